"""The state probabilities of He 2018 and Wu 2015.

Their states name the phase of a vacation or a repair. An engine draws such a time whole, and does not know its phase.
So the system is written again here with variables and rules, where each state is a definition that can be measured.
"""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import analytic
from simrel import Rule, System
from simrel.model.laws.catalogue import time_of
from simrel.model.laws.distributions import Phases
from validation.papers.paper import Cell, Part, agreement, cells_of
from validation.printed.findings import Check
from validation.printed.questions import Variant
from validation.printed.trials import Sampler

STATE, UNFAILED = "state_probability", "state_probability_before_first_failure"


def state_part(
    paper: str,
    table: int,
    measure: str,
    system: System,
    variants: Mapping[str, System] | None = None,
    sampler: Sampler | None = None,
) -> Part:
    """The cells of one table and one kind. The papers' arithmetic is off by up to 5e-8, or 0.002% if tiny."""

    def covers(cell: Cell) -> bool:
        return (cell.table, cell.measure) == (table, measure)

    cells = list(filter(covers, cells_of(paper)))
    others = {name: Variant(with_phases(other, cells)) for name, other in (variants or {}).items()}
    return Part(
        covers, with_phases(system, cells), others, 5e-8 if measure == STATE else "0.002%", _line, True, sampler
    )


def with_phases(system: System, cells: Iterable[Cell]) -> System:
    """A system of He's kind, with a definition for each cell's state. With several repairmen a repair has one phase."""
    units, team = system.groups["units"], system.crews["team"]
    vacation, repair = (time_of(law).phases for law in (team.vacation, units.repair))  # type: ignore[arg-type]
    assert vacation and repair and (team.size == 1 or len(repair.initial) == 1)
    leave, mend = {"away": 1, "phase": 0}, {"away": 0, "phase": 0}
    rules = {
        "unit_fails": Rule(
            when="working >= k",
            rate="lam * working / (w * working + 1 - w)",
            set={"failed": "failed + 1", "has_been_down": "if(working == k, 1, has_been_down)"},
        ),
        **dict(_through("vacation", vacation, "away", "1", {"away": "if(failed >= N, 0, 1)", "phase": 0})),
        **dict(_through("repair", repair, "not away", f"min(failed, {team.size})", mend | {"failed": "failed - 1"})),
    }
    rules = {"crew_leaves": Rule(when="not away and failed == 0", set=leave), **rules}
    return System(
        parameters=system.parameters,
        variables={"failed": 0, "away": 1, "phase": 0, "has_been_down": 0},
        define={"working": "n - failed", **{_name(cell): _condition(cell) for cell in cells}},
        up="working >= k",
        rules=rules,
    )


def _through(
    name: str, law: Phases, during: str, speed: str, at_its_end: Mapping[str, Any]
) -> Iterator[tuple[str, Rule]]:
    """The rules that take a phase-type time through its phases. Phase 0 stands for a time that is about to begin."""
    first = [{"probability": chance, "set": {"phase": n}} for n, chance in enumerate(law.initial, 1) if chance]
    yield f"{name}_begins", Rule(when=f"{during} and phase == 0", outcomes=first)
    for n, (rates, ending) in enumerate(zip(law.matrix, law.exits, strict=True), 1):
        moves = {f"to_{m}": (rate, {"phase": m}) for m, rate in enumerate(rates, 1)} | {"ends": (ending, at_its_end)}
        for move, (rate, changes) in moves.items():
            if rate > 0:
                yield (
                    f"{name}_{n}_{move}",
                    Rule(when=f"{during} and phase == {n}", rate=f"{rate} * {speed}", set=changes),
                )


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
        doing = chain.states["crew:team"].replace("busy", "repair")
        labels = (
            "failed="
            + chain.states["failed"].astype(str)
            + " "
            + doing
            + " phase="
            + chain.states["phase:team"].astype(str)
        )
        at = {
            (time, measure): chain.probabilities(time, before_first_failure=measure == UNFAILED).set_axis(labels)
            for time, measure in {(cell.time, cell.measure) for cell in cells}
        }
        times = {cell.time for cell in cells} - {None}
        solved = analytic.solve(with_phases(system, cells), times=times, measures=["mean"], long_run=not times)
        by_chain += [at[cell.time, cell.measure][cell.setting] for cell in cells]
        by_rules += [solved.value(f"mean:{_name(cell)}", cell.time) for cell in cells]
    return agreement(
        "The state probabilities from a group and a crew against those from rules", by_chain, by_rules, 1e-10
    )
