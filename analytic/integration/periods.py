"""The time after which several things that repeat are all back where they began."""

import math
from fractions import Fraction

import numpy as np

from simrel.errors import NoExactSolution


def common_period(periods: list[float], what: str) -> float:
    """At most a hundred times the longest of them. A refusal names `what` they are."""
    shares = [Fraction(period / max(periods)).limit_denominator(10_000) for period in periods]
    multiple = math.lcm(*(share.numerator for share in shares))
    if multiple > 100 or not np.allclose([float(share) * max(periods) for share in shares], periods, 1e-12, 0):
        raise NoExactSolution(f"{what} have no short common period")
    return multiple * max(periods)
