"""The episodes of a walk from state to state: its stays in each, and its steps with all that follows from them."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np

from simrel.forecast.episodes import Episodes, Outlook, Table, View
from simrel.forecast.lengths import Lengths
from simrel.model.laws.catalogue import Law, time_of
from simrel.support.arrays import Bools, Floats
from simrel.support.stopwatch import load_library

#: What follows a step varies. It is taken to be exponential, and so its mean times each of these as often.
_SPREAD = -np.log((np.arange(6) + 0.5) / 6) * 1.06
_EVENLY = np.full(6, 1 / 6)
#: What a walk has not settled to in this many horizons, no longer run will find either.
_FAR = 30


class Reward(NamedTuple):
    """What a reading gains for each unit of time in each state, and at each step."""

    rates: Floats | float = 0.0
    gains: Floats | float = 0.0


class Walk:
    """The stays in some states, the first of which is the start, and the chance of each step.

    For each state, `races` has what `race` returns, and `targets` the states to which its steps lead.
    """

    def __init__(
        self, races: Sequence[tuple[Floats, Floats]], targets: Sequence[Sequence[int]], lengths: Lengths
    ) -> None:
        self.lengths = lengths
        self.origins = np.repeat(np.arange(len(targets)), [len(each) for each in targets])
        self.targets = np.array([target for each in targets for target in each], int)
        stays, chances = zip(*races, strict=True)
        self.stays, self.chances = np.array(stays), np.concatenate(chances)
        self.mean_stays = self.stays @ lengths.values

    def by_origin(self, values: Floats) -> Floats:
        """For each state, the sum over its steps."""
        return np.bincount(self.origins, values, len(self.stays)).astype(float)

    def beyond_rivals(self, values: Floats) -> Floats:
        """For each step, its value less the mean of that over the steps from the same state."""
        return values - self.by_origin(self.chances * values)[self.origins]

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


def race(clocks: Sequence[Law | float], lengths: Lengths) -> tuple[Floats, Floats]:
    """The chance of each class of length for a stay, and the chance that each clock (a law or a rate) ends it."""
    times = np.append(lengths.steps, lengths.longest)
    hazards = [each * times if isinstance(each, float) else time_of(each).cumulative_hazard(times) for each in clocks]
    levels = np.minimum(hazards, 700.0).reshape(-1, len(times))
    survival, gains = np.exp(-levels.sum(axis=0)), np.diff(levels, prepend=0.0)
    total = gains.sum(axis=0)
    ends = np.append(1.0, survival[:-1]) * -np.expm1(-total)
    chances = np.nan_to_num(gains / total) @ ends
    stay = lengths.of_survival(survival[:-1].reshape(lengths.steps.shape).mean(axis=1))
    return stay, chances


def walk_outlook(
    walk: Walk, names: np.ndarray, is_bad: Bools, span: float, others: Mapping[str, Reward] | None = None
) -> Outlook:
    """What to expect of runs of length `span`, which stand for the time until the longest length.

    `names` says what brings each state about. `others` has the rewards for more fields of `Episodes`.
    """
    fails = 1.0 * (~is_bad[walk.origins] & is_bad[walk.targets])
    rewards = {"down": Reward(is_bad.astype(float)), "failures": Reward(gains=fails), **(others or {})}
    visits, goes_on, ahead = walk.until(span)
    time, leaves = walk.mean_stays * goes_on, visits * goes_on
    earned = {key: time * r.rates + goes_on * walk.by_origin(walk.chances * r.gains) for key, r in rewards.items()}
    # What is still to come after each step, beyond the usual.
    to_come = {key: ahead(each - (visits @ each) * time)[walk.targets] for key, each in earned.items()}
    added: dict[str, Any] = {
        key: np.outer(walk.beyond_rivals(to_come[key] + r.gains), _SPREAD) for key, r in rewards.items()
    }
    steps = Episodes(View.STEPS, names[walk.targets], np.outer(leaves[walk.origins] * walk.chances, _EVENLY))
    within = np.minimum(walk.lengths.values, span)
    ending = walk.stays[:, -1] < 0.5  # a stay that never ends is counted with the step into it
    stays = Episodes(View.STAYS, names, (leaves * ending)[:, None] * walk.stays, within, time=within)
    during: dict[str, Any] = {key: np.outer(r.rates * np.ones(len(names)), within) for key, r in rewards.items()}
    episodes = [steps._replace(**added), stays._replace(**during)]
    chances, intensities = (visits * time)[:, None], earned["failures"] / time - visits @ earned["failures"]
    dangers = [Episodes(View.STAYS, names, chances * (1 - chances), failures=intensities[:, None])]
    paces = np.array([r.rates + walk.by_origin(walk.chances * r.gains) / walk.mean_stays for r in rewards.values()])
    unavailability, rocof, *_ = paces @ walk.shares(walk.lengths.longest)
    tables = Table(lambda: episodes), Table(lambda: dangers), Table(lambda: _reprieves(walk, names, is_bad))
    return Outlook(*tables, unavailability, rocof, firm=True, trap=_trap(walk, names, paces, span))


def _trap(walk: Walk, names: np.ndarray, paces: Floats, span: float) -> str:
    """Why the steady state lies far beyond any run, if it does. `paces` is how fast each reading grows, by state."""
    if walk.lengths.longest <= span:
        return ""
    in_the_end, near, far = (walk.shares(each) for each in (walk.lengths.longest, _FAR * span, 2 * _FAR * span))
    gain = in_the_end - (2 * far - near)  # the second term is free of a start that soon wears off
    matters = np.any(abs(paces @ gain) > 0.05 * np.maximum(abs(paces) @ in_the_end, abs(paces) @ near))
    return f"it comes to {names[gain.argmax()]} only long after the horizon" * bool(matters)


def _reprieves(walk: Walk, names: np.ndarray, is_bad: Bools) -> list[Episodes]:
    """The stays before the first failure, and the steps after which it is further off."""
    visits, goes_on, ahead = walk.until(walk.lengths.longest, ends=is_bad)
    leaves = visits * goes_on / (visits @ (1 - goes_on))
    gains = walk.beyond_rivals(ahead(walk.mean_stays * goes_on)[walk.targets])
    counts = np.outer(leaves[walk.origins] * walk.chances, _EVENLY)
    return [
        Episodes(View.STEPS, names[walk.targets], counts, time=np.outer(gains, _SPREAD)),
        Episodes(View.STAYS, names, leaves[:, None] * walk.stays, time=walk.lengths.values),
    ]
