"""Stiff and awkward chains, against mpmath in 120 digits."""

import math

import mpmath
import numpy as np
import pytest
from scipy import sparse

import analytic
import simrel
from analytic.solvers import iterative, ladder, levels
from simrel import Crew, Diagram, Erlang, Exponential, Group, LimitReached, System
from tests.helpers import case, one_group, single

mpmath.mp.dps = 120


def diagram(arrows, up, initial="a"):
    return Diagram(
        initial=initial, up=list(up), transitions=[{"from": a, "to": b, "rate": rate} for a, b, rate in arrows]
    )


def tangle(seed):
    """Eight states in a ring with shortcuts, their rates spread from 1e-6 to 1e6."""
    generator, names = np.random.default_rng(seed), "abcdefgh"
    pairs = [
        *zip(names, names[1:] + "a", strict=True),
        *(generator.choice(list(names), 2, replace=False).tolist() for _ in range(8)),
    ]
    rates = generator.permutation(np.geomspace(1e-6, 1e6, len(pairs)))
    return diagram([(*pair, rate) for pair, rate in zip(pairs, rates, strict=True)], "abcdef")


STIFF = {
    "erasure code": case("rare_erasure_code"),
    "twelve orders": one_group(4, 1, Exponential(rate=1e-9), Erlang(stages=2, rate=1e3)),
    "quick vacations": one_group(
        3, 2, Exponential(rate=1e-6), Exponential(rate=1), Crew(start_at=2, vacation=Erlang(stages=2, rate=1e6))
    ),
    **{f"tangle {seed}": tangle(seed) for seed in range(3)},
}
each_model = pytest.mark.parametrize("model", STIFF.values(), ids=STIFF)


class Reference:
    def __init__(self, model):
        chain = analytic.Chain(model)
        self.size, self.up = len(chain), np.flatnonzero(chain.states["up"]).tolist()
        self.down = [n for n in range(self.size) if n not in self.up]
        self.q = mpmath.matrix(chain.generator.toarray().tolist())
        for n in range(self.size):
            self.q[n, n] -= mpmath.fsum(self.q[n, :])
        self.among_up = mpmath.matrix([[self.q[i, j] for j in self.up] for i in self.up])

    def measures(self, p):
        return {
            "unavailability": sum(p[n] for n in self.down),
            "rocof": sum(p[i] * self.q[i, j] for i in self.up for j in self.down),
        }

    def long_run(self):
        equations = self.q.T
        equations[0, :] = 1
        mttf = mpmath.lu_solve(-self.among_up, mpmath.ones(len(self.up), 1))[0]
        return {**self.measures(mpmath.lu_solve(equations, mpmath.unitvector(self.size, 1))), "mttf": mttf}

    def at(self, time):
        reliability = mpmath.fsum(mpmath.expm(self.among_up * time)[0, :])
        return {
            **self.measures(mpmath.expm(self.q * time)[0, :]),
            "reliability": reliability,
            "unreliability": 1 - reliability,
        }


def assert_close(result, reference, time=None):
    for measure, value in reference.items():
        assert result.value(measure, time) == pytest.approx(float(value), rel=1e-9, abs=1e-290), (measure, time)


@each_model
@pytest.mark.parametrize("method", ["auto", "gth", "levels"])
def test_the_long_run_keeps_nine_digits(model, method):
    assert_close(analytic.solve(model, method=method), Reference(model).long_run())


@each_model
def test_times_from_a_billionth_to_a_billion_keep_nine_digits(model):
    times, reference = [1e-9, 1e-4, 1, 1e4, 1e9], Reference(model)
    result = analytic.solve(model, times=times, measures=["unavailability", "rocof", "reliability", "unreliability"])
    for time in times:
        assert_close(result, reference.at(time), time)


@each_model
def test_the_ladder_keeps_them_in_every_state(model):
    times, reference = np.array([1e-9, 0.3, 7e8]), Reference(model)
    rates, states = analytic.Chain(model)._space.rates, sparse.eye_array(reference.size, format="csr")
    found, spent = ladder.evolve(rates, np.eye(reference.size)[0], times, states)
    for time, chances in zip(times, found, strict=True):
        assert chances == pytest.approx([*map(float, mpmath.expm(reference.q * time)[0, :])], rel=1e-9, abs=1e-290)
    assert spent.sum(axis=1) == pytest.approx(times, rel=1e-9, abs=0)


def test_uniformization_keeps_them_too():
    model = STIFF["erasure code"]
    result = analytic.solve(
        model,
        times=[1e-9, 500],
        measures=["unavailability", "rocof", "reliability", "unreliability"],
        method="uniformization",
    )
    for time in (1e-9, 500):
        assert_close(result, Reference(model).at(time), time)


@pytest.mark.longest
@pytest.mark.long
def test_a_large_chain_reaches_a_far_time():
    model = simrel.load("he2018", n=1200, k=600, w=0.37)
    result = analytic.solve(model, times=[1e9], measures=["unavailability", "unreliability", "mttf"])
    assert result.details["states"] > 3000
    assert result.value("unavailability", 1e9) == pytest.approx(result.value("unavailability"), rel=1e-9, abs=0)
    assert result.value("unreliability", 1e9) == pytest.approx(
        -math.expm1(-1e9 / result.value("mttf")), rel=1e-3, abs=0
    )


def test_no_repair():
    result = analytic.solve(System(up="u", groups={"u": Group(count=2, life=Exponential(rate=1))}), times=[1])
    assert [result.value(name) for name in ("availability", "rocof", "mttf", "mean_failed")] == pytest.approx(
        [0, 0, 1.5, 2]
    )
    assert result.value("reliability", 1) == pytest.approx(1 - (1 - math.exp(-1)) ** 2)
    assert math.isnan(result.value("mean_up_time"))


def test_several_recurrent_classes():
    arrows = [("a", "b", 1), ("a", "d", 3), ("b", "c", 1), ("c", "b", 4), ("a", "e", 4)]
    result = analytic.solve(diagram(arrows, "abd"))
    assert [result.value(name) for name in ("availability", "rocof", "mttf")] == pytest.approx(
        [0.8 / 8 + 3 / 8, 0.8 / 8, math.inf]
    )


def test_a_system_that_never_fails_and_one_that_starts_down():
    never = analytic.solve(single(None, Exponential(rate=1)).replace(up="unit >= 0"), times=[1e9])
    assert [never.value("mttf"), never.value("reliability", 1e9), never.value("unavailability")] == [
        math.inf,
        pytest.approx(1),
        0,
    ]
    down = analytic.solve(diagram([("a", "b", 1), ("b", "a", 1)], "b"), times=[0, 1])
    assert [
        down.value("mttf"),
        down.value("reliability", 1),
        down.value("availability", 0),
        down.value("availability"),
    ] == [0, 0, 0, 0.5]


def test_an_iteration_that_has_not_converged_raises():
    """Two rings that hardly touch: each sweep changes almost nothing, long before the answer is right."""
    rings = [(f"{ring}{n}", f"{ring}{(n + 1) % 6}", 1) for ring in "xy" for n in range(6)]
    rates = analytic.Chain(diagram([*rings, ("x0", "y0", 1e-14), ("y3", "x3", 3e-14)], ["x0"], "x0"))._space.rates
    with pytest.raises(LimitReached, match="did not converge"):
        iterative.stationary(rates, np.zeros(12, int), 1e6)
    assert levels.stationary(rates, levels.distances(rates))[0] == pytest.approx(0.75 / 6)


@pytest.mark.parametrize("method", ["laplace", "runge_kutta", "uniformization"])
def test_a_route_that_cannot_reach_a_time_raises_or_is_right(method):
    model = STIFF["tangle 0"]
    try:
        value = analytic.solve(model, times=[1e9], measures=["unavailability"], method=method).value(
            "unavailability", 1e9
        )
    except LimitReached as refusal:
        assert "did not converge" in str(refusal) or "too far" in str(refusal)
    else:
        assert value == pytest.approx(float(Reference(model).at(1e9)["unavailability"]), abs=1e-7)
