"""The two engines' graphs of expressions, against working out each expression whole."""

import random

import pytest

from simrel.kernel.lowering.graph import Graph
from simrel.kernel.rules import expressions
from simrel.kernel.rules.records import Group
from simrel.kernel.simulation.state import Simulation
from simrel.model.expressions.evaluation import evaluate, substitute
from simrel.model.expressions.parser import parse
from simrel.processes import graph as simpy_graph


class InTheKernel:
    """Some expressions, at first with no unit working."""

    def __init__(self, trees, sizes):
        self.state, self.names = Simulation(groups=[Group() for _ in sizes]), list(sizes)
        graph = Graph(self.state, sizes)
        self.terms = [*map(graph.add, trees)]
        graph.finish()

    def set(self, name, count):
        g = self.names.index(name)
        expressions.change_count(self.state, g, count - self.state.groups[g].working)

    def value(self, number=0):
        term = self.state.terms[self.terms[number]]
        expressions.update(self.state, term.height)
        return term.value


class InSimPy:
    def __init__(self, trees, sizes):
        self.graph = simpy_graph.Graph((name, 0) for name in sizes)
        self.nodes = [*map(self.graph.add, trees)]

    def set(self, name, count):
        self.graph.set(self.graph.names[name], float(count))

    def value(self, number=0):
        self.graph.update()
        return self.nodes[number].value


both_graphs = pytest.mark.parametrize("kind", [InTheKernel, InSimPy])


def tree_of(text):
    return substitute(parse(text), {})


def drawn_expression(draw, names, depth):
    def part():
        return drawn_expression(draw, names, depth - 1)

    def parts(joint):
        return joint.join(
            part() for _ in range(draw.choice([2, 3, 11, 20] if depth == 1 else [2, 3, 11] if depth == 2 else [2]))
        )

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


def mismatches(kind, seed):
    """Walks the counts at random, and asks for a few of the values after each few steps."""
    draw, sizes = random.Random(seed), {"a": 1, "b": 1, "c": 1, "d": 2, "e": 3}
    trees = [tree_of(drawn_expression(draw, list(sizes), draw.choice([1, 2, 3]))) for _ in range(6)]
    graph, counts = kind(trees, sizes), dict.fromkeys(sizes, 0)
    for _ in range(30):
        for name in draw.sample(list(sizes), draw.choice([1, 1, 3])):
            counts[name] = draw.randint(0, sizes[name])
            graph.set(name, counts[name])
        for number in draw.sample(range(6), 3):
            if graph.value(number) != pytest.approx(evaluate(trees[number], counts), rel=1e-9, nan_ok=True):
                yield trees[number], dict(counts)


@both_graphs
def test_the_graph_has_the_values_of_drawn_expressions(kind):
    assert not [found for seed in range(80) for found in mismatches(kind, seed)]


@both_graphs
def test_the_walk_finds_a_change_that_is_not_passed_on(kind, monkeypatch):
    monkeypatch.setattr(expressions, "_assign", lambda _, term, value: setattr(term, "value", value))
    monkeypatch.setattr(simpy_graph, "heappush", lambda *_: None)
    assert any(mismatches(kind, 0))


@both_graphs
def test_a_sum_of_fractions_does_not_drift(kind):
    sizes = {f"u{i}": 1 for i in range(20)}
    graph = kind([tree_of(" + ".join(f"{10.0 ** (i - 10)!r} * u{i}" for i in range(20)))], sizes)
    graph.set("u0", 1)
    for count in (1, 0):
        for i in range(1, 20):
            graph.set(f"u{i}", count)
            graph.value()
    assert graph.value() == 1e-10


@both_graphs
@pytest.mark.parametrize("function", ["consecutive", "circular"])
@pytest.mark.parametrize("k", [3, 20])
def test_a_gap_is_found_wherever_it_lies_in_a_long_line(kind, function, k):
    units = [f"u{i}" for i in range(270)]
    graph = kind([tree_of(f"{function}({k}, {', '.join(units)})")], dict.fromkeys(units, 1))
    for unit in units[k - 1 :]:
        graph.set(unit, 1)
    for start in range(len(units)):
        assert graph.value() == 1
        graph.set(units[(start + k - 1) % len(units)], 0)
        assert graph.value() == (function == "consecutive" and start + k > len(units))
        graph.set(units[start], 1)


SHAPES = {
    "pairs": lambda u: f"series({', '.join(f'parallel({a}, {b})' for a, b in zip(u[::2], u[1::2], strict=True))})",
    "votes": lambda u: f"k_of_n({len(u) - 1}, {', '.join(u)})",
    "line": lambda u: f"consecutive(2, {', '.join(u)})",
    "capacity": lambda u: f"{' + '.join(f'1.1 * {name}' for name in u)} >= {1.1 * (len(u) - 1)}",
}


@both_graphs
@pytest.mark.parametrize("shape", SHAPES)
def test_a_failure_among_a_thousand_units_reads_a_few_terms(kind, shape, monkeypatch):
    read, work_out, meaning_of = [], expressions.work_out, simpy_graph.meaning_of

    def in_the_kernel(state, term):
        read.append(term.size if term.operation >= 0 else 1)
        return work_out(state, term)

    def in_simpy(function):
        return lambda *arguments: read.append(len(arguments)) or meaning_of(function)(*arguments)

    monkeypatch.setattr(expressions, "work_out", in_the_kernel)
    monkeypatch.setattr(simpy_graph, "meaning_of", in_simpy)
    sizes = {f"u{i}": 1 for i in range(1000)}
    graph = kind([tree_of(SHAPES[shape](list(sizes)))], sizes)
    for name in sizes:
        graph.set(name, 1)
    assert graph.value() == 1
    read.clear()
    for name, holds in (("u500", 1), ("u501", 0)):
        graph.set(name, 0)
        assert graph.value() == holds
    assert 0 < sum(read) < 100
