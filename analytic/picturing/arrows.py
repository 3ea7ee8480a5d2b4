"""What each arrow of a chain means.

A chain does not record why it moves. A rule's share of a rate is what the rate gains when the rule runs twice as
fast. What the rules leave is told from how the two states differ.
"""

from collections import Counter
from collections.abc import Iterator

import numpy as np

from analytic.picturing.words import JOBS, WORKING
from analytic.spaces import StateSpace
from analytic.states import find_states
from simrel.kernel.search.found import Occupants
from simrel.model.base import Model
from simrel.model.laws.catalogue import time_of
from simrel.model.part import document_of
from simrel.model.rules import is_immediate, outcomes_of
from simrel.model.system import System
from simrel.plots.graph.content import Arrow, Family
from simrel.support import limits
from simrel.support.arrays import Floats

_PHASE = Family.PHASE, "a phase changes"
#: What has happened when fewer are doing these things.
_ENDINGS = {
    ("reboot",): "a reboot ends",
    ("switchover",): "a switchover ends",
    ("inspection", "waiting for inspection"): "an inspection ends",
    ("on order",): "a part arrives",
}
#: What is left of a rate, once the rules' shares are taken from it, is rounding if it is below this share.
_ROUNDING = 1e-12


def arrows_of(model: Model, space: StateSpace) -> list[Arrow]:
    """An arrow for each transition; or several, if rules and something else lead to the same state."""
    rates = space.rates.toarray()
    np.fill_diagonal(rates, 0)
    if not isinstance(model, System):
        return [Arrow(s, t, rates[s, t], *_in_a_diagram(space, s, t)) for s, t in np.argwhere(rates)]
    moves, shares = _Moves(model, space), dict(_shares_of_rules(model, space))
    arrows = []
    for rule, share in {"": rates - sum(shares.values()), **shares}.items():
        for s, t in np.argwhere((rates > 0) & (share > _ROUNDING * rates)):
            arrows.append(Arrow(s, t, share[s, t], *(moves.by_rule(rule, s, t) if rule else moves.by_itself(s, t))))
    return arrows


def _in_a_diagram(space: StateSpace, s: int, t: int) -> tuple[Family, str]:
    if space.vertex(s) == space.vertex(t):
        return _PHASE
    if space.up[s] != space.up[t]:
        return (Family.FAILURE, "the system fails") if space.up[s] else (Family.REPAIR, "the system is restored")
    return Family.OTHER, f"it moves, and stays {'up' if space.up[s] else 'down'}"


def _shares_of_rules(system: System, space: StateSpace) -> Iterator[tuple[str, Floats]]:
    for name, rule in system.rules.items():
        if is_immediate(rule):
            continue
        faster = document_of(rule)
        if rule.after and (phases := time_of(rule.after).phases):
            faster["after"] = {
                "law": "phase_type",
                **document_of({"initial": phases.initial, "matrix": 2 * phases.matrix}),
            }
        elif rule.rate is not None:
            faster["rate"] = f"2 * ({rule.rate})" if isinstance(rule.rate, str) else 2 * rule.rate
        hurried = find_states(system.replace(rules=document_of(system.rules) | {name: faster}), limits.STATES)
        yield name, (hurried.rates - space.rates).toarray()


class _Moves:
    """The meanings of the moves between a system's states."""

    def __init__(self, system: System, space: StateSpace) -> None:
        self.system, self.space = system, space
        self.occupants = [space.occupants(state) for state in range(len(space))]
        self.variables = space.variables().values()
        self.busy = {crew: space.is_busy(c) for c, crew in enumerate(system.crews)}
        immediate = filter(is_immediate, system.rules.values())
        self.renews_at_once = any(outcome.renew for rule in immediate for outcome in outcomes_of(rule))

    def by_rule(self, rule: str, s: int, t: int) -> tuple[Family, str]:
        """A rule's clock may have phases too."""
        law = self.system.rules[rule].after
        if law and self._differ_only_in_phase(s, t):
            before, after = (self._phase(state, rule, "due") for state in (s, t))
            if before != after and (phases := time_of(law).phases) and phases.matrix[before, after] > 0:
                return _PHASE
        return Family.OTHER, f"the rule “{rule}” fires"

    def by_itself(self, s: int, t: int) -> tuple[Family, str]:
        """A move that no timed rule makes."""
        if (more := self.space.failed[t] - self.space.failed[s]) > 0:
            return (Family.FAILURE, "a unit fails") if more == 1 else (Family.OTHER, "several units fail at once")
        if more < 0 and self.renews_at_once:
            return Family.REPAIR, "units come back, repaired or renewed by a rule"
        if more < 0:
            return Family.REPAIR, f"a {self._ended_job(s, t)} ends"
        for crew, busy in self.busy.items():
            if self._phase(s, crew, "vacation") is not None and self._phase(t, crew, "vacation") is None:
                return Family.OTHER, f"a vacation ends, and {'work starts' if busy[t] else 'the crew waits'}"
        for doings, words in _ENDINGS.items():
            if self._count(t, doings) < self._count(s, doings):
                return Family.OTHER, words
        if not self._differ_only_in_phase(s, t):
            return Family.OTHER, "something else happens"
        return (Family.PHASE, "one vacation follows another") if self._leaves_again(s, t) else _PHASE

    def _ended_job(self, s: int, t: int) -> str:
        back = self._out(s) - self._out(t)
        jobs = {each.doing for each in self.occupants[s] if each.owner in back}
        return " or ".join(job for job in JOBS if job in jobs)

    def _out(self, state: int) -> Counter[str]:
        out = Counter({name: group.count for name, group in self.system.groups.items()})
        for each in self.occupants[state]:
            out[each.owner] -= each.count * (each.doing in WORKING)
        return out

    def _count(self, state: int, doings: tuple[str, ...]) -> int:
        return sum(each.count for each in self.occupants[state] if each.doing in doings)

    def _phase(self, state: int, place: str, doing: str) -> int | None:
        """From 0, of a crew's vacation or a rule's clock; None if it is not running."""
        found = (each for each in self.occupants[state] if (each.place, each.doing) == (place, doing))
        return next(((each.phase or 1) - 1 for each in found), None)

    def _differ_only_in_phase(self, s: int, t: int) -> bool:
        same = all(values[s] == values[t] for values in self.variables)
        return same and _without_phases(self.occupants[s]) == _without_phases(self.occupants[t])

    def _leaves_again(self, s: int, t: int) -> bool:
        """Whether a change in the phase of a vacation can come about by its end, with a new one after it."""
        for name, crew in self.system.crews.items():
            before, after = (self._phase(state, name, "vacation") for state in (s, t))
            if crew.vacation and before != after and (phases := time_of(crew.vacation).phases):
                return bool(self.space.rates[s, t] > (1 + 1e-9) * phases.matrix[before, after])
        return False


def _without_phases(occupants: list[Occupants]) -> Counter[Occupants]:
    return Counter(each._replace(count=1, phase=None) for each in occupants for _ in range(each.count))
