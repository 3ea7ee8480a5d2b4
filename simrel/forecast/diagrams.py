"""The episodes of a diagram: its stays in each state, and its transitions with all that follows from them."""

from collections.abc import Callable

import numpy as np

from simrel.forecast.episodes import Episodes, Outlook, Table, View
from simrel.forecast.lengths import Lengths
from simrel.model.arrows import arrows_of, states_of
from simrel.model.diagram import Diagram
from simrel.model.laws.catalogue import Law, time_of
from simrel.support.arrays import Bools, Floats
from simrel.support.stopwatch import load_library

#: What follows a transition varies. It is taken to be exponential, and so its mean times each of these as often.
_SPREAD = -np.log((np.arange(6) + 0.5) / 6) * 1.06
_EVENLY = np.full(6, 1 / 6)
#: What a diagram has not settled to in this many horizons, no longer run will find either.
_FAR = 30


def diagram_outlook(diagram: Diagram, bad: set[str], lengths: Lengths, span: float) -> Outlook:
    """What to expect of runs of length `span`, which stand for the time until the longest length."""
    walk, names = _Walk(diagram, lengths), [f"state {state}" for state in states_of(diagram)]
    origins, targets, chances = walk.origins, walk.targets, walk.chances
    is_bad = np.array([state in bad for state in states_of(diagram)])
    fails = ~is_bad[origins] & is_bad[targets]
    visits, goes_on, ahead = walk.until(span)
    time, falls, leaves = walk.mean_stays * goes_on, goes_on * walk.by_origin(chances * fails), visits * goes_on
    unavailability, rocof = visits @ (time * is_bad), visits @ falls
    # What is still to come after each transition, beyond the usual; less the mean of that over its rivals.
    down, failures = ahead(time * (is_bad - unavailability))[targets], ahead(falls - rocof * time)[targets] + fails
    down, failures = (after - walk.by_origin(chances * after)[origins] for after in (down, failures))
    episodes = [
        Episodes(View.UNITS, names[target], flow * _EVENLY, down=d * _SPREAD, failures=f * _SPREAD)
        for target, flow, d, f in zip(targets, leaves[origins] * chances, down, failures, strict=True)
    ]
    within = np.minimum(lengths.values, span)
    episodes += [
        Episodes(View.OUTAGES, name, rate * stay, time=within, down=within * flag)
        for name, rate, stay, flag in zip(names, leaves, walk.stays, is_bad, strict=True)
        if stay[-1] < 0.5  # a stay that never ends is counted with the transition into it
    ]
    dangers = [
        Episodes(View.UNITS, name, np.array([chance * (1 - chance)]), failures=intensity - rocof)
        for name, chance, intensity in zip(names, visits * time, falls / time, strict=True)
    ]
    rewards = np.array([is_bad, walk.by_origin(chances * fails) / walk.mean_stays])
    in_the_end, trap = walk.shares(lengths.longest), ""
    if lengths.longest > span:
        near, far = walk.shares(_FAR * span), walk.shares(2 * _FAR * span)
        gain = in_the_end - (2 * far - near)  # the second term is free of a start that soon wears off
        if np.any(abs(rewards @ gain) > 0.05 * np.maximum(rewards @ in_the_end, rewards @ near)):
            trap = f"it comes to {names[gain.argmax()]} only long after the horizon"
    unavailability, rocof = rewards @ in_the_end
    tables = Table(lambda: episodes), Table(lambda: dangers), Table(lambda: _reprieves(walk, names, is_bad, lengths))
    return Outlook(*tables, unavailability, rocof, firm=True, trap=trap)


def _reprieves(walk: "_Walk", names: list[str], is_bad: Bools, lengths: Lengths) -> list[Episodes]:
    """The stays before the first failure, and the transitions after which it is further off."""
    visits, goes_on, ahead = walk.until(lengths.longest, ends=is_bad)
    leaves, left = visits * goes_on / (visits @ (1 - goes_on)), ahead(walk.mean_stays * goes_on)[walk.targets]
    gains = left - walk.by_origin(walk.chances * left)[walk.origins]
    return [
        Episodes(View.UNITS, names[target], count * _EVENLY, time=gain * _SPREAD)
        for target, count, gain in zip(walk.targets, leaves[walk.origins] * walk.chances, gains, strict=True)
    ] + [
        Episodes(View.OUTAGES, name, count * stay, time=lengths.values)
        for name, count, stay in zip(names, leaves, walk.stays, strict=True)
    ]


class _Walk:
    """The stays in a diagram's states, and the chance of each transition."""

    def __init__(self, diagram: Diagram, lengths: Lengths) -> None:
        arrows = arrows_of(diagram)
        numbers = {state: number for number, state in enumerate(arrows)}
        self.origins = np.array([numbers[state] for state, leaving in arrows.items() for _ in leaving], int)
        self.targets = np.array([numbers[target] for leaving in arrows.values() for _, target in leaving], int)
        stays, chances = zip(*(_race([law for law, _ in leaving], lengths) for leaving in arrows.values()), strict=True)
        self.stays, self.chances = np.array(stays), np.concatenate(chances)
        self.mean_stays = self.stays @ lengths.values

    def by_origin(self, values: Floats) -> Floats:
        """For each state, the sum over its transitions."""
        return np.bincount(self.origins, values, len(self.stays)).astype(float)

    def shares(self, span: float) -> Floats:
        """The share of the time until about `span` that is spent in each state."""
        visits, goes_on, _ = self.until(span)
        return visits * goes_on * self.mean_stays

    def until(self, span: float, ends: Bools | bool = False) -> tuple[Floats, Floats, Callable[[Floats], Floats]]:
        """For a walk that stops at a random time of mean `span`, or in one of the states `ends`.

        The rate of visits to each state, the chance of leaving it before the stop, and a function that adds up a reward
        over the visits still to come from each.
        """
        size, sparse = len(self.stays), load_library("scipy.sparse")
        goes_on = (1 - ends) / (1 + np.maximum(self.mean_stays / span, 1e-13))
        moves = sparse.csc_array((goes_on[self.origins] * self.chances, (self.origins, self.targets)), (size, size))
        solver = load_library("scipy.sparse.linalg").splu(sparse.eye_array(size, format="csc") - moves)
        visits = np.maximum(solver.solve(1.0 * (np.arange(size) == 0), "T"), 0.0)
        return visits / (visits @ (self.mean_stays * goes_on)), goes_on, solver.solve


def _race(laws: list[Law], lengths: Lengths) -> tuple[Floats, Floats]:
    """The chance of each class of length for a stay, and the chance that each arrow ends it."""
    times = np.append(lengths.steps, lengths.longest)
    levels = np.array([np.minimum(time_of(law).cumulative_hazard(times), 700.0) for law in laws]).reshape(
        -1, len(times)
    )
    survival, gains = np.exp(-levels.sum(axis=0)), np.diff(levels, prepend=0.0)
    total = gains.sum(axis=0)
    ends = np.append(1.0, survival[:-1]) * -np.expm1(-total)
    chances = np.nan_to_num(gains / total) @ ends
    stay = lengths.of_survival(survival[:-1].reshape(lengths.steps.shape).mean(axis=1))
    return stay, chances
