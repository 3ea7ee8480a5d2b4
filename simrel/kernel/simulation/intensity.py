"""The failure intensity: the rate at which a system that is up is going down. Its mean is the ROCOF."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.event_list import reading_of
from simrel.kernel.montecarlo.hazards import hazards
from simrel.kernel.montecarlo.streams import uniform
from simrel.kernel.rules.expressions import change_count, structure_holds
from simrel.kernel.rules.records import ARROWS, COMMON, NONE, PENDING_SHOCKS, Group
from simrel.kernel.simulation.modes import hazard_of_modes
from simrel.kernel.simulation.state import Simulation


@rule
def intensity(sim: Simulation, time: float) -> float:
    """The rate at which the system, now up, is going down."""
    total = 0.0
    for g in range(len(sim.groups)):
        group = sim.groups[g]
        if group.working:
            change_count(sim, g, -1)
            critical = not structure_holds(sim)
            change_count(sim, g, 1)
            share = 1.0 if critical or group.switchover != NONE else 1 - group.coverage
            total += share * _hazard_in(sim, group, group.running, time) if share else 0.0
            total += _hazard_in(sim, group, group.standby, time) if critical else 0.0
    i = sim.places[PENDING_SHOCKS].first
    while i != NONE:
        law = sim.laws[sim.nodes[i].law]
        total += _imagine_shock(sim, law.owner) / law.b
        i = sim.nodes[i].after
    i = sim.places[ARROWS].first
    while i != NONE:
        law = sim.laws[sim.nodes[i].law]
        total += 0.0 if sim.vertices[law.owner].up else hazards(sim, law, time - sim.now)[1]
        i = sim.nodes[i].after
    return total


@rule
def _hazard_in(sim: Simulation, group: Group, p: int, time: float) -> float:
    total, i = 0.0, sim.places[p].first
    while i != NONE:
        node, clock = sim.nodes[i], sim.clocks[sim.places[p].clock]
        if clock.speed:
            reading = reading_of(sim, sim.places[p].clock) + clock.speed * (time - sim.now)
            age = node.last_age - sim.event_list[node.slot].mark + reading
            if group.mode_count > 1:
                total += clock.speed * hazard_of_modes(sim, node, group, age)
            else:
                total += clock.speed * hazards(sim, sim.laws[node.law], max(age, 0.0))[1]
        i = node.after
    return total


@rule
def _imagine_shock(sim: Simulation, s: int) -> bool:
    """Whether one imagined blow brings the system down: unbiased, and cheaper than a sum over all outcomes."""
    shock = sim.shocks[s]
    for n in range(shock.size):
        g, hits = sim.targets[shock.start + n], 0
        for _ in range(sim.groups[g].working):
            hits += uniform(sim, COMMON) < shock.probability
        change_count(sim, g, -hits)
        sim.scratch[n] = hits
    fatal = not structure_holds(sim)
    for n in range(shock.size):
        change_count(sim, sim.targets[shock.start + n], int(sim.scratch[n]))
    return fatal
