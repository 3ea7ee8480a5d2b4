"""Times and rates with units."""

import pickle

import pytest

import analytic
import simrel
from simrel import Diagram, Exponential, Fixed, Group, ModelError, System
from simrel.model.laws.catalogue import time_of
from simrel.model.part import Part, document_of


def unit(life, time_unit="hours", **more):
    return System(up="a", time_unit=time_unit, groups={"a": {"life": {"law": "exponential", **life}}}, **more)


@pytest.mark.parametrize(
    ("key", "text", "time_unit", "value"),
    [
        ("mean", "2 days", "hours", 48),
        ("mean", " 1 Year ", "H", 8760),
        ("mean", "90min", "hr", 1.5),
        ("mean", "1.5e3 s", "Minutes", 25),
        ("mean", "6 months", "years", 0.5),
        ("mean", "24 hrs.", "day", 1),
        ("mean", "1/2 week", "days", 3.5),
        ("mean", "(x + 1) days", "hours", 96),
        ("rate", "0.1 / year", "hours", 1 / 87600),
        ("rate", "0.1/YR", "days", 1 / 3650),
        ("rate", "2 per day", "weeks", 14),
        ("rate", "1 per 5 years", "years", 0.2),
        ("rate", "1 / (4 h)", "days", 6),
        ("rate", "7 per 1e6 hours", "hours", 7e-6),
        ("rate", "900 FIT", "hours", 9e-7),
        ("rate", "x * 1000 fit", "years", 0.02628),
    ],
)
def test_a_unit_is_converted(key, text, time_unit, value):
    assert getattr(unit({key: text}, time_unit, parameters={"x": 3}).groups["a"].life, key) == value


def plant(time, rate):
    """Every key that is a time or a rate."""
    laws = [
        {"law": "exponential", "mean": time, "location": time},
        {"law": "erlang", "stages": 2, "rate": rate},
        {"law": "hyperexponential", "probabilities": [1], "rates": [rate]},
        {"law": "coxian", "rates": [rate], "onward": []},
        {"law": "phase_type", "initial": [1], "matrix": [[f"-{rate}"]]},
        {"law": "weibull", "shape": 2, "scale": time},
        {"law": "gamma", "shape": 2, "mean": time},
        {"law": "lognormal", "mean": time, "sd": time},
        {"law": "normal", "mean": time, "sd": time},
        {"law": "triangular", "low": 0, "mode": time, "high": time},
        {"law": "uniform", "low": time, "high": 100},
        {"law": "empirical", "samples": [time]},
    ]
    fixed = {"law": "fixed", "value": time}
    groups = {f"g{n}": {"life": law, "repair": fixed, "crew": "team"} for n, law in enumerate(laws)}
    groups["g0"]["proof_test"] = {"every": time, "first": time}
    groups["g1"]["preventive"] = {"age": time, "duration": fixed}
    groups["g2"]["preventive"] = {"every": time, "duration": fixed}
    return System(
        time_unit="hours",
        parameters={"t": time, "r": rate},
        up="g0",
        groups=groups,
        crews={"team": {"shift": {"every": time, "spans": [[0, time]]}}},
        shocks=[{"rate": rate, "groups": ["g0"]}],
        rules={"strike": {"rate": rate, "fail": "g0"}},
        economics={"revenue": rate, "running_cost": rate},
    )


def numbers(value):
    if isinstance(value, Part | dict):
        return {key: numbers(item) for key, item in dict(value).items()}
    return [numbers(item) for item in value] if isinstance(value, tuple) else value


@pytest.mark.parametrize("suffix", ["toml", "json"])
def test_every_time_and_rate_takes_a_unit_and_is_saved_as_written(tmp_path, suffix):
    model = plant("2 days", "12 / day")
    assert numbers(model) == numbers(plant(48, 0.5)) != numbers(plant(2, 12))
    model.save(path := tmp_path / f"plant.{suffix}")
    assert '"2 days"' in path.read_text() and "48" not in path.read_text()
    for copy in (simrel.load(path), pickle.loads(pickle.dumps(model))):
        assert document_of(copy) == document_of(model) and copy.warnings() == model.warnings()


def test_a_rate_that_reads_the_state_takes_a_unit():
    rules = {
        "come": {"rate": "(3 - n) / day", "set": {"n": "n + 1"}},
        "go": {"rate": "n * 0.125", "set": {"n": "n - 1"}},
    }
    model = System(time_unit="hours", up="n < 3", variables={"n": 0}, rules=rules)
    assert analytic.solve(model, measures=["unavailability"]).value("unavailability") == pytest.approx(0.25**3)
    assert document_of(model)["rules"] == rules and "(3 - n) / day" in model.describe()


def test_the_parts_of_a_split_system_keep_the_unit():
    group = {"count": 2, "life": Exponential(rate="1 / day"), "repair": Exponential(mean="720 min")}
    model = System(
        time_unit="hours",
        up=" and ".join(f"g{n}" for n in range(9)),
        suspend_when_down=False,
        groups={f"g{n}": {**group, "crew": f"c{n}"} for n in range(9)},
        crews={f"c{n}": {} for n in range(9)},
    )
    assert analytic.solve(model, measures=["availability"]).value("availability") == pytest.approx(0.8**9)


def test_an_arrow_takes_a_unit():
    arrows = [{"from": "a", "to": "b", "rate": "1 / week"}, {"from": "b", "to": "a", "after": Fixed(value="24 h")}]
    diagram = Diagram(time_unit="days", initial="a", up=["a"], transitions=arrows)
    assert analytic.solve(diagram).value("availability") == pytest.approx(7 / 8)


def test_a_parameter_called_year_is_still_divided_by():
    for time_unit in ("hours", "", "cycles"):
        assert unit({"rate": "0.1 / year"}, time_unit, parameters={"year": 10}).groups["a"].life.rate == 0.01
    assert unit({"rate": "1 per year"}, parameters={"year": 10}).groups["a"].life.rate == 1 / 8760
    assert unit({"mean": "r"}, parameters={"r": "50 / year", "year": 10}).groups["a"].life.mean == 5


def test_a_part_waits_for_its_model():
    group = Group(life=Exponential(mean="2 days"))
    with pytest.raises(ModelError, match="a unit, which has a value only inside"):
        time_of(group.life)
    model = System(time_unit="hours", up="a", groups={"a": group})
    assert (model.groups["a"].life.mean, model.replace(time_unit="days").groups["a"].life.mean) == (48, 2)


def test_a_parameter_is_changed_with_a_unit_or_in_the_models_own():
    model = unit({"mean": "twice"}, parameters={"twice": "2 * t", "t": "n days", "n": 1})
    means = [model.with_parameters(**change).groups["a"].life.mean for change in ({"n": 2}, {"t": "1 wk"}, {"t": 5})]
    assert means == [96, 336, 10] and not model.warnings()


@pytest.mark.parametrize(
    ("life", "time_unit", "cause"),
    [
        ({"rate": "2 days"}, "hours", "is a time, but this key takes a rate"),
        ({"rate": "1 / 5 years"}, "hours", "1 per 5 years"),
        ({"rate": "t"}, "hours", "is a time, but this key takes a rate"),
        ({"mean": "900 FIT"}, "hours", "is a rate, but this key takes a time"),
        ({"mean": "2 days"}, "", "needs a time_unit"),
        ({"rate": "1 / year"}, "cycles", "'cycles' is not a known one"),
        ({"mean": "2 dayz"}, "hours", "did you mean 'days'"),
        ({"mean": "2 m"}, "hours", "unknown unit 'm'"),
        ({"rate": "2 per 0 days"}, "hours", "span of 0"),
        ({"mean": "4,000 hours"}, "hours", "if the comma separates thousands"),
        ({"mean": "1 day + 2 hours"}, "hours", "one amount and one unit"),
        ({"rate": "d + 1 / year"}, "hours", "put brackets"),
        ({"mean": "twice days"}, "hours", "has its unit already"),
        ({"mean": "2 * h"}, "hours", "unknown parameter 'h'"),
        ({"rate": "1 / D"}, "hours", "did you mean 'd'"),
        ({"mean": "2 d"}, "hours", "unexpected 'd'"),
        ({"mean": "-2 days"}, "hours", "must be positive"),
        ({"mean": "1e308 years"}, "s", "beyond the limit"),
        ({"law": "weibull", "shape": "2 days", "mean": 1}, "hours", "a number with no unit"),
    ],
)
def test_a_misused_unit_gets_one_error_with_its_cause(life, time_unit, cause):
    parameters = {"t": "2 days", "twice": "2 * t", "d": 1} if time_unit == "hours" else {}
    with pytest.raises(ModelError, match=cause) as caught:
        unit(life, time_unit, parameters=parameters)
    assert [problem.place[:3] for problem in caught.value.problems] == [("groups", "a", "life")]
