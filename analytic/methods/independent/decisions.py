"""The chance that a condition on independent groups holds, by its decision diagram."""

from collections.abc import Mapping

import numpy as np
from scipy.special import gammaln, xlogy

from simrel.errors import ModelError
from simrel.model.expressions.decisions import Decisions
from simrel.model.expressions.parser import Tree
from simrel.support.arrays import Floats

_MOST_WORK = 10_000_000


def binomial(count: int, working: Floats, failed: Floats) -> Floats:
    """The chance of each number of working units (rows), at each time (columns)."""
    if count <= 1:
        return np.array([failed, working]) if count else np.ones((1, len(working)))
    k = np.arange(count + 1)[:, None]
    return np.exp(
        gammaln(count + 1) - gammaln(k + 1) - gammaln(count - k + 1) + xlogy(k, working) + xlogy(count - k, failed)
    )


class Condition(Decisions):
    """A condition on the groups' working counts."""

    def __init__(self, condition: Tree, counts: Mapping[str, int]) -> None:
        super().__init__(condition, {name: range(count + 1) for name, count in counts.items()}, _MOST_WORK)
        if np.isnan(self.ends).any():
            raise ModelError("up or degraded is not defined for some numbers of working units")
        self.counts, self.holds = counts, self.ends != 0

    def chances(self, units: Mapping[str, tuple[Floats, Floats]]) -> tuple[Floats, Floats, dict[str, Floats]]:
        """Given each group's chances that a unit works and that it does not: the chances that the condition holds
        and that it does not, and for each group the chance that one given unit decides it."""
        size = len(next(iter(units.values()))[0])
        shares = {name: binomial(self.counts[name], *units[name]) for name in self.order}
        reach = self.reach(shares)
        yes, no = (np.outer(ends, np.ones(size)) for ends in (self.holds, ~self.holds))
        critical = {}
        for name, layer, before in reversed(list(zip(self.order, self.layers, reach, strict=False))):
            yes, no = yes[layer], no[layer]
            gain = np.where(no[:, :-1] < 0.5, -np.diff(no, axis=1), np.diff(yes, axis=1))  # from the smaller numbers
            critical[name] = (before * (gain * binomial(self.counts[name] - 1, *units[name])).sum(axis=1)).sum(axis=0)
            yes, no = (yes * shares[name]).sum(axis=1), (no * shares[name]).sum(axis=1)
        return yes[0], no[0], critical
