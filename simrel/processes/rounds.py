"""Processes that reach many units at once: proof tests, calendar maintenance and shocks."""

from collections.abc import Iterable
from itertools import count

from simpy.events import ProcessGenerator

from simrel.model.parts import Shock
from simrel.model.timing import Rank
from simrel.processes.fleet import Fleet
from simrel.processes.run import Run
from simrel.processes.unit import RECALLED, STRUCK, Unit


def proof_tests(fleet: Fleet, first: float, every: float) -> ProcessGenerator:
    """At each test, hand on the hidden failures in the order in which they happened."""
    run = fleet.run
    for test in count():
        yield run._after(max(first + test * every - run.now, 0.0), Rank.PROOF_TEST, fleet.index)
        run.log(fleet.name, "proof test")
        found, fleet.hidden = fleet.hidden, []
        for failure in found:
            failure.succeed()
            yield run.settled()


def calendar_maintenance(fleet: Fleet, every: float) -> ProcessGenerator:
    """At each multiple of `every`, take all working units out."""
    run = fleet.run
    for visit in count(1):
        yield run._after(max(visit * every - run.now, 0.0), Rank.CALENDAR_MAINTENANCE, fleet.index)
        yield from _take_out(fleet, [*fleet.running, *fleet.standby], RECALLED)


def shocks(
    run: Run, shock: Shock, fleets: list[Fleet], number: int, cause: int, *, suspended: bool
) -> ProcessGenerator:
    """At random moments, fail each working unit of some groups with some probability."""
    generator = run._dice.generator(f"shock {number}")
    while True:
        yield run._after(generator.exponential(1 / shock.rate), Rank.SHOCK, number)
        if run.is_up or not suspended:
            for fleet in fleets:
                working = [*fleet.running, *fleet.standby]
                struck = [unit for unit in working if run.chance(shock.probability, f"{unit.name} shock")]
                yield from _take_out(fleet, struck, STRUCK)
            run._books.cause = cause


def _take_out(fleet: Fleet, units: Iterable[Unit], cause: str) -> ProcessGenerator:
    """All leave service together; then each is handed on in turn, those with fewer repairs first."""
    units = sorted(units, key=lambda unit: unit.repairs)
    for unit in units:
        fleet.remove(unit, cause)
    fleet.take_over()
    for unit in units:
        unit.alarm.ring(cause)
        yield fleet.run.settled()
