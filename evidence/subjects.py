"""The models on which intervals are calibrated. Each has an exact solution."""

from pathlib import Path
from typing import NamedTuple

import simrel
from simrel import (
    Crew,
    Diagram,
    Economics,
    Erlang,
    Exponential,
    Fixed,
    Group,
    Lognormal,
    Shock,
    System,
    Transition,
    Weibull,
)
from simrel.measures import OF_A_GROUP, OF_A_NAME, OF_A_QUEUE, ONLY_TIMED, Row, outline_of
from simrel.model.part import document_of

CASES = Path(__file__).parent.parent / "tests" / "cases"


class Subject(NamedTuple):
    model: object
    times: tuple = ()
    replications: int = 100
    precision: float = 0.15
    options: dict = {}  # noqa: RUF012

    @property
    def measures(self):
        left_out = (*ONLY_TIMED * (not self.times), *(*OF_A_QUEUE, *OF_A_NAME) * (not getattr(self.model, "rules", ())))
        left_out += OF_A_GROUP * (getattr(self.model, "capacity", None) is None)
        return [name for name in outline_of(self.model).measures() if Row(name).kind not in left_out]


def case(name):
    return simrel.load(CASES / f"{name}.toml")


def one_group(count, needed, life, repair, crew=None, **more):
    units = Group(count=count, life=life, repair=repair, crew="team", **more)
    return System(up=f"units >= {needed}", groups={"units": units}, crews={"team": crew or Crew()})


def every_measure():
    """Three groups with priorities, a shock, degraded states and prices."""
    system = case("crew_preemptive")
    groups = {name: {**document_of(group), "repair_cost": 0.5} for name, group in system.groups.items()}
    return system.replace(
        degraded="large < 2",
        groups=groups,
        shocks=[Shock(rate=0.05, groups=["large", "small"], probability=0.5)],
        economics=Economics(revenue=10, running_cost=2, failure_cost=3),
    )


def heavy_diagram():
    """Weibull life, and a lognormal repair whose standard deviation is three times its mean."""
    arrows = [
        Transition(from_="up", to="down", after=Weibull(shape=1.5, mean=5)),
        Transition(from_="down", to="up", after=Lognormal(mean=1, sd=3)),
    ]
    return Diagram(initial="up", up=["up"], transitions=arrows)


def slow_walk(size=24):
    """A random walk that starts at its healthy end. It takes about a hundred steps to forget that, and no law shows it."""
    arrows = [
        Transition(from_=f"s{a}", to=f"s{b}", rate=1) for n in range(size - 1) for a, b in ((n, n + 1), (n + 1, n))
    ]
    return Diagram(initial="s0", up=[f"s{n}" for n in range(size * 2 // 3)], transitions=arrows)


def unequal_groups():
    """Rates from 1e-3 to 1e-9, with each group's share of the failures far from negligible."""
    groups = {
        "fans": Group(count=5, life=Exponential(rate=1e-3), repair=Exponential(mean=1), crew="team"),
        "disks": Group(count=2, life=Exponential(rate=1e-5), repair=Erlang(stages=2, mean=8), crew="team"),
        "board": Group(life=Exponential(rate=1e-9), repair=Exponential(mean=3), crew="team"),
    }
    return System(up="fans >= 2 and disks >= 1 and board", groups=groups, crews={"team": Crew()})


def ordinary():
    pair = one_group(2, 1, Exponential(rate=0.0071), Exponential(rate=1))
    by_simpy = {"engine": "simpy", "horizon": 60}
    return {
        "He 2018": Subject(simrel.load("he2018"), (6,), 300, options={"horizon": 300}),
        "priorities, shocks and prices": Subject(every_measure(), (3,), 300, options={"horizon": 200}),
        "heavy-tailed repair, one crew": Subject(one_group(4, 2, Exponential(rate=0.1), Lognormal(mean=1, sd=3))),
        "heavy-tailed repair, diagram": Subject(heavy_diagram(), (8,), 200),
        "slow warm-up": Subject(slow_walk(), (), 30),
        "availability 0.9999": Subject(pair, (2000,), 200),
        "age replacement": Subject(case("age_replacement"), (), 20, 0.01),
        "proof tests": Subject(case("proof_test"), (50_000,)),
        "fixed repair, SimPy engine": Subject(case("cold_standby_fixed_repair"), (), 40, 0.2, by_simpy),
        "rules: a second repairer": Subject(simrel.load("second_repairer"), (4,), 300, options={"horizon": 200}),
        "rules: a failing switch": Subject(simrel.load("failing_switch"), (), 100),
    }


def rare():
    options = {"rare": True}
    coverage = one_group(
        3, 1, Exponential(rate=1e-5), Exponential(mean=2), coverage=0.999_999_99, reboot=Fixed(value=0.5)
    )
    away = Crew(vacation=Erlang(stages=2, mean=5), vacation_policy="single")
    models = {
        "rare: erasure code": case("rare_erasure_code"),
        "rare: unequal groups": unequal_groups(),
        "rare: imperfect coverage": coverage,
        "rare: lognormal repair": one_group(5, 2, Exponential(rate=1e-5), Lognormal(mean=4, sd=4)),
        "rare: Erlang lives, vacations": one_group(3, 1, Erlang(stages=2, mean=1e5), Exponential(mean=2), away),
        "rare: diagram": simrel.load("mostafa", l1=1e-7),
    }
    return {name: Subject(model, (), 300, 0.1, options) for name, model in models.items()}
