"""What `validate` returns."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Sequence
from dataclasses import dataclass
from os import PathLike
from typing import TYPE_CHECKING, Any

from simrel.model.files.documents import FORMAT
from simrel.results.display import Sheet
from simrel.support.version import __version__
from validation.printed.findings import Findings, on_the_methods, on_the_numbers

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Validation(ABC):
    """What `validate` found. It gives two verdicts: `verdict` is on simrel, and `reproduced` on what was printed."""

    _findings: Sequence[Findings]
    seed: int
    engine: str
    seconds: float
    notes: tuple[str, ...]
    """The warnings about the models, and the remarks on how a table was read."""

    @property
    def verdict(self) -> str:
        """Whether our own methods agree with each other: "agree", "disagree" or "inconclusive"."""
        return on_the_methods(findings.verdict for findings in self._findings)

    @property
    def reproduced(self) -> str:
        """The printed numbers are "reproduced", "partly reproduced" or "not reproduced"; or it is "inconclusive"."""
        return on_the_numbers(status for findings in self._findings for status in findings.statuses)

    @property
    @abstractmethod
    def table(self) -> pd.DataFrame:
        """Each printed number, with our value and its `status`."""

    @abstractmethod
    def report(self, path: str | PathLike[str]) -> None:
        """Write a self-contained HTML page."""

    @abstractmethod
    def _sheet(self) -> Sheet: ...

    def _outcome(self) -> str:
        """The verdict that sets the exit status."""
        return self.verdict

    def _document(self) -> dict[str, Any]:
        """The object that `--json` prints."""
        facts = {name: getattr(self, name) for name in ("verdict", "reproduced", "seed", "seconds", "notes")}
        return {"format": FORMAT, "results": self.table.to_dict("records"), **facts, "version": __version__}

    def __repr__(self) -> str:
        return self._sheet().text()

    def _repr_html_(self) -> str:
        return self._sheet().html()
