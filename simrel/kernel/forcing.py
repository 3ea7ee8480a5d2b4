"""How an excursion of the rare-event sampler makes failures likely. Each distortion goes into its weight.

Distortions multiply. If short failures come many times within one long repair, and each were pressed in full, nearly
all the weight would lie in paths that are never drawn. So a situation that recurs n times is pressed with 1 / n of the
full force: that share is the `zeal`.
"""

import math

from simrel.kernel.chance import COMMON, exponential, uniform
from simrel.kernel.hazards import phase_rate
from simrel.kernel.records import LIFE, NONE, Node, rule
from simrel.kernel.world import World

#: The most likely that a failure is made before the next clock rings, while the system is up and while it is down.
_PRESSURE, _PRESSURE_WHEN_DOWN = 0.85, 0.2
#: The share of the forced failures that go to each group alike, whatever its rate.
EVENED = 0.7
#: Failures that are expected this often within a clock need no forcing.
_CROWDED = 0.5
#: Once the weight has grown this much, the zeal falls in step with it.
_GROWTH = 3.0


@rule
def forced_wait(w: World, rate: float, room: float) -> tuple[float, float]:
    """The time to the next event; and, if that is a failure, the chance that it is picked by favour."""
    if not w.biased:
        return min(exponential(w, COMMON) / rate, room), 0.0
    w.lightest = min(w.lightest, w.weight)
    w.zeal = (_GROWTH * w.lightest / w.weight if w.weight > _GROWTH * w.lightest else 1.0) / _recurrences(w)
    pressure = _PRESSURE_WHEN_DOWN if w.down else _PRESSURE
    if rate == 0 or room == 0 or w.span == 0:
        return min(exponential(w, COMMON) / rate, room), EVENED * w.zeal * (room > 0)
    if rate * w.span < _CROWDED:
        return _within_a_clock(w, rate, room, pressure)
    extra = -math.log1p(-pressure) * w.zeal / (w.span + w.patience) if _favours(w) else 0.0
    wait = min(exponential(w, COMMON) / (rate + extra), room)
    w.weight *= math.exp(extra * wait) * (rate / (rate + extra) if wait < room else 1.0)
    return wait, extra / (rate + extra)


@rule
def _within_a_clock(w: World, rate: float, room: float, pressure: float) -> tuple[float, float]:
    """Make a failure likely to come before the next clock rings, and early."""
    natural = -math.expm1(-rate * room)
    chance = natural + w.zeal * max(min(pressure * room / (room + w.patience), 1 - natural) - natural, 0.0)
    if uniform(w, COMMON) >= chance:
        w.weight *= (1 - natural) / (1 - chance)
        return room, 0.0
    forced = 1 - natural / chance
    share = uniform(w, COMMON) if uniform(w, COMMON) > forced / 2 else 1 - uniform(w, COMMON) ** 0.25
    w.weight *= rate * room * math.exp(-rate * room * share) / (chance * (1 + forced * (2 * (1 - share) ** 3 - 0.5)))
    return min(share, 1 - 1e-15) * room, EVENED * max(forced, 0.2 * w.zeal)


@rule
def _recurrences(w: World) -> float:
    """About how often the shortest clock that runs starts anew within the longer ones. Leaves its length in `span`."""
    clock, count, w.span = w.clocks[0], 1.0, math.inf
    for _ in range(clock.size):
        length, recurs = -1.0, 0.0
        for slot in range(clock.size):
            node = w.nodes[w.alarms[clock.heap + slot].node]
            if length < node.left < w.span:
                length, recurs = node.left, w.laws[node.law].recurs
        if length >= 0:
            count, w.span = max(count * recurs * w.span, 1.0) if w.span < math.inf else 1.0, length
    w.span = w.span if clock.size else 0.0
    return count


@rule
def pick(w: World, rate: float, evened: float) -> tuple[int, int]:
    """A node and its next phase: with the chance `evened` by their favour, and else by their true rates."""
    favours = _favours(w) if evened else 0.0
    mass, chosen, target, ratio = uniform(w, COMMON), NONE, NONE, 1.0
    for i in range(w.used_nodes):
        node = w.nodes[i]
        for phase in range(w.laws[node.law].phases + 1 if node.speed else 0):
            true = node.speed * phase_rate(w, w.laws[node.law], node.phase, phase) / rate
            if true > 0 and mass > 0:
                chance = (1 - evened) * true + evened * _favour(w, node) / favours if favours else true
                mass, chosen, target, ratio = mass - chance, i, phase, true / chance
    w.weight *= ratio
    if w.biased and chosen != NONE:  # the clock that this failure starts will recur as the failure does
        w.zeal /= max(w.laws[w.nodes[chosen].law].recurs * w.span, 1.0)
    return chosen, target


@rule
def _favours(w: World) -> float:
    total = 0.0
    for i in range(w.used_nodes):
        node = w.nodes[i]
        for phase in range(w.laws[node.law].phases + 1 if node.speed else 0):
            total += _favour(w, node) if phase_rate(w, w.laws[node.law], node.phase, phase) > 0 else 0.0
    return total


@rule
def _favour(w: World, node: Node) -> float:
    """Each group, shock or arrow gets an even share, unless it comes readily. A group that is short gets more."""
    law = w.laws[node.law]
    peers = w.places[node.place].size if law.role == LIFE else 1
    if -node.speed * phase_rate(w, law, node.phase, node.phase) * peers * w.span >= _CROWDED:
        return 0.0
    if law.role != LIFE:
        return 1.0
    group = w.groups[law.owner]
    return (1 + w.group_count * (group.working < group.count)) / peers
