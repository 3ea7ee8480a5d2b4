"""Drawn systems that mix frequent brief outages with a rare long cause of comparable weight. Each has exact values.

Lives run from 1e3 to 3e6 hours, and repairs from 0.05 to 2,000. In each system the parameter `rare` multiplies the rate
of the rare cause, and `brief` the length of the frequent outages.
"""

from typing import NamedTuple

import numpy as np
from scipy.integrate import quad_vec

from evidence import drawn_plants, drawn_rules
from simrel import Crew, Diagram, Erlang, Exponential, Group, Hyperexponential, Lognormal, Store, System, Weibull
from simrel.model.laws.catalogue import time_of

YEAR, PAIRS = 8760.0, 20
#: The systems from this number on have rules; and those from the next on are plants.
WITH_RULES, PLANTS = 100_000, 200_000
PARAMETERS = {"rare": 1.0, "brief": 1.0}


class Draw:
    """The numbers that all the kinds share."""

    def __init__(self, seed):
        self.random = np.random.default_rng([2026, seed])
        self.life, self.trip = self.between(1e3, 1e4), self.between(0.05, 2)
        self.long = self.between(100, 2000)
        #: The unavailability that the rare cause should bring.
        self.weight = self.trip / self.life * self.between(0.2, 5)
        self.suspend = bool(self.random.integers(2))

    def between(self, low, high):
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def drive(self, **more):
        return Group(life=Exponential(mean=self.life), repair=Exponential(mean=f"{self.trip} * brief"), **more)

    def slow(self, down, repair=None, **more):
        """Units that are each out for long, for the share `down` of the time."""
        life = Exponential(rate=f"{down / self.long} * rare")
        return Group(life=life, repair=repair or Exponential(mean=self.long), **more)

    def system(self, up, groups, suspend=None, **more):
        suspend = self.suspend if suspend is None else suspend
        return System(parameters=PARAMETERS, up=up, groups=groups, suspend_when_down=suspend, **more)


def series(d):
    """Two units in series."""
    down = min(max(d.weight, d.long / 3e6), d.long / 1e4)
    return d.system("drive and transformer", {"drive": d.drive(), "transformer": d.slow(down)}, suspend=False)


def redundant(d):
    """The rare cause is the loss of two, or three, of a group."""
    count = int(d.random.integers(2, 4))
    groups = {"drive": d.drive(), "transformers": d.slow(d.weight ** (1 / count), count=count)}
    return d.system("drive and transformers", groups, suspend=False)


def standby(d):
    """A pair in warm standby that shares one repairer, with Erlang repairs."""
    pair = d.slow(d.weight**0.5, Erlang(stages=2, mean=d.long), count=2, active=1, standby_load=0.2, crew="team")
    return d.system("drive and pair", {"drive": d.drive(), "pair": pair}, crews={"team": Crew()})


def busy_crew(d):
    """A long job on a unit that is not needed keeps the only repairer from the trips."""
    groups = {"drive": d.drive(crew="team"), "spare": d.slow(d.weight * (1 + d.life / d.long), crew="team")}
    return d.system("drive", groups, crews={"team": Crew()})


def empty_store(d):
    """A quick repair, unless the one or two spare parts are still on order."""
    stock = int(d.random.integers(1, 3))
    gearbox = d.slow(d.weight ** (1 / (stock + 1)), Exponential(mean=d.trip), store="parts")
    stores = {"parts": Store(stock=stock, lead_time=Exponential(mean=d.long))}
    return d.system("drive and gearbox", {"drive": d.drive(), "gearbox": gearbox}, stores=stores)


def mixed_repair(d):
    """One unit, of whose repairs a few are long."""
    share = f"{min(d.weight * d.life / d.long, 0.05)} * rare"
    repair = Hyperexponential(probabilities=[f"1 - {share}", share], rates=[f"1 / ({d.trip} * brief)", 1 / d.long])
    return d.system("drive", {"drive": Group(life=Exponential(mean=d.life), repair=repair)}, suspend=False)


def common_cause(d):
    """A shock can take out a whole redundant group."""
    chance = d.between(0.2, 1)
    groups = {"drive": d.drive(), "feeds": d.slow(1e-4, count=3)}
    shock = {"rate": f"{3 * d.weight / d.long / chance**3} * rare", "groups": ["feeds"], "probability": chance}
    return d.system("drive and feeds", groups, shocks=[shock])


def switchover(d):
    """Each failure costs a brief switchover; seldom, all three units are out."""
    each = d.between(0.005, 0.05)
    brief = Exponential(mean=f"{each**2 * d.long / 3 * d.between(0.2, 5)} * brief")
    return d.system("units", {"units": d.slow(each, count=3, switchover=brief)})


def bursts(d):
    """While the main unit is out, each trip of its bypass stops the system."""
    bypass = Group(life=Exponential(mean=d.between(20, 200)), repair=Exponential(mean=d.between(1, 10)))
    main = d.slow(min(d.weight * bypass.life.mean / bypass.repair.mean, 0.01))
    return d.system("drive and (main or bypass)", {"drive": d.drive(), "main": main, "bypass": bypass}, suspend=False)


def overload(d):
    """While its cooling is out, the drive trips far more often."""
    factor = d.between(30, 1000)
    groups = {"drive": d.drive(load=f"1 + {factor} * (cooling == 0)"), "cooling": d.slow(d.between(0.2, 5) / factor)}
    return d.system("drive", groups)


def crowded(d):
    """Many servers fail and return within one repair of a transformer."""
    life, count = d.between(1e3, 1e4), int(d.random.integers(8, 25))
    servers = Group(count=count, life=Exponential(mean=life), repair=Exponential(mean=f"{d.between(1, 4)} * brief"))
    weight = (count * 2 / life) ** 3 / 6 * d.between(0.2, 20)
    groups = {"servers": servers, "transformers": d.slow(weight ** (1 / 3), count=3)}
    return d.system(f"servers >= {count - 2} and transformers", groups, suspend=False)


def many_units(d):
    """Twenty distinct pairs in series with the drive."""
    groups = {"drive": d.drive()}
    for n in range(PAIRS):
        d.long = d.between(20, 2000)
        groups |= {f"{side}{n}": d.slow((d.weight / PAIRS) ** 0.5 * d.between(0.3, 3)) for side in "ab"}
    return d.system(" and ".join(["drive", *(f"(a{n} or b{n})" for n in range(PAIRS))]), groups, suspend=False)


def many_units_at_one_year(model):
    """Their closed forms, which are far quicker than the general solver."""
    failing = np.array([1 / time_of(group.life).mean for group in model.groups.values()])
    speed = failing + [1 / time_of(group.repair).mean for group in model.groups.values()]

    def down_and_rocof(time):
        out = -failing / speed * np.expm1(-speed * time)
        stages = np.append(out[0], out[1::2] * out[2::2])
        falls = failing * (1 - out)
        falls = np.append(falls[0], falls[1::2] * out[2::2] + falls[2::2] * out[1::2])
        return np.array([1 - np.prod(1 - stages), np.prod(1 - stages) * np.sum(falls / (1 - stages))])

    down, failures = quad_vec(down_and_rocof, 0, YEAR, epsrel=1e-9, points=np.geomspace(0.01, 3000, 8))[0]
    return {"interval_availability": 1 - down / YEAR, "expected_failures": failures, "rocof": down_and_rocof(YEAR)[1]}


def heavy_tails(d):
    """Weibull lives and lognormal repairs with a long tail. Only the long run is exact."""
    drive = Group(
        life=Weibull(shape=d.between(0.7, 3), mean=d.life),
        repair=Lognormal(mu=f"log({d.trip} * brief)", sigma=d.between(1, 2.5)),
    )
    transformer = d.slow(d.weight * 3, Lognormal(mean=d.long, sd=d.long * d.between(0.3, 3)))
    return d.system("drive and transformer", {"drive": drive, "transformer": transformer}, suspend=False)


def tangled(d):
    """Two or three groups on any scales, with whatever mechanisms come up."""

    def sometimes(chance=0.3):
        return d.random.random() < chance

    def law(mean):
        if sometimes(0.15):
            return Hyperexponential(probabilities=[0.999, 0.001], rates=[1 / mean, 1 / d.between(mean, 2000 + mean)])
        return Erlang(stages=2, mean=mean) if sometimes(0.2) else Exponential(mean=mean)

    groups, terms = {"drive": d.drive(**{"crew": "team", "priority": 1} if sometimes(0.5) else {})}, []
    for name in ("a", "b")[: d.random.integers(1, 3)]:
        count, repair = int(d.random.integers(1, 4)), d.between(2, 2000)
        needed = int(d.random.integers(1, count + 1))
        down = min(d.weight ** (1 / (count - needed + 1)) * d.between(0.3, 3), 0.1)
        group = {"count": count, "life": Exponential(rate=f"{down / repair} * rare"), "repair": law(repair)}
        group |= {"crew": "team", "priority": int(d.random.integers(3))} if sometimes(0.6) else {}
        group |= {"active": needed, "standby_load": d.random.choice([0, 0.3])} if needed < count and sometimes() else {}
        group |= {"load": f"1 + 3 * ({name} < {count})"} if sometimes(0.2) else {}
        group |= {"coverage": 0.95, "reboot": law(d.between(0.1, 20))} if needed < count and sometimes(0.2) else {}
        group |= {"store": "parts"} if sometimes(0.2) else {}
        groups[name] = Group(**group, repair_cost=d.between(10, 1e5))
        terms.append(f"{name} >= {needed}")
    crew = {"size": 1 + sometimes(0.2), "discipline": d.random.choice(["fifo", "priority", "preemptive"])}
    crew |= {"vacation": law(d.between(0.5, 50)), "vacation_policy": "single"} if sometimes(0.2) else {}
    helpers = {
        "crews": {"team": crew},
        "stores": {"parts": Store(stock=int(d.random.integers(3)), lead_time=law(d.long))},
    }
    used = {key: table for key, table in helpers.items() if any(getattr(g, key[:-1]) for g in groups.values())}
    shocks = [{"rate": d.weight / d.long, "groups": ["a"], "probability": 0.5}] * sometimes(0.15)
    up = f"drive and ({(' or ' if sometimes(0.2) else ' and ').join(terms)})"
    return d.system(up, groups, shocks=shocks, economics={"revenue": 100, "failure_cost": 50}, **used)


def diagram(d):
    """A trip seldom leads to a long spell of stopping and starting."""
    rates = {("up", "trip"): 1 / d.life, ("trip", "up"): f"1 / ({d.trip} * brief)", ("limp", "up"): 2 / d.long}
    rates[("trip", "stop")] = f"{min(2 * d.weight * d.life / d.long, 0.05) / d.trip} * rare"
    rates |= dict.fromkeys([("stop", "limp"), ("limp", "stop")], d.between(1, 30) / d.long)
    arrows = [{"from": origin, "to": target, "rate": rate} for (origin, target), rate in rates.items()]
    return Diagram(parameters=PARAMETERS, initial="up", up=["up", "limp"], transitions=arrows)


SERIES = (series, redundant)
OTHERS = (
    standby, busy_crew, empty_store, mixed_repair, common_cause, switchover, bursts, crowded, many_units, heavy_tails,
    overload, diagram, tangled, tangled, tangled, tangled,
)  # fmt: skip


class Drawn(NamedTuple):
    kind: object
    model: object
    rival: object
    """Another design, to contrast it with."""


def draw(seed):
    """Half are series systems of independent exponential units, and the other kinds take turns; or those with rules, or the plants."""
    kinds = drawn_rules.KINDS if seed >= WITH_RULES else OTHERS if seed % 2 else SERIES
    kinds = drawn_plants.KINDS if seed >= PLANTS else kinds
    d, kind = Draw(seed), kinds[seed // 2 % len(kinds)]
    model = kind(d)
    changes = [{"rare": d.between(0.1, 0.7)}, {"rare": d.between(1.5, 4)}, {"rare": 0.5, "brief": d.between(0.8, 1.5)}]
    return Drawn(kind, model, model.with_parameters(**changes[d.random.integers(len(changes))]))
