"""What a result says about itself: its warm-up, its advice, and its digits."""

import io
import math

import pytest
import scipy.stats

import analytic
import simrel
import validation
from simrel import Exponential, Weibull
from simrel.support.digits import estimate_text, exact_text
from tests.helpers import case, fault, one_group, single, surely

HE = simrel.load("he2018")


def test_the_warm_up_can_be_set_on_its_own(engine):
    """A unit that is never repaired is up for exp(-1) - exp(-5) of the time from 1 to 5."""
    result = surely(single(), engine, measures=["availability"], horizon=5, warm_up=1, replications=3000)
    error = 0.25 / math.sqrt(3000)  # the time up after 1 has a variance below 1
    after_the_warm_up, from_the_start = (math.exp(-1) - math.exp(-5)) / 4, (1 - math.exp(-5)) / 5
    assert abs(result.value("availability") - after_the_warm_up) < 4 * error < from_the_start - after_the_warm_up
    assert (result.details["horizon"], result.details["warm_up"]) == (5, 1)
    assert "a horizon of 5, with a warm-up of 1." in repr(result)


def test_the_horizon_makes_room_for_a_long_warm_up_and_the_default_is_a_fifth():
    given, default = (
        simrel.simulate(HE, measures=["rocof"], replications=2, seed=1, warm_up=w).details for w in (5000, None)
    )
    assert given["warm_up"] == 5000 < given["horizon"] / 1.5
    assert default["warm_up"] == pytest.approx(default["horizon"] / 5)


def test_a_warm_up_that_is_short_for_the_laws_is_doubted():
    model = single(Weibull(shape=3, mean=1), Exponential(mean=0.1))
    options = {"measures": ["rocof"], "horizon": 100, "replications": 100, "seed": 1, "engine": "compiled"}
    short, long = (simrel.simulate(model, **options, warm_up=warm_up) for warm_up in (0, 20))
    assert [*short.table["note"], *long.table["note"]] == ["no steady state reached", ""]
    assert "a longer --warm-up" in short.notes[0]


@pytest.mark.parametrize(
    "options", [{"warm_up": -1}, {"warm_up": 5, "horizon": 5}, {"warm_up": 0, "rare": True}], ids=str
)
def test_a_bad_warm_up_is_named(options):
    with pytest.raises(simrel.ModelError, match="warm_up"):
        simrel.simulate(HE, **options)


def test_the_command_line_takes_a_warm_up_and_a_sweep_shows_its_horizons(cli):
    arguments = ("--simulate", "--measures", "rocof", "--replications", 2, "--seed", 1, "--warm-up", 30)
    status, out, _ = cli("sweep", "he2018", "--vary", "lam=0.2,0.9", *arguments)
    (line,) = (line for line in out.splitlines() if "horizon" in line)
    assert status == 0 and " to " in line and line.endswith("with a warm-up of 30.")


SELDOM = one_group(3, 1, Exponential(mean=1e6), Exponential(mean=1))
WORN = one_group(3, 1, Weibull(shape=2, mean=1e6), Exponential(mean=1))
BY_SCIPY = one_group(3, 1, Exponential(mean=1e6), scipy.stats.fisk(4))


@pytest.mark.parametrize(
    ("model", "fitting"), [(SELDOM, ("--rare", "compiled")), (WORN, ("compiled",)), (BY_SCIPY, ())]
)
def test_a_note_recommends_only_options_that_take_the_model(model, fitting):
    said = " ".join(simrel.simulate(model, measures=["unavailability"], max_events=1e4, seed=1).notes)
    for word, option in (("--rare", {"rare": True}), ("compiled", {"engine": "compiled"})):
        assert (word in said) == (word in fitting)
        if word in fitting:
            simrel.simulate(model, measures=["unavailability"], replications=2, **option)
        else:
            with pytest.raises(simrel.CannotAnswer):
                simrel.simulate(model, measures=["unavailability"], replications=2, **option)


def test_nor_an_option_that_the_command_refuses_or_has_already():
    options = {"max_events": 1e4, "seed": 1, "engine": "compiled"}
    results = [
        simrel.contrast({"a": SELDOM, "b": SELDOM}, measures=["unavailability"], **options),
        simrel.mission(SELDOM, 1e6, **options),
        simrel.simulate(SELDOM, measures=["rocof"], times=[1e6], long_run=False, **options),
    ]
    for result in results:
        assert result.notes and not any("--rare" in note or "compiled" in note for note in result.notes)


def test_a_default_run_with_narrow_intervals_has_no_note_on_the_cap(monkeypatch):
    monkeypatch.setattr("simrel.running.settings._BY_DEFAULT", 0.06)  # the events of a default SimPy run
    comparison = validation.compare(HE, seed=1, engine="compiled")
    assert not comparison.details["precision_reached"] and not any("cap" in note for note in comparison.notes)
    assert any("cap" in note for note in simrel.simulate(fault("dual_ups"), seed=1, engine="compiled").notes)


def test_no_value_is_rounded_to_one():
    assert [exact_text(value, 7) for value in (1 - 2.56e-8, 0.8979745, 1.0)] == ["0.9999999744", "0.8979745", "1"]
    assert estimate_text(0.9999998, 0.999, 1.0) == ("0.9999998", "0.99900 to 1.00000")
    assert "0.99999999." in HE.with_parameters(w=0.99999999).describe().replace(",", ".")
    erasure = case("rare_erasure_code")
    assert "1 - 2.4" in repr(analytic.solve(erasure))
    assert "1 (to 16 digits)" in repr(analytic.solve(erasure, measures=["availability"]))


@pytest.mark.parametrize(("encoding", "rule"), [("cp1252", "----"), ("utf-8", "────")])
def test_a_tables_rule_suits_the_console(encoding, rule, monkeypatch):
    monkeypatch.setattr("sys.stdout", console := io.TextIOWrapper(io.BytesIO(), encoding))
    print(analytic.solve(HE), flush=True)
    assert rule in console.buffer.getvalue().decode(encoding)


def test_every_way_of_simulating_warns_of_a_mistake_once():
    model, options = fault("unused_parameter"), {"replications": 2, "seed": 1}
    asked = {"measures": ["availability"], **options}
    ways = [
        lambda: simrel.simulate(model, **asked),
        lambda: simrel.mission(model, 10, **options),
        lambda: simrel.contrast({"a": model, "b": HE}, **asked),
        lambda: validation.compare(model, **asked),
        lambda: validation.sweep(model, {"mttr": [1, 2]}, simulate=True, **asked),
        lambda: validation.optimise(model, "availability", {"mttr": [1, 2]}, simulate=True, **options),
        lambda: validation.optimise(model, "availability", {"mttr": [1, 2]}),
    ]
    for way in ways:
        with pytest.warns(simrel.ModelWarning) as issued:
            notes = way().notes
        assert sum("parameters.mttr" in str(each.message) for each in issued) == 1
        assert sum("parameters.mttr" in note for note in notes) == 1
