"""The state probabilities of He 2018 and Wu 2015.

Their states name the phase of a vacation or a repair. An engine draws such a time whole, and does not know its phase.
So the system is written again here with variables and rules, where each state is a definition that can be measured.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np

import analytic
from simrel import Outcome, Rule, System
from simrel.model.laws.catalogue import time_of
from simrel.model.laws.distributions import Phases
from validation.papers.paper import Cell, Part, agreement, cells_of
from validation.papers.stepping import step_by_step
from validation.printed.findings import Check
from validation.printed.questions import Variant

STATE, UNFAILED = "state_probability", "state_probability_before_first_failure"


def state_parts(paper: str, table: int, system: System, variants: Mapping[str, System] | None = None) -> Iterator[Part]:
    """A table's plain probabilities, which alone may follow a variant; and those with no failure yet.

    The papers' own arithmetic is off by up to 5e-8 in the first, and by up to 0.002% in the second, which may be tiny.
    """
    cells = [cell for cell in cells_of(paper) if cell.table == table]
    others = {name: Variant(with_phases(other, cells)) for name, other in (variants or {}).items()}
    part = Part(lambda cell: cell.table == table, with_phases(system, cells), line=_line, sampler=step_by_step)
    yield part._replace(
        covers=lambda cell: (cell.table, cell.measure) == (table, STATE), variants=others, tolerance=5e-8
    )
    yield part._replace(tolerance="0.002%")


def with_phases(system: System, cells: Iterable[Cell]) -> System:
    """A system of He's kind, with a definition for each cell's state. With several repairmen a repair has one phase."""
    units, team = system.groups["units"], system.crews["team"]
    vacation, repair = (time_of(law).phases for law in (team.vacation, units.repair))  # type: ignore[arg-type]
    assert vacation and repair and (team.size == 1 or len(repair.initial) == 1)
    returns, is_mended = {"away": "if(failed >= N, 0, 1)", "phase": 0}, {"failed": "failed - 1", "phase": 0}
    rules = {
        "unit_fails": Rule(
            when="working >= k",
            rate="lam * working / (w * working + 1 - w)",
            set={"failed": "failed + 1", "has_been_down": "if(working == k, 1, has_been_down)"},
        ),
        "crew_leaves": Rule(when="not away and failed == 0", set={"away": 1, "phase": 0}),
        **_through("vacation", vacation, "away", "1", returns),
        **_through("repair", repair, "not away", f"min(failed, {team.size})", is_mended),
    }
    return System(
        parameters=system.parameters,
        variables={"failed": 0, "away": 1, "phase": 0, "has_been_down": 0},
        define={"working": "n - failed", **{_name(cell): _condition(cell) for cell in cells}},
        up="working >= k",
        rules=rules,
    )


def _through(name: str, law: Phases, during: str, speed: str, at_its_end: dict[str, Any]) -> dict[str, Rule]:
    """The rules that take a phase-type time through its phases. Phase 0 stands for a time that is about to begin."""
    first = tuple(Outcome(probability=p, set={"phase": n}) for n, p in enumerate(law.initial.tolist(), 1) if p)
    rules = {f"{name}_begins": Rule(when=f"{during} and phase == 0", outcomes=first)}
    for n, rates in enumerate(law.matrix, 1):
        when = f"{during} and phase == {n}"
        for m in np.flatnonzero(rates > 0).tolist():
            rules[f"{name}_{n}_to_{m + 1}"] = Rule(when=when, rate=f"{rates[m]} * {speed}", set={"phase": m + 1})
        if law.exits[n - 1] > 0:
            rules[f"{name}_{n}_ends"] = Rule(when=when, rate=f"{law.exits[n - 1]} * {speed}", set=at_its_end)
    return rules


def _name(cell: Cell) -> str:
    return cell.setting.replace("=", "_").replace(" ", "_") + "_never_down" * (cell.measure == UNFAILED)


def _condition(cell: Cell) -> str:
    failed, phase = cell.parameters.values()
    state = f"failed == {failed:g} and away == {int('vacation' in cell.setting)} and phase == {phase:g}"
    return state + " and not has_been_down" * (cell.measure == UNFAILED)


def _line(cell: Cell) -> Mapping[str, object]:
    return {"measure": f"mean:{_name(cell)}", "time": cell.time, "printed": cell.printed}


def phases_check(paper: str, systems: Mapping[int, System]) -> Check:
    """The states of the rules against those in the chain of each table's system, as it is usually written."""
    by_rules, by_chain = [], []
    for table, system in systems.items():
        chain, cells = analytic.Chain(system), [cell for cell in cells_of(paper) if cell.table == table]
        states = chain.states.replace("busy", "repair")[["failed", "crew:team", "phase:team"]]
        labels = [f"failed={failed} {doing} phase={phase}" for failed, doing, phase in states.to_numpy()]
        at = {
            (time, measure): chain.probabilities(time, before_first_failure=measure == UNFAILED).set_axis(labels)
            for time, measure in {(cell.time, cell.measure) for cell in cells}
        }
        times = {cell.time for cell in cells if cell.time is not None}
        solved = analytic.solve(with_phases(system, cells), times=times, measures=["mean"], long_run=not times)
        by_chain += [at[cell.time, cell.measure][cell.setting] for cell in cells]
        by_rules += [solved.value(f"mean:{_name(cell)}", cell.time) for cell in cells]
    return agreement(
        "The state probabilities from a group and a crew against those from rules", by_chain, by_rules, 1e-10
    )
