"""Processes that reach many units at once: proof tests, calendar maintenance, shocks and renewals."""

from collections.abc import Iterable
from itertools import count

from simpy.events import ProcessGenerator

from simrel.model.parts import Shock
from simrel.processes.fleet import Fleet
from simrel.processes.run import Run
from simrel.processes.unit import DUE, FAILED, Unit


def proof_tests(run: Run, fleet: Fleet[Unit], name: str, first: float, every: float) -> ProcessGenerator:
    """At each test, hand on the hidden failures in the order in which they happened."""
    for test in count():
        yield run.timer(max(first + test * every - run.now, 0.0), "proof test", actor=name)
        run.log(name, "proof test")
        for failure in fleet.hidden.pop(name, ()):
            failure.succeed()
            yield run.settled()


def calendar_maintenance(run: Run, fleet: Fleet[Unit], every: float) -> ProcessGenerator:
    """At each multiple of `every`, take all working units out."""
    for visit in count(1):
        yield run.timer(max(visit * every - run.now, 0.0), "calendar maintenance", actor=fleet.name)
        yield from take_out(run, fleet, [*fleet.running, *fleet.standby], "taken out", DUE)
        fleet.note_planned_stop()


def shocks(
    run: Run, name: str, shock: Shock, fleets: list[Fleet[Unit]], cause: int, *, suspended: bool
) -> ProcessGenerator:
    """At random moments, fail each working unit of some groups with some probability."""
    generator = run.internals.streams.generator(name)
    while True:
        yield run.timer(generator.exponential(1 / shock.rate), "shock", actor=name)
        if run.is_up or not suspended:
            for fleet in fleets:
                working = [*fleet.running, *fleet.standby]
                struck = [unit for unit in working if run.chance(shock.probability, f"{unit.name} shock")]
                yield from take_out(run, fleet, struck, "struck by shock", FAILED, shock.mode)
            run.internals.statistics.cause = cause


def renew(run: Run, fleets: list[Fleet[Unit]]) -> ProcessGenerator:
    """All units of some groups drop what they are doing. Once crews and shops have moved on, they come back as new."""
    for fleet in fleets:
        fleet.hidden.clear()
        for unit in fleet.units:
            unit.abandon()
    yield run.settled()  # by when each unit is waiting for its turn to come back
    yield run.settled()


def take_out(
    run: Run, fleet: Fleet[Unit], units: Iterable[Unit], event: str, reason: str, mode: str | None = None
) -> ProcessGenerator:
    """All leave service together; then each is handed on in turn, those with fewer repairs first.

    A failure is in the `mode` of that name, or else in the first.
    """
    fault = next((each for each in fleet.rules.faults if each.name == mode), fleet.rules.faults[0])
    units = sorted(units, key=lambda unit: unit.repairs)
    for unit in units:
        unit.take_out(event)
        unit.fails_by(fault)
        fleet.remove(unit)
    fleet.take_over()
    for unit in units:
        unit.process.interrupt(reason)
        yield run.settled()
