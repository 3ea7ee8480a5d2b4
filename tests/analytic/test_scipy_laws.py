"""Exact values with scipy laws that do not say where their corners are, against integrals that are told."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy import integrate, stats

import analytic
from simrel import Crew, Diagram, Exponential, Group, GumbelPair, System, Weibull
from tests.helpers import fixed, single

RATE, AGE = 0.7, 2.2
BINS = np.sort(np.random.default_rng(1).uniform(0, 4, 41))
SPIKE = [0, 1.3, 1.30001, 3]
#: A law, and the ends of the pieces on which it is smooth.
LAWS = {
    "triang": (stats.triang(0.3, scale=3), [0, 0.9, 3]),
    "trapezoid": (stats.trapezoid(0.2, 0.7, scale=3), [0, 0.6, 2.1, 3]),
    "histogram": (stats.rv_histogram((np.arange(1, 41) % 7, BINS), density=False)(), BINS),
    "spike": (stats.rv_histogram(([1, 1e-4, 1], SPIKE), density=False)(), SPIKE),
    "loglaplace": (stats.loglaplace(3), [0, 1, 10, math.inf]),
    "mixture": (
        stats.Mixture([stats.Uniform(a=1, b=2), stats.Uniform(a=1.5, b=4)], weights=[0.3, 0.7]),
        [1, 1.5, 2, 4],
    ),
    "truncated": (stats.truncate(3 * stats.make_distribution(stats.triang)(c=0.3), lb=0.2, ub=2.5), [0.2, 0.9, 2.5]),
}


def expectation(function, law, ends):
    pieces = pairwise(np.union1d(ends, AGE))
    return sum(
        integrate.quad(lambda x: function(x) * law.pdf(x), *piece, epsabs=1e-14, epsrel=1e-13)[0] for piece in pieces
    )


def replaced_by_age(life):
    return single(life, fixed(1), preventive={"age": AGE, "duration": fixed(1)})


def assert_exact(model, measure, value, method):
    result = analytic.solve(model, measures=[measure])
    assert result.value(measure) == pytest.approx(value, rel=1e-10)
    assert method in result.method and not result.notes


@pytest.mark.long
@pytest.mark.parametrize(
    ("law", "ends"),
    [
        pytest.param(*law, id=name, marks=[pytest.mark.long, pytest.mark.longest] * (name == "truncated"))
        for name, law in LAWS.items()
    ],
)
def test_corners_cost_no_digits(law, ends):
    functions = (lambda x: x, lambda x: min(x, AGE), lambda x: math.exp(-RATE * x))
    mean, until_age, unbroken = (expectation(function, law, ends) for function in functions)
    rival = Exponential(rate=RATE)
    assert_exact(replaced_by_age(law), "mean_up_time", until_age, "independent")

    pair = System(up="units", suspend_when_down=False, groups={"units": Group(count=2, life=law, repair=rival)})
    assert_exact(pair, "unavailability", (1 + RATE * mean) ** -2, "independent")

    standby = System(
        up="units",
        groups={"units": Group(count=2, active=1, life=rival, repair=law, crew="one")},
        crews={"one": Crew()},
    )
    assert_exact(standby, "availability", 1 / (unbroken + RATE * mean), "regenerative")

    arrows = [{"from": "up", "to": "down", "after": after} for after in (law, rival)]
    assert_exact(Diagram(initial="up", up=["up"], transitions=arrows), "mttf", (1 - unbroken) / RATE, "semi-Markov")

    lives = {"a": law, "b": rival, "c": Weibull(shape=2, scale=1e9)}
    series = System(
        up="a and b and c", suspend_when_down=False, groups={name: Group(life=life) for name, life in lives.items()}
    )
    assert_exact(series, "mttf", (1 - unbroken) / RATE, "independent")


def test_corners_are_found_within_a_pair_of_laws():
    law, ends = LAWS["triang"]
    pair = GumbelPair(first=law, second=Exponential(rate=RATE), theta=1, until="either")
    value = expectation(lambda x: -math.expm1(-RATE * min(x, AGE)) / RATE, law, ends)
    assert_exact(replaced_by_age(pair), "mean_up_time", value, "independent")


def test_a_repair_with_corners_after_a_proof_test():
    """A cycle is a whole number of intervals: those of the repair, then those that the life outlasts, and one more."""
    (law, ends), period = LAWS["triang"], 4
    tests = 1 + expectation(lambda x: math.exp(-RATE * (period - x)), law, ends) / -math.expm1(-RATE * period)
    model = single(Exponential(rate=RATE), law, proof_test={"every": period})
    assert_exact(model, "availability", 1 / (RATE * period * tests), "independent")


def test_a_law_too_rough_for_nine_digits_has_its_error_stated():
    class Rounded(stats.rv_continuous):
        def _pdf(self, x):
            return 1 + 0 * x

        def _cdf(self, x):
            return np.round(x, 6)

        def _ppf(self, chance):
            return chance

    result = analytic.solve(replaced_by_age(Rounded(a=0, b=1)(scale=3)), measures=["mean_up_time"])
    assert abs(result.value("mean_up_time") - (AGE - AGE**2 / 6)) < result.details["error"] < 1e-4
    assert "groups.unit.life differ by" in result.notes[0]
