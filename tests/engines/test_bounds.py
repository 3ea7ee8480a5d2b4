"""The compiled loops on the checked build: it catches a bad index in them, and random models make none."""

import math
from collections import Counter
from contextlib import suppress

import numpy as np
import pytest

import simrel
from analytic.states import find_states
from evidence.benchmarks.workloads import distinct_units, large_group
from simrel import CannotAnswer, LimitReached
from simrel.kernel.lowering.model import Lowered
from simrel.kernel.rare.engine import RareEngine
from simrel.kernel.rare.missions.engine import MissionEngine
from simrel.kernel.rules.records import NONE
from simrel.kernel.simulation.engine import CompiledEngine
from simrel.measures import Row, outline_of
from simrel.runs import Batch
from tests.helpers import CASES, case
from tests.strategies import models
from tests.test_random_models import run

pytestmark = pytest.mark.long  # each of these may have to wait for the compiler

SEED = np.random.SeedSequence(1)
TIMES = np.tile([0, 1.37, 4.11, 300], (8, 1))


@pytest.fixture(autouse=True)
def checked_build(monkeypatch):
    monkeypatch.setenv("SIMREL_CHECK_BOUNDS", "1")


def watching_all(model):
    """A model with no rules is left to the plain loops."""
    outline = outline_of(model)
    return outline.watching(map(Row, outline.measures() if outline.rules else []))


def simulate(model):
    engine = CompiledEngine(model, watching_all(model))
    engine.run(Batch(TIMES, SEED, 0, 10_000, intensity=True, causes=True))
    engine.run(Batch(np.full((8, 1), math.inf), SEED, 0, 10_000, until_failure=True))
    engine.run(Batch(np.array([[1e9]]), SEED, 0, 500), log=[])


def search(model):
    find_states(model, 20_000, watching_all(model))


def sample(model):
    RareEngine(model, outline_of(model)).run(Batch(np.zeros((4, 1)), SEED, 0, 20_000))


def split(model):
    rows = [Row(name, 4.11) for name in ("unreliability", "unavailability", "expected_failures")]
    MissionEngine(model, outline_of(model), rows).run(Batch(np.full((2, 1), 4.11), SEED, 0, 20_000))


each_loop = pytest.mark.parametrize("loop", [simulate, search, sample])


def plant(monkeypatch, fault):
    """Spoil the setup of every loop."""
    set_up = Lowered.set_up

    def spoilt(lowered, kind):
        setup = set_up(lowered, kind)
        fault(setup)
        return setup

    monkeypatch.setattr(Lowered, "set_up", spoilt)


@each_loop
def test_a_table_that_is_too_short_is_caught(loop, monkeypatch):
    plant(monkeypatch, lambda setup: setup.room.update(nodes=2))
    with pytest.raises(IndexError, match="new_node: index 2 is outside the table 'nodes', of length 2"):
        loop(case("crew_fifo"))


@each_loop
def test_a_negative_index_is_caught(loop, monkeypatch):
    plant(monkeypatch, lambda setup: setattr(setup.state.laws[setup.state.modes[0].repair], "crew", NONE))
    with pytest.raises(IndexError, match="submit: index -1 is outside the table 'crews'"):
        loop(case("crew_fifo"))


def run_all_loops(model, finished):
    for loop in (simulate, search, sample):
        try:
            loop(model)
        except CannotAnswer as refusal:
            assert loop is not simulate or isinstance(refusal, LimitReached)
        else:
            finished[loop] += 1


@pytest.mark.parametrize(
    ("flavours", "loops"),
    [
        (("markov", "one_general"), (simulate, search, sample)),
        (("independent", "general", "fixed"), (simulate,)),
    ],
    ids=["with chains", "with calendars and ages"],
)
def test_random_models_stay_within_bounds(flavours, loops):
    finished = Counter()
    run(0, models(flavours), lambda model: run_all_loops(model, finished), count=500)
    assert all(finished[loop] >= 100 for loop in loops), finished


@pytest.mark.longest
def test_random_missions_stay_within_bounds():
    finished = []

    def check(model):
        with suppress(CannotAnswer):
            finished.append(split(model))

    run(0, models(("markov", "independent", "general")), check, count=60)
    assert len(finished) >= 30


@pytest.mark.longest
def test_random_models_with_rules_stay_within_bounds():
    finished = Counter()
    run(
        0, models(("markov", "one_general", "general", "fixed"), policy=True), lambda m: run_all_loops(m, finished), 150
    )
    assert finished[simulate] >= 100 and finished[search] >= 20, finished


@pytest.mark.longest
@pytest.mark.parametrize("policy", [False, True])
def test_random_plants_stay_within_bounds(policy):
    finished = Counter()

    def check(model):
        run_all_loops(model, finished)
        with suppress(CannotAnswer):
            simrel.simulate(model, measures=["loss_share"], engine="compiled", replications=2, horizon=50, seed=1)

    run(0, models(("markov", "dated", "general"), policy=policy, plant=True), check, 200)
    assert finished[simulate] >= 150 and finished[search] >= 30, finished


def test_the_examples_the_cases_and_large_models_stay_within_bounds():
    finished = Counter()
    for source in (*simrel.examples(), *CASES.glob("*.toml")):
        run_all_loops(simrel.load(source), finished)
    for model in (large_group(200), distinct_units(12), distinct_units(40)):
        run_all_loops(model, finished)
    assert all(finished[loop] >= 15 for loop in (simulate, search, sample)), finished


def test_a_log_that_fills_its_room_stays_within_bounds(monkeypatch):
    monkeypatch.setattr("simrel.kernel.simulation.engine._LOG_ROOM", 1)  # so that any event may be the one too many
    run(1, models(["general", "fixed"]), lambda model: log_of(model, 100), count=100)


def log_of(model, events):
    log = []
    with suppress(LimitReached):
        CompiledEngine(model, outline_of(model)).run(Batch(np.array([[1e9]]), SEED, 0, events), log)
    assert log


def test_the_checks_change_no_result(monkeypatch):
    model = case("vacations_two_repairers")

    def results():
        options = {"seed": 1, "replications": 50, "progress": False}
        runs = simrel.simulate(model, engine="compiled", **options), simrel.simulate(model, rare=True, **options)
        return [result.table for result in runs]

    checked = results()
    monkeypatch.delenv("SIMREL_CHECK_BOUNDS")
    assert all(one.equals(other) for one, other in zip(checked, results(), strict=True))
