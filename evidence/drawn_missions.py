"""Drawn models of unlike shapes that seldom fail within a mission, each with a way to its true values at a time."""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from scipy.integrate import quad
from scipy.special import comb
from scipy.stats import binom

from analytic.solving import solve_rows
from simrel import (
    Coxian,
    Crew,
    Diagram,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    Group,
    Hyperexponential,
    Lognormal,
    Shop,
    Store,
    System,
    Uniform,
    Weibull,
)
from simrel.model.laws.catalogue import time_of

MISSION = 1000.0


class Drawn(NamedTuple):
    model: System | Diagram
    formula: Callable | None = None
    """Gives a row's value, or None, where the exact solver is not the reference."""

    def truth(self, rows):
        """The values of those rows for which there is a reference."""
        if self.formula is None:
            return solve_rows(self.model, rows, max_states=5_000).values
        return {row: value for row in rows if (value := self.formula(row)) is not None}


class Draw:
    def __init__(self, seed):
        self.random = np.random.default_rng([14, seed])

    def between(self, low, high):
        return float(np.exp(self.random.uniform(np.log(low), np.log(high))))

    def whole(self, low, high):
        return int(self.random.integers(low, high + 1))

    def one_of(self, *choices):
        return choices[self.whole(0, len(choices) - 1)]

    def phased(self, low, high):
        """A phase-type law whose mean is between two bounds."""
        mean = self.between(low, high)
        mixture = Hyperexponential(probabilities=[0.95, 0.05], rates=[1.9 / mean, 0.1 / mean])
        stages = Coxian(rates=[1.5 / mean, 1.5 / mean], onward=[0.5])
        return self.one_of(Exponential(mean=mean), Exponential(mean=mean), Erlang(stages=2, mean=mean), mixture, stages)

    def life(self, chance):
        """A law with a hazard, which ends within the mission with about some chance."""
        shape = self.one_of(self.between(0.4, 0.9), self.between(1.1, 3))
        family = self.one_of(
            lambda scale: Weibull(shape=shape, scale=scale),
            lambda scale: Gamma(shape=shape, mean=scale),
            lambda scale: Lognormal(mean=scale, sd=scale * shape),
            lambda scale: Uniform(low=0.1 * chance * scale, high=scale),
        )
        return family(MISSION / float(time_of(family(1.0)).age_at(-np.log1p(-chance))))

    def group(self, life=(1e3, 1e6), repair=(1, 50), **more):
        return Group(life=Exponential(mean=self.between(*life)), repair=self.phased(*repair), **more)

    def system(self, up, groups, **more):
        return Drawn(System(up=up, groups=groups, suspend_when_down=bool(self.whole(0, 1)), **more))


def erasure_code(d):
    """Two to seven losses bring it down, with a crew or without."""
    spare, crew = d.whole(1, 6), d.one_of(None, "team")
    group = d.group(count=spare + d.whole(1, 12), crew=crew)
    return d.system(f"units >= {group.count - spare}", {"units": group}, crews={crew: Crew(size=2)} if crew else {})


def standby(d):
    """Phase-type lives, on warm or cold standby, with a load that the survivors share."""
    more = {"count": 4, "active": 2, "standby_load": d.one_of(0, 0.2), "load": "2 / min(max(units, 1), 2)"}
    group = Group(life=d.phased(2e3, 1e5), repair=d.phased(2, 50), crew="team", **more)
    return d.system("units >= 1", {"units": group}, crews={"team": Crew()})


def coverage(d):
    """Uncovered failures vie with the loss of all."""
    more = {"coverage": 1 - d.between(1e-7, 1e-2), "reboot": Exponential(mean=d.between(0.01, 5))}
    return d.system("units >= 1", {"units": d.group(life=(1e2, 1e5), count=d.whole(2, 4), **more)})


def shocks(d):
    """A common cause strikes two groups."""
    groups = {"a": d.group(count=3), "b": d.group(count=2)}
    shock = {"rate": d.between(1e-8, 1e-3), "groups": ["a", "b"], "probability": d.between(1e-3, 0.5)}
    return d.system(d.one_of("a >= 1 or b >= 2", "a + b >= 2"), groups, shocks=[shock])


def far_apart(d):
    """Hundreds of brief failures in three units, and long rare ones in a pair."""
    groups = {"fast": d.group((10, 100), (0.002, 0.05), count=3), "slow": d.group((1e5, 1e7), (50, 500), count=2)}
    return d.system(d.one_of("fast and slow", "fast + slow >= 3", "fast >= 2 or slow"), groups)


def bridge(d):
    """Five distinct units, whose rates are far apart, share a crew."""
    groups = {
        name: Group(
            life=Exponential(mean=d.between(1e3, 1e7)),
            repair=Exponential(mean=d.between(1, 100)),
            crew="team",
            priority=n % 2,
        )
        for n, name in enumerate("abcde")
    }
    crew = Crew(discipline=d.one_of("fifo", "priority", "preemptive"))
    return d.system("a and d or b and e or c and (a and e or b and d)", groups, crews={"team": crew})


def logistics(d):
    """Repairs wait for a part, an inspection, a vacation or a second job."""
    own, parts = d.one_of(
        ({"store": "s"}, {"stores": {"s": Store(stock=d.whole(0, 2), lead_time=Exponential(mean=d.between(20, 900)))}}),
        (
            {"shop": "s", "replacement": Exponential(mean=d.between(50, 500))},
            {"shops": {"s": Shop(inspection=Exponential(mean=1), repair_probability=1 - d.between(1e-3, 0.3))}},
        ),
        (
            {"crew": "c"},
            {"crews": {"c": Crew(vacation=d.phased(10, 200), vacation_policy=d.one_of("single", "multiple"))}},
        ),
        ({"crew": "c"}, {"crews": {"c": Crew(start_at=2)}}),
    )
    return d.system("units >= 1", {"units": d.group(repair=(0.5, 10), count=d.whole(3, 4), **own)}, **parts)


def worse_after_repair(d):
    """A repaired unit fails far sooner than a new one."""
    after = Exponential(mean=d.between(100, 1e4))
    return d.system("units >= 1", {"units": d.group(life=(1e4, 1e8), count=d.whole(2, 3), life_after_repair=after)})


def partly_repaired(d):
    """Units that are never repaired, backed by others that are."""
    lost = Group(count=d.whole(1, 3), life=d.phased(1e3, 1e6))
    return d.system("lost or mended", {"lost": lost, "mended": d.group((50, 1e4), (0.1, 5), count=2)})


def crowded(d):
    """Several units are out at most times, and many more must be for the system to fail."""
    count, out = d.whole(20, 60), d.between(0.5, 5)
    group = Group(count=count, life=Exponential(mean=50 * count / out), repair=Exponential(mean=50))
    return d.system(f"units >= {count - int(out + d.between(4, 7) * (out**0.5 + 0.5))}", {"units": group})


def not_rare(d):
    """It may well fail within the mission, even many times."""
    groups = {"a": d.group((30, 500), (5, 50), count=2, crew="team"), "b": d.group((100, 3000), crew="team")}
    return d.system(d.one_of("a and b", "a or b", "a >= 2 or b"), groups, crews={"team": Crew()})


def diagram(d):
    """A ladder of states, with a short cut to the last. Some steps are never undone."""
    last, arrows = d.whole(2, 5), []
    for n in range(last):
        arrows.append({"from": f"s{n}", "to": f"s{n + 1}", "after": d.phased(300, 1e5)})
        if d.whole(0, 3):
            arrows.append({"from": f"s{n + 1}", "to": f"s{d.one_of(0, n)}", "after": d.phased(1, 30)})
    arrows.append({"from": "s1", "to": f"s{last}", "rate": d.between(1e-12, 1e-6)})
    return Drawn(Diagram(initial="s0", up=[f"s{n}" for n in range(last)], transitions=arrows))


def never_repaired(d):
    """Any law of life. The number of losses is binomial."""
    losses, life = d.whole(1, 10), d.life(d.between(1e-4, 0.1))
    count = losses + d.whole(0, 10)

    def formula(row):
        chance = -np.expm1(-float(time_of(life).cumulative_hazard(row.time)))
        return None if row.kind == "interval_availability" else float(binom.sf(losses - 1, count, chance))

    return Drawn(System(up=f"units > {count - losses}", groups={"units": Group(count=count, life=life)}), formula)


def ageing(d):
    """Any law of life, with repairs of one length. A second failure of a unit is too rare to show, at 1 in 10,000."""
    spare, life, repair = d.whole(1, 3), d.life(d.between(1e-7, 1e-5)), d.between(2, 100)
    count, time = spare + d.whole(1, 6), time_of(life)

    def out(at):
        return float(time.cumulative_hazard(at) - time.cumulative_hazard(max(at - repair, 0)))

    def formula(row):
        ways = comb(count, spare + 1)
        if row.kind == "unavailability":
            return ways * out(row.time) ** (spare + 1)
        if row.kind == "interval_availability":
            return None
        corners = [at for corner in (0, *time.corners) for at in (corner, corner + repair) if 0 < at < row.time]
        losses = quad(lambda at: float(time.hazard(at)) * out(at) ** spare, 0, row.time, points=corners, epsabs=0)
        return ways * (spare + 1) * losses[0]

    group = Group(count=count, life=life, repair=Fixed(value=repair))
    return Drawn(System(up=f"units >= {count - spare}", groups={"units": group}), formula)


def proof_tests(d):
    """Failures stay hidden until a test, at which the unit is mended at once. So the intervals between tests are alike."""
    count, rate, every = d.whole(2, 4), d.between(1e-7, 3e-3), d.between(30, 700)

    def formula(row):
        tests, rest = divmod(row.time, every)
        whole, last = ((-np.expm1(-rate * span)) ** count for span in (every, rest))
        unreliability = -np.expm1(tests * np.log1p(-whole) + np.log1p(-last))
        values = {"unavailability": last, "expected_failures": tests * whole + last, "unreliability": unreliability}
        return values.get(row.kind)

    group = Group(count=count, life=Exponential(rate=rate), repair=Fixed(value=0), proof_test={"every": every})
    return Drawn(System(up="units >= 1", groups={"units": group}), formula)


KINDS = (erasure_code, standby, coverage, shocks, far_apart, bridge, logistics, worse_after_repair, partly_repaired)
KINDS += (crowded, not_rare, diagram, never_repaired, ageing, proof_tests)


def draw(seed):
    """The kinds come by turns."""
    return KINDS[seed % len(KINDS)](Draw(seed))
