"""He, Wu and Zhang (2018)."""

from collections.abc import Iterator
from typing import Any, cast

import numpy as np

import analytic
import simrel
from simrel import Exponential, Hyperexponential, PhaseType, System
from simrel.measures import Row
from simrel.results.record import table_of
from simrel.results.result import Result
from validation.papers.paper import CORRECTED, Erratum, Paper, Part
from validation.papers.phases import phases_check, state_parts
from validation.papers.plots import Plot, along, over_time
from validation.papers.vacations import altered, classical_check, special_parts
from validation.printed.digits import DIFFERS
from validation.printed.findings import Check

SYSTEM = cast(System, simrel.load("he2018"))
_CLASSICAL: dict[str, Any] = {"k": 4, "failure_rate": 0.65, "repair_rate": 3.5}
_VACATION = PhaseType(initial=(1, 0, 0), matrix=((-2, 1.4, 0.3), (0.8, -3, 2), (0.6, 0.4, -3)))
_REPAIRS = {
    "exponential": Exponential(rate=2),
    "hyperexponential": Hyperexponential(probabilities=(0.7, 0.3), rates=(2, 3)),
    "Erlangian": PhaseType(initial=(0.5, 0.2, 0.3), matrix=((-6, 6, 0), (0, -6, 6), (0, 0, -6))),
    "Coxian": PhaseType(initial=(0.6, 0.3, 0.1), matrix=((-4, 3, 0), (0, -8, 6), (0, 0, -8))),
}


def _section_5_2(repair: str) -> System:
    return altered(SYSTEM, _REPAIRS[repair], {"vacation": _VACATION}, n=13, k=7, N=2, lam=0.55, w=0.07)


def _parts() -> Iterator[Part]:
    yield Part(lambda cell: cell.table < 4, SYSTEM)
    yield from state_parts("he2018", 4, _section_5_2("Coxian"))
    yield from special_parts(SYSTEM, **_CLASSICAL)


def _checks() -> Iterator[Check]:
    yield classical_check(SYSTEM, range(6, 15), **_CLASSICAL)
    yield phases_check("he2018", {4: _section_5_2("Coxian")})


def _busy_period(system: System) -> Result:
    chances = analytic.Chain(system).busy_period("team", np.linspace(0, 20, 81))
    table = table_of({Row("P(busy period ≤ time)", time): {"value": value} for time, value in chances.items()})
    return Result(table=table, model=system, method="", seconds=0.0)


def _plots() -> Iterator[Plot]:
    systems = {f"w = {w:g}": SYSTEM.with_parameters(w=w) for w in (0, 0.5, 1, 1.5)}
    caption, panels = over_time(
        "Figure 1: the strength w of the dependence.", systems, 20, ["availability", "rocof", "reliability"]
    )
    yield Plot(
        caption, [*panels, ("P(busy period ≤ time)", {label: _busy_period(each) for label, each in systems.items()})]
    )
    results = {name: along(_section_5_2(name), "n", range(8, 27, 2), ["availability", "rocof"]) for name in _REPAIRS}
    yield Plot(
        "Figure 2: four repair laws, in the long run, as the number of units grows.",
        [("availability", results), ("rocof", results)],
    )


PAPER = Paper(
    name="he2018",
    title="He 2018",
    source="G. He, W. Wu and Y. Zhang, Analysis of a multi-component system with failure dependency, N-policy and "
    "vacations, Operations Research Perspectives 5 (2018) 191–198.",
    system="At least k of n identical units must work. They share a load, so each fails more slowly while many work. "
    "One repairman starts only when N units wait, and otherwise leaves on one vacation after another. Repairs and "
    "vacations are phase-type, and nothing fails while the system is down.",
    model=SYSTEM,
    times=(1.5, 6, 15),
    parts=_parts,
    plots=_plots,
    checks=_checks,
    errata=[
        Erratum(
            "Tables 2, 3",
            "The column headed t = 0.05 holds the values for t = 0.5.",
            CORRECTED,
            lambda cell: cell.table < 4 and cell.time == 0.5,
        ),
        Erratum(
            "Table 3",
            "In the copy consulted, two cells of that column have lost a zero.",
            DIFFERS,
            lambda cell: (cell.table, cell.time) == (3, 0.5) and cell.parameters["w"] >= 1,
        ),
        Erratum(
            "Table 4",
            "It is written as a function of t, but holds the stationary distribution.",
            CORRECTED,
            lambda cell: cell.table == 4,
        ),
        Erratum(
            "Table 6",
            "Its header names other times than those of its values, which are Table 5's.",
            CORRECTED,
            lambda cell: cell.table == 6 and cell.time not in (0.05, None),
        ),
    ],
)
