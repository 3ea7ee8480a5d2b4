"""What is known of a paper."""

import csv
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import numpy as np

from simrel.model.base import Model
from simrel.processes import Custom
from validation.comparing.verdicts import AGREE, DISAGREE
from validation.papers.plots import Plot
from validation.printed.findings import Check
from validation.printed.questions import Variant
from validation.printed.trials import Sampler

#: Beside agreeing and differing, a number may follow a variant, or have parameters that are not known.
VARIANT, UNKNOWN = "variant", "unknown"
#: What a comparison rests on: the parameters and times that the paper states, corrected ones, or fitted ones.
STATED, CORRECTED, FITTED = "stated", "corrected", "fitted"


class Cell(NamedTuple):
    """A printed number, under the setting and the time that it really belongs to."""

    table: int
    setting: str
    measure: str
    time: float | None
    printed: str

    @property
    def parameters(self) -> dict[str, float]:
        """The `name=value` words of its setting."""
        return {
            name: float(value) for name, _, value in (word.partition("=") for word in self.setting.split()) if value
        }

    def line(self) -> Mapping[str, object]:
        """As a line of a table that `validate` reads."""
        return {**self.parameters, "measure": self.measure, "time": self.time, "printed": self.printed}


def cells_of(paper: str) -> list[Cell]:
    """A paper's printed numbers."""
    with (Path(__file__).parent / "printed.csv").open(encoding="utf-8") as file:
        lines = [line for line in csv.DictReader(file) if line["paper"] == paper]
    return [
        Cell(int(x["table"]), x["setting"], x["measure"], float(x["time"]) if x["time"] else None, x["printed"])
        for x in lines
    ]


class Part(NamedTuple):
    """The cells that come from one model, and what a user would tell `validate` about them."""

    covers: Callable[[Cell], bool]
    model: Model
    variants: Mapping[str, Variant] = {}
    tolerance: float | str | None = None
    line: Callable[[Cell], Mapping[str, object]] = Cell.line
    is_simulated: bool = True
    sampler: Sampler | None = None


class Erratum(NamedTuple):
    """Something that is wrong or missing in a paper.

    Of the cells that it `covers`, it either explains those that come out with a status, or is the basis of all.
    """

    where: str
    cause: str
    effect: str = ""
    """That status, or that basis."""
    covers: Callable[[Cell], bool] = lambda _: False


def agreement(what: str, ones: Iterable[float], others: Iterable[float], tolerance: float) -> Check:
    """Whether two lists of numbers are the same: relatively above 1, and absolutely below."""
    one, other = np.array(list(ones)), np.array(list(others))
    gap = float((abs(one - other) / np.maximum(abs(one), 1)).max())
    detail = f"{len(one):,} values; largest gap {gap:.0e}, allowed {tolerance:.0e}"
    return Check(what, AGREE if gap <= tolerance else DISAGREE, detail)


@dataclass(frozen=True)
class Paper:
    """A paper, and how to recompute it."""

    name: str
    title: str
    source: str
    system: str
    model: Model
    times: Sequence[float]
    """At which its system is simulated."""
    errata: Sequence[Erratum]
    plots: Callable[[], Iterable[Plot]]
    parts: Callable[[], Iterable[Part]] = lambda: ()
    """A cell belongs to the first that covers it. If none does, its parameters are not known."""
    formulas: Callable[[], Iterable[Check]] = lambda: ()
    """Its closed forms against our values."""
    checks: Callable[[], Iterable[Check]] = lambda: ()
    """Those of our methods against each other that only this paper gives occasion for."""
    explicit: Callable[[float], tuple[Custom, Model]] | None = None
    """Given a Weibull shape for the repairs: the system as explicit processes, and as a diagram."""
