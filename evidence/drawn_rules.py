"""Kinds of drawn system whose rare long cause is written as rules. Each takes a `Draw` of `evidence.drawn`.

`stopped` is 1 while the system is down, so that a measure of the user's own has the same rare part.
"""

from simrel import Crew, Exponential, Fixed, Group, Hyperexponential, Outcome, Rule


def _system(d, up, groups, variables, rules, **more):
    return d.system(up, groups, variables=variables, rules=rules, define={"stopped": f"not ({up})"}, **more)


def _spells(name, share, length):
    """A variable that is 1 for a share of the time, in spells of a length."""
    return {
        f"{name} begins": Rule(when=f"not {name}", rate=f"{share / length} * rare", set={name: 1}),
        f"{name} ends": Rule(when=name, rate=1 / length, set={name: 0}),
    }


def no_groups(d):
    """Two units in series, as variables."""
    rules = {
        "trips": Rule(when="not tripped", rate=1 / d.life, set={"tripped": 1}),
        "reset": Rule(when="tripped", rate=f"1 / ({d.trip} * brief)", set={"tripped": 0}),
    }
    return _system(d, "not (tripped or out)", {}, {"tripped": 0, "out": 0}, rules | _spells("out", d.weight, d.long))


def sticking_switch(d):
    """After a few trips, the switch sticks for long."""
    share = f"{min(d.weight * d.life / d.long, 0.05)} * rare"
    outcomes = [
        Outcome(probability=share, set={"seen": 1, "stuck": 1}),
        Outcome(probability=f"1 - {share}", set={"seen": 1}),
    ]
    rules = {
        "demand": Rule(when="not drive and not seen", outcomes=outcomes),
        "over": Rule(when="drive and seen", set={"seen": 0}),
        "freed": Rule(when="stuck", rate=1 / d.long, set={"stuck": 0}),
    }
    return _system(d, "drive and not stuck", {"drive": d.drive()}, {"seen": 0, "stuck": 0}, rules)


def absent_repairer(d):
    """Now and then the only repairer is away for long."""
    crew = Crew(**{str(d.random.choice(["speed", "on_duty"])): "1 - away"})
    rules = _spells("away", d.weight * (1 + d.life / d.long), d.long)
    return _system(d, "drive", {"drive": d.drive(crew="team")}, {"away": 0}, rules, crews={"team": crew})


def storms(d):
    """In a storm, a rule trips the drive again and again."""
    factor = d.between(30, 1000)
    rules = _spells("storm", d.between(0.2, 5) / factor, d.long)
    rules["strikes"] = Rule(when="storm", rate=factor / d.life, fail="drive")
    return _system(d, "drive", {"drive": d.drive()}, {"storm": 0}, rules)


def missed_wear(d):
    """Wear grows in steps, and is nearly always mended before the third, which fails the gearbox."""
    mending = 1 / d.between(10, 300)
    growing = (d.weight / d.long * mending**2) ** (1 / 3)
    rules = {
        "grows": Rule(when="gearbox", rate=f"{growing} * if(wear, 1, rare)", set={"wear": "wear + 1"}),
        "mended": Rule(when="wear", rate=mending, set={"wear": 0}),
        "breaks": Rule(when="wear == 3", set={"wear": 0}, fail="gearbox"),
    }
    return _system(d, "drive and gearbox", {"drive": d.drive(), "gearbox": d.slow(d.weight / 100)}, {"wear": 0}, rules)


def many_counters(d):
    """Six pairs, each a variable that counts its failed units: more states than a forecast walks through."""
    rules, names = {}, [f"out{n}" for n in range(6)]
    for name in names:
        length, down = d.between(20, 2000), (d.weight / len(names)) ** 0.5 * d.between(0.3, 3)
        rules[f"{name} rises"] = Rule(rate=f"(2 - {name}) * {down / length} * rare", set={name: f"{name} + 1"})
        rules[f"{name} falls"] = Rule(rate=f"{name} / {length}", set={name: f"{name} - 1"})
    up = f"drive and max({', '.join(names)}) < 2"
    return _system(d, up, {"drive": d.drive()}, dict.fromkeys(names, 0), rules)


def overhauled(d):
    """A pair is never repaired, but is renewed by the calendar. Only the long run is exact."""
    pair = Group(count=2, life=Exponential(rate=f"{(3 * d.weight) ** 0.5 / d.long} * rare"))
    rules = {"overhaul": Rule(after=Fixed(value=d.long), renew=["pair"])}
    return _system(d, "drive and pair", {"drive": d.drive(), "pair": pair}, {}, rules)


def slow_reset(d):
    """A rule's own law has the rare long part."""
    share = f"{min(d.weight * d.life / d.long, 0.05)} * rare"
    reset = Hyperexponential(probabilities=[f"1 - {share}", share], rates=[f"1 / ({d.trip} * brief)", 1 / d.long])
    rules = {"reset": Rule(when="not drive", after=reset, renew=["drive"])}
    return _system(d, "drive", {"drive": Group(life=Exponential(mean=d.life))}, {}, rules)


KINDS = (no_groups, sticking_switch, absent_repairer, storms, missed_wear, many_counters, overhauled, slow_reset)
