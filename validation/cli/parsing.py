"""Reading the text of options."""

import math
import re
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from simrel.model.base import Model


def refuse(message: str) -> Exception:
    """The error for bad input."""
    from simrel.errors import ModelError

    return ModelError(message)


def assignments(texts: list[str] | None, option: str) -> dict[str, str]:
    """NAME=VALUE pairs."""
    import unicodedata

    from simrel.model.expressions.parser import unquoted

    pairs = [_partition(unicodedata.normalize("NFC", text)) for text in texts or ()]
    if bad := [name + sign for name, sign, value in pairs if not value.strip()]:
        raise refuse(f"{option}: expected NAME=VALUE, not {bad[0]!r}")
    return {unquoted(name.strip()): value.strip() for name, _, value in pairs}


def pairs(change: str) -> list[str]:
    """The NAME=VALUE words of one text, such as "N=2 r=1"."""
    return re.split(r"[\s,]+(?=(?:`[^`]*`|\w[\w.-]*)=)", change.strip()) if change else []


def _partition(text: str) -> tuple[str, str, str]:
    """At the first = after a name, which may be in backticks."""
    name = match[0] if (match := re.match(r"(?:`[^`]*`)+", text)) else ""
    rest, sign, value = text[len(name) :].partition("=")
    return name + rest, sign, value


def names(text: str | None) -> list[str] | None:
    """A list with commas. A name that holds a comma goes in backticks, as in mean:`A,B`."""
    from simrel.model.expressions.parser import IN_BACKTICKS, unquoted

    if text is None:
        return None
    parts = re.findall(rf"(?:^|,)((?:{IN_BACKTICKS.pattern}|[^,])*)", text)
    return [IN_BACKTICKS.sub(lambda match: unquoted(match[0]), part.strip()) for part in parts]


def load(model: str, sets: list[str] | None) -> "Model":
    """The model, with its parameters changed."""
    import simrel

    return simrel.load(model, **assignments(sets, "--set"))


def number(text: str, option: str) -> float:
    """A finite number; whole if it is written so."""
    try:
        if math.isfinite(value := float(text)):
            return int(text) if text.strip().lstrip("-").isdigit() else value
    except ValueError:
        pass
    raise refuse(f"{option}: expected a finite number, not {text!r}")


def numbers(text: str | None, option: str) -> list[float]:
    """A list such as 1,2.5; the whole numbers 1..5; or START:STOP:STEP, with both ends."""
    from simrel.support import limits

    found: list[float] = []
    for part in text.split(",") if text is not None else ():
        ends = [number(end, option) for end in ([*part.split(".."), "1"] if ".." in part else part.split(":"))]
        if len(ends) == 1:
            found += ends
        elif len(ends) == 3 and ends[2] > 0 and 0 <= (steps := (ends[1] - ends[0]) / ends[2]) <= limits.CANDIDATES:
            values = (ends[0] + n * ends[2] for n in range(math.floor(steps + 1e-9) + 1))
            found += [value if isinstance(value, int) else float(f"{value:.12g}") for value in values]
        else:
            raise refuse(
                f"{option}: expected START:STOP:STEP, rising by at most {limits.CANDIDATES:,} steps, not {part!r}"
            )
    return found
