"""A unit's failure modes, as one.

Counted in the life that the unit uses, each mode is a renewal process of its own, since its clock stands still while
the unit is out. A mode with a mean life m so fails at the rate 1 / m in the long run, whatever its law. The unit then
behaves as one with an exponential life whose repair is each mode's in that proportion. If all the lives are
exponential, that is so at every time.
"""

from collections.abc import Callable, Sequence
from functools import cached_property
from operator import attrgetter

import numpy as np
from numpy.typing import ArrayLike

from simrel.model.laws.catalogue import Exponential, never_ends, time_of
from simrel.model.laws.distributions import Distribution, Phases
from simrel.model.lives import Derived
from simrel.model.parts import FailureMode, Group, modes_of
from simrel.support.arrays import Floats


def as_one_mode(group: Group, mean_of: Callable[[Distribution], float] = attrgetter("mean")) -> FailureMode:
    """Its other keys are those of the first mode. A mode with no repair counts for nothing in the mixture."""
    first, *others = modes = modes_of(group)
    rates = [0.0 if never_ends(m.life) else 1 / max(mean_of(time_of(m.life)), 1e-100) for m in modes if others]
    if not any(rates):
        return first
    merged = first._replace(life=Exponential(mean=min(1 / sum(rates), 1e100)))
    mended = [(rate, m.repair, m.repair_cost) for rate, m in zip(rates, modes, strict=True) if rate and m.repair]
    if not mended:
        return merged
    own_rates, repairs, costs = zip(*mended, strict=True)
    shares = np.array(own_rates) / sum(own_rates)
    repair = MixedTime(shares, list(map(time_of, repairs)), mean_of)
    return merged._replace(repair=Derived.of("a mixture", repair), repair_cost=float(shares @ costs))


class MixedTime(Distribution):
    """One of some times, each with its chance."""

    def __init__(
        self, chances: Floats, times: Sequence[Distribution], mean_of: Callable[[Distribution], float]
    ) -> None:
        self.chances, self.times = chances, times
        self.mean = float(chances @ np.array(list(map(mean_of, times))))
        self.declares_corners = all(time.declares_corners for time in times)
        self.atoms = np.unique(np.concatenate([time.atoms for time in times]))

    @cached_property
    def corners(self) -> Floats:
        return np.unique(np.concatenate([time.corners for time in self.times]))

    @cached_property
    def phases(self) -> Phases | None:
        from scipy.linalg import block_diag

        if len(each := [time.phases for time in self.times if time.phases]) < len(self.times):
            return None
        initial = np.concatenate([chance * own.initial for chance, own in zip(self.chances, each, strict=True)])
        return Phases(initial, block_diag(*(own.matrix for own in each)), np.concatenate([own.exits for own in each]))

    def _mix(self, values: list[Floats]) -> Floats:
        return np.tensordot(self.chances, values, 1)

    def cumulative_hazard(self, age: ArrayLike) -> Floats:
        levels = [time.cumulative_hazard(age) for time in self.times]
        ended, lasting = (
            self._mix([-np.expm1(-level) for level in levels]),
            self._mix([np.exp(-level) for level in levels]),
        )
        with np.errstate(divide="ignore", invalid="ignore"):
            return np.where(ended < 0.5, -np.log1p(-ended), -np.log(lasting))

    def hazard(self, age: ArrayLike) -> Floats:
        with np.errstate(divide="ignore", invalid="ignore"):
            return self._mix([time.density(age) for time in self.times]) / self.survival(age)
