"""Random models: SimPy against the compiled engine against the exact solver, and what must hold for all of them."""

import os
import re
from collections import Counter
from contextlib import suppress

import pandas as pd
import pytest
from hypothesis import HealthCheck, Phase, given, seed, settings

import analytic
import simrel
from analytic.methods.cut_off import CutOff
from analytic.methods.first_failure import FirstFailure
from analytic.methods.independent.system import Independent
from analytic.methods.series import SuspendedSeries, is_suspended_series
from analytic.methods.whole import process_of
from analytic.options import Options
from analytic.solving import solve_rows
from evidence.cut_offs import plant
from simrel import LimitReached, System
from simrel.measures import OF_A_GROUP, Row, outline_of, rows_for
from simrel.model.parts import unit_names
from simrel.model.structure import Structure
from simrel.running.settings import Settings
from simrel.running.simulation import rows_to_simulate
from simrel.running.study import Study
from simrel.runs import MOMENTS
from tests.helpers import long_if
from tests.strategies import REACH, models
from validation.comparing.references import references_for
from validation.comparing.verdicts import DISAGREE, exactly, judge

SHARDS = 8 if "SIMREL_RANDOM_MODELS" in os.environ else 4
EACH = int(os.environ.get("SIMREL_RANDOM_MODELS", 16)) // SHARDS
TIMES = (1.37, 4.11)
TAIL = 1e-5


def run(shard, strategy, check, count=EACH):
    quiet = {"deadline": None, "database": None, "suppress_health_check": list(HealthCheck), "phases": [Phase.generate]}
    seed(shard)(settings(max_examples=count, **quiet)(given(strategy)(check)))()


def disagreements(model, solved, rows, effort, first_seed):
    """The rows on which an engine contradicts the exact value or, where there is none, the other engine."""
    studies = [
        Study(
            model,
            outline_of(model),
            rows,
            Settings(first_seed + n, 1e-3, engine=engine, max_events=events * effort, progress=False),
        ).run()
        for n, (engine, events) in enumerate((("simpy", 2e4), ("compiled", 1e6)))
    ]
    exact = references_for(studies[0], solved, solve_rows(solved, rows, max_states=1000))
    slow, fast = (study.estimates(TAIL) for study in studies)
    pairs = [(row, each[row], exact[row]) for row in exact for each in (slow, fast)]
    pairs += [(row, slow[row], fast[row]) for row in rows if row not in exact]
    return {row: (one, other) for row, one, other in pairs if judge(row, one, other) == DISAGREE}


def confirmed_disagreements(model, solved):
    """Among a hundred thousand rows some alarms are false, so each is put to a longer, independent run."""
    outline = outline_of(model)
    rows = rows_to_simulate(model, outline, None, TIMES, True, Settings(0))[0]
    others = [name for name in outline.measures() if name not in outline.usual_measures() and Row(name).subject]
    others = [name for name in others if outline.has_capacity or Row(name).kind not in OF_A_GROUP]
    if others:
        rows += [row for row in rows_for(outline, others, TIMES[-1:]) if row.time or Row("rocof") in rows]
    suspects = disagreements(model, solved, rows, 1, 10)
    return suspects and disagreements(model, solved, list(suspects), 10, 20)


def check_trace(system, trace):
    """After each event every unit is in one state, and no crew, shop or group holds more than it has room for."""
    group_of = {unit: name for name, group in system.groups.items() for unit in unit_names(name, group)}
    state = {}
    for _, lines in trace[~trace["event"].isin(MOMENTS)].groupby("time"):
        state |= {line.actor: (line.event, line.place) for line in lines.itertuples() if line.actor in group_of}
        assert state.keys() == group_of.keys()
        held = Counter(place for event, place in state.values() if not event.startswith("waiting"))
        assert all(held[name] <= part.size for name, part in (system.crews | system.shops).items())
        for name, group in system.groups.items():
            doing = Counter(state[unit][0] for unit in state if group_of[unit] == name)
            assert doing["running"] == min(doing["running"] + doing["standby"], group.active or group.count)


def check_exact_invariants(model):
    rows = rows_for(outline_of(model), ["availability", "unavailability", "reliability"], TIMES)
    solution = solve_rows(model, rows, max_states=300)
    values = {
        row: value
        for row, value in solution.values.items()
        if solution.errors.get(row, 0) < 1e-5 * bool(row.time) + 1e-10
    }
    slower = solve_rows(
        model.with_parameters(s=7.5), [Row(name, t and 7.5 * t) for name, t in values], max_states=300
    ).values
    for (name, time), value in values.items():
        assert slower[Row(name, time and 7.5 * time)] == pytest.approx(value, abs=2e-5 if time else 1e-8)
        if name == "reliability" and not is_excused(model):
            assert value <= values.get(Row("availability", time), 1) + 2e-5
        if name == "availability" and (complement := Row("unavailability", time)) in values:
            assert value + values[complement] == pytest.approx(1, abs=2e-5 if time else 1e-9)


def check_states_conserve_units(system):
    try:
        space = analytic.Chain(system, max_states=3000)._space
    except simrel.CannotAnswer:
        return
    for state in range(len(space)):
        for name, group in system.groups.items():
            assert sum(each.count for each in space.occupants(state) if each.owner == name) == group.count


def is_excused(model):
    return isinstance(model, System) and Structure(model).excuses_planned_outages


def check_model(model):
    try:
        assert not confirmed_disagreements(model, model)
    except LimitReached as refusal:  # imperfect repair can wear a life down to nothing
        assert "restoration" in repr(model), refusal
        return
    check_exact_invariants(model)
    runs = simrel.simulate(
        model, times=TIMES, measures=["reliability", "availability"], long_run=False, replications=50, seed=1
    )
    assert is_excused(model) or all(
        runs.value("reliability", time) <= runs.value("availability", time) for time in TIMES
    )
    if isinstance(model, System):
        check_states_conserve_units(model)
        for engine in ("simpy", "compiled"):
            check_trace(model, simrel.trace(model, 8, seed=1, engine=engine))


@pytest.mark.long
@pytest.mark.parametrize("shard", range(SHARDS))
def test_three_methods_agree(shard):
    run(shard, models(), check_model)


@pytest.mark.long
@pytest.mark.parametrize("shard", range(SHARDS // 2))
def test_three_methods_agree_on_rules(shard):
    run(shard, models(["markov", "markov", "one_general", "general"], policy=True), check_model, count=min(EACH, 80))


@pytest.mark.long
@pytest.mark.parametrize("shard", [pytest.param(n, marks=[pytest.mark.longest] * n) for n in range(SHARDS // 2)])
def test_three_methods_agree_on_plants(shard):
    run(shard, models(policy=shard % 2 == 1, plant=True), check_model, count=min(EACH, 80))


#: For each flavour that aims at a method, words from the names of those that its models must reach.
METHODS = {
    "instant": ["Markov chain"],
    "dated": ["from date to date"],
    "split": ["independent parts", "independent blocks"],
    "series": ["series system with suspension"],
    "unrepaired": ["orders in which", "independent units"],
    "independent": ["independent units"],
    "one_general": ["regenerative"],
}


def methods_that_agree_with_simpy(model, methods):
    """Each method is put to all the rows that it covers, whether or not `solve` would turn to it first."""
    outline = outline_of(model)
    rows = rows_to_simulate(model, outline, None, TIMES[-1:], True, Settings(0))[0]
    answers = []
    for make in methods:
        with suppress(simrel.CannotAnswer):
            method = make(model, outline.watching(rows))
            answers += [method.answer(covered)] if (covered := [row for row in rows if method.covers(row)]) else []
    suspects = {row for each in answers for row in each.values}
    for effort, seed_ in ((1, 30), (10, 31)):
        if asked := [row for row in rows if row in suspects]:
            settings_ = Settings(seed_, 1e-3, max_events=2e4 * effort, progress=False)
            study = Study(model, outline, asked, settings_).run()
            estimates = {row: each for row, each in study.estimates(TAIL).items() if row not in study.windows}
            suspects = {
                row
                for each in answers
                for row in each.values.keys() & estimates.keys()
                if judge(row, estimates[row], exactly(each.values[row], 1e-9, each.errors.get(row, 0.0))) == DISAGREE
            }
    assert not suspects
    return [
        each.method.name for each in answers if any(row.time or "series" in each.method.name for row in each.values)
    ]


def series_formula(model, outline):
    if not is_suspended_series(Structure(model)):
        raise analytic.NoExactSolution("")
    return SuspendedSeries(model, outline)


EACH_METHOD = (
    lambda model, outline: process_of(model, 250, outline),
    lambda model, outline: Independent(model, outline, Options(max_states=250)),
    lambda model, _: FirstFailure(model, 250, several=True),
    lambda model, _: FirstFailure(model, 250, several=False),
    series_formula,
)


@pytest.mark.long
@pytest.mark.parametrize("flavour", [*REACH, "independent", "one_general"])
def test_each_exact_method_agrees_with_simpy(flavour):
    reached = []

    def check(model):
        reached.extend(methods_that_agree_with_simpy(model, EACH_METHOD) if isinstance(model, System) else ())

    run(0, models([flavour]), check, count=max(EACH // 2, 14))
    assert all(any(words in name for name in reached) for words in METHODS[flavour]), reached


@pytest.mark.long
def test_chains_that_are_cut_off_agree_with_simpy():
    cut_off = [lambda model, outline: CutOff(model, outline, 2000)]
    reached = [name for n in range(max(EACH // 8, 5)) for name in methods_that_agree_with_simpy(plant(n), cut_off)]
    assert any(re.search(r"cut off at \d", name) for name in reached)


def check_same_trace(model):
    try:
        slow = simrel.trace(model, 12, engine="simpy")
    except LimitReached:
        with pytest.raises(LimitReached):
            simrel.trace(model, 12, engine="compiled")
    else:
        fast = simrel.trace(model, 12, engine="compiled")
        # Under a load of thirds, a time may be off by a few ticks (docs/reference/event-order.md). The runs then part.
        gaps = (slow["time"] - fast["time"]).abs()
        parted = gaps.index[(gaps > 0) & (gaps < 5e-10) & ("3 / (1 + a)" in repr(model))]
        end = min(parted, default=max(len(slow), len(fast)))
        pd.testing.assert_frame_equal(slow[:end], fast[:end], check_exact=True)


@pytest.mark.parametrize("shard", [long_if(shard > 0, shard) for shard in range(SHARDS)])
@pytest.mark.parametrize("policy", [False, True])
def test_fixed_times_give_one_trace_on_both_engines(shard, policy):
    run(shard, models(["fixed"], policy=policy, plant=shard % 2 == 1), check_same_trace, count=max(EACH, 40))


@pytest.mark.long
def test_the_check_finds_a_model_that_is_a_tenth_slower():
    model = simrel.load("he2018")
    assert confirmed_disagreements(model, model.with_parameters(lam=0.85 / 1.1))
