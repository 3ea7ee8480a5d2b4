"""What is known of a paper."""

import csv
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from pathlib import Path
from typing import NamedTuple

import numpy as np

import analytic
from simrel.model.base import Model
from simrel.processes import Custom
from simrel.results.result import Result, stack

AGREES, VARIANT, DIFFERS, UNKNOWN = "agrees", "variant", "differs", "unknown"


class Cell(NamedTuple):
    """A printed figure, under the setting and the time that it really belongs to."""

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

    def matches(self, value: float) -> bool:
        """Whether a value is the printed one, allowing for its last digit and for the paper's own numerical error."""
        printed = float(self.printed)
        last_digit = 10.0 ** int(Decimal(self.printed).as_tuple().exponent)
        loose = 2e-5 * abs(value) if "e" in self.printed.lower() else 5e-8 + 5e-7 * abs(value)
        return abs(printed - value) <= max(loose, 0.51 * last_digit)


def cells_of(paper: str) -> list[Cell]:
    """A paper's printed figures."""
    with (Path(__file__).parent / "printed.csv").open(encoding="utf-8") as file:
        lines = [line for line in csv.DictReader(file) if line["paper"] == paper]
    return [
        Cell(int(x["table"]), x["setting"], x["measure"], float(x["time"]) if x["time"] else None, x["printed"])
        for x in lines
    ]


class Erratum(NamedTuple):
    """Something wrong in a paper. It explains the cells that `covers` accepts, if they come out with `status`."""

    where: str
    cause: str
    status: str = ""
    covers: Callable[[Cell], bool] = lambda _: False


class Check(NamedTuple):
    """Two of our own methods, side by side."""

    what: str
    passed: bool
    detail: str


def agreement(what: str, ones: Iterable[float], others: Iterable[float], tolerance: float) -> Check:
    """Whether two lists of numbers are the same: relatively above 1, and absolutely below."""
    one, other = np.array(list(ones)), np.array(list(others))
    gap = float((abs(one - other) / np.maximum(abs(one), 1)).max())
    return Check(what, gap <= tolerance, f"{len(one):,} values; largest gap {gap:.0e}, allowed {tolerance:.0e}")


class Figure(NamedTuple):
    """One of a paper's figures, recomputed: a caption, and for each panel a measure and the results by label."""

    caption: str
    panels: Sequence[tuple[str, Mapping[str, Result]]]


def over_time(caption: str, models: Mapping[str, Model], end: float, measures: Sequence[str]) -> Figure:
    """Curves of some models."""
    times = np.linspace(0, end, 81)
    results = {
        label: analytic.solve(model, times=times, measures=measures, long_run=False) for label, model in models.items()
    }
    return Figure(caption, [(measure, results) for measure in measures])


def along(model: Model, parameter: str, values: Iterable[float], measures: Sequence[str], heading: str = "") -> Result:
    """Long-run measures as a parameter varies."""
    grid = np.asarray(list(values)).tolist()
    results = [analytic.solve(model.with_parameters(**{parameter: value}), measures=measures) for value in grid]
    return stack([{heading or parameter: value} for value in grid], results)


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
    figures: Callable[[], Iterable[Figure]]
    described: Callable[[Cell], Model | None] = lambda _: None
    """The model that the paper describes for a cell; None if its parameters are not known."""
    variant: Callable[[Cell], Model | None] = lambda _: None
    """The altered model that a cell really follows, if one was found."""
    checks: Callable[[], Iterable[Check]] = lambda: ()
    explicit: Callable[[float], tuple[Custom, Model]] | None = None
    """Given a Weibull shape for the repairs: the system as explicit processes, and as a diagram."""
