"""No key of the format is accepted and ignored: changing each one changes a result, on both engines."""

import copy
from functools import cache

import pytest

import simrel
from simrel.model import parts
from simrel.model.base import Economics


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


def paths(value, path=()):
    if isinstance(value, dict) and "law" not in value:
        return [found for key, item in value.items() for found in paths(item, (*path, key))]
    return paths(value[0], (*path, 0)) if path == ("shocks",) else [path]


def changed(path):
    table = document = copy.deepcopy(BASE)
    for key in path[:-1]:
        table = table[key]
    old = table[path[-1]]
    table[path[-1]] = (
        OTHER[path[-1]] if path[-1] in OTHER else law(2 * old["mean"]) if isinstance(old, dict) else 2 * old
    )
    if path[:2] == ("groups", "b") and path[-1] == "priority":
        table["priority"] = -1
    for kind in ("shop", "store"):
        document[f"{kind}s"] = document[f"{kind}s"] if document["groups"]["a"][kind] else {}
    return document


@cache
def outcome(path, engine):
    model = simrel.System(**(changed(path) if path else BASE))
    measures = ["profit", "degraded", "expected_failures", "interval_availability"]
    return (
        simrel.simulate(
            model, times=range(1, 40), measures=measures, long_run=False, replications=3, seed=1, engine=engine
        )
        .table["value"]
        .tolist()
    )


@pytest.mark.parametrize("path", paths(BASE), ids=lambda path: ".".join(map(str, path)))
def test_each_key_changes_a_result(path, engine):
    assert outcome(path, engine) != outcome((), engine)


def test_every_key_is_tried():
    tried = {key for path in paths(BASE) for key in path}
    kinds = (
        parts.Group,
        parts.Crew,
        parts.Shop,
        parts.Store,
        parts.Shock,
        parts.Preventive,
        parts.ProofTest,
        parts.Restoration,
        Economics,
    )
    assert {key for kind in kinds for key in kind.model_fields} <= tried
