"""Each kind of warning, beside the nearest model that is sound."""

import copy
import gc
import pickle
import re
import warnings

import pytest
from hypothesis import HealthCheck, assume, given, settings
from hypothesis import strategies as st

import analytic
import simrel
import validation
from evidence import subjects
from simrel import Diagram, ModelError, ModelWarning, System
from simrel.model import base
from simrel.model.checks import mistakes, terms
from tests.helpers import CASES, FAULTS, fault
from tests.strategies import models

LONG, SHORT = {"law": "exponential", "mean": 100}, {"law": "exponential", "mean": 2}
BY_AGE, BY_CALENDAR = {"age": 50, "duration": SHORT}, {"every": 50, "duration": SHORT}
PRICED = {"economics": {"failure_cost": 5}}
STORE, SHOP = {"s": {"stock": 1, "lead_time": SHORT}}, {"s": {"inspection": SHORT, "repair_probability": 1}}


def system(up, groups, **more):
    """Repairable groups with some keys changed. The crews that they name are there, unless others are given."""
    crews = {keys["crew"]: {} for keys in groups.values() if "crew" in keys}
    groups = {name: {"life": LONG, "repair": SHORT, **keys} for name, keys in groups.items()}
    return System(up=up, groups=groups, **{"crews": crews, **more})


def waiting(up, groups, start_at=2, **more):
    return system(up, {name: {"crew": "c", **keys} for name, keys in groups.items()}, crews={"c": {"start_at": start_at}}, **more)  # fmt: skip


def diagram(up, arrows, **more):
    """Arrows such as "a>b", or "a>b>0" with a rate. It starts where the first does."""
    ends = [(*arrow.split(">"), 1) for arrow in arrows.split()]
    transitions = [{"from": start, "to": end, "rate": rate} for start, end, rate, *_ in ends]
    return Diagram(**{"initial": ends[0][0], **more}, up=up.split(), transitions=transitions)


TWO, THREE = {"count": 2}, {"count": 3}
C0, C1 = {"crew": "c"}, {"crew": "c", "priority": 1}
# fmt: off
MISTAKEN = [
    ("groups.b, groups.c: not named in 'up'", system("a", {"a": {}, "b": C0, "c": C0})),
    ("groups.b: not named", system("a", {"a": {}, "b": {"load": "a + b"}}, shocks=[{"rate": 1, "groups": ["a", "b"]}])),
    ("groups.b: in 'up' but never repaired", system("a and b", {"a": {}, "b": {"repair": None}})),
    ("groups.a: a repair lasts more than 100", system("a", {"a": {"life": {"law": "exponential", "rate": 4000}}})),
    ("groups.a.priority: has no effect without a 'crew'", system("a", {"a": {"priority": 1}})),
    ("crews.c: .* ignores the 'priority' of b", system("a and b", {"a": C0, "b": C1})),
    ("crews.c.discipline: has no effect", system("a and b", {"a": C1, "b": C1}, crews={"c": {"discipline": "priority"}})),
    (r"system.up: is false with every unit working \(a = 2\)", system("a >= 3 and b", {"a": TWO, "b": {}})),
    ("system.up: holds even with every unit failed", system("a >= k", {"a": {}}, parameters={"k": 0})),
    ("system.up: names a to no effect", system("a >= 0 and b", {"a": {"count": "n"}, "b": {}}, parameters={"n": 2})),
    ("system.up: names a, b to no effect", system("k_of_n(3, a, b) or c", {"a": {}, "b": {}, "c": {}})),
    ("system.degraded: never holds", system("a >= 2", {"a": THREE}, degraded="a == 1")),
    ("system.degraded: always holds", system("a >= 2", {"a": THREE}, degraded="a <= 3")),
    ("crews.c.start_at: .* With 2 of b out .* to 2,", waiting("a and b", {"a": {"count": 4}, "b": TWO}, 3)),
    ("crews.c.start_at, crews.d.start_at", system("a + b >= 3", {"a": TWO | C0, "b": TWO | {"crew": "d"}}, crews={"c": {"start_at": 2}, "d": {"start_at": 2}})),
    ("crews.c.start_at: .* 1 of b", waiting("a and b", {"a": THREE | {"load": "b"}, "b": {}}, suspend_when_down=False)),
    ("crews.c.start_at: .* 1 of b", waiting("a and b", {"a": THREE, "b": {"preventive": BY_CALENDAR}})),
    ("economics.failure_cost: .* of a brings", system("a", {"a": TWO | {"preventive": BY_CALENDAR}}, **PRICED)),
    ("economics.failure_cost: .* of a, b brings", system("a or b", {n: {"preventive": BY_CALENDAR} for n in "ab"}, **PRICED)),
    ("parameters.x, parameters.y: not used", system("a >= k", {"a": {}}, parameters={"x": 1, "y": "x + k", "k": 1})),
    ("4,000: read as separate arguments.* 4000", system("a", {"a": {"load": "max(4,000, 1) / 100"}})),
    ("mistyped: 'wroking' for 'working'", diagram("working worn", "working>worn worn>failed failed>wroking")),
    ("mistyped: 's1' for 'S1'", diagram("S0 S1", "S0>S1 s1>S2 S2>S0")),
    ("mistyped: 'SO' for 'S0'", diagram("S0 S1", "S0>S1 S1>SO S1>F")),
    ("mistyped: 's1' for 'S1'", diagram("S0 S1", "S0>S1 S1>S2 S2>s1 s1>S0")),
    ("no path leads from 'S0' to 'S2'", diagram("S0 S2", "S0>S1 S1>S0 S2>S0")),
    ("nothing leads back from 'S11'", diagram("S0 S1", "S0>S1 S1>S2 S2>S0 S2>S3 S3>S11")),
    ("nothing leads back from 'S2', 'S3'", diagram("S0", "S0>S1 S1>S0 S1>S2 S2>S3 S3>S2")),
    ("nothing leads back from 'S2'", diagram("S0 S2", "S0>S1 S1>S0 S0>S2")),
    ("diagram.up: is empty", diagram("", "a>b b>a")),
    ("diagram.up: lists every state", diagram("a b", "a>b b>a")),
]
SOUND = {
    "rivals at one remove": system("a", {"a": C0, "b": C0 | {"store": "s"}, "c": {"store": "s"}}, stores=STORE),
    "a rival in the shop": system("a", {"a": {"shop": "s"}, "b": {"shop": "s"}}, shops=SHOP),
    "in a load or degraded": system("a", {"a": {"load": "2 - b"}, "b": {}, "c": {}}, degraded="not c"),
    "reboots or costs": system("a", {"a": {}, "b": {"coverage": 0.9, "reboot": SHORT}, "c": {"repair_cost": 1}}),
    "nothing is repaired": system("a and b", {"a": {"repair": None}, "b": {"repair": None}}),
    "replaced, or never worn": system("a and b", {"a": {"repair": None, "replacement": SHORT, "max_repairs": 0}, "b": {"repair": None, "load": 0}}),
    "the rate is in the load": system("a", {"a": {"life": {"law": "exponential", "rate": 4000}, "load": 1e-6}}),
    "fifo is meant": system("a and b", {"a": C0, "b": C1}, crews={"c": {"discipline": "fifo"}}),
    "a tie by parameter": system("a and b", {"a": C0, "b": C0 | {"priority": "p"}}, crews={"c": {"discipline": "priority"}}, parameters={"p": 0}),
    "down by reboots alone": system("1", {"a": {"coverage": 0.9, "reboot": SHORT}}),
    "switched off by a parameter": system("a and b >= k", {"a": {}, "b": {}}, degraded="b < k", parameters={"k": "j", "j": 0}),
    "not coherent": system("a - b != 1 and not b > a", {"a": TWO, "b": TWO}, degraded="a < 2"),
    "enough jobs come first": waiting("a and b", {"a": TWO, "b": TWO}),
    "units go on failing": waiting("a and b", {"a": THREE, "b": {}}, suspend_when_down=False),
    "the calendar calls the crew": waiting("a and b", {"a": THREE | {"preventive": BY_CALENDAR}, "b": {}}),
    "a spare covers the stop": system("a", {"a": TWO | {"preventive": BY_AGE}}, **PRICED),
    "stops are not priced": system("a", {"a": {"preventive": BY_AGE}}, economics={"revenue": 1}),
    "arguments with no spaces": system("a", {"a": {"load": "min(1,100,0.5)"}}),
    "reliability": diagram("S0 S1", "S0>S1 S1>S0 S1>F1 S0>F2 F1>F2"),
    "capitals that mean something": diagram("AB Ab aB", "AB>Ab AB>aB Ab>ab aB>ab"),
    "one unit in capitals": diagram("A", "A>a"),
    "a family of names": diagram("fine pump_a_down", "fine>pump_a_down pump_a_down>fine fine>pump_b_down"),
    "an end that is meant": diagram("ok", "ok>safe safe>ok ok>lost lost>ok>0"),
    "repairs switched off": diagram("ok", "ok>out out>ok>0 ok>lost"),
    "started further on": diagram("new worn", "new>worn worn>broken broken>worn", initial="worn"),
    "restoration": diagram("ok", "out>found found>out found>ok"),
}
# fmt: on


@pytest.mark.parametrize(("words", "model"), MISTAKEN, ids=[words[:40] for words, _ in MISTAKEN])
def test_a_mistake_gets_one_warning(words, model):
    (warning,) = model.warnings()
    assert warning.startswith("Warning: ") and re.search(words, warning), warning


@pytest.mark.parametrize("model", SOUND.values(), ids=SOUND)
def test_a_sound_model_gets_none(model):
    assert model.warnings() == ()


def test_none_of_our_own_models_gets_one():
    ours = [simrel.load(source) for source in (*simrel.examples(), *CASES.glob("*.toml"))]
    ours += [subject.model for subject in (subjects.ordinary() | subjects.rare()).values()]
    assert len(ours) > 40 and not [warning for model in ours for warning in model.warnings()]


def long_run(measure):
    return lambda model: analytic.solve(model, measures=[measure]).value(measure)


def best_age(model):
    return validation.optimise(model, "profit_rate", {"T": (100, 3000)}).parameters["T"]


#: For each file: the key of its warning, the edits that mend it, a way to measure the model, and that value as its author meant it.
# fmt: off
MENDS = {
    "forgotten_group": ("groups.valve", {">= 2": ">= 2 and valve >= 1"}, long_run("unavailability"), pytest.approx(24 / 124, abs=2e-4)),
    "mistyped_state": ("'s1' for 'S1'", {'"s1"': '"S1"'}, long_run("availability"), pytest.approx(analytic.solve(simrel.load("mostafa")).value("availability"))),
    "priority_ignored": ("crews.fitter", {"[crews.fitter]": '[crews.fitter]\ndiscipline = "priority"'}, long_run("unavailability"), pytest.approx(0.0829, abs=5e-5)),
    "unused_parameter": ("parameters.mttr", {"mean = 8": 'mean = "mttr"', "mttr = 8": "mttr = 1", '"pump"': '"pump and valve"'}, long_run("availability"), pytest.approx(1 / 1.11)),
    "crew_never_called": ("crews.fitter.start_at", {"start_at = 2": "start_at = 1"}, long_run("availability"), pytest.approx(1, abs=1e-5)),
    "planned_is_failure": ("economics.failure_cost", {"repair_cost = 1": "repair_cost = 5", "failure_cost = 4": "failure_cost = 0"}, best_age, pytest.approx(493, abs=0.5)),
}
# fmt: on


@pytest.mark.parametrize("name", MENDS)
def test_a_faulty_file_is_warned_of_until_it_is_mended(name, cli, tmp_path):
    (key, edits, measure, meant), path = MENDS[name], FAULTS / f"{name}.toml"
    with pytest.warns(ModelWarning) as caught:
        notes = analytic.solve(simrel.load(path), measures=["availability"]).notes
    assert any(key in note for note in notes) and [str(each.message) for each in caught] == list(notes)
    with mistakes.quietly():
        assert measure(simrel.load(path)) != meant
    status, _, errors = cli("solve", path, "--measures", "availability")
    assert (status, errors.splitlines()) == (0, list(notes))

    text = path.read_text()
    for old, new in edits.items():
        text = text.replace(old, new)
    (tmp_path / "mended.toml").write_text(text)
    assert cli("solve", "mended.toml", "--measures", "availability")[::2] == (0, "")
    assert simrel.load("mended.toml").warnings() == () and measure(simrel.load("mended.toml")) == meant


@pytest.mark.parametrize(
    "notes_of",
    [
        lambda model: analytic.solve(model).notes,
        lambda model: analytic.sensitivity(model).attrs["notes"],
        lambda model: simrel.trace(model).attrs["notes"],
        lambda model: analytic.Chain(model).model.warnings(),
    ],
    ids=["solve", "sensitivity", "trace", "Chain"],
)
def test_python_warns_once_at_the_callers_line(notes_of):
    model = fault("mistyped_state")
    with pytest.warns(ModelWarning) as caught:
        notes = notes_of(model)
    assert [(str(w.message), w.filename, w.lineno) for w in caught] == [(*notes, __file__, notes_of.__code__.co_firstlineno)]  # fmt: skip


def test_a_picture_does_not_warn_again():
    with mistakes.quietly():
        comparison = validation.compare(
            fault("forgotten_group"), times=[10], measures=["availability"], long_run=False, replications=5, seed=1
        )  # fmt: skip
    with warnings.catch_warnings(action="error", category=ModelWarning):
        assert "exact" in [line.get_label() for line in comparison.plot().lines]


def test_warnings_are_found_once_and_leave_no_mark_on_the_model():
    model = fault("forgotten_group")
    before, found, key = pickle.dumps(model), model.warnings(), id(model)
    assert model.warnings() is found and pickle.dumps(model) == before and copy.deepcopy(model) == model
    assert model.replace(up="pumps and valve").warnings() == mistakes.noted("not a model") == ()
    del model
    gc.collect()
    assert key not in base._WARNINGS


@pytest.mark.parametrize(("joint", "found"), [(" and ", 2), (" or ", 0)])
def test_the_largest_system_takes_bounded_work_and_few_words(joint, found, monkeypatch):
    groups = {f"g{n}": {"preventive": BY_AGE} for n in range(1999)} | {"spares": THREE}
    model, work, fails = waiting(joint.join(groups), groups, 3, **PRICED), [], terms.Term.fails
    monkeypatch.setattr(terms.Term, "fails", lambda term, *state: work.append(term.size) or fails(term, *state))
    assert len(model.warnings()) == found and len("".join(model.warnings())) < 700
    assert 0 < sum(work) < 3 * terms.BUDGET


@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(models())
def test_drawn_models_are_checked_without_error(model):
    assert all(re.fullmatch(r"Warning: \w+\.\w+.*: .*\.", warning) for warning in model.warnings())


@pytest.mark.long
@settings(max_examples=60, deadline=None, derandomize=True, suppress_health_check=list(HealthCheck))
@given(
    st.sampled_from(["a and b and c", "a and (b or c)", "a + 2 * b + c >= 4", "a >= 2 and b or c >= 2", "a != b or c"]),
    st.tuples(*[st.fixed_dictionaries({"count": st.integers(1, 3), "crew": st.sampled_from("xy")})] * 3),
    st.tuples(st.integers(1, 3), st.integers(1, 3)),
    st.booleans(),
)
def test_a_crew_is_said_to_be_uncalled_just_where_the_chain_gets_stuck(up, groups, starts, suspended):
    crews = {name: {"start_at": n} for name, n in zip("xy", starts, strict=True) if name in [g["crew"] for g in groups]}
    try:
        model = system(up, dict(zip("abc", groups, strict=True)), crews=crews, suspend_when_down=suspended)
    except ModelError:
        assume(False)
    assume(not any("is false" in warning for warning in model.warnings()))
    with mistakes.quietly():
        stuck = (analytic.Chain(model).generator.diagonal() == 0).any()
    assert any("uncalled" in warning for warning in model.warnings()) == stuck
