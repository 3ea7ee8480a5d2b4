"""The event loop of the compiled engine. It can pause at any event and go on later, so Ctrl-C is never kept waiting."""

from simrel.kernel.compiler.marks import hot_rule, loop, rule
from simrel.kernel.montecarlo.event_list import advance_to, clear_event_list, keep_speeds, next_event
from simrel.kernel.montecarlo.streams import restart_streams
from simrel.kernel.rules.expressions import is_degraded, is_up
from simrel.kernel.rules.records import CUT, DONE, FULL, LOOPS, NONE, PAUSED
from simrel.kernel.rules.transitions import fire
from simrel.kernel.simulation.policy import PolicySimulation
from simrel.kernel.simulation.state import Simulation
from simrel.kernel.simulation.statistics import change_status, clear_statistics, take_reading


@loop("the fast engine")
def simulate(sim: Simulation) -> int:
    """Run the batch until it is done, or something needs Python's attention."""
    batch, request = sim.batch, sim.request
    while batch.done < batch.count:
        if sim.column == NONE:
            _begin_replication(sim)
        status = DONE
        while sim.column < request.columns:
            if batch.all_events + sim.event_count >= batch.pause_at:
                return PAUSED
            until = sim.times[batch.done * request.columns + sim.column]
            status = _advance(sim, until)
            if status not in (DONE, CUT):
                return status
            take_reading(sim, sim.now if status == CUT or (request.until_failure and sim.has_failed) else until)
            sim.column += 1
            batch.pause_at -= 1 + request.intensity * sim.unit_count  # it took about as long as that many events
        batch.all_events += sim.event_count
        batch.done, sim.column = batch.done + 1, NONE
        if status == CUT:
            return CUT
    return sim.status


@loop("the fast engine for rules")
def simulate_policy(sim: PolicySimulation) -> int:
    """The same loop, compiled with the methods of a state that has a policy."""
    return simulate(sim)


@rule
def _begin_replication(sim: Simulation) -> None:
    sim.column = sim.event_count = sim.before_instant = sim.has_failed = sim.down = sim.degraded = 0
    sim.batch.pause_at -= sim.unit_count
    clear_statistics(sim)
    clear_event_list(sim)
    restart_streams(sim)
    sim.begin()
    down = int(not is_up(sim))
    change_status(sim, down, 0 if down else is_degraded(sim))
    keep_speeds(sim)
    # Being down from the start is no passage from up to down.
    sim.statistics.failures = sim.cause_statistics[sim.cause].outages = 0
    sim.after_status()


@rule
def _advance(sim: Simulation, until: float) -> int:
    """Run the events up to and including `until`."""
    until, stop = min(until, 1e308), min(sim.batch.most_events, sim.batch.pause_at - sim.batch.all_events)
    sim.stirred = 1
    while True:
        if sim.stirred:
            sim.stirred = 0
            _settle(sim)
            if sim.status != DONE or (sim.request.until_failure and sim.has_failed):
                return sim.status
        due, clock = next_event(sim)
        if due > until:
            return DONE
        if sim.event_count >= stop or sim.log_size > sim.log_room:
            return CUT if sim.event_count >= sim.batch.most_events else PAUSED if sim.event_count >= stop else FULL
        if due > sim.now:
            sim.before_instant = sim.event_count
        elif sim.event_count - sim.before_instant > sim.most_at_once:
            return LOOPS
        sim.statistics.failed_time += sim.failed * (due - sim.now)
        sim.event_count += 1
        fire(sim, advance_to(sim, due, clock))


@hot_rule
def _settle(sim: Simulation) -> None:
    sim.before_status()
    down = int(not is_up(sim))
    degraded = 0 if down else is_degraded(sim)
    if down != sim.down or degraded != sim.degraded:
        change_status(sim, down, degraded)
    keep_speeds(sim)
    sim.after_status()
