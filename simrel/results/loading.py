"""Reading a result that was saved as JSON."""

from __future__ import annotations

import json
import math
from os import PathLike
from typing import TYPE_CHECKING, Any

from simrel.errors import ModelError
from simrel.model.files.documents import FORMAT, from_document
from simrel.results.result import Result
from simrel.results.saving import FACTS
from simrel.support.textfiles import read_text

if TYPE_CHECKING:
    import pandas as pd

_TEXTS = ("measure", "note", "verdict", "standing", "method")
_MOST_BYTES = 200_000_000


def load_result(path: str | PathLike[str]) -> Result:
    """Read a result that was saved as JSON, or printed by `--json`."""
    text = read_text(path, _MOST_BYTES)
    try:
        document = json.loads(text)
        if document["format"] != FORMAT:
            raise ModelError(f"this version of simrel reads results of format {FORMAT}, not {document['format']!r}")
        facts = {name: document[name] for name in FACTS if name in document}
        facts |= {name: tuple(facts.get(name, ())) for name in ("notes", "keys")}
        model = from_document(document["model"]) if document.get("model") else None
        return Result(table=_table(document["results"], facts["keys"]), model=model, **facts)
    except ModelError as error:
        raise ModelError(error.problems, str(path)) from None
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError) as error:
        raise ModelError(
            f"is not a result saved as JSON by simrel ({type(error).__name__}: {error})", str(path)
        ) from None


def _table(records: list[dict[str, Any]], keys: tuple[str, ...]) -> pd.DataFrame:
    import pandas as pd

    table = pd.DataFrame(records) if records else pd.DataFrame(columns=["measure", "time", "value"])
    if not {"measure", "time", "value"} <= set(table):
        raise KeyError("measure, time or value")
    for column in set(table) - {*_TEXTS, *keys}:
        table[column] = [math.nan if item is None else float(item) for item in table[column]]
    return table
