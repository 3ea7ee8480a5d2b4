"""No key of the format is accepted and ignored: changing each one changes a result, on both engines."""

import copy
from functools import cache

import pytest

import simrel
from simrel.model import parts
from simrel.model.base import Economics
from tests.helpers import long_on_simpy


def law(mean):
    return {"law": "weibull", "shape": 1.5, "mean": mean}


BASE = {
    "up": "a >= 2 and b >= 1",
    "degraded": "a < 4",
    "suspend_when_down": True,
    "groups": {
        "a": {
            "count": 4, "life": law(3), "load": 1, "active": 3, "standby_load": 0.5, "repair": law(0.4), "crew": "x",
            "priority": 0, "coverage": 0.8, "reboot": law(0.1), "switchover": law(0.05), "shop": "s", "replacement": law(0.5),
            "life_after_repair": law(2), "max_repairs": 2, "store": "p", "repair_cost": 1, "replacement_cost": 2,
            "preventive": {"age": 2.5, "duration": law(0.1), "cost": 1},
        },
        "b": {
            "count": 2, "life": law(5), "repair": law(0.6), "crew": "x", "priority": 1, "proof_test": {"every": 1, "first": 0.5},
            "restoration": {"kijima": 1, "factor": 0.3}, "preventive": {"every": 9, "duration": law(0.1)},
        },
    },
    "crews": {"x": {"size": 1, "discipline": "priority", "start_at": 1, "vacation": law(0.3), "vacation_policy": "multiple"}},
    "shops": {"s": {"size": 1, "inspection": law(0.3), "repair_probability": 0.7}},
    "stores": {"p": {"stock": 1, "lead_time": law(0.5)}},
    "shocks": [{"rate": 0.2, "groups": ["a"], "probability": 0.5}],
    "economics": {"revenue": 5, "running_cost": 1, "failure_cost": 1},
}  # fmt: skip
OTHER = {
    "up": "a >= 3 and b >= 1", "degraded": "a < 3", "suspend_when_down": False, "count": 5, "active": 2, "coverage": 0.4,
    "crew": None, "priority": 2, "max_repairs": 1, "store": None, "shop": None, "discipline": "preemptive", "kijima": 2,
    "vacation_policy": "single", "repair_probability": 0.2, "groups": ["b"], "probability": 1, "factor": 0.8,
}  # fmt: skip


POLICY = {
    "up": "a >= 2 and b >= 1",
    "degraded": "tired",
    "groups": {name: {"count": 3, "life": law(3), "repair": law(0.6), "crew": "x", "repair_cost": 1} for name in "ab"},
    "crews": {"x": {"size": 2, "speed": 1.5, "on_duty": "2 - tired", "interrupted": "resume", "shift": {"every": 2, "spans": [[0, 1.5]]}}},
    "variables": {"m": 0},
    "define": {"tired": "m > 0"},
    "rules": {
        "tires": {"when": "busy(x)", "after": law(1), "interrupted": "resume", "set": {"m": 1}, "fail": "a", "cost": 1},
        "rests": {"when": "tired", "rate": 1, "outcomes": [{"probability": 0.5, "set": {"m": 0}, "fail": "a", "renew": ["a"]}, {"probability": 0.5}]},
        "overhaul": {"after": law(6), "renew": ["a"]},
    },
}  # fmt: skip
OTHER |= {
    "on_duty": "1 + tired", "interrupted": "restart", "spans": [[0.5, 2]], "m": 1, "tired": "m > 0 and a < 3", "when": "a < 3",
    "set": {"m": "a < 3"}, "fail": "b", "renew": ["b"],
}  # fmt: skip
PLANT = {
    "up": "a >= 2",
    "planned_outages": "downtime",
    "groups": {
        "a": {
            "count": 3, "initial_age": 1, "crew": "x", "store": "p", "priority": 1, "repair": law(0.5), "preventive": {"every": 4, "duration": law(0.1)},
            "modes": {
                "seal": {"life": law(3)},
                "motor": {"life": law(2), "repair": law(0.6), "crew": "x", "priority": 0, "store": "q", "proof_test": {"every": 1}, "repair_cost": 1},
            },
        },
        "b": {"life": law(2), "repair": law(0.5), "crew": "y", "store": "q"},
    },
    "crews": {"x": {"discipline": "preemptive"}, "y": {}},
    "stores": {"p": {"stock": 1, "lead_time": law(0.5)}, "q": {"stock": 0, "lead_time": law(0.5)}},
    "shocks": [{"rate": 0.2, "groups": ["a"], "mode": "seal"}],
}  # fmt: skip
OTHER |= {"planned_outages": "failure", "mode": "motor"}
DOCUMENTS = {"base": BASE, "policy": POLICY, "plant": PLANT}


def paths(value, path=()):
    if isinstance(value, dict) and "law" not in value and path[-1:] != ("set",):
        return [found for key, item in value.items() for found in paths(item, (*path, key))]
    return paths(value[0], (*path, 0)) if path[-1] in ("shocks", "outcomes") else [path]


KEYS = [("base", *path) for path in paths(BASE)]
KEYS += [("policy", *path) for path in paths(POLICY) if path[0] in ("crews", "variables", "define", "rules")]
KEYS += [("plant", *path) for path in paths(PLANT) if {"planned_outages", "initial_age", "motor", "mode"} & set(path)]
KEYS.remove(("policy", "crews", "x", "size"))  # on_duty takes its place


def changed(name, *path):
    table = document = copy.deepcopy(DOCUMENTS[name])
    if not path:
        return document
    for key in path[:-1]:
        table = table[key]
    old = table[path[-1]]
    table[path[-1]] = (
        OTHER[path[-1]] if path[-1] in OTHER else law(2 * old["mean"]) if isinstance(old, dict) else 2 * old
    )
    if path[:2] == ("groups", "b") and path[-1] == "priority":
        table["priority"] = -1
    if path[-2:] == ("motor", "crew"):
        table["crew"] = "y"
    if path[-3:] == ("outcomes", 0, "probability"):
        document["rules"][path[1]]["outcomes"][1]["probability"] = 0
    for kind in ("shop", "store") if name == "base" else ():
        document[f"{kind}s"] = document[f"{kind}s"] if document["groups"]["a"][kind] else {}
    return document


@cache
def outcome(path, engine):
    model = simrel.System(**changed(*path))
    measures = ["profit", "degraded", "expected_failures", "interval_availability"]
    return (
        simrel.simulate(
            model, times=range(1, 40), measures=measures, long_run=False, replications=3, seed=1, engine=engine
        )
        .table["value"]
        .tolist()
    )


@pytest.mark.parametrize("path", KEYS, ids=lambda path: ".".join(map(str, path)))
@long_on_simpy
def test_each_key_changes_a_result(path, engine):
    assert outcome(path, engine) != outcome(path[:1], engine)


def test_every_key_is_tried():
    tried = {key for path in KEYS for key in path}
    kinds = (
        parts.Group,
        parts.Mode,
        simrel.Crew,
        simrel.Shop,
        simrel.Store,
        parts.Shock,
        parts.Preventive,
        parts.ProofTest,
        parts.Restoration,
        simrel.Shift,
        simrel.Rule,
        simrel.Outcome,
        Economics,
    )
    assert {key for kind in kinds for key in kind.model_fields} - {"label"} <= tried
