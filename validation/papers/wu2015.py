"""Wu and Tang (2015)."""

from collections.abc import Iterator
from typing import Any, cast

import simrel
from simrel import Erlang, Exponential, PhaseType, System
from validation.papers.paper import CORRECTED, FITTED, VARIANT, Erratum, Paper, Part
from validation.papers.phases import phases_check, state_parts
from validation.papers.plots import Plot, over_time
from validation.papers.vacations import altered, classical_check, special_parts
from validation.printed.digits import DIFFERS
from validation.printed.findings import Check

SYSTEM = cast(System, simrel.load("wu2015"))
_CLASSICAL: dict[str, Any] = {"k": 3, "failure_rate": 0.8, "repair_rate": 3.0}
_MEASURES = ["availability", "rocof", "reliability"]
_FOUR_PHASES = PhaseType(initial=(1, 0, 0, 0), matrix=((-10, 7, 1, 1), (2, -15, 9, 1), (1, 4, -20, 12), (3, 2, 5, -30)))
_VACATIONS = {
    "phase-type": PhaseType(initial=(1, 0, 0), matrix=((-13, 8, 3), (2, -15, 10), (1, 3, -18))),
    "Coxian": PhaseType(initial=(1, 0, 0), matrix=((-1, 0.7, 0), (0, -3, 2), (0, 0, -4))),
    "Erlang": Erlang(stages=3, rate=0.9),
}


def _example_1(repairmen: int) -> System:
    return altered(
        SYSTEM, Exponential(rate=2.5), {"vacation": _FOUR_PHASES, "size": repairmen}, n=10, k=5, N=4, lam=0.75, w=0
    )


def _example_2(vacation: str) -> System:
    return altered(SYSTEM, Exponential(rate=3), {"vacation": _VACATIONS[vacation]}, n=13, k=7, N=5, lam=0.85, w=0)


def _systems() -> dict[int, System]:
    return {1: _example_1(2), 2: _example_2("Coxian"), 4: SYSTEM}


def _parts() -> Iterator[Part]:
    vacation = PhaseType(initial=(1, 0, 0), matrix=((-5, 4, 1), (0, -6, 5), (1, 2, -10)))
    variants = {"first row [-5, 4, 1]": altered(SYSTEM, crew={"vacation": vacation})}
    for table, system in _systems().items():
        yield from state_parts("wu2015", table, system, variants if table == 4 else None)
    yield from special_parts(SYSTEM, 5e-8, **_CLASSICAL)


def _checks() -> Iterator[Check]:
    yield classical_check(SYSTEM, range(5, 16), **_CLASSICAL)
    yield phases_check("wu2015", _systems())


def _plots() -> Iterator[Plot]:
    caption = "Figure 1: the number r of repairmen (the copy lacks the values drawn; these are ours)."
    yield over_time(caption, {f"r = {r}": _example_1(r) for r in (1, 2, 3)}, 8, _MEASURES)
    yield over_time("Figure 2: three vacation laws.", {name: _example_2(name) for name in _VACATIONS}, 15, _MEASURES)
    systems = {f"w = {w:g}": SYSTEM.with_parameters(w=w) for w in (0, 0.5, 1, 1.5)}
    yield over_time("Figure 3: the strength w of the dependence.", systems, 10, _MEASURES)


PAPER = Paper(
    name="wu2015",
    title="Wu 2015",
    source="W. Wu and Y. Tang, Transient analysis of a k-out-of-n:G system with N-policy, repairmen's multiple "
    "vacations, and redundant dependency (2015).",
    system="The system of He 2018, but with r repairmen who leave on vacation together, and exponential repairs.",
    model=SYSTEM,
    times=(2, 5, 15),
    parts=_parts,
    plots=_plots,
    checks=_checks,
    errata=[
        Erratum(
            "Tables 1, 2",
            "The copy consulted lacks their parameters. Ours were found by fitting the model to these tables.",
            FITTED,
            lambda cell: cell.table < 3,
        ),
        Erratum(
            "Table 2",
            "In the copy consulted, three cells of row (0, 3) have lost a zero.",
            DIFFERS,
            lambda cell: (cell.table, cell.setting) == (2, "failed=0 vacation phase=3"),
        ),
        Erratum(
            "Table 4",
            "The π columns follow the stated vacation matrix, but the P columns one whose first row is [-5, 4, 1].",
            VARIANT,
            lambda cell: cell.table == 4,
        ),
        Erratum(
            "Tables 5, 6",
            "The values are those for a vacation rate of 1e4; the text says 1e5.",
            CORRECTED,
            lambda cell: cell.table > 4 and "no vacation" not in cell.setting,
        ),
        Erratum(
            "Table 5",
            "In the copy consulted, two cells at t = 0.05 are off in the fifth or sixth decimal.",
            DIFFERS,
            lambda cell: (cell.table, cell.time) == (5, 0.05) and cell.parameters["n"] <= 6,
        ),
    ],
)
