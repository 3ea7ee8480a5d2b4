"""The episodes of a system's policy, from a sketch: a walk over the rough states that are nearest to the start."""

from dataclasses import replace
from heapq import heappop, heappush
from typing import NamedTuple

import numpy as np

from simrel.forecast.episodes import Outlook
from simrel.forecast.lengths import Lengths
from simrel.forecast.moves import Arrival, Move, Moves, State
from simrel.forecast.walks import Reward, Walk, race, walk_outlook
from simrel.measures import Row
from simrel.model.laws.catalogue import time_of
from simrel.model.system import System
from simrel.support.arrays import Floats

_MOST_STATES, _MOST_WORK = 1000, 400_000
#: How far from the start each kind of move counts as leading: a unit's failure, a rule, a unit's return.
_DISTANCE = {-1: 2, 0: 1, 1: 0}


class _Stop(NamedTuple):
    """A state of the sketch. `cause` is the least likely move on the way to it, which had the chance `odds`."""

    state: State
    values: dict[str, float]
    is_up: bool
    odds: float
    cause: str
    moves: list[Move]
    arrivals: dict[int, list[Arrival]]
    """For the moves that have been followed, by their numbers."""


class Sketch:
    """Where the search ends, no more units fail, and any other move leads back to the start."""

    def __init__(self, system: System) -> None:
        self.system, self.moves = system, Moves(system)
        self.stops: list[_Stop] = []
        self.numbers: dict[State, int] = {}
        self._pending: list[tuple[int, int, int]] = []  # a heap of distances, each with a stop and one of its moves
        self._add(self.moves.start(), 0, 1.0, "its first state")
        while self._pending and len(self.stops) < _MOST_STATES and self.moves.work < _MOST_WORK:
            self._follow(*heappop(self._pending))
        self.is_whole = not self._pending
        for stop in self.stops:
            unfollowed = (n for n, move in enumerate(stop.moves) if n not in stop.arrivals and move.change >= 0)
            stop.arrivals.update({n: [Arrival(self.stops[0].state, 1.0, ())] for n in unfollowed})

    def _add(self, state: State, distance: int, odds: float, cause: str) -> None:
        values = self.moves.view(state)
        if not (is_up := self.moves.value(self.moves.expressions.up, values) != 0):
            values = self.moves.view(state, is_up=False)
        moves = [move for move in self.moves.possible(values, is_up=is_up) if move.rate > 0]
        number = self.numbers[state] = len(self.stops)
        self.stops.append(_Stop(state, values, is_up, odds, cause, moves, {}))
        for n, move in enumerate(moves):
            heappush(self._pending, (distance + _DISTANCE[move.change], number, n))

    def _follow(self, distance: int, number: int, n: int) -> None:
        stop, move = self.stops[number], self.stops[number].moves[n]
        stop.arrivals[n] = self.moves.arrivals(stop.state, move)
        for state, chance, fired in stop.arrivals[n]:
            if state not in self.numbers:
                odds = chance * move.rate / sum(each.rate for each in stop.moves)
                cause = f"rules.{fired[-1 if chance < 1 else 0]}" if chance < 1 or not move.change else move.name
                self._add(state, distance, *min((odds, cause), (stop.odds, stop.cause), key=lambda each: each[0]))

    def outlook(self, lengths: Lengths, span: float, *, degraded: bool, level: str) -> Outlook:
        """What to expect of runs of length `span`. `level` is one of an outline's levels or counts, or empty."""
        stops, expressions, system = self.stops, self.moves.expressions, self.system
        leaving = [[arrival for each in stop.arrivals.values() for arrival in each] for stop in stops]
        targets = [[self.numbers[arrival.state] for arrival in each] for each in leaving]
        walk = Walk([_race(stop, lengths) for stop in stops], targets, lengths)
        fired = [arrival.fired for each in leaving for arrival in each]
        units = sum(group.count for group in system.groups.values())
        rewards = {
            "failed": Reward(np.array([units - sum(stop.state[: len(system.groups)]) for stop in stops])),
            "cost": Reward(gains=np.array([sum(system.rules[name].cost for name in each) for each in fired])),
        }
        if Row(level).kind == "count":
            rewards["level"] = Reward(gains=np.array([each.count(Row(level).subject) for each in fired], float))
        elif level:
            tree = expressions.level(level)
            rewards["level"] = Reward(np.array([self.moves.value(tree, stop.values) for stop in stops]))
        is_bad = np.array([not stop.is_up for stop in stops])
        if degraded:
            is_bad = ~is_bad & [self.moves.value(expressions.degraded or 0.0, stop.values) != 0 for stop in stops]
        found = walk_outlook(walk, np.array([stop.cause for stop in stops], object), is_bad, span, rewards)
        is_chain = not system.groups and all(not r.after or time_of(r.after).memoryless for r in system.rules.values())
        return replace(found, firm=self.is_whole and is_chain, trap=found.trap * self.is_whole)


def _race(stop: _Stop, lengths: Lengths) -> tuple[Floats, Floats]:
    """A move keeps its own law only if it is likelier than all the others together, which seldom restart it then."""
    moves = [stop.moves[n] for n in stop.arrivals]
    rates = np.array([move.rate for move in moves])
    keeps = np.array([bool(move.law) for move in moves], bool) & (2 * rates > rates.sum())
    rest = float(rates[~keeps].sum())
    stay, ends = race(
        [rest, *(move.law for move, kept in zip(moves, keeps, strict=True) if kept and move.law)], lengths
    )
    chances = np.where(keeps, ends[-1], ends[0] * rates / rest)
    pairs = zip(chances, stop.arrivals.values(), strict=True)
    return stay, np.array([chance * arrival.chance for chance, arrivals in pairs for arrival in arrivals])
