"""How an excursion of the rare-event sampler makes failures likely. Each distortion goes into its weight.

Distortions multiply. If short failures come many times within one long repair, and each were pressed in full, nearly
all the weight would lie in paths that are never drawn. So a situation that recurs n times is pressed with 1 / n of the
full force: that share is the bias's `strength`.
"""

import math

from simrel.kernel.compiler.marks import rule
from simrel.kernel.montecarlo.state import PLAIN
from simrel.kernel.montecarlo.streams import exponential, uniform
from simrel.kernel.rare.state import Sampler
from simrel.kernel.rules.phases import phase_rate
from simrel.kernel.rules.records import COMMON, LIFE, NONE, Node

#: The most likely that a failure is made before the next scheduled event, while the system is up and while it is down.
_PRESSURE, _PRESSURE_WHEN_DOWN = 0.85, 0.2
#: The share of the forced failures that go to each group alike, whatever its rate.
EVENED = 0.7
#: Failures that are expected this often within a clock need no forcing.
_CROWDED = 0.5
#: Once the weight has grown this much, the strength falls in step with it.
_GROWTH = 3.0


@rule
def forced_wait(sampler: Sampler, rate: float, room: float) -> tuple[float, float]:
    """The time to the next event; and, if that is a failure, the chance that it is picked by favour."""
    bias = sampler.bias
    if not bias.active:
        return min(exponential(sampler, COMMON) / rate, room), 0.0
    bias.least_weight = min(bias.least_weight, bias.weight)
    ceiling = _GROWTH * bias.least_weight
    bias.strength = (ceiling / bias.weight if bias.weight > ceiling else 1.0) / _recurrences(sampler)
    pressure = _PRESSURE_WHEN_DOWN if sampler.down else _PRESSURE
    if rate == 0 or room == 0 or bias.shortest_clock == 0:
        return min(exponential(sampler, COMMON) / rate, room), EVENED * bias.strength * (room > 0)
    if rate * bias.shortest_clock < _CROWDED:
        return _within_a_clock(sampler, rate, room, pressure)
    window = bias.shortest_clock + bias.short_wait
    extra = -math.log1p(-pressure) * bias.strength / window if _favours(sampler) else 0.0
    wait = min(exponential(sampler, COMMON) / (rate + extra), room)
    bias.weight *= math.exp(extra * wait) * (rate / (rate + extra) if wait < room else 1.0)
    return wait, extra / (rate + extra)


@rule
def _within_a_clock(sampler: Sampler, rate: float, room: float, pressure: float) -> tuple[float, float]:
    """Make a failure likely to come before the next scheduled event, and early."""
    bias = sampler.bias
    natural = -math.expm1(-rate * room)
    chance = natural + bias.strength * max(min(pressure * room / (room + bias.short_wait), 1 - natural) - natural, 0.0)
    if uniform(sampler, COMMON) >= chance:
        bias.weight *= (1 - natural) / (1 - chance)
        return room, 0.0
    forced = 1 - natural / chance
    share = uniform(sampler, COMMON) if uniform(sampler, COMMON) > forced / 2 else 1 - uniform(sampler, COMMON) ** 0.25
    bias.weight *= rate * room * math.exp(-rate * room * share) / (chance * (1 + forced * (2 * (1 - share) ** 3 - 0.5)))
    return min(share, 1 - 1e-15) * room, EVENED * max(forced, 0.2 * bias.strength)


@rule
def _recurrences(sampler: Sampler) -> float:
    """About how often the shortest clock that runs starts anew within the longer ones. Sets `shortest_clock`."""
    clock, count, span = sampler.clocks[PLAIN], 1.0, math.inf
    for _ in range(clock.size):
        length, recurs = -1.0, 0.0
        for i in range(sampler.used_nodes):
            node = sampler.nodes[i]
            if node.slot != NONE and length < node.left < span:
                length, recurs = node.left, sampler.recurrence_rates[node.law]
        if length >= 0:
            count, span = max(count * recurs * span, 1.0) if span < math.inf else 1.0, length
    sampler.bias.shortest_clock = span if clock.size else 0.0
    return count


@rule
def pick(sampler: Sampler, rate: float, evened: float) -> tuple[int, int]:
    """A node and its next phase: with the chance `evened` by their favour, and else by their true rates."""
    bias = sampler.bias
    favours = _favours(sampler) if evened else 0.0
    mass, chosen, target, ratio = uniform(sampler, COMMON), NONE, NONE, 1.0
    for i in range(sampler.used_nodes):
        node = sampler.nodes[i]
        for phase in range(sampler.laws[node.law].phases + 1 if node.speed else 0):
            true = node.speed * phase_rate(sampler, sampler.laws[node.law], node.phase, phase) / rate
            if true > 0 and mass > 0:
                chance = (1 - evened) * true + evened * _favour(sampler, node) / favours if favours else true
                mass, chosen, target, ratio = mass - chance, i, phase, true / chance
    bias.weight *= ratio
    if bias.active and chosen != NONE:  # the clock that this failure starts will recur as the failure does
        bias.strength /= max(sampler.recurrence_rates[sampler.nodes[chosen].law] * bias.shortest_clock, 1.0)
    return chosen, target


@rule
def _favours(sampler: Sampler) -> float:
    total = 0.0
    for i in range(sampler.used_nodes):
        node = sampler.nodes[i]
        law = sampler.laws[node.law]
        for phase in range(law.phases + 1 if node.speed else 0):
            total += _favour(sampler, node) if phase_rate(sampler, law, node.phase, phase) > 0 else 0.0
    return total


@rule
def _favour(sampler: Sampler, node: Node) -> float:
    """Each group, shock or arrow gets an even share, unless it comes readily. A group that is short gets more."""
    law = sampler.laws[node.law]
    peers = sampler.places[node.place].size if law.role == LIFE else 1
    if -node.speed * phase_rate(sampler, law, node.phase, node.phase) * peers * sampler.bias.shortest_clock >= _CROWDED:
        return 0.0
    if law.role != LIFE:
        return 1.0
    group = sampler.groups[law.owner]
    return (1 + len(sampler.groups) * (group.working < group.count)) / peers
