"""The models that are timed."""

import math
import random

from simrel import Crew, Exponential, Group, Lognormal, ProofTest, Rule, Shock, System, Weibull

UNITS, NEEDED = 8, 4
FAILURE_RATE, REPAIR_RATE = 0.65, 3.5
SHAPE, SCALE = 1.5, 1.7
SIGMA = 0.5
MU = math.log(0.28) - SIGMA**2 / 2


def four_of_eight(general):
    """W1 (exponential) or W2 (general): 4-out-of-8, one first-come-first-served repairer, no suspension."""
    life = Weibull(shape=SHAPE, scale=SCALE) if general else Exponential(rate=FAILURE_RATE)
    repair = Lognormal(mu=MU, sigma=SIGMA) if general else Exponential(rate=REPAIR_RATE)
    units = Group(count=UNITS, life=life, repair=repair, crew="team")
    return System(up=f"units >= {NEEDED}", suspend_when_down=False, groups={"units": units}, crews={"team": Crew()})


def plant_laws(count):
    """For each unit of a plant: the shape and scale of its Weibull life, and the mu and sigma of its repair."""
    draw = random.Random(1).uniform
    return [(draw(1.1, 2.5), draw(3000, 30000), math.log(draw(4, 24)), 0.6) for _ in range(count)]


def plant(count, suspend=False, *, each=lambda _: {}, **changes):
    """P10, P100 and P1000: distinct units, as parallel pairs in series, with three repairers.

    `each` gives further keys of a group from its number, and `changes` those of the system.
    """
    groups = {}
    for i, (shape, scale, mu, sigma) in enumerate(plant_laws(count)):
        keys = {"life": Weibull(shape=shape, scale=scale), "repair": Lognormal(mu=mu, sigma=sigma), "crew": "team"}
        groups[f"u{i}"] = Group(**keys | each(i))
    keys = {"up": _pairs_in_series(count), "crews": {"team": Crew(size=3)}} | changes
    return System(suspend_when_down=suspend, groups=groups, **keys)


def other_shapes(count):
    """Plants that are unlike P10 and P1000, each as the arguments of `plant`."""
    units = [f"u{i}" for i in range(count)]
    listed, total = ", ".join(units), " + ".join(units)
    capacity = " + ".join(f"{1 + i % 7 / 10} * {unit}" for i, unit in enumerate(units))
    return {
        "a series": {"up": f"series({listed})"},
        "k out of n": {"up": f"k_of_n({count - 2}, {listed})", "degraded": f"{total} < {count}"},
        "a sum of capacities": {"up": f"{capacity} >= {sum(1 + i % 7 / 10 for i in range(count)) - 3}"},
        "consecutive": {"up": f"consecutive(2, {listed})"},
        "loads within pairs": {"each": lambda i: {"load": f"2 - u{i ^ 1}"}},
        "one load for all": {"each": lambda _: {"load": "3 - u0 - u1"}},
        "warm standbys": {"each": lambda _: {"count": 2, "active": 1, "standby_load": 0.2}},
        "proof tests": {"each": lambda i: {"proof_test": ProofTest(every=500 + i), "crew": None}, "crews": {}},
        "a crew for each pair": {
            "each": lambda i: {"crew": f"c{i // 2}"},
            "crews": {f"c{i}": Crew() for i in range(count // 2)},
        },
        "preemptive priorities": {
            "each": lambda i: {"priority": i},
            "crews": {"team": Crew(size=3, discipline="preemptive")},
        },
        "a shock for each pair": {
            "shocks": [Shock(rate=1e-5, probability=0.5, groups=units[i : i + 2]) for i in range(0, count, 2)]
        },
    }


def with_rules(count):
    """Systems with about `count` rules, of which an event touches only a few."""
    ten, pairs = plant(10, True), range(count // 2)
    switches = {f"on{i}": Rule(when=f"not u{2 * i} and not x{i}", set={f"x{i}": 1}) for i in pairs}
    switches |= {f"off{i}": Rule(when=f"u{2 * i} and x{i}", set={f"x{i}": 0}) for i in pairs}
    waiting = {f"at once{i}": Rule(when=f"x{i}", set={f"x{i}": 0}) for i in pairs}
    waiting |= {f"seldom{i}": Rule(rate=1e-12, set={f"x{i}": 1}) for i in pairs}
    units = {f"fails{i}": Rule(rate=f"(1 - x{i}) / {5200 + i}", set={f"x{i}": 1}) for i in pairs}
    units |= {f"mended{i}": Rule(when=f"x{i}", after=Lognormal(mean=10, sd=5), set={f"x{i}": 0}) for i in pairs}
    variables = {f"x{i}": 0 for i in pairs}
    return {
        "ten units, and rules that wait": (ten.replace(variables=variables, rules=waiting), 10),
        "two immediate rules for each pair": (plant(count, True, variables=variables, rules=switches), count),
        "no groups, two timed rules for each unit": (
            System(up=f"{' + '.join(variables)} < 3", variables=variables, rules=units),
            count,
        ),
    }


def _pairs_in_series(count):
    return f"series({', '.join(f'parallel(u{i}, u{i + 1})' for i in range(0, count, 2))})"


def independent_units(count):
    """A plant with exponential laws and a repairer for each unit, so that it is solved one unit at a time."""
    groups = {
        f"u{i}": Group(life=Exponential(mean=scale), repair=Exponential(mean=math.exp(mu)))
        for i, (_, scale, mu, _) in enumerate(plant_laws(count))
    }
    return System(up=_pairs_in_series(count), suspend_when_down=False, groups=groups)


def many_definitions(count):
    """Two pumps, which count as up by the last of some definitions that each follow from the one before."""
    define = {"d0": "pumps"} | {f"d{i}": f"min(d{i - 1}, 1 + 1 / {i})" for i in range(1, count)}
    pumps = Group(count=2, life=Exponential(mean=100), repair=Exponential(mean=10))
    return System(define=define, up=f"d{count - 1} >= 1", groups={"pumps": pumps})


def large_group(count):
    """Weibull units that share a load, and are suspended during the frequent outages."""
    units = Group(
        count=count,
        life=Weibull(shape=SHAPE, mean=1),
        load=f"{count} / units",
        repair=Lognormal(mean=0.1, sd=0.05),
        crew="team",
    )
    needed = round(0.9 * count - 0.3 * math.sqrt(0.1 * count))
    return System(up=f"units >= {needed}", groups={"units": units}, crews={"team": Crew(size=count // 8)})


def distinct_units(count):
    """One preemptive repairer, up while at most 3 units are failed: 2 ** count states."""
    groups = {
        f"u{i}": Group(
            life=Exponential(rate=0.01 * (i + 1)), repair=Exponential(rate=1 + 0.1 * i), crew="team", priority=i
        )
        for i in range(count)
    }
    up = f"k_of_n({count - 3}, {', '.join(groups)})"
    return System(up=up, suspend_when_down=False, groups=groups, crews={"team": Crew(discipline="preemptive")})
