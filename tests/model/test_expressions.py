import math

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from simrel import Exponential, Group, ModelError, System
from simrel.kernel.compiler.machines import PlainMachine
from simrel.kernel.lowering.laws import Use
from simrel.kernel.lowering.model import Lowered
from simrel.kernel.rules.expressions import change_count, value_of
from simrel.kernel.search.driver import set_up
from simrel.model.expressions.evaluation import evaluate, is_increasing, substitute
from simrel.model.expressions.parser import parse

COUNTS = {"a": 0, "b": 1, "c": 2, "d": 0}
MEANINGS = {
    "1 + 2 * 3 - 4 / 8": 6.5,
    "-c ** 2": -4,
    "c ** 3 ** 2": 512,
    "c ** -1": 0.5,
    "12 / c / 3 * 5": 10,
    "min(c, 5) + max(a, b, 0.5)": 3,
    "log(exp(c))": 2,
    "gumbel(0.2, b / 5, 1)": 0.04,
    "gumbel(0.5, b / 2, 2)": 0.5 ** math.sqrt(2),
    "gumbel(a / 2, 0.5, 3)": 0,
    "not a and b or d": 1,
    "not c == 2": 0,
    "(c > 2) + 2 * (c >= 2) + 4 * (c < 2) + 8 * (c <= 2) + 16 * (c != 2) + 32 * (b < c)": 42,
    "0.1 * c + 0.7 * b >= 0.9": 1,
    "series(b, c) + 2 * series(a, c) + 4 * parallel(a, c) + 8 * parallel(a, d)": 5,
    "k_of_n(3, a, b, c) + 2 * k_of_n(4, a, b, c)": 1,
    "consecutive(2, a, b, c, d)": 1,
    "consecutive(2, b, a, d, c)": 0,
    "circular(2, a, b, c, d)": 0,
    "circular(2, a, b, d, c)": 1,
    "circular(3, a, d)": 1,
}


@pytest.mark.parametrize(("text", "value"), MEANINGS.items())
def test_meaning_in_python_and_in_the_kernel(text, value):
    assert evaluate(parse(text), COUNTS) == pytest.approx(value)
    groups = {name: Group(count=2, life=Exponential(rate=1)) for name in COUNTS}
    state = PlainMachine(set_up(Lowered(System(up=text, groups=groups), Use.CHAIN))).state
    for g, count in enumerate(COUNTS.values()):
        change_count(state, g, count)
    assert value_of(state, state.up_term) == pytest.approx(value)


@pytest.mark.parametrize(
    "text", ["1 / a", "log(a)", "9**9**9", "exp(1000)", "(-1) ** 0.5", "gumbel(2, 1, 1)", "min(1, 1 / a)"]
)
def test_what_is_not_defined_is_nan(text):
    assert math.isnan(evaluate(parse(text), COUNTS))


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("0,5", "with a point"),
        ("0,125", "with a point"),
        ("4,000", "as 4000 if the comma separates thousands, or as 4 if it marks decimals$"),
        ("min(1,250) * (1,500 + a)", "as 1500 if .* or as 1.5 if"),
        ("1,000,000 / a", "as 1000000$"),
        ("a ^ 2", r"\*\*"),
        ("a = 1", "=="),
        ("1 – a", "plain minus"),
        ("1 < a < 3", "'and'"),
        ("serie(a)", "did you mean 'series'"),
        ("exp(1, 2)", "takes 1"),
        ("(a", "ends too soon"),
        ("__import__('os')", "unknown function"),
        ("a.b", "unexpected '.'"),
        ("(" * 1000 + "1" + ")" * 1000, "nested deeper"),
        ("-" * 1000 + "1", "nested deeper"),
        ("not " * 1000 + "1", "nested deeper"),
        ("1" + "/2" * 1000, "nested deeper"),
        ("1+" * 30_000 + "1", "longer than"),
    ],
    ids=lambda text: text[:20],
)
def test_bad_expressions_say_why(text, cause):
    with pytest.raises(ModelError, match=cause):
        parse(text)


def test_python_keywords_and_accents_are_ordinary_names():
    assert evaluate(parse("lambda * é"), {"lambda": 2, "é": 3}) == 6


def test_a_long_sum_is_not_deep():
    assert evaluate(parse("+".join(["b"] * 2000)), COUNTS) == 2000


@pytest.mark.parametrize(
    ("text", "increasing"),
    [
        ("a + 2 * b >= 3", True),
        ("1 <= a and circular(2, a, b, c)", True),
        ("a == 1", False),
        ("not a", False),
        ("a - b > 0", False),
        ("a <= 1", False),
    ],
)
def test_coherence_is_recognised(text, increasing):
    assert is_increasing(substitute(parse(text), {})) is increasing


TOKENS = [
    *"()+-*/,<>=!. 0129abc_é'\"[]\\\n\0",
    "**",
    "e308",
    "and",
    "not",
    "min",
    "log",
    "gumbel",
    "circular",
    "k_of_n",
    "exp",
]


@pytest.mark.long
@settings(derandomize=True, max_examples=1500, deadline=None, database=None)
@given(st.text() | st.lists(st.sampled_from(TOKENS), max_size=14).map("".join))
def test_any_text_is_a_model_or_our_own_error(text):
    groups = {name: Group(life=Exponential(rate=1)) for name in "abc"}
    for build in (
        lambda: System(up=text, groups=groups),
        lambda: System(up="a", groups=groups, parameters={"p": text}),
    ):
        try:
            assert isinstance(build(), System)
        except ModelError as error:
            assert str(error)
