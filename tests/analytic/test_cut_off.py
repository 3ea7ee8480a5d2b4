"""Chains that are cut off at a number of simultaneous failures."""

import random

import pytest

import analytic
import simrel
import validation
from evidence.cut_offs import plant, ratios
from simrel import Crew, Erlang, Exponential, Group, Hyperexponential, LimitReached, System
from tests.helpers import assert_holds, surely


def distinct(count, slowness=1):
    draw = random.Random(1).uniform
    groups = {
        f"u{n}": Group(
            life=Exponential(mean=draw(3e3, 3e4)), repair=Erlang(stages=2, mean=slowness * draw(4, 24)), crew="x"
        )
        for n in range(count)
    }
    pairs = ", ".join(f"u{n} or u{n + 1}" for n in range(1, count, 2))
    return System(up=f"series(u0, {pairs})", groups=groups, crews={"x": Crew()}, suspend_when_down=False)


def test_the_stated_error_holds_the_whole_chain_and_is_not_called_a_bound(tmp_path):
    asked = {"measures": ["unavailability", "rocof", "expected_failures"], "times": [500]}
    whole, cut = analytic.solve(distinct(5, 10), **asked), analytic.solve(distinct(5, 10), **asked, max_states=200)
    off = abs(cut.table["value"] - whole.table["value"])
    assert "error" not in whole.table and (off > 1e-7 * whole.table["value"]).all() and (off < cut.table["error"]).all()
    assert "cut off at" in repr(cut) and "exact" not in repr(cut) and "not proved bounds" in cut.notes[0]
    cut.save(tmp_path / "cut.json")
    assert simrel.load_result(tmp_path / "cut.json").table.equals(cut.table)


def test_a_chain_with_many_units_out_is_refused():
    with pytest.raises(LimitReached, match="too large an error"):
        analytic.solve(distinct(7, 200), measures=["availability"], max_states=300)


def test_compare_allows_for_the_error():
    found = validation.compare(
        distinct(5, 18), measures=["mean_failed"], max_states=200, engine="compiled", seed=1, precision=2e-3
    )
    line = found.table.iloc[0]
    assert not line["test_low"] <= line["exact"] <= line["test_high"] and found.verdict == "agree"


@pytest.mark.long
def test_the_errors_hold_on_drawn_plants():
    found = [ratio for seed in (3, 14, 39) for ratio in ratios(plant(seed)).values()]
    assert len(found) > 20 and 0.1 < max(found) < 1


@pytest.mark.longest
@pytest.mark.long
def test_twenty_five_distinct_units_with_one_crew():
    result = analytic.solve(distinct(25), measures=["unavailability", "rocof"])
    assert (result.table["error"] < 1e-3 * result.table["value"]).all()
    values = {(name, None): result.value(name) for name in ("unavailability", "rocof")}
    assert_holds(surely(distinct(25), measures=["unavailability", "rocof"], events=2e7), values, 0.02)


def test_what_could_change_beyond_the_cut_or_at_the_start_is_refused():
    system, asked = distinct(5), {"measures": ["unavailability"], "max_states": 200}
    assert "cut off" in analytic.solve(system, **asked).method
    with pytest.raises(LimitReached):
        analytic.solve(system.replace(crews={"x": Crew(speed="if(jobs(x) >= 4, 0, 1)")}), **asked)
    infant = system.groups["u0"].model_copy(
        update={"life": Hyperexponential(probabilities=[0.1, 0.9], rates=[1, 1e-5])}
    )
    with pytest.raises(LimitReached, match="only the long run if lives have phases"):
        analytic.solve(system.replace(groups={**system.groups, "u0": infant}), **asked, times=[3])
