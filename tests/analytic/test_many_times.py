"""Many times and many units at once, against closed forms and against asking for each alone."""

import numpy as np
import pytest

import analytic
from analytic.integration import running
from analytic.methods.independent.system import Independent
from evidence.benchmarks import workloads
from simrel import Crew, Economics, Erlang, Exponential, Group, Hyperexponential, LimitReached, System
from simrel.measures import outline_of, rows_for

TIMES = np.geomspace(1e-4, 1e5, 300)


def test_running_integrals_keep_their_digits_at_every_time():
    found = running.integrals(lambda t: np.array([t**3, np.exp(-t), abs(t - 2)]), np.array([2.0]), TIMES, 500)
    corner = np.where(TIMES < 2, TIMES * (2 - TIMES / 2), 2 + (TIMES - 2) ** 2 / 2)
    assert found == pytest.approx(np.array([TIMES**4 / 4, -np.expm1(-TIMES), corner]), rel=1e-9, abs=0)


def test_a_running_integral_that_does_not_settle_raises():
    with pytest.raises(LimitReached, match="did not converge"):
        running.integrals(lambda t: np.array([np.sin(t * t) ** 2]), np.empty(0), TIMES, 50_000)


def test_two_hundred_independent_units_have_the_closed_form():
    model = workloads.independent_units(200)
    result = analytic.solve(model, times=TIMES, measures=["unavailability", "mean_failed"])
    failing, mending = (
        np.array([[1 / getattr(g, key).mean] for g in model.groups.values()]) for key in ("life", "repair")
    )
    failed = failing / (failing + mending) * -np.expm1(-(failing + mending) * TIMES)
    down = -np.expm1(np.log1p(-failed[::2] * failed[1::2]).sum(axis=0))
    assert [result.value("unavailability", time) for time in TIMES] == pytest.approx(down, rel=1e-9, abs=0)
    assert [result.value("mean_failed", time) for time in TIMES] == pytest.approx(failed.sum(axis=0), rel=1e-9, abs=0)


@pytest.mark.long
def test_independent_units_and_their_chain_give_one_curve():
    lives = [
        Erlang(stages=2, mean=900),
        Hyperexponential(probabilities=[0.1, 0.9], rates=[0.5, 1e-4]),
        Exponential(mean=5),
    ]
    groups = {
        f"u{i}": Group(count=1 + i // 2, life=life, repair=Erlang(stages=2, mean=0.1 + 7 * i), repair_cost=3 + i)
        for i, life in enumerate(lives)
    }
    model = System(
        up="(u0 or u1) and u2", groups=groups, suspend_when_down=False, economics=Economics(revenue=9, failure_cost=2)
    )
    measures = ["unavailability", "rocof", "interval_availability", "expected_failures", "profit"]
    chain = analytic.solve(model, times=TIMES, measures=measures, method="squaring")
    rows = rows_for(outline_of(model), measures, TIMES, long_run=False)
    found = Independent(model, outline_of(model)).answer(rows).values
    assert [found[row] for row in rows] == pytest.approx([chain.value(*row) for row in rows], rel=1e-9, abs=0)


@pytest.mark.parametrize("method", ["auto", "uniformization"])
def test_a_chain_gives_among_many_times_what_it_gives_for_each(method):
    pumps = Group(count=4, life=Exponential(mean=200), repair=Erlang(stages=3, mean=24), crew="day")
    model, measures = (
        System(up="pumps >= 2", groups={"pumps": pumps}, crews={"day": Crew()}),
        ["rocof", "expected_failures"],
    )
    together = analytic.solve(model, times=TIMES[:250], measures=measures, method=method)
    for time in TIMES[:250:31]:
        alone = analytic.solve(model, times=[time], measures=measures, method="squaring")
        for measure in measures:
            assert together.value(measure, time) == pytest.approx(alone.value(measure, time), rel=1e-9, abs=0)
