"""What is said of variables, definitions and rules before anything runs: errors, warnings and plain words."""

import pytest

import simrel
from simrel import ModelError, System

LAW = {"law": "exponential", "mean": 2}
RULES = {"on": {"when": "not x", "rate": 1, "set": {"x": 1}}, "off": {"when": "x", "rate": 2, "set": {"x": 0}}}


def system(rule=None, crew=None, **more):
    groups = {"a": {"count": 2, "life": LAW, "repair": LAW, "crew": "team"}}
    rules = {**RULES, "r": rule} if rule else RULES
    keys = {"up": "a and not x", "groups": groups, "crews": {"team": crew or {}}, "variables": {"x": 0}, "rules": rules}
    return System(**{**keys, **more})


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        ({"define": {"p": "q + 1", "q": "a * s", "s": "p"}}, r"define\.\w.*circle.*p.*q.*s"),
        ({"define": {"a": "1"}}, r"define\.a: has the name of a group"),
        ({"variables": {"x": 0.5}}, r"variables\.x: .*whole"),
        ({"rule": {"rate": -1}}, r"rules\.r\.rate: .*-1"),
        ({"rule": {"rate": "x - 1"}}, r"rules\.r\.rate: is negative \(-1\) when a = 2, x = 0"),
        ({"rule": {"rate": 1, "after": LAW}}, r"rules\.r: give 'rate' or 'after'"),
        ({"rule": {"set": {"x": 1}}}, r"rules\.r: would fire again and again"),
        ({"rule": {"rate": 1, "set": {"x": 0.5}}}, r"rules\.r\.set\.x: .*whole"),
        ({"rule": {"rate": 1, "set": {"a": 1}}}, r"rules\.r\.set\.a.*variable"),
        ({"rule": {"rate": 1, "fail": "b"}}, r"rules\.r\.fail: .*group"),
        ({"rule": {"rate": "jobs(teem)"}}, r"rules\.r\.rate: .*teem.*team"),
        ({"rule": {"rate": 1, "outcomes": [{"probability": 0.5}, {"probability": 0.4}]}}, r"add up to 0\.9, not 1"),
        ({"rule": {"rate": 1, "fail": "a", "outcomes": [{"probability": 1}]}}, r"rules\.r\.outcomes: take the place"),
        ({"crew": {"on_duty": 2}}, r"crews\.team.*on_duty"),
        ({"crew": {"speed": -1}}, r"crews\.team\.speed"),
        ({"crew": {"shift": {"every": 24, "spans": [[19, 7]]}}}, r"crews\.team\.shift\.spans"),
        ({"crew": {"shift": {"every": 24, "spans": [[7, 25]]}}}, r"crews\.team\.shift\.spans"),
    ],
)
def test_an_error_names_its_place(keys, message):
    with pytest.raises(ModelError, match=message):
        system(**keys)


@pytest.mark.parametrize(
    ("idle", "sound"),
    [
        ({"when": "x == 2", "rate": 1}, {"when": "x == 1", "rate": 1}),
        ({"when": "jobs(team) > 2", "rate": 1}, {"when": "jobs(team) > 1", "rate": 1}),
        ({"when": "x", "rate": "1 - x"}, {"when": "x", "rate": "2 - x"}),
    ],
)
def test_a_rule_that_can_never_fire_gets_a_warning(idle, sound):
    with pytest.warns(simrel.ModelWarning, match=r"rules\.r: can never fire"):
        simrel.trace(system(idle), 1)
    assert not simrel.trace(system(sound), 1).attrs["notes"]


def test_check_says_what_the_rules_mean(cli):
    status, output, _ = cli("check", "failing_switch")
    said = " ".join(output.split())
    assert status == 0 and "Variables, at the start: closed = 0, stuck = 0." in said
    assert "Rule back_to_mains: It fires at once whenever 'mains and closed' holds. It sets closed to 0." in said
    assert "With chance 0.05 it sets stuck to 1." in said


def test_a_definition_is_worked_out_once_however_often_it_is_named(engine):
    """Written out, the last would have 2⁶⁰ terms."""
    define = {"d0": "a"} | {f"d{n + 1}": f"(d{n} + d{n}) / 2" for n in range(60)}
    model = system(up="d60 and not x", define=dict(reversed(define.items())))
    options = {"times": [9], "measures": ["total:a", "total:d60"], "long_run": False, "replications": 5, "seed": 1}
    result = simrel.simulate(model, engine=engine, **options)
    assert 0 < result.value("total:d60", 9) == result.value("total:a", 9) < 18
