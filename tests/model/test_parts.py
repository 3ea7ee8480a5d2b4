"""What parts inherit from pydantic: copies, dumps and the schema. And the field's names for our keys."""

import json
import tomllib
import warnings

import jsonschema
import pytest
from scipy import stats

import analytic
import simrel
from simrel import Exponential, Group, ModelError, Transition, Weibull
from simrel.model.files.documents import from_document
from simrel.model.files.schema import schema
from simrel.model.laws.catalogue import time_of
from simrel.model.timing import ticks_per_unit
from tests.helpers import CASES, single

MODELS = {name: simrel.load(name) for name in simrel.examples()} | {
    p.stem: simrel.load(p) for p in CASES.glob("*.toml")
}


def by_former_name(part, changes):
    with warnings.catch_warnings(action="ignore"):
        return part.copy(update=changes)


COPIERS = {
    "model_copy": lambda part, changes: part.model_copy(update=changes),
    "deep": lambda part, changes: part.model_copy(update=changes, deep=True),
    "copy.replace": lambda part, changes: part.__replace__(**changes),
    "copy": by_former_name,
}
each_copier = pytest.mark.parametrize("copier", COPIERS.values(), ids=COPIERS)


@each_copier
def test_a_copy_is_solved_with_its_own_parameters(copier):
    model = single(Exponential(rate=1), Exponential(rate=1)).replace(
        parameters={"mu": 1}, groups={"unit": Group(life=Exponential(rate=1), repair=Exponential(rate="mu"))}
    )
    assert analytic.solve(model).value("availability") == pytest.approx(0.5)
    assert analytic.solve(copier(model, {"parameters": {"mu": 9}})).value("availability") == pytest.approx(0.9)


def test_what_is_remembered_of_a_model_follows_a_change_to_its_tables():
    model = single(simrel.Fixed(value=1))
    assert ticks_per_unit(model) == ticks_per_unit(model) == 1e9
    model.groups["unit"] = Group(life=Exponential(rate=1))
    assert ticks_per_unit(model) == 0


@each_copier
def test_a_copied_part_forgets_what_was_worked_out_and_is_checked(copier):
    law = Exponential(mean=2)
    assert (time_of(law).mean, time_of(copier(law, {"mean": 5})).mean) == (2, 5)
    assert copier(Group(life=law), {"repair": {"law": "fixed", "value": 3}}).repair == simrel.Fixed(value=3)
    assert copier(Transition(from_="a", to="b", rate=1), {"to": "c"}) == Transition(from_="a", to="c", rate=1)
    for changes, cause in (({"mean": -1}, "mean: must be positive"), ({"maen": 1}, "did you mean 'mean'")):
        with pytest.raises(ModelError, match=cause):
            copier(law, changes)


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_a_dump_is_read_back_as_the_same_model(model):
    kind = type(model)
    for again in (kind.model_validate(model.model_dump()), kind.model_validate_json(model.model_dump_json())):
        assert again == model and repr(again) == repr(model)  # which shows the expressions too


def test_a_dump_holds_the_laws_and_heeds_what_is_asked():
    group = Group(count=2, life=Weibull(shape=2, scale=5))
    life = {"law": "weibull", "shape": 2, "scale": 5}
    assert group.model_dump() == json.loads(group.model_dump_json()) == {"count": 2, "life": life}
    assert group.model_dump(exclude={"count"}) == {"life": life}
    assert group.model_dump(include={"life": {"shape"}}) == {"life": {"shape": 2}}
    assert Weibull.model_validate(life) == group.life
    model = single(stats.fisk(3))
    assert simrel.System.model_validate(model.model_dump()) == model


FILE = """format = 1
[system]
up = "pump"
[groups.pump]
count = 2
life = { law = "weibull", shape = 2, scale = 5 }
repair = { law = "gumbel_pair", first = { law = "exponential", rate = 4 }, second = { law = "fixed", value = 1 }, theta = 2, until = "both" }
crew = "day"
[crews.day]
discipline = "fifo"
[[shocks]]
rate = 3
groups = ["pump"]
probability = 0.5
"""


@pytest.mark.parametrize(
    ("old", "new", "sound"),
    [
        ("weibull", "Weibull", True),
        ("exponential", " EXPONENTIAL", True),
        ("both", "Both", True),
        ("fifo", "FIFO", True),
        ("format = 1", 'format = "1"', True),
        ("rate = 3", "rate = 0", True),
        ("count = 2", "count = 2.0", True),
        ("count = 2", 'count = "1 + 1"', True),
        ("weibull", "Weibulls", False),
        ("fifo", "lifo", False),
        ("rate = 4", "rate = -4", False),
        ("rate = 4", "rate = 0", True),
        ("rate = 3", "rate = -3", False),
        ("theta = 2", "theta = 0.5", False),
        ("probability = 0.5", "probability = 1.5", False),
        ("count = 2", "count = 0", False),
        ("count = 2", "count = 1.5", False),
    ],
)
def test_the_schema_judges_as_the_loader_does(old, new, sound):
    document = tomllib.loads(FILE.replace(old, new))
    try:
        loads = bool(from_document(document))
    except ModelError:
        loads = False
    assert (loads, jsonschema.Draft7Validator(schema()).is_valid(document)) == (sound, sound)


@pytest.mark.parametrize(
    ("key", "home"),
    [
        ("mtbf", "life"),
        ("MTTF", "life"),
        ("Failure_Rate", "life"),
        ("MTTR", "repair"),
        ("repair_rate", "repair"),
        ("repair_time", "repair"),
    ],
)
def test_a_mean_or_a_rate_given_as_a_key_is_pointed_to_its_law(key, home):
    with pytest.raises(ModelError, match=f"{key}: unknown key '{key}'.* such as {home} = ") as refused:
        Group(life=Exponential(rate=1), **{key: 4000})
    example = tomllib.loads(str(refused.value).partition("such as ")[2])
    assert isinstance(getattr(Group(**{"life": Exponential(rate=1), **example}), home), Exponential)
    with pytest.raises(ModelError) as elsewhere:
        simrel.Crew(**{key: 4000})
    assert "such as" not in str(elsewhere.value)
