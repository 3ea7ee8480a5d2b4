"""Simulation against a relaxation, held against Markov chains that it is not allowed to use."""

import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings

from analytic.solving import solve_rows
from evidence import relaxations as study_of_coverage
from evidence.outages import Shares
from simrel import Crew, Erlang, Exponential, Group, Hyperexponential, Rule, Shock, Store, System
from simrel.estimation.twins import Known
from simrel.measures import Row, outline_of, rows_for
from simrel.running.settings import Settings
from tests.helpers import SURE, assert_holds
from tests.strategies import models
from validation.choosing import controlling
from validation.choosing.controlling import ControlledStudy
from validation.choosing.relaxing import relaxations

DOWN = Row("unavailability")


def pairs(repair=1, **more):
    """Two pairs in series, whose units wait now and then."""
    unit = Group(life=Erlang(stages=2, mean=100), repair=Exponential(mean=repair), crew="team", repair_cost=30)
    keys = {"crews": {"team": Crew(size=2)}, "suspend_when_down": False, "economics": {"revenue": 9}} | more
    return System(up="(a or b) and (c or d)", groups=dict.fromkeys("abcd", unit), **keys)


def controlled(model, rows, relaxed=None, **options):
    options = {"seed": 1, "engine": "compiled", "confidence": SURE, "progress": False} | options
    relaxed = relaxations(model) if relaxed is None else relaxed
    return ControlledStudy(model, outline_of(model), rows, Settings.read(**options), relaxed).run()


def width(study, row):
    low, high = study.result().interval(*row)
    return high - low


def test_each_relaxation_is_looser_than_the_last_and_keeps_the_units():
    pumps = Group(count=3, active=2, life=Exponential(mean=9), repair=Exponential(mean=1), crew="team", store="parts")
    fan = Group(life=Exponential(mean=9), repair=Exponential(mean=1), crew="team", load="5 - pumps")
    model = System(
        up="pumps >= 2 and fan",
        groups={"pumps": pumps, "fan": fan},
        crews={"team": Crew()},
        stores={"parts": Store(stock=1, lead_time=Exponential(mean=1))},
        shocks=[Shock(rate=0.01, groups=["pumps"])],
    )
    found = [each.system for each in relaxations(model)]
    facts = [(len(s.crews), len(s.stores), len(s.shocks), s.groups["pumps"].active) for s in found]
    assert facts == [(1, 1, 1, 2), (2, 1, 1, 2), (0, 0, 1, 2), (0, 0, 0, None)]
    assert not any(s.suspend_when_down or s.groups["pumps"].count != 3 for s in found)
    assert float(found[-1].groups["fan"].load) == 2
    assert not list(relaxations(found[-1]))


def test_a_crew_that_a_rule_reads_is_not_taken_away():
    model = pairs(variables={"x": 0}, rules={"call": Rule(when="jobs(team) > 2 and not x", set={"x": 1})})
    assert [list(each.system.crews) for each in relaxations(model.replace(suspend_when_down=True))] == [["team"]]


def test_it_holds_the_exact_values_in_far_narrower_intervals():
    model = pairs()
    rows = [Row(name) for name in ("availability", "rocof", "mean_down_time", "profit_rate", "mean:a")]
    rows += [Row(name, 5000) for name in ("interval_availability", "expected_failures", "profit")]
    study, plain = (controlled(model, rows, relaxed, replications=600, horizon=10_000) for relaxed in (None, []))
    assert set(study.twins()) == set(rows) and not plain.twins()
    assert_holds(study.result(), solve_rows(model, rows).values, wrong_by=0.1)
    assert all(width(study, row) < width(plain, row) / 2 for row in rows)


def test_simpy_shares_its_random_numbers_with_the_twin_too():
    model, row = pairs(4), Row("profit", 1000)
    always_run = [each._replace(crew_sizes=None) for each in relaxations(model)]
    study = controlled(model, [row], always_run, engine="simpy", replications=100)
    assert row in study.twins()
    assert_holds(study.result(), solve_rows(model, [row]).values, wrong_by=0.02)


def test_it_tells_the_model_from_its_relaxation():
    model, row = pairs(4), Row("interval_availability", 500)
    (relaxed,) = relaxations(model)
    own, twin = (solve_rows(each, [row]).values[row] for each in (model, relaxed.system))
    study = controlled(model, [row], replications=30_000)
    low, high = study.result().interval(*row)
    assert row in study.twins() and low <= own <= high and not low <= twin <= high


@pytest.mark.parametrize("suspend", [False, True])
def test_a_run_with_no_wait_is_its_own_twin(suspend):
    model = pairs(2, suspend_when_down=suspend)
    rows = [Row(name, 1000) for name in ("interval_availability", "expected_failures", "profit", "total:a")]
    *_, relaxed = relaxations(model)
    saving, full = (
        controlled(model, rows, [each], replications=400) for each in (relaxed, relaxed._replace(crew_sizes=None))
    )
    assert saving.twins() and saving.result().events < 0.95 * full.result().events
    for row in rows:
        ours, theirs = (each.controlled[0].pairs.theirs.sample(row).top for each in (saving, full))
        assert ours == pytest.approx(theirs, rel=1e-9)


def test_a_precision_stops_the_run_sooner():
    row = Row("expected_failures", 1000)
    study, plain = (controlled(pairs(4), [row], relaxed, precision=0.02) for relaxed in (None, []))
    ours, theirs = study.result(), plain.result()
    assert ours.details["precision_reached"] and width(study, row) <= 0.04 * ours.value(*row)
    assert ours.events < theirs.events / 4


def test_one_difference_among_many_equal_runs_does_not_end_the_twins_run():
    """At a high level, a variance that rests on one run makes the interval very wide for a while."""
    row = Row("expected_failures", 1000)
    study = controlled(pairs(), [row], precision=0.03)
    assert row in study.twins() and study.result().events < 3e6


def test_a_poor_twin_is_soon_dropped_and_never_solved(monkeypatch):
    monkeypatch.setattr(controlling, "solve_rows", pytest.fail)
    model = pairs(crews={"team": Crew(vacation=Exponential(mean=60))})
    study, plain = (controlled(model, [DOWN], relaxed, replications=400).result() for relaxed in (None, []))
    assert study.table.equals(plain.table) and plain.events < study.events < 1.05 * plain.events


def test_a_twin_whose_runs_belie_its_exact_value_is_not_used(monkeypatch):
    model = pairs()
    exact = solve_rows(model, [DOWN]).values[DOWN]
    monkeypatch.setattr(controlling, "_solved", lambda *_: {DOWN: Known(1.5 * exact, 0.0)})
    study = controlled(model, [DOWN], replications=300)
    assert not study.twins()
    assert_holds(study.result(), {DOWN: exact})


def test_the_error_of_the_exact_value_is_added(monkeypatch):
    options = {"replications": 300}
    before, solved = width(controlled(pairs(), [DOWN], **options), DOWN), controlling._solved
    monkeypatch.setattr(controlling, "_solved", lambda *given: {DOWN: solved(*given)[DOWN]._replace(error=2e-6)})
    assert width(controlled(pairs(), [DOWN], **options), DOWN) == pytest.approx(before + 4e-6, rel=1e-4)


def test_runs_that_never_differ_leave_room_for_a_few_events():
    row = Row("expected_failures", 1000)
    unit = Group(life=Exponential(mean=100), repair=Exponential(mean=1e-4), crew="team")
    model = System(up="a and b", groups={"a": unit, "b": unit}, crews={"team": Crew()}, suspend_when_down=False)
    line = controlled(model, [row], replications=200, confidence=0.95).result().table.iloc[0]
    assert "has not varied" in line["note"] and line["high"] - line["value"] >= 3.68 / 200


def test_there_is_room_for_a_long_job_that_blocks_the_crew_and_has_not_come():
    """The runs are expected to hold a hundredth of such a job, which adds a twentieth to the downtime."""
    row = Row("interval_availability", 8760)
    drive = Group(life=Exponential(mean=1000), repair=Exponential(mean=0.2), crew="team")
    repair = Hyperexponential(probabilities=[1 - 3e-5, 3e-5], rates=[10, 1 / 1000])
    spare = Group(life=Exponential(mean=1400), repair=repair, crew="team")
    model = System(up="drive", groups={"drive": drive, "spare": spare}, crews={"team": Crew()}, suspend_when_down=False)
    own, twin = (solve_rows(each, [row]).values[row] for each in (model, next(relaxations(model)).system))
    assert 1 - own > 1.04 * (1 - twin)
    study = controlled(model, [row], replications=60, confidence=0.95)
    line = study.result().table.iloc[0]
    assert row in study.twins() and line["low"] <= own <= line["high"] and "spare" in line["note"]


def test_there_is_room_for_a_long_outage_that_stops_the_other_units_and_has_not_come():
    """The runs are expected to hold a twenty-fifth of such an outage, in which a thousand repairs are saved."""
    row = Row("profit", 4000)
    fleet = Group(count=20, life=Exponential(mean=20), repair=Exponential(mean=20), repair_cost=1)
    main = Group(life=Exponential(mean=4e6), repair=Exponential(mean=2000))
    model = System(up="main", groups={"fleet": fleet, "main": main})
    own, twin = (solve_rows(each, [row]).values[row] for each in (model, next(relaxations(model)).system))
    study = controlled(model, [row], replications=40, confidence=0.95)
    low, high = study.result().interval(*row)
    assert row in study.twins() and low <= own <= high and own - twin > 0.5


@pytest.mark.long
def test_one_seed_gives_one_result_on_any_number_of_workers():
    rows = [DOWN, Row("expected_failures", 1000)]
    one, two = (controlled(pairs(), rows, precision=0.03, workers=workers) for workers in (1, 2))
    assert set(one.twins()) == set(rows) and one.result().table.equals(two.result().table)


@pytest.mark.longest
@pytest.mark.long
def test_drawn_models_agree_with_their_chains():
    counted = []

    @seed(14)
    @settings(
        max_examples=15, deadline=None, database=None, suppress_health_check=list(HealthCheck), phases=[Phase.generate]
    )
    @given(models(["markov"]))
    def check(model):
        rows = rows_for(outline_of(model), None, [1.37, 4.11])
        rows.remove(Row("mttf"))
        exact = solve_rows(model, rows, max_states=1000).values
        for relaxed in relaxations(model) if exact else ():
            study = controlled(model, list(exact), [relaxed], max_events=3e5, confidence=1 - 2e-5)
            estimates = study.estimates(1e-5)
            counted.extend(study.twins())
            assert not [row for row in study.twins() if not estimates[row].low <= exact[row] <= estimates[row].high]

    check()
    assert len(counted) > 30


@pytest.mark.longest
@pytest.mark.long
def test_intervals_hold_on_drawn_systems_with_rare_differences():
    shares = Shares.of([trial for seed in range(28) for trial in study_of_coverage.trials_of(seed, most_events=2e6)])
    assert shares.rows > 100 and shares.acceptable, shares
