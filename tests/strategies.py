"""Valid models that mix every mechanism. Each time in them is a multiple of the parameter `s`."""

import re

from hypothesis import assume
from hypothesis import strategies as st

from simrel import Diagram, ModelError, System

PHASED = ("exponential", "exponential", "exponential", "erlang", "hyperexponential", "coxian", "phase_type")
GENERAL = ("weibull", "gamma", "lognormal", "fixed", "uniform", "empirical", "gumbel_pair", "instant")
GENERAL += ("normal", "triangular", "shifted")
#: The flavours that each aim at one exact method.
REACH = ("instant", "dated", "split", "series", "unrepaired")
LONG, SHORT = (1.5, 2.3, 4.0), (0.2, 0.5, 0.9, 1.3)


def law_of(kind, mean):
    time, rate = (lambda x: f"{x * mean!r} * s"), (lambda x: f"{x / mean!r} / s")
    if kind == "gumbel_pair":
        pair = {"first": law_of("weibull", mean), "second": law_of("erlang", mean)}
        return {"law": kind, **pair, "theta": 2, "until": "both" if mean < 1 else "either"}
    parameters = {
        "exponential": {"mean": time(1)},
        "erlang": {"stages": 2, "mean": time(1)},
        "hyperexponential": {"probabilities": [0.3, 0.7], "rates": [rate(0.5), rate(2)]},
        "coxian": {"rates": [rate(2), rate(1)], "onward": [0.5]},
        "phase_type": {"initial": [0.6, 0.4], "matrix": [[rate(-2), rate(1)], [rate(0.5), rate(-1.5)]]},
        "weibull": {"shape": 1.8, "mean": time(1)},
        "gamma": {"shape": 0.8 if mean < 1 else 2.5, "mean": time(1)},
        "lognormal": {"mean": time(1), "sd": time(0.6)},
        "normal": {"mean": time(1), "sd": time(0.6)},
        "triangular": {"low": time(0.2), "mode": time(0.7), "high": time(2.1)},
        "shifted": {"mean": time(0.7), "location": time(0.3)},
        "fixed": {"value": time(1)},
        "instant": {"value": 0},
        "uniform": {"low": time(0.2), "high": time(1.8)},
        "empirical": {"samples": [time(0.4), time(1), time(1), time(1.7)]},
    }
    return {"law": {"instant": "fixed", "shifted": "exponential"}.get(kind, kind), **parameters[kind]}


def _on_its_own(name, group):
    """A group with services of its own, which reads no other and causes no outage."""
    own = {key: f"{name}_{group[key]}" for key in ("crew", "shop", "store") if key in group}
    own |= {"load": re.sub(r"\ba\b", name, str(group["load"]))} if "load" in group else {}
    return {key: value for key, value in (group | own).items() if key not in ("coverage", "reboot", "switchover")}


class _Drawer:
    """`flavour` is markov, one_general, independent, general or fixed; or one of `REACH`."""

    def __init__(self, draw, flavour):
        self.draw, self.flavour = draw, flavour
        self.random = flavour != "fixed"
        self.free = flavour in ("independent", "series", "unrepaired")
        self.dated = flavour in ("general", "fixed", "independent", "dated") or (flavour == "split" and self.maybe())
        self.timed = self.dated and flavour not in REACH

    def pick(self, *options):
        return self.draw(st.sampled_from(options))

    def maybe(self, one_in=3):
        return self.draw(st.integers(1, one_in)) == one_in

    def law(self, means=SHORT, *, lasting=False, favoured=False):
        general = self.flavour == "general" or self.free
        general |= favoured and self.flavour in ("one_general", "split") and not self.dated
        if not lasting and self.flavour in ("instant", "dated", "split") and self.maybe(2 if favoured else 4):
            return law_of("instant", 1)
        kinds = (
            ("fixed", "fixed", "fixed", "instant")
            if not self.random
            else GENERAL
            if general and self.maybe(2)
            else PHASED
        )
        return law_of(self.pick(*(kind for kind in kinds if not lasting or kind != "instant")), self.pick(*means))

    def group(self, most):
        group = {"count": self.draw(st.integers(1, most)), "life": self.law(LONG, lasting=True)}
        if self.flavour != "unrepaired" and not self.maybe(12):
            group |= {"repair": self.law(favoured=True), "repair_cost": self.pick(0, 1.5)}
            self.mending(group)
        if not self.free:
            self.running(group)
        if (self.dated or self.flavour == "series") and self.maybe():
            by_age = self.free or (self.timed and self.maybe(2))
            when = {"age": "1.2 * s"} if by_age else {"every": self.pick("1.5 * s", "2 * s")}
            group["preventive"] = {**when, "duration": self.law(), "cost": 0.4}
        return group

    def running(self, group):
        if group["count"] > 1 and self.maybe():
            group |= {"active": self.draw(st.integers(1, group["count"] - 1)), "standby_load": self.pick(0, 0, 0.5)}
        if self.maybe():
            group["load"] = self.pick(2, "3 / (1 + a)", "1 + (a < 2)", "min(2, exp(1 - a / 2))")
        if "proof_test" not in group and self.maybe(4):
            group |= {"coverage": self.pick(0.7, 0.3) if self.random else 0, "reboot": self.law()}
        if "proof_test" not in group and self.maybe(6):
            group["switchover"] = self.law()

    def mending(self, group):
        if self.dated and self.maybe(4 if self.timed else 2):
            group["proof_test"] = {"every": self.pick("1 * s", "2 * s")} | (
                {"first": "0.3 * s"} if self.maybe() else {}
            )
        if self.free:
            return
        group["priority"] = self.pick(0, 1, 2)
        if not self.maybe(5):
            group["crew"] = self.pick("x", "x", "y")
        group |= {key: name for key, name in (("shop", "bench"), ("store", "parts")) if self.maybe(5)}
        if self.maybe(5):
            group["max_repairs"] = self.pick(0, 1, 2)
        if "shop" in group or "max_repairs" in group:
            group |= {"replacement": self.law(favoured=True), "replacement_cost": 3}
        if self.maybe(5):
            group["life_after_repair"] = self.law(SHORT[2:], lasting=True)
        elif self.timed and self.maybe(4):
            group["restoration"] = {"kijima": self.pick(1, 2), "factor": self.pick(0.3, 0.6)}

    def crew(self):
        crew = {
            "size": self.pick(1, 1, 2),
            "discipline": self.pick("fifo", "priority", "preemptive"),
            "start_at": self.pick(1, 1, 2),
        }
        if self.maybe():
            crew |= {
                "vacation": self.law(lasting=True, favoured=True),
                "vacation_policy": self.pick("multiple", "single"),
            }
        return crew

    def structure(self, groups):
        names, total = ", ".join(groups), sum(group["count"] for group in groups.values())
        k, weighted = self.draw(st.integers(1, total)), " + ".join(f"{n + 1} * {name}" for n, name in enumerate(groups))
        if self.flavour == "split" and self.maybe():
            return f"series({names})"
        if self.flavour in ("split", "unrepaired") and self.maybe():  # a loss may bring it up again
            return self.pick(f"not ({weighted} == {k - 1})", f"series({names}) or not parallel(a, a > 1)")
        return self.pick(
            f"k_of_n({k}, {names})", f"{weighted} >= {k}", f"series({names})", f"parallel({names})",
            f"consecutive(2, {names}, a > 1)", f"circular(2, {names}, a > 1)", f"not a == {groups['a']['count'] - 1}",
        )  # fmt: skip

    def system(self):
        names = "ab" if self.flavour == "split" else "abc"[: self.pick(1, 2, 2, 3)]
        groups = {name: self.group(5 - len(names)) for name in names}
        if self.flavour == "split":
            groups = {name: _on_its_own(name, group) for name, group in groups.items()}
        used = {
            key: sorted({group[key] for group in groups.values() if key in group}) for key in ("crew", "shop", "store")
        }
        whole = " and ".join(f"{name} >= {group['count']}" for name, group in groups.items())
        suspends = self.flavour == "series" or (self.flavour not in ("independent", "split") and self.maybe(2))
        verdict = self.pick(0.6, 0.2) if self.random else self.pick(0, 1)
        shock = {"rate": "0.2 / s", "groups": self.draw(st.permutations(names))[:2], "probability": self.pick(1, 0.5)}
        return {
            "up": whole if self.flavour == "series" else self.structure(groups),
            "degraded": f"a < {groups['a']['count']}",
            "suspend_when_down": suspends,
            "groups": groups,
            "crews": {name: self.crew() for name in used["crew"]},
            "shops": {
                name: {"size": self.pick(1, 2), "inspection": self.law(), "repair_probability": verdict}
                for name in used["shop"]
            },
            "stores": {name: {"stock": self.pick(0, 1, 2), "lead_time": self.law()} for name in used["store"]},
            "shocks": [shock] * (self.random and not self.free and self.maybe(4)),
        }

    def condition(self, system):
        gauges = [f"{f}({name}) {test}" for name in system["crews"] for f, test in (("jobs", ">= 2"), ("busy", "== 0"))]
        gauges += [f"stock({name}) == 0" for name in system["stores"]]
        return self.pick("short", "not short", "m", "n == 1", *gauges, *gauges)

    def timing(self):
        if self.random and self.maybe(2):
            return {"rate": self.pick("0.8 / s", "(0.3 + strain) / s", "0.5 * a / s")}
        return {"after": self.law(lasting=True, favoured=True), "interrupted": self.pick("restart", "resume")}

    def effect(self, groups, changes):
        def one():
            renew = self.draw(st.permutations(groups))[: self.pick(0, 0, 0, 1, 2)] if groups else []
            single = [name for name in groups if self.random or self.counts[name] == 1]  # else chance picks the unit
            return {"set": changes, "renew": renew} | ({"fail": self.pick(*single)} if single and self.maybe() else {})

        if not self.maybe():
            return one()
        chance = self.pick("0.3", "1 / (2 + strain)", "m") if self.random else "m"
        return {"outcomes": [{"probability": chance, **one()}, {"probability": f"1 - {chance}", **one()}]}

    def rules(self, system):
        """`m` is a mode that goes on and off, and `n` counts to 2. No immediate rules can loop."""
        groups, sign = list(system["groups"]), self.condition(system)
        rules = {
            "on": {"when": self.pick("not m", f"not m and ({self.condition(system)} or n == 0)"), "set": {"m": 1}},
            "off": {"when": "m", "set": {"m": 0}},
            "count": {"when": self.pick("n < 2", f"n < 2 and {self.condition(system)}")},
        }
        rules = {name: rule | self.timing() for name, rule in rules.items()}
        rules["count"] |= self.effect(groups, {"n": "n + 1"})
        rules["reset"] = {"when": "n == 2", **self.effect(groups, {"n": 0})} | (self.timing() if self.maybe() else {})
        if sign != "m" and self.maybe(2):
            rules["on"] = {"when": f"not m and {sign}", "set": {"m": 1}}
            if self.maybe(2):
                rules["off"] = {"when": f"m and not {sign}", "set": {"m": 0}}
                self.follows_at_once = True
        if not groups:
            rules["wear"] = {"when": "a > 0", **self.timing(), "set": {"a": "a - 1"}}
            rules["mend"] = {"when": "short", **self.timing(), "set": {"a": self.pick("a + 1", 2)}}
        return {name: rules[name] | {"cost": self.pick(0, 0.7)} for name in self.draw(st.permutations(list(rules)))}

    def duty(self, size):
        duty = {"speed": self.pick(1, 1, 2, "1 - m", "0.5 + strain"), "interrupted": self.pick("resume", "restart")}
        if self.maybe(2) and not self.follows_at_once:
            duty["on_duty"] = self.pick(f"{size} - m", f"min({size}, n + m)", 1)
        if self.dated and self.maybe():
            duty["shift"] = {
                "every": "2 * s",
                "spans": self.pick([[0, "1.5 * s"]], [["0.2 * s", "s"], ["1.5 * s", "2 * s"]]),
            }
        return duty

    def with_policy(self, system):
        """Variables, definitions and rules, and the keys that can read them. Now and then no groups are left."""
        most, variables = system["groups"]["a"]["count"], {"m": self.pick(0, 0, 1), "n": self.pick(0, 0, 2)}
        if self.maybe(8):
            most, variables["a"] = 2, 2
            system = {"up": "a", "degraded": "short", "groups": {}, "crews": {}, "stores": {}}
        self.counts, self.follows_at_once = {name: group["count"] for name, group in system["groups"].items()}, False
        system |= {"variables": variables, "rules": self.rules(system)}
        system["define"] = {"strain": "m + n / 2 + short", "short": f"a < {most}", "holds": system["up"]}
        system["up"] = self.pick("holds", "holds", "holds and strain < 2.5", f"holds or {self.condition(system)}")
        for group in system["groups"].values():
            group |= {"load": self.pick("1 + strain", "1 - m")} if self.maybe(4) else {}
        for crew in system["crews"].values():
            crew |= self.duty(crew["size"])
        if self.maybe(2):
            system["economics"] = {"revenue": "3 + a", "running_cost": "2 * strain", "failure_cost": 2}
        return system

    def mode(self, group):
        mode = {"life": self.law((2.3, 4.0, 7.0), lasting=True)}
        if "repair" not in group:
            return mode
        mode |= {"repair": self.law(favoured=True), "repair_cost": 2.5} if not self.maybe(4) else {}
        if self.dated and not self.free and not {"reboot", "switchover"} & group.keys() and self.maybe():
            mode["proof_test"] = {"every": self.pick("1 * s", "1.5 * s")}
        own = {"crew": "x", "priority": self.pick(0, 1, 2), "store": "parts"}
        return mode | {
            key: value for key, value in own.items() if not (self.free or self.flavour == "split") and self.maybe()
        }

    def as_a_plant(self, system):
        """Failure modes, starting ages, and planned outages that are no failures."""
        for group in system["groups"].values():
            if not self.maybe(4):
                group["modes"] = {name: self.mode(group) for name in "uvw"[: self.pick(2, 2, 3, 1)]}
                for key in ("life", "life_after_repair", "restoration"):
                    group.pop(key, None)
            group |= {"initial_age": self.pick("0.5 * s", "1.3 * s")} if self.maybe() else {}
        modes = [mode for group in system["groups"].values() for mode in group.get("modes", {}).values()]
        if any("crew" in mode for mode in modes):
            system["crews"].setdefault("x", self.crew())
        if any("store" in mode for mode in modes):
            system["stores"].setdefault("parts", {"stock": self.pick(0, 1), "lead_time": self.law()})
        for shock in system["shocks"]:
            names = [set(modes) for name in shock["groups"] if (modes := system["groups"][name].get("modes"))]
            shock |= {"mode": max(set.intersection(*names))} if names else {}
        return system | {"planned_outages": self.pick("downtime", "downtime", "failure")}

    def diagram(self):
        states = [f"s{n}" for n in range(self.draw(st.integers(2, 5)))]
        arrows = [
            {"from": a, "to": b, "after": self.law(lasting=True)}
            for a, b in zip(states, [*states[1:], self.pick(*states)], strict=True)
        ]
        arrows += [
            {"from": self.pick(*states), "to": self.pick(*states), "after": self.law(LONG, lasting=True)}
            for _ in range(self.pick(0, 2, 4))
        ]
        up = [state for state in states[:-1] if not self.maybe(4)]
        return {"initial": "s0", "up": up[:-1], "degraded": up[-1:], "transitions": arrows}


@st.composite
def models(draw, flavours=("markov", "markov", "one_general", "independent", "general"), *, policy=False, plant=False):
    """With `policy`, each is a system with rules; with `plant`, one with the keys of a plant."""
    drawer = _Drawer(draw, draw(st.sampled_from(flavours)))
    if policy or plant:
        kind, document = System, drawer.as_a_plant(drawer.system()) if plant else drawer.system()
        document = drawer.with_policy(document) if policy else document
    else:
        is_diagram = drawer.flavour not in REACH and drawer.maybe(7)
        kind, document = (Diagram, drawer.diagram()) if is_diagram else (System, drawer.system())
    try:
        return kind(
            **{"economics": {"revenue": 5, "running_cost": 1, "failure_cost": 2}, **document}, parameters={"s": 1}
        )
    except ModelError as error:
        if "can never be reached" not in str(error):
            raise
        assume(False)
