"""Production, the shares of its loss and improvements: by hand, and exact values against both engines."""

import math

import pytest
from scipy.stats import binom

import analytic
import simrel
import validation
from simrel import Crew, Exponential, Fixed, Group, ModelError, Rule, Shock, System, Weibull
from simrel.estimation.intervals import WARNINGS
from tests.helpers import SURE, assert_holds, case, expected, long_if, surely

LOSSES = ["production", "loss_share", "improvement"]


def unit(life, repair, **more):
    return Group(life=Exponential(mean=life), repair=Exponential(mean=repair), **more)


def plant(capacity, groups, **more):
    return System(**{"capacity": capacity, "groups": groups, "suspend_when_down": False, **more})


def exact(model, measures=LOSSES, **options):
    table = analytic.solve(model, measures=measures, **options).table
    return {(row.measure, None if math.isnan(row.time) else row.time): row.value for row in table.itertuples()}


def long_run(model, measures=LOSSES, **options):
    return {measure: value for (measure, _), value in exact(model, measures, **options).items()}


def shares_of(gains):
    return {f"loss_share:{name}": gain / sum(gains.values()) for name, gain in gains.items()}


#: Each train is out for a tenth of the time, and the transformer for a fifth.
TRAINS = {"trains": unit(9, 1, count=2), "transformer": unit(8, 2)}
HALVES = plant("transformer * 50 * trains", TRAINS)


def test_up_follows_the_capacity_through_changes_and_files(tmp_path):
    assert HALVES.up == "transformer * 50 * trains > 0"
    assert HALVES.replace(capacity="trains or transformer").up == "(trains or transformer) > 0"
    assert HALVES.replace(up="trains == 2").replace(capacity="trains").up == "trains == 2"
    HALVES.save(path := tmp_path / "plant.toml")
    assert simrel.load(path) == HALVES
    assert "up =" not in path.read_text()


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"capacity": None}, "up: is required, unless there is a 'capacity'"),
        ({"capacity": None, "up": "trains", "demand": 5}, "demand: needs a 'capacity'"),
        ({"demand": 0}, "demand: must be positive"),
        ({"capacity": "trains - 2"}, "demand: is required, since the capacity with all units working.* is 0"),
        ({"capacity": "trains - 3", "demand": 1}, r"capacity: is negative \(-1\) when trains = 2"),
    ],
)
def test_bad_keys_are_refused(changes, message):
    with pytest.raises(ModelError, match=message):
        HALVES.replace(**changes)


@pytest.mark.parametrize("way", ["simpy", "compiled", "chain", "independent"])
@pytest.mark.parametrize(("capacity", "fault"), [("trains - 0.5", "negative"), ("log(3 * trains)", "not defined")])
def test_a_capacity_that_goes_wrong_later_is_named(way, capacity, fault):
    model = plant(capacity, {"trains": Group(count=2, life=Weibull(shape=2, mean=2), repair=Fixed(value=1))})
    with pytest.raises(ModelError, match=f"capacity:? is .*{fault}"):
        if way in ("simpy", "compiled"):
            simrel.simulate(model, measures=["production"], engine=way, seed=1, replications=2)
        else:
            analytic.solve(model.replace(groups=TRAINS) if way == "chain" else model, measures=["production"])


def test_production_is_usual_with_a_capacity_and_refused_without():
    assert analytic.solve(HALVES).table["measure"][0] == "production"
    with pytest.raises(ModelError, match="production needs a 'capacity'"):
        analytic.solve(HALVES.replace(capacity=None, up="trains"), measures=["production"])


@pytest.mark.parametrize(
    ("changes", "warning"),
    [
        ({}, ""),
        ({"up": "trains"}, ""),
        ({"capacity": "20 + 40 * trains * transformer"}, ""),
        ({"capacity": "50 * trains"}, "groups.transformer: not named in 'capacity'"),
        ({"capacity": "trains * transformer / 2", "demand": 100}, "system.demand: is 100, but all units together give"),
        ({"capacity": "(trains > 2) * transformer", "demand": 1}, "system.capacity: is 0 with every unit working"),
    ],
)
def test_warnings_read_the_capacity(changes, warning):
    found = HALVES.replace(**changes).warnings()
    assert [warning in each for each in found] == [True] * bool(warning)


@pytest.mark.parametrize("lives", ["exponential", "weibull"])  # a chain, and the formulas for independent units
@pytest.mark.parametrize(
    ("demand", "production", "gains"),
    [
        (100, 0.8 * 0.9, {"trains": 0.8 * 0.1, "transformer": 0.2 * 0.9}),
        (50, 0.8 * 0.99, {"trains": 0.8 * 0.01, "transformer": 0.2 * 0.99}),
        (125, 0.8 * 0.72, {"trains": 0.8 * 0.08, "transformer": 0.2 * 0.72, "(others)": 0.2}),
    ],
)
def test_independent_units_by_hand(lives, demand, production, gains):
    aged = {"trains": TRAINS["trains"].model_copy(update={"life": Weibull(shape=2, mean=9)})}
    model = HALVES.replace(demand=demand, groups=TRAINS | (aged if lives == "weibull" else {}))
    improvements = {f"improvement:{name}": gains[name] for name in TRAINS}
    assert long_run(model) == pytest.approx({"production": production, **shares_of(gains), **improvements}, rel=1e-9)


def test_without_a_capacity_they_are_about_availability():
    model = HALVES.replace(capacity=None, up="trains and transformer")
    gains = {"trains": 0.8 * 0.01, "transformer": 0.2 * 0.99}
    by_hand = shares_of(gains) | {f"improvement:{name}": gain for name, gain in gains.items()}
    assert long_run(model, LOSSES[1:]) == pytest.approx(by_hand, rel=1e-9)


def test_a_tiny_loss_keeps_its_digits():
    groups = {"a": unit(1e7, 1, count=3), "b": Group(life=Weibull(shape=2, mean=9), repair=Fixed(value=1))}
    found = long_run(plant("b * 50 * a", groups, demand=50), ["improvement:a"])
    assert found["improvement:a"] == pytest.approx(0.9 / (1e7 + 1) ** 3, rel=1e-6)


def test_units_in_series_that_stop_each_other():
    groups = {name: Group(life=Weibull(shape=2, mean=10), repair=Fixed(value=t)) for name, t in (("a", 1), ("b", 3))}
    found = long_run(System(capacity="80 * a * b", demand=100, groups=groups))
    by_hand = {"production": 0.8 / 1.4, **shares_of({"a": 0.08 / 1.4, "b": 0.24 / 1.4, "(others)": 0.2})}
    by_hand |= {"improvement:a": 0.8 / 1.3 - 0.8 / 1.4, "improvement:b": 0.8 / 1.1 - 0.8 / 1.4}
    assert found == pytest.approx(by_hand, rel=1e-9)


def test_one_history_by_hand(engine):
    """a is out over (4, 10), and b over (6, 12) with a reboot until 7. c is out over (9, 11), and idle from 1 on."""

    def once(at, repair, **more):
        return Group(life=Fixed(value=at), life_after_repair=Fixed(value=1e3), repair=Fixed(value=repair), **more)

    groups = {"a": once(4, 6), "b": once(6, 5, coverage=0, reboot=Fixed(value=1)), "c": once(9, 2), "idle": once(1, 50)}
    model = plant("c * (10 + 30 * a + 60 * b) + 0 * idle", groups)
    options = {"horizon": 18, "warm_up": 0, "replications": 2, "engine": engine, "seed": 1}
    result = simrel.simulate(model, times=[6.5, 8, 20], measures=["production", "interval_production"], **options)
    assert [result.value("production", time) for time in (6.5, 8, 20)] == pytest.approx([0, 0.1, 1])
    assert result.value("interval_production", 20) == pytest.approx(1 - (0.6 + 1 + 1.8 + 2 + 0.6) / 20)
    shares = simrel.simulate(model, measures=["loss_share"], **options)
    gains = {"a": 0.3 * 2 + 0.3 * 2, "b": 0.7 + 0.6 * 2 + 0.6, "c": 0.1 + 0.4, "idle": 0}
    assert {name: shares.value(name) for name in shares_of(gains)} == pytest.approx(shares_of(gains))


MODELS = {
    "shared crew": plant(
        "min(60 * a + 40 * b, 100 * c)",
        {"a": unit(6, 1, crew="team"), "b": unit(4, 1, crew="team"), "c": unit(10, 1, crew="team")},
        crews={"team": Crew()},
    ),
    "standby and reboots": System(
        capacity="min(50 * min(a, 2), 100 * b)",
        groups={
            "a": unit(4, 1, count=3, active=2, coverage=0.7, reboot=Exponential(mean=0.3)),
            "b": unit(12, 1),
        },
    ),
    "rules": plant(
        "output / (1 + fouled)",
        {"a": unit(6, 1, count=2), "b": unit(9, 1)},
        demand=80,
        up="a and b",
        define={"output": "50 * a"},
        variables={"fouled": 0},
        rules={
            "fouls": Rule(when="not fouled", rate=0.3, set={"fouled": 1}, fail="b"),
            "cleaned": Rule(when="fouled", rate=1, set={"fouled": 0}),
        },
    ),
    "parts": plant(
        "(30 * a + 30 * b) * c",
        {"a": unit(5, 1, count=2, crew="team"), "b": unit(4, 1, crew="team"), "c": Group(life=Weibull(shape=2, mean=8), repair=Fixed(value=1))},
        demand=100,
        crews={"team": Crew()},
    ),
    "a return that harms": plant(
        "if(a == 1, 20, 60 + 20 * a) * b",
        {"a": Group(count=2, life=Weibull(shape=2, mean=4), repair=Fixed(value=1)), "b": unit(5, 1)},
    ),
    "shocks and maintenance": plant(
        "50 * a + 50 * b",
        {"a": unit(6, 1, preventive={"every": 5, "duration": Exponential(mean=0.5)}), "b": unit(6, 1)},
        shocks=[Shock(rate=0.1, groups=["a", "b"])],
    ),
}  # fmt: skip


@pytest.mark.parametrize(
    ("name", "engine"),
    [
        *(long_if(name in ("parts", "rules", "shocks and maintenance"), name, "compiled") for name in MODELS),
        *(pytest.param(name, "simpy", marks=[pytest.mark.long, pytest.mark.longest]) for name in MODELS),
    ],
)
def test_engines_agree_with_the_exact_values(name, engine):
    asked = {"measures": [*LOSSES, "interval_production"], "times": [3]}
    events, wrong_by = (1.5e6, 0.25) if engine == "compiled" else (8e5, 0.5)
    assert_holds(surely(MODELS[name], engine, events=events, **asked), exact(MODELS[name], **asked), wrong_by)


def test_parts_give_the_gains_that_the_whole_chain_does():
    model = MODELS["parts"].replace(groups=MODELS["parts"].groups | {"c": unit(8, 1, count=200)}, capacity="min(30 * a + 30 * b, c / 2)")  # fmt: skip
    assert "independent parts" in analytic.solve(model, measures=["loss_share"]).method
    assert long_run(model, ["loss_share"]) == pytest.approx(long_run(model, ["loss_share"], method="gth"), rel=1e-9)


def test_an_improvement_spares_shocks_and_rules_but_not_maintenance():
    """a is out for 1 in every 10 as planned. Spared, it is never out otherwise, and b is as it was."""
    groups = {"a": unit(5, 1, preventive={"age": 9, "duration": Fixed(value=1)}), "b": unit(3, 1)}
    rules = {"trips": Rule(when="a and not b", fail="a")}
    model = plant("50 * a + 50 * b", groups, shocks=[Shock(rate=0.2, groups=["a"])], rules=rules)
    result = surely(model, measures=["production", "improvement:a"], events=1e5)
    spared = result.value("production") + result.value("improvement:a")
    low, high = result.interval("improvement:a")
    assert abs(spared - (0.9 + 0.75) / 2) < high - low < 0.05


@pytest.mark.parametrize(
    ("measure", "time", "events", "life", "repair"),
    [
        ("production", None, 2e4, 2e7, 2e4),
        ("interval_production", 8760, 1e4, 2e7, 7e3),
        long_if(True, "loss_share:trains", None, 2e4, 2e8, 1e5),
    ],
)
def test_room_is_left_for_a_rare_long_loss_of_one_train(measure, time, events, life, repair, monkeypatch):
    groups = {"drive": unit(2000, 1), "trains": unit(life, repair, count=2)}
    model = plant("drive * 50 * trains", groups)
    asked = {"measures": [measure], "times": [time] if time else [], "long_run": not time}
    value, seeds = analytic.solve(model, **asked).value(measure, time), 20

    def held():
        results = (simrel.simulate(model, **asked, engine="compiled", max_events=events, seed=n) for n in range(seeds))
        return sum(low <= value <= high for low, high in (result.interval(measure, time) for result in results))

    assert held() >= binom.ppf(1e-4, seeds, 0.95)
    monkeypatch.setattr("simrel.estimation.experiment.widened", lambda seen, *_: seen)
    assert held() < binom.ppf(1e-4, seeds, 0.95)


def test_a_missions_p90_is_its_low_case():
    """One of two trains is lost for good at an exponential time T, so the production is (1 + min(T, 1)) / 2."""
    model = plant("50 + 50 * a", {"a": Group(life=Exponential(rate=3))})
    result = simrel.mission(model, 1, target=0.75, replications=20_000, engine="compiled", seed=1, confidence=SURE)
    by_hand = {f"production_exceeded:P{n}": (1 - math.log(n / 100) / 3) / 2 for n in (90, 50, 10)}
    by_hand |= {"mean_production": (1 - math.expm1(-3) / 3) / 2, "production_miss_probability": -math.expm1(-1.5)}
    assert_holds(result, {(name, 1): value for name, value in by_hand.items()}, 0.05)
    assert result.value("mean_downtime", 1) == 0
    assert result.notes[0].startswith("P90 is the low case")


def test_evaluate_is_exact_for_many_independent_items_and_ranks_as_the_improvement():
    groups = {f"i{n}": Group(life=Weibull(shape=2, mean=900 + 70 * n), repair=Fixed(value=5)) for n in range(60)}
    stages = (f"50 * series(i{n}, i{n + 1}) + 50 * i{n + 2}" for n in range(0, 60, 3))
    table = validation.evaluate(plant(f"min({', '.join(stages)})", groups), measures=LOSSES[1:]).table
    assert table["method"].str.startswith("exact").all()
    shares, improvements = table["value"].to_numpy().reshape(2, -1)
    assert shares == pytest.approx(improvements / improvements.sum(), rel=1e-9)


def test_evaluate_simulates_a_shared_crew_against_a_relaxation_and_its_shares_add_up():
    groups = {name: Group(life=Weibull(shape=2, mean=500), repair=Fixed(value=4), crew="team") for name in "abcd"}
    model = plant("min(50 * a + 50 * b, 60 * c + 60 * d)", groups, crews={"team": Crew()})
    table = validation.evaluate(model, measures=["production", "loss_share"], seed=1, max_events=3e5).table
    assert table["method"][0] == "simulation against a relaxation"
    assert table["value"][1:].sum() == pytest.approx(1, abs=1e-12)
    assert not table["note"].isin(WARNINGS).any()


def test_choosing_by_production():
    model = plant("transformer * 50 * trains", TRAINS | {"trains": unit(9, 1, count="n")}, demand=100, parameters={"n": 2})  # fmt: skip
    assert validation.optimise(model, "production", {"n": [1, 2, 3]}).parameters == {"n": 3}
    designs = {"two": model, "three": model.with_parameters(n=3)}
    options = {"engine": "compiled", "seed": 1, "replications": 40, "confidence": SURE}
    line = simrel.contrast(designs, measures=["production"], **options).table.iloc[1]
    assert 0.06 < line["difference_low"] < 0.8 * (1 - 0.027 / 2 - 0.001) - 0.72 < line["difference_high"] < 0.08


@pytest.mark.long
def test_simpy_gives_the_reference_values():
    values = expected("production")
    assert_holds(surely(case("production"), "simpy", events=1e5, measures=[name for name, _ in values]), values, 0.3)


@pytest.mark.long
@pytest.mark.longest
def test_compare_agrees_on_the_reference_plant():
    options = {"engine": "compiled", "seed": 1, "max_events": 4e6}
    table = validation.compare(case("production"), measures=LOSSES, **options).table.set_index("measure")
    assert "disagree" not in set(table["verdict"])
    assert set(table["verdict"][["production", "loss_share:compressors", "improvement:compressors"]]) == {"agree"}


def test_a_shutdown_of_several_items_is_shared_among_them(engine):
    """b and c are out together over (10, 14), when neither's return would help. a is out over (3, 4)."""
    plan = {"every": 10, "duration": Fixed(value=4)}
    groups = {name: Group(life=Fixed(value=99), preventive=plan) for name in "bc"}
    groups["a"] = Group(life=Fixed(value=3), life_after_repair=Fixed(value=99), repair=Fixed(value=1))
    options = {"horizon": 19, "warm_up": 0, "replications": 2, "engine": engine, "seed": 1}
    shares = simrel.simulate(plant("a * b * c", groups), measures=["loss_share"], **options)
    assert [shares.value(f"loss_share:{name}") for name in "abc"] == pytest.approx([0.2, 0.4, 0.4])


def test_a_common_cause_is_shared_among_the_groups_that_it_strikes():
    """After a shock a and b are both out for 1/2, and then one of them for 1. c is out a tenth of the time."""
    struck = Group(life=Exponential(rate=0), repair=Exponential(mean=1))
    groups = {"a": struck, "b": struck, "c": unit(9, 1)}
    model = plant("a * b * c", groups, shocks=[Shock(rate=1e-7, groups=["a", "b"])])
    found = long_run(model, ["loss_share"])
    assert found["loss_share:a"] / found["loss_share:c"] == pytest.approx(1e-7 * 1.5 / 2 / 0.1, rel=1e-5)


def test_a_demand_that_counts_spares_is_warned_of():
    model = plant("50 * pumps", {"pumps": unit(9, 1, count=3, active=2)})
    assert "Set demand = 100" in model.warnings()[0] and not model.replace(demand=100).warnings()


def test_a_demand_that_moves_with_the_design_is_warned_of():
    model = plant("50 * pumps", {"pumps": unit(9, 1, count="n")}, parameters={"n": 2})
    for each, is_warned in ((model, True), (model.replace(demand=100), False)):
        notes = validation.sweep(each, {"n": [2, 3]}, measures=["production"]).notes
        assert any("Give one demand" in note for note in notes) == is_warned
