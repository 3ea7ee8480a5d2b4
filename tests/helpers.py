"""Reference values, and the one way in which estimates are held against them."""

import csv
from pathlib import Path

import pytest

import simrel
from evidence.subjects import CASES, case, one_group
from simrel import Exponential, Fixed, Group, System

__all__ = [
    "CASES",
    "FAULTS",
    "ROOT",
    "SURE",
    "assert_holds",
    "case",
    "expected",
    "fault",
    "fixed",
    "lines",
    "long_if",
    "long_on_simpy",
    "one_group",
    "single",
    "surely",
    "times_of",
]

ROOT = Path(__file__).parent.parent
FAULTS = ROOT / "tests" / "faults"
#: Intervals at this level are about four standard errors wide on each side.
SURE = 0.9999


def long_if(slow, *values):
    """A case of a parametrized test, which is left to `make test-long` if it is slow."""
    return pytest.param(*values, marks=[pytest.mark.long] * slow)


#: For a test of both engines that takes long on SimPy.
long_on_simpy = pytest.mark.parametrize("engine", [long_if(True, "simpy"), "compiled"])


def fault(name):
    """An input on which a release went wrong."""
    return simrel.load(FAULTS / f"{name}.toml")


def expected(name):
    """The independently computed values of a case, by measure and time."""
    with (CASES / "expected.csv").open() as file:
        lines = [line for line in csv.DictReader(file) if line["case"] == name]
    assert lines, name
    return {(line["measure"], float(line["time"]) if line["time"] else None): float(line["value"]) for line in lines}


def surely(model, engine="compiled", *, events=None, **options):
    """A seeded simulation whose intervals are at the level `SURE`."""
    if "replications" not in options:
        options = {"precision": 1e-4, "max_events": events or (3e5 if engine == "simpy" else 1e7), **options}
    return simrel.simulate(model, engine=engine, confidence=SURE, progress=False, **{"seed": 1, **options})


def assert_holds(result, values, wrong_by=0.25):
    """Each interval holds its value; and, as a negative control, not that value made wrong by a share of itself.

    For a probability near 1, the share is of its complement.
    """
    for (measure, time), value in values.items():
        low, high = result.interval(measure, time)
        assert low <= value <= high, (measure, time, low, value, high)
        size = min(value, 1 - value) if "avail" in measure or measure == "reliability" else abs(value)
        for wrong in (value - wrong_by * size, value + wrong_by * size):
            assert not low <= wrong <= high, f"{measure} at {time}: {low} to {high} is too wide to show anything"


def lines(model, until, engine, *actors):
    table = simrel.trace(model, until, engine=engine)
    return [(row.time, row.actor, row.event) for row in table.itertuples() if row.actor in actors or not actors]


def times_of(model, until, engine, actor, event):
    return [time for time, _, what in lines(model, until, engine, actor) if what == event]


def fixed(value):
    return Fixed(value=value)


def single(life=None, repair=None, **more):
    """A system of one unit."""
    return System(up="unit", groups={"unit": Group(life=life or Exponential(rate=1), repair=repair, **more)})
