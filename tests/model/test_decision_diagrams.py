"""Decision diagrams agree with plain evaluation, and grow in proportion to a plant."""

from itertools import product

import numpy as np
import pytest

from simrel.errors import LimitReached
from simrel.model.expressions.decisions import Decisions
from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import parse

VALUES = {"a": range(3), "b": range(2), "c": range(3, -1, -1), "d": (0.0, 0.5), "e": (-1.0, 2.0)}


@pytest.mark.parametrize(
    "text",
    [
        "3",
        "series(parallel(a, b), parallel(c, a and d), 1)",
        "k_of_n(4, a, b, c, d, 1)",
        "k_of_n(a, c, b, e)",
        "a + b + c + e >= 3",
        "0.3 * a + 0.3 * c >= 0.9 or 2 > max(b, d, 1) * min(a, c)",
        "c / (1 + a) + b < 1.5 + d",
        "(a + b) / d > 1",
        "4 - a - b - c <= 1",
        "(a + b + c) ** 2 + exp(d) > 5",
        "not (a + c == 2) and b != d",
        "consecutive(2, a, 0, b, 1, c, a, d)",
        "circular(3, d, a, b, 0, c)",
        "circular(a, b, c, d)",
        "a * e + log(c) - d",
    ],
)
def test_each_path_ends_at_the_value_of_the_expression(text):
    tree = parse(text)
    diagram = Decisions(tree, VALUES, 10_000)
    for picks in product(*(enumerate(VALUES[name]) for name in diagram.order)):
        node = 0
        for layer, (column, _) in zip(diagram.layers, picks, strict=True):
            node = layer[node, column]
        values = {name: float(value) for name, (_, value) in zip(diagram.order, picks, strict=True)}
        np.testing.assert_allclose(diagram.ends[node], evaluate(tree, values), rtol=1e-14)


def pairs(units, shared=""):
    return " and ".join(f"({a} or {b}{shared})" for a, b in zip(units[::2], units[1::2], strict=True))


@pytest.mark.parametrize(
    "shape",
    [
        pairs,
        lambda units: pairs(units, shared=" and u0"),
        lambda units: f"k_of_n({len(units) - 2}, {', '.join(units)})",
        lambda units: f"{pairs(units)} and {' + '.join(reversed(units))} < {len(units)}",
        lambda units: f"consecutive(2, {', '.join(units)})",
    ],
)
def test_work_grows_in_proportion_to_a_plant(shape):
    small, large = ([f"u{i}" for i in range(count)] for count in (30, 300))
    works = [Decisions(parse(shape(units)), dict.fromkeys(units, (0, 1)), 10**5).work for units in (small, large)]
    assert works[1] < 12 * works[0]


def test_too_many_cases_are_refused():
    weights = {f"u{i}": 2**i for i in range(40)}
    with pytest.raises(LimitReached, match="too many cases"):
        Decisions(parse(" + ".join(f"{w} * {u}" for u, w in weights.items())), dict.fromkeys(weights, (0, 1)), 1000)
