"""Chains with times of 0, and with a calendar."""

import math

import pytest

import analytic
from analytic import NoExactSolution
from analytic.methods.first_failure import FirstFailure
from analytic.methods.independent.system import Independent
from analytic.methods.whole import process_of
from simrel import Crew, Exponential, Group, LimitReached, Lognormal, System
from simrel.measures import Row, outline_of, rows_for
from tests.helpers import case, fixed, single

PRICES = {"revenue": 3, "failure_cost": 2}
MEASURES = ["unavailability", "rocof", "mttf", "profit_rate", "unreliability", "profit", "failure_share", "busy_period"]


def values(system, measures=MEASURES, times=(3,)):
    return analytic.solve(system, measures=measures, times=times).table["value"].tolist()


def with_jobs(job):
    """Swaps, inspections and deliveries take the time `job`; a failure that is not covered stops all for as long."""
    groups = {
        "a": Group(count=2, life=Exponential(rate=0.3), repair=job, crew="x", repair_cost=4, store="s"),
        "b": Group(count=2, life=Exponential(rate=0.5), repair=Exponential(rate=1), crew="x", coverage=0.7, reboot=job),
    }
    return System(
        up="a + b >= 3",
        groups=groups,
        crews={"x": Crew()},
        stores={"s": {"stock": 0, "lead_time": job}},
        economics=PRICES,
    )


def test_a_time_of_0_is_the_limit_of_short_ones():
    instant = values(with_jobs(fixed(0)))
    assert instant == pytest.approx(values(with_jobs(Exponential(mean=1e-9))), rel=1e-6)
    assert instant != pytest.approx(values(with_jobs(Exponential(mean=1e-3))), rel=1e-6)


def test_an_outage_of_length_0_is_a_failure():
    system = single(Exponential(rate=0.5), fixed(0), repair_cost=3)
    result = analytic.solve(system, times=[2])
    assert "Markov chain of 1 states" in result.method
    found = [
        result.value(*row) for row in (("availability",), ("rocof",), ("mttf",), ("profit", 2), ("reliability", 2))
    ]
    assert found == pytest.approx([1, 0.5, 2, -3, math.exp(-1)], rel=1e-12)


def test_staggered_proof_tests_match_the_formulas_for_independent_units():
    groups = {
        "a": Group(count=2, life=Exponential(rate=0.2), repair=fixed(0), proof_test={"every": 2, "first": 5.5}),
        "b": Group(life=Exponential(rate=0.1), repair=fixed(0), proof_test={"every": 3, "first": 0}, repair_cost=2),
    }
    system = System(up="a + b >= 2", groups=groups, suspend_when_down=False, economics=PRICES)
    outline = outline_of(system)
    formulas = Independent(system, outline)
    rows = [row for row in rows_for(outline, outline.usual_measures(), [0, 1, 5.5, 6, 100.3]) if formulas.covers(row)]
    assert len(rows) > 35
    chain = process_of(system, 99, outline).answer(rows).values
    assert chain == pytest.approx(formulas.answer(rows).values, rel=1e-9, abs=1e-15)


def test_the_mttf_of_a_tested_pair_by_renewal():
    """Each interval begins with both units new."""
    channels = Group(count=2, life=Exponential(rate=0.01), repair=fixed(0), proof_test={"every": 5})
    lost, lasting = math.expm1(-0.05) ** 2, -200 * math.expm1(-0.05) + 50 * math.expm1(-0.1)
    result = analytic.solve(System(up="channels", groups={"channels": channels}), times=[5000])
    assert result.value("mttf") == pytest.approx(lasting / lost, rel=1e-10)
    assert result.value("reliability", 5000) == pytest.approx((1 - lost) ** 1000, rel=1e-10)


def test_calendar_maintenance_is_a_failure_on_each_date():
    system = single(Exponential(rate=0.1), fixed(0), preventive={"every": 4, "duration": fixed(0), "cost": 2})
    found = values(system, ["rocof", "mttf", "profit_rate", "expected_failures"], [3.9, 4])
    assert found == pytest.approx([0.35, -10 * math.expm1(-0.4), -0.5, 0.1, 0.1, 0.39, 1.4], rel=1e-10)


def test_a_shift_that_never_ends_changes_nothing():
    system = case("crew_priority")
    always = {
        name: crew.model_copy(update={"shift": {"every": 2, "spans": [[0, 2]]}}) for name, crew in system.crews.items()
    }
    measures = ["unavailability", "rocof", "mttf", "unreliability"]
    assert values(system.replace(crews=always), measures) == pytest.approx(values(system, measures), rel=1e-9)


def test_what_a_calendar_rules_out_is_named():
    system = case("day_shift")
    slow = {"unit": system.groups["unit"].model_copy(update={"repair": Lognormal(mean=6, sd=3)})}
    with pytest.raises(
        NoExactSolution, match=r"crews\.days\.shift changes at fixed times, and groups\.unit\.repair is"
    ):
        analytic.solve(system.replace(groups=slow), measures=["availability"])
    with pytest.raises(NoExactSolution, match="fixed times"):
        analytic.Chain(system)
    many = {f"u{n}": system.groups["unit"] for n in range(12)}
    with pytest.raises(LimitReached, match="with a calendar"):
        analytic.solve(system.replace(up="u0 or u1", groups=many, suspend_when_down=False), measures=["availability"])


def test_the_mttf_of_tested_pairs_in_series_spans_millions_of_dates():
    pair = Group(count=2, life=Exponential(mean=1e6), repair=Exponential(mean=8), proof_test={"every": 730})
    system = System(up="a and b", groups={"a": pair, "b": pair})
    whole = process_of(system, 999, outline_of(system), until_down=True).mttf()
    assert whole > 5e8 and FirstFailure(system, 999, True).answer([Row("mttf")]).values[Row("mttf")] == pytest.approx(
        whole, rel=1e-8
    )
