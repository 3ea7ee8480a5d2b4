"""Plants of many distinct units, whose clocks, loads and queues the small models hardly fill."""

import math
import random
import sys

import pandas as pd
import pytest

import simrel
from evidence.benchmarks import workloads
from simrel import Crew, Exponential, Group, Restoration, System, Weibull
from simrel.model.structure import Structure
from simrel.processes.intensity import Intensity
from simrel.processes.run import Run
from tests.helpers import assert_holds, fixed, long_on_simpy, surely


def drawn_plant(seed, count=40):
    """Fixed times on a coarse grid, so that many events coincide. Some loads are shared, and some fall to 0."""
    draw = random.Random(seed)
    groups = {}
    for i in range(count):
        loads = ["1", "1", "2", "0.5", f"2 - min(u{i ^ 1}, 1)", "2 - min(u0, 1)", "min(u1, 1)"]
        spare = {"count": 2, "active": 1, "standby_load": draw.choice([0, 0.5, 1])} if draw.random() < 0.3 else {}
        groups[f"u{i}"] = Group(
            life=fixed(draw.randint(4, 40)),
            repair=fixed(draw.choice([0, 0.25, 0.5, 1, 3])),
            load=draw.choice(loads),
            crew=draw.choice(["near", "far"]),
            priority=draw.randint(0, 5),
            **spare,
        )
    disciplines = ["fifo", "priority", "preemptive"]
    return System(
        up=f"series({', '.join(f'parallel(u{i}, u{i + 1})' for i in range(0, count, 2))})",
        degraded=f"{' + '.join(groups)} < {count}",
        suspend_when_down=seed % 2 == 0,
        groups=groups,
        crews={name: Crew(size=draw.randint(1, 2), discipline=draw.choice(disciplines)) for name in ("near", "far")},
    )


@pytest.mark.parametrize("seed", range(8))
def test_both_engines_give_one_trace(seed):
    """A change of load can halve a time, so the runs end before times get finer than a tick."""
    slow, fast = (simrel.trace(drawn_plant(seed), 50, engine=engine) for engine in ("simpy", "compiled"))
    assert (slow["event"] == "down").any()
    pd.testing.assert_frame_equal(slow, fast, check_exact=True)


def test_a_rounded_event_does_not_shift_the_others_of_its_speed(engine):
    """At a load of 3, a fails at a third, which is no tick. b still fails at 1, and so just after c."""
    groups = {name: Group(life=fixed(life), load=load) for name, life, load in (("a", 1, 3), ("c", 1, 1), ("b", 3, 3))}
    trace = simrel.trace(System(up="b or c", groups=groups), 2, engine=engine)
    assert trace.loc[trace["event"] == "fails", ["actor", "time"]].to_numpy().tolist()[1:] == [["c", 1], ["b", 1]]


def test_a_unit_has_its_whole_age_when_it_fails_at_a_rounded_time(engine):
    """So after a minimal repair nothing is left of a fixed life. However small its load is then, it fails at once."""
    minimal = Restoration(kijima=1, factor=1)
    unit = Group(life=fixed(1), repair=fixed(1), load="max(3 * other, 0.01)", restoration=minimal)
    model = System(up="unit", groups={"unit": unit, "other": Group(life=fixed(1))}, suspend_when_down=False)
    trace = simrel.trace(model, 2, engine=engine).query("actor == 'unit'")
    running, failing = (trace.loc[trace["event"] == event, "time"].tolist() for event in ("running", "fails"))
    assert failing == [pytest.approx(1 / 3), running[1]]


def calls_for_an_event(model, units, monkeypatch):
    """The calls that Python makes for each of the SimPy engine's events, once the plant is set up."""
    calls, step = [], Run.step

    def counted_step(run):
        sys.setprofile(lambda *_: calls.append(None) if run.now else None)
        step(run)
        sys.setprofile(None)

    with monkeypatch.context() as patch:
        patch.setattr(Run, "step", counted_step)
        result = simrel.simulate(
            model, times=[3e6 / units], measures=["availability"], long_run=False, replications=1, seed=1
        )
    return len(calls) / result.events


@pytest.mark.parametrize("shape", ["k out of n", "loads within pairs", "one load for all"])
def test_a_simpy_event_does_as_little_among_many_groups_as_among_few(shape, monkeypatch):
    many, few = (
        calls_for_an_event(workloads.plant(count, True, **workloads.other_shapes(count)[shape]), count, monkeypatch)
        for count in (300, 10)
    )
    assert 0.3 < many / few < 1.5


@pytest.mark.parametrize("shape", workloads.with_rules(2))
def test_a_simpy_event_does_as_little_among_many_rules_as_among_few(shape, monkeypatch):
    many, few = (calls_for_an_event(*workloads.with_rules(count)[shape], monkeypatch) for count in (300, 10))
    assert 0.3 < many / few < 1.5


@pytest.mark.parametrize("shape", ["k out of n", "a sum of capacities", "consecutive", "a shock for each pair"])
def test_the_simpy_engine_keeps_track_of_the_critical_groups(shape, monkeypatch):
    model = workloads.plant(20, each=lambda _: {"repair": Exponential(mean=900)}, **workloads.other_shapes(20)[shape])
    structure, found, at = Structure(model), set(), Intensity.at

    def checked(intensity, time, run, fleets):
        rate, counts = at(intensity, time, run, fleets), {name: int(f.working.value) for name, f in fleets.items()}
        critical = {name for name, n in counts.items() if n and not structure.holds({**counts, name: n - 1})}
        assert intensity.critical == critical
        found.add(frozenset(critical))
        return rate

    monkeypatch.setattr(Intensity, "at", checked)
    simrel.simulate(model, times=range(2000, 200_000, 700), measures=["rocof"], long_run=False, replications=2, seed=1)
    assert len(found) > 2


@long_on_simpy
def test_a_suspended_series_has_the_availability_of_barlow_and_proschan(engine):
    """It is 1 / (1 + the sum of each mean repair over its mean life), whatever the laws. A load shortens the life."""
    draw = random.Random(1).uniform
    units = [(draw(50, 150), draw(0.5, 1.5), 1 + i % 3) for i in range(100)]
    groups = {
        f"u{i}": Group(life=Weibull(shape=1.5, mean=life), repair=Exponential(mean=repair), load=load)
        for i, (life, repair, load) in enumerate(units)
    }
    model = System(up=f"series({', '.join(groups)})", groups=groups)
    availability = 1 / (1 + math.fsum(load * repair / life for life, repair, load in units))
    result = surely(model, engine, measures=["availability"], replications=10, horizon=5000)
    assert_holds(result, {("availability", None): availability}, wrong_by=0.1)
