import builtins
import json
import os
import tomllib
import unicodedata

import jsonschema
import pytest
import scipy.stats
import tomli_w
from hypothesis import given, settings
from hypothesis import strategies as st

import simrel
from simrel import Crew, Erlang, Exponential, Group, ModelError, System, Weibull
from simrel.model.files.documents import EXAMPLES, from_document
from simrel.model.files.schema import schema
from simrel.model.files.syntax import read_tables
from tests.helpers import CASES, ROOT, single

FILES = sorted([*CASES.glob("*.toml"), *EXAMPLES.glob("*.toml")])
CLEAN = """format = 1
name = "Pompes à Orléans"

[parameters]
lambda = 0.5

[system]
up = "pompé >= 1"

[groups."pompé"]
count = 2
life = { law = "weibull", shape = 2.5, scale = "1 / lambda" }
repair = { law = "exponential", rate = 4 }
crew = "équipe"

[crews."équipe"]
discipline = "priority"
"""


@pytest.fixture
def read(tmp_path):
    def read(content):
        (path := tmp_path / "model.toml").write_bytes(content if isinstance(content, bytes) else content.encode())
        return simrel.load(path)

    return read


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
@pytest.mark.parametrize("ending", ["toml", "json"])
def test_save_and_load_give_the_same_model(path, ending, tmp_path):
    model = simrel.load(path)
    model.save(tmp_path / f"copy.{ending}")
    assert repr(simrel.load(tmp_path / f"copy.{ending}")) == repr(model)


def test_python_and_the_file_describe_the_same_model(read):
    pumps = Group(count=2, life=Weibull(shape=2.5, scale="1 / lambda"), repair=Exponential(rate=4), crew="équipe")
    built = System(
        name="Pompes à Orléans",
        parameters={"lambda": 0.5},
        up="pompé >= 1",
        groups={"pompé": pumps},
        crews={"équipe": Crew(discipline="priority")},
    )
    assert built == read(CLEAN)
    assert built.with_parameters(**{"lambda": 0.25}).groups["pompé"].life.scale == 4


def test_parameters_may_depend_on_others_in_any_order():
    model = single(Exponential(rate=1)).replace(parameters={"c": "2 * b", "b": "a + 1", "a": 1})
    assert model.with_parameters(a=2).parameters == {"c": 6, "b": 3, "a": 2}


@pytest.mark.parametrize(
    "content",
    [
        *(CLEAN.encode(encoding) for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32", "cp1252")),
        CLEAN.replace("\n", "\r\n"),
        CLEAN.replace("\n", "\r"),
        unicodedata.normalize("NFD", CLEAN),
        CLEAN.replace('."pompé"', ".pompé").replace('."équipe"', ".équipe"),
        CLEAN.replace('"weibull"', '"Weibull"').replace('"priority"', '"Priority"'),
        CLEAN.replace("= 2\n", '= "2"\n').replace("2.5", '" 2.5"').replace("= 1\n", '= "1"\n'),
    ],
    ids=range(12),
)
def test_files_as_people_save_them(content, read):
    assert read(content) == read(CLEAN)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("2.5", "2,5", "line 12: a decimal comma; write a point"),
        ("2.5", "4,000", "line 12: a comma in a number; write 4,000 as 4000 if .* thousands, or as 4 if [a-z ]*$"),
        ("2.5", "12,345.5", "line 12: .* as 12345.5$"),
        ("2.5", "1.234,5", "line 12: .* as 1234.5$"),
        ("2.5", "[1,250, 4,000]", "toml: line 12: a comma in a number; write 4,000 as 4000"),
        ("2.5", '"2,5"', r"life.shape: .*write decimals with a point"),
        ('"priority"', "“priority”", "line 17: curly quotes"),
        ('"priority"', "priority", "line 17: a name or expression needs quotes"),
        ("count = 2", "count =\u00a02", "line 11: a no-break space"),
        ("count", "cuont", "pompé.cuont: unknown key 'cuont'; did you mean 'count'"),
        ("[system]", "[sytsem]", "did you mean 'system'"),
        ('crew = "équipe"', 'crew = "equipe"', "crew: unknown crew 'equipe'; did you mean 'équipe'"),
        ('"pompé >= 1"', '"pompe >= 1"', "system.up: unknown group or parameter 'pompe'; did you mean 'pompé'"),
        ("1 / lambda", "1 / lamda", "scale: unknown parameter 'lamda'; did you mean 'lambda'"),
        ('"weibull"', '"weibul"', "did you mean 'weibull'"),
        ('{ law = "exponential", rate = 4 }', "4", r"repair: .*could be a rate or a mean.*rate = 4"),
        ("rate = 4", "rate = -4", "repair.rate: must be 0 or more, not -4"),
        ("rate = 4", "rate = nan", "repair.rate: expected a finite number"),
        ("rate = 4", "rate = true", "expected a number"),
        ("rate = 4", "rate = 4, mean = 1", "exactly one of 'rate' and 'mean'"),
        ("count = 2", "count = 1e12", "count: 1e\\+12 is above the limit of 100,000"),
        ("count = 2", "count = 2.5", "must be a whole number"),
        ("= 0.5", '= "9**9**9"', "parameters.lambda: .* is not a finite number"),
        ("= 0.5", '= "2 * lambda"', "depend on each other"),
        ("format = 1", "format = 2", "reads format 1, not 2"),
        ("format = 1", "", "format: is required"),
        ('up = "pompé >= 1"', 'up = "pompé"\nname = "x"', "system.name: belongs above"),
        ('discipline = "priority"', "start_at = 3", "start_at: 3 can never be reached: the crew serves only 2"),
        ("count = 2", "count = 2\nactive = 3", "active: is 3, but the group has only 2"),
        ("count = 2", "count = 2\ncoverage = 0.9", "needs 'reboot'"),
        ("count = 2", "count = 2\nstandby_load = 0.5", "no meaning without 'active'"),
        ("count = 2", "count = 2\nmax_repairs = 1", "no meaning without 'replacement'"),
        ("count = 2", 'count = 2\nload = "1 - pompé"', r"load: is negative \(-1\) when pompé = 2"),
        (
            "count = 2",
            "count = 2\nproof_test = { every = 1 }\nswitchover = { law = 'fixed', value = 1 }",
            "hides failures",
        ),
        (
            "count = 2",
            "count = 2\nrestoration = { kijima = 1, factor = 1 }\nlife_after_repair = { law = 'fixed', value = 1 }",
            "keep one",
        ),
        ('discipline = "priority"', 'vacation = { law = "fixed", value = 0 }', "loop of zero-length events"),
        ('discipline = "priority"', "[crews.spare]", "crews.spare: no group uses it"),
        ("= 0.5", "= " + "[" * 5000 + "]" * 5000, "nested deeper"),
        ("lambda = 0.5", "a" + ".a" * 50_000 + " = 1", "nested deeper"),
        ("= 0.5", "= " + "9" * 5000, "not valid TOML"),
    ],
    ids=lambda text: text[:25],
)
def test_a_slip_gets_the_file_the_place_and_the_cause(old, new, message, read):
    assert old in CLEAN
    with pytest.raises(ModelError, match=message) as error:
        read(CLEAN.replace(old, new, 1))
    assert "model.toml: " in str(error.value)


@pytest.mark.parametrize(
    "content",
    [CLEAN.replace("é", "e").replace("à", "Насосы").encode("cp1251"), CLEAN.encode() + b"# \xe9"],
    ids=["cyrillic", "stray byte"],
)
def test_another_code_page_is_not_guessed(content, read):
    with pytest.raises(ModelError, match="save it as UTF-8"):
        read(content)


def test_all_errors_are_listed_at_once(read):
    with pytest.raises(ModelError) as error:
        read(
            CLEAN.replace("count", "cuont")
            .replace("rate = 4", "rate = -4")
            .replace('crew = "équipe"', 'crew = "x"')
            .replace("pompé >=", "y >=")
        )
    assert {problem.place[-1] for problem in error.value.problems} == {"cuont", "rate", "crew", "up"}
    with pytest.raises(ModelError) as error:
        read(CLEAN.replace("2.5", "2,5").replace('"priority"', "“priority”"))
    assert [problem.place for problem in error.value.problems] == [("line 12",), ("line 17",)]


@pytest.mark.parametrize(
    ("initial", "matrix", "message"),
    [
        ([0.5, 0.4], [[-1, 0], [0, -1]], "add up to 1"),
        ([1, 0], [[-1, 0]], "2 by 2"),
        ([1, 0], [[1, 0], [0, -1]], "diagonal entry must be negative"),
        ([1, 0], [[-1, -1], [0, -1]], "cannot be negative"),
        ([1, 0], [[-1, 2], [0, -1]], "add up to 0 or less"),
        ([1, 0], [[-1, 1], [1, -1]], "never ends"),
    ],
)
def test_an_invalid_phase_type_law_is_refused(initial, matrix, message):
    with pytest.raises(ModelError, match=message):
        simrel.PhaseType(initial=initial, matrix=matrix)


def test_start_at_is_checked_against_suspension():
    assert simrel.load("he2018", N=8).crews["team"].start_at == 8
    with pytest.raises(ModelError, match=r"9 can never be reached.*Lower it to 8"):
        simrel.load("he2018", N=9)
    assert simrel.load("he2018").replace(suspend_when_down=False).with_parameters(N=9)


def test_laws_take_named_arguments_only():
    with pytest.raises(ModelError, match="named arguments only"):
        Erlang(3, 2.0)


def test_a_file_past_the_size_limit_is_refused(read):
    with pytest.raises(ModelError, match="larger than the limit"):
        read(b"#" * 5_000_000)


def test_a_scipy_law_is_not_saved_as_something_else(tmp_path):
    with pytest.raises(ModelError, match=r"groups\.unit\.life: a scipy distribution cannot be written"):
        single(scipy.stats.fisk(3)).save(tmp_path / "model.toml")
    assert not list(tmp_path.iterdir())


def test_a_failed_write_leaves_the_old_file_whole(tmp_path, monkeypatch):
    (path := tmp_path / "model.toml").write_text("precious")

    def full(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(ModelError, match="No space left"):
        single().save(path)
    assert [(each.name, each.read_text()) for each in tmp_path.iterdir()] == [("model.toml", "precious")]


def test_the_shipped_schema_is_current():
    assert json.loads((ROOT / "simrel" / "model.schema.json").read_text()) == schema()


def test_the_schema_accepts_every_model_and_refuses_slips():
    validator = jsonschema.Draft7Validator(schema())
    for path in FILES:
        validator.validate(tomllib.loads(path.read_text(encoding="utf-8")))
    for old, new in (("count", "cuont"), ('{ law = "exponential", rate = 4 }', "4"), ("shape", "form")):
        assert not validator.is_valid(tomllib.loads(CLEAN.replace(old, new)))


LEAVES = (
    st.none()
    | st.booleans()
    | st.integers()
    | st.floats()
    | st.text(max_size=8)
    | st.sampled_from(["a", "units", "fixed", 1e-320, 10**400])
)
VALUES = st.recursive(
    LEAVES,
    lambda inner: (
        st.lists(inner, max_size=3) | st.dictionaries(st.sampled_from(["law", "rate", "from", "x", "frozen"]), inner)
    ),
    max_leaves=5,
)


def spots(value):
    for key, item in value.items() if isinstance(value, dict) else enumerate(value) if isinstance(value, list) else ():
        yield value, key
        yield from spots(item)


@pytest.mark.long
@settings(derandomize=True, max_examples=1200, deadline=None, database=None)
@given(st.sampled_from(FILES), st.data())
def test_any_damage_to_a_file_gives_a_model_or_our_own_error(path, data):
    document = tomllib.loads(path.read_text(encoding="utf-8"))
    text, how = tomli_w.dumps(document), data.draw(st.sampled_from(["value", "value", "splice", "noise"]))
    if how == "value":
        table, key = data.draw(st.sampled_from(list(spots(document))))
        table[key] = data.draw(VALUES)
        text = json.dumps(document)
    else:
        start = data.draw(st.integers(0, len(text)))
        text = (
            data.draw(st.text())
            if how == "noise"
            else text[:start] + data.draw(st.text(max_size=5)) + text[start + data.draw(st.integers(0, 9)) :]
        )
    try:
        assert from_document(read_tables(text)).describe()
    except ModelError as error:
        assert str(error)


def test_no_text_of_a_file_is_run(read, monkeypatch, tmp_path):
    read(CLEAN)
    for name in ("eval", "exec", "compile"):
        monkeypatch.setattr(builtins, name, None)
    witness = (tmp_path / "witness").as_posix()
    try:
        assert read(CLEAN.replace("1 / lambda", "3 / lambda")).groups["pompé"].life.scale == 6
        with pytest.raises(ModelError, match="unknown function"):
            read(CLEAN.replace("1 / lambda", f"open('{witness}', 'w')"))
    finally:
        monkeypatch.undo()
    assert not os.path.exists(witness)
