"""The blocks of `simrel.processes`, one at a time; and that our own processes are written with them."""

import ast
import math
import re

import pytest
import simpy

import simrel
from simrel import Exponential, ModelError, Shop, Store
from simrel.processes import Clock, Component, Custom, InspectionShop, PartsStore, Run, reboot
from tests.helpers import ROOT, SURE, assert_holds, fixed, single, surely

PROCESSES = ROOT / "simrel" / "processes"
STORIES = ["unit", "repairman", "vacation", "shop", "reboot"]


def attributes_in(path):
    """Each `owner.name` in a file."""
    nodes = ast.walk(ast.parse(path.read_text(encoding="utf-8")))
    return {(ast.unparse(node.value), node.attr) for node in nodes if isinstance(node, ast.Attribute)}


def test_no_object_uses_the_private_names_of_another():
    found = {
        (path.name, owner, name)
        for path in PROCESSES.glob("*.py")
        for owner, name in attributes_in(path)
        if owner not in ("self", "super()") and re.fullmatch("_[a-z_]*[a-z]", name)
    }
    assert found == {("environment.py", "Timer", "_end")}  # which is a timer's own


def test_one_module_uses_the_private_names_of_simpy():
    env = simpy.Environment()
    private = {name for each in (env, env.timeout(1)) for name in vars(each) if name.startswith("_")}
    users = {path.name for path in PROCESSES.glob("*.py") if private & {name for _, name in attributes_in(path)}}
    assert users == {"environment.py"}


@pytest.mark.parametrize("story", STORIES)
def test_a_story_asks_of_the_run_only_what_the_guide_offers(story):
    guide = (ROOT / "docs/guides/own-processes.md").read_text(encoding="utf-8")
    offered = {*re.findall(r"run\.(\w+)", guide), *dir(simpy.Environment)}
    path = PROCESSES / f"{story}.py"
    asked = {name for owner, name in attributes_in(path) if owner in ("run", "self.run", "self._run")}
    assert asked and asked <= offered
    assert not re.search(r"Rank|TIES|\border\b", path.read_text(encoding="utf-8"))


def test_components_on_one_clock_age_together_and_keep_their_age_on_another():
    run = Run()
    warm, hot = Clock(run, 0.5, activity="standby"), Clock(run)
    first, second = (Component(run, name, fixed(10), clock=warm) for name in "ab")
    run.run(until=4)
    warm.speed = 0.25
    second.move_to(hot)
    assert (first.age_at(4), first.speed, second.age_at(5), second.speed) == (2, 0.25, 3, 1)
    assert run.run(until=second.failure) is second and run.now == 12
    assert run.run(until=first.failure) is first and run.now == 36


def test_a_clock_stands_still_with_the_one_that_it_runs_within():
    run = Run()
    line = Clock(run, 2)
    pump, fan = (
        Component(run, name, fixed(12), clock=Clock(run, speed, within=line)) for name, speed in (("a", 3), ("b", 1))
    )
    run.run(until=1)
    assert Component(run, "c", Exponential(rate=5), clock=Clock(run, 3, within=line)).hazard_at(1) == pytest.approx(30)
    line.speed = 0
    run.run(until=11)
    assert (pump.age_at(11), fan.age_at(11)) == (6, 2)
    line.speed = 1
    assert run.run(until=pump.failure) is pump and run.now == 13
    assert run.run(until=fan.failure) is fan and run.now == 21


@pytest.mark.parametrize(("life", "age", "ends", "fails"), [(9, 0, 4, False), (9, 1, 3, False), (4, 1, 3, True)])
def test_a_component_stops_at_its_failure_or_its_age_limit(life, age, ends, fails):
    run = Run()
    pump = Component(run, "pump", fixed(life), age_limit=4, working=False)
    assert run.peek() == math.inf and not pump.working
    pump.renew(age=age)
    run.run()
    assert (run.now, pump.failure.triggered, pump.age_reached.triggered) == (ends, fails, not fails)
    assert not pump.working and pump.age_at(run.now) == 4


def test_a_component_that_is_taken_out_keeps_its_age_and_its_failure_waits():
    run = Run()
    pump = Component(run, "pump", fixed(5))
    failure = pump.failure
    run.run(until=2)
    pump.take_out()
    run.run(until=20)
    assert not pump.working and not failure.triggered and pump.age_at(20) == 2
    pump.renew(age=pump.age_at(run.now))
    run.run(until=failure)
    assert run.now == 23


def test_minimal_repair_written_with_the_blocks_gives_the_cumulative_hazard():
    life = simrel.Weibull(shape=2, scale=1)

    def build(run):
        pump = Component(run, "pump", life)

        def live():
            while True:
                yield pump.failure
                with run.hold_down():
                    pump.renew(age=pump.age_at(run.now))
                    yield run.timer(0)

        run.process(live())
        run.watch(up=lambda: True)

    result = surely(Custom(build), "simpy", times=[2], measures=["expected_failures"], long_run=False, replications=500)
    assert_holds(result, {("expected_failures", 2): 2**2})


@pytest.mark.parametrize(
    ("mistake", "cause"),
    [
        (lambda run: Clock(run, -1), "speed must be finite"),
        (lambda run: Component(run, "pump", fixed(1), speed=math.nan), "'pump': speed must be finite"),
        (lambda run: Component(run, "pump", fixed(1), speed=2, clock=Clock(run)), "give the speed to the clock"),
        (lambda run: Component(run, "pump", fixed(1), age_limit=0), "age_limit must be above 0"),
        (lambda run: Component(run, "pump", fixed(9), age_limit=2).renew(age=3), "age must be from 0"),
    ],
)
def test_mistakes_are_explained(mistake, cause):
    with pytest.raises(ModelError, match=cause):
        mistake(Run())


def test_ties_go_by_what_is_waited_for_and_then_by_number():
    run, ended = Run(), []
    shop = InspectionShop(run, "shop", Shop(size=2, inspection=fixed(1), repair_probability=1))
    stores = [PartsStore(run, f"store {n}", Store(stock=0, lead_time=fixed(1)), number=n) for n in (0, 1)]
    pump = Component(run, "pump", fixed(1))
    waits = {
        "failure": pump.failure,
        "timer": run.timer(1),
        **{f"inspection {n}": run.process(shop.inspect("unit", number=n)) for n in (1, 0)},
        **{f"part {n}": stores[n].take("unit") for n in (1, 0)},
        **{f"restart {n}": run.process(reboot(run, "unit", fixed(1), kind="restart", number=n)) for n in (1, 0)},
        "timeout": run.timeout(1),
    }
    for name, event in waits.items():
        event.callbacks.append(lambda _, name=name: ended.append(name))
    run.run()
    assert ended == list(reversed(waits))


def test_two_laws_of_one_name_are_independent_under_common_random_numbers(engine):
    """Two exponential lives in a row end by time 1 with chance 1 - 2/e; if they were equal, with 1 - 1/√e."""
    designs = {
        name: single(
            Exponential(rate=1), fixed(0), life_after_repair=Exponential(rate=1), max_repairs=1, replacement=fixed(9)
        )
        for name in "ab"
    }
    options = {"engine": engine, "replications": 3000, "confidence": SURE, "seed": 1, "progress": False}
    table = simrel.contrast(designs, times=[1], measures=["unavailability"], long_run=False, **options).table
    low, high = table.iloc[0][["low", "high"]]
    assert low < 1 - 2 / math.e < high < 1 - math.exp(-0.5)
