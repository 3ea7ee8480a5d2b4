"""The kernel's graph of terms, against working out each expression whole."""

import math
import random

import pytest

from simrel.kernel.lowering.graph import Graph
from simrel.kernel.rules import expressions
from simrel.kernel.rules.records import Group
from simrel.kernel.simulation.state import Simulation
from simrel.model.expressions.evaluation import evaluate, substitute
from simrel.model.expressions.parser import parse


def state_with(texts, sizes):
    """A state with no unit working, and the term and the tree of each expression."""
    state = Simulation(groups=[Group() for _ in sizes])
    graph, trees = Graph(state, sizes), [substitute(parse(text), {}) for text in texts]
    terms = [*map(graph.add, trees)]
    graph.finish()
    return state, terms, trees


def drawn_expression(draw, names, depth):
    def part():
        return drawn_expression(draw, names, depth - 1)

    def parts(joint):
        return joint.join(part() for _ in range(draw.choice([2, 3, 11] if depth < 3 else [2])))

    if depth == 0 or draw.random() < 0.15:
        return draw.choice([*names, *names, "0", "1", "2", "0.3", "2.5"])
    limits = [1, 2, 2, 3, 1.5, 12, names[0]]
    return draw.choice(
        [
            lambda: f"({parts(draw.choice([' + ', ' + ', ' * ', ' and ', ' or ']))})",
            lambda: f"({part()} {draw.choice(['-', '/', '**', '<', '<=', '>', '>=', '==', '!='])} {part()})",
            lambda: f"({parts(' + ')} {draw.choice(['>', '>='])} {draw.choice([-1, 0, 2, 2.5, 7])})",
            lambda: f"({draw.choice(['not', '-', 'log', 'exp'])}({part()}))",
            lambda: f"{draw.choice(['series', 'parallel', 'min', 'max'])}({parts(', ')})",
            lambda: f"{draw.choice(['k_of_n', 'consecutive', 'circular'])}({draw.choice(limits)}, {parts(', ')})",
        ]
    )()


def mismatches(seed):
    """Walks the counts at random, and asks for a few of the values after each few steps."""
    draw, sizes = random.Random(seed), {"a": 1, "b": 1, "c": 1, "d": 2, "e": 3}
    texts = [drawn_expression(draw, list(sizes), draw.choice([1, 2, 3])) for _ in range(6)]
    state, terms, trees = state_with(texts, sizes)
    counts = dict.fromkeys(sizes, 0)
    for _ in range(30):
        for g, name in draw.sample([*enumerate(sizes)], draw.choice([1, 1, 3])):
            count = draw.randint(0, sizes[name])
            expressions.change_count(state, g, count - counts[name])
            counts[name] = count
        for text, t, tree in draw.sample([*zip(texts, terms, trees, strict=True)], 3):
            expressions.update(state, state.terms[t].height)
            if state.terms[t].value != pytest.approx(evaluate(tree, counts), rel=1e-9, nan_ok=True):
                yield text, dict(counts)


def test_the_graph_has_the_values_of_drawn_expressions():
    assert not [found for seed in range(150) for found in mismatches(seed)]


def test_the_walk_finds_a_change_that_is_not_passed_on(monkeypatch):
    monkeypatch.setattr(expressions, "_assign", lambda _, term, value: setattr(term, "value", value))
    assert any(mismatches(0))


def test_a_sum_of_fractions_does_not_drift():
    sizes = {f"u{i}": 1 for i in range(20)}
    state, [t], _ = state_with([" + ".join(f"{10.0 ** (i - 10)!r} * u{i}" for i in range(20))], sizes)
    expressions.change_count(state, 0, 1)
    for change in (1, -1):
        for g in range(1, 20):
            expressions.change_count(state, g, change)
            expressions.value_of(state, t)
    assert expressions.value_of(state, t) == 1e-10


SHAPES = {
    "pairs": lambda u: f"series({', '.join(f'parallel({a}, {b})' for a, b in zip(u[::2], u[1::2], strict=True))})",
    "votes": lambda u: f"k_of_n({len(u) - 1}, {', '.join(u)})",
    "line": lambda u: f"consecutive(2, {', '.join(u)})",
    "capacity": lambda u: f"{' + '.join(f'1.1 * {name}' for name in u)} >= {1.1 * (len(u) - 1)}",
}


@pytest.mark.parametrize("shape", SHAPES)
def test_a_failure_among_a_thousand_units_touches_a_few_terms(shape, monkeypatch):
    sizes = {f"u{i}": 1 for i in range(1000)}
    state, [up], _ = state_with([SHAPES[shape](list(sizes))], sizes)
    for g in range(len(sizes)):
        expressions.change_count(state, g, 1)
    assert expressions.value_of(state, up) == 1
    read, work_out = [], expressions.work_out

    def counting(state, term):
        read.append(term.size if term.operation >= 0 else 1)
        return work_out(state, term)

    monkeypatch.setattr(expressions, "work_out", counting)
    for g, holds in ((500, 1), (501, 0)):
        expressions.change_count(state, g, -1)
        assert expressions.value_of(state, up) == holds
    assert 0 < sum(read) < 2 * 8 * math.log(len(sizes), 8) + 10
