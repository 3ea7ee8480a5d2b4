"""Keeps a replication's statistics, and writes them out in the columns of `simrel.runs.Reading`."""

import math

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.records import NONE, STATUS
from simrel.kernel.simulation.intensity import intensity
from simrel.kernel.simulation.state import Simulation
from simrel.runs import Reading

_FIXED_COLUMNS = len(Reading)


@rule
def clear_statistics(sim: Simulation) -> None:
    totals = sim.statistics
    totals.down_time = totals.degraded_time = totals.failed_time = 0.0
    totals.failures = 0
    for c in range(len(sim.crew_statistics)):
        crew = sim.crew_statistics[c]
        crew.since = crew.work = crew.busy_time = 0.0
        crew.periods = 0
    for c in range(len(sim.cause_statistics)):
        sim.cause_statistics[c].outages, sim.cause_statistics[c].down_time = 0, 0.0


@hot_rule
def change_status(sim: Simulation, down: int, degraded: int) -> None:
    """Record that the system is now up, degraded or down."""
    totals = sim.statistics
    if down > sim.down and 0 < sim.excused <= sim.cause:
        totals.blamed, totals.down_since = sim.cause - sim.excused, sim.now
    elif down > sim.down:
        totals.failures += 1
        sim.cause_statistics[sim.cause].outages += 1
        sim.has_failed, totals.blamed, totals.down_since = 1, sim.cause, sim.now
    elif down < sim.down:
        totals.down_time += sim.now - totals.down_since
        sim.cause_statistics[totals.blamed].down_time += sim.now - totals.down_since
    totals.degraded_time += sim.degraded * (sim.now - totals.degraded_since)
    sim.down, sim.degraded, totals.degraded_since = down, degraded, sim.now
    sim.log_event(STATUS, 2 * down + degraded, NONE, NONE)


@rule
def take_reading(sim: Simulation, time: float) -> None:
    """Write the statistics and the state at a time, which is not past the next event."""
    at, totals = (sim.batch.done * sim.request.columns + sim.column) * sim.batch.width, sim.statistics
    elapsed = time - sim.now if time < math.inf else 0.0
    outage = sim.now + elapsed - totals.down_since if sim.down else 0.0
    rate = intensity(sim, time) if sim.request.intensity and not sim.down else 0.0
    degraded_time = totals.degraded_time + sim.degraded * (sim.now + elapsed - totals.degraded_since)
    failed_time = totals.failed_time + sim.failed * elapsed
    so_far = (time, totals.down_time + outage, degraded_time, failed_time, float(totals.failures), sim.costs)
    present = (float(sim.down), float(sim.degraded), float(sim.failed), rate, float(sim.has_failed))
    for n, value in enumerate((*so_far, *present)):
        sim.readings[at + n] = value
    at += _FIXED_COLUMNS
    for c in range(len(sim.crews) - 1):
        _read_crew(sim, c, sim.now + elapsed, at)
        at += 3
    at = sim.read_policy(sim.now + elapsed, at)
    for c in range(sim.request.causes):
        cause = sim.cause_statistics[c]
        sim.readings[at + 2 * c] = cause.outages
        sim.readings[at + 2 * c + 1] = cause.down_time + (outage if c == totals.blamed else 0.0)


@hot_rule
def _read_crew(sim: Simulation, c: int, time: float, at: int) -> None:
    crew, totals = sim.crews[c], sim.crew_statistics[c]
    at_work, span = sim.places[crew.in_hand].size, time - totals.since
    sim.readings[at] = (totals.work + at_work * span) / crew.size
    sim.readings[at + 1] = totals.busy_time + sim.busy(c) * span
    sim.readings[at + 2] = totals.periods
