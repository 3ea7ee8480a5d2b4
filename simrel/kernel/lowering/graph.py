"""Lays out expressions as a graph of terms, in which a change costs little however wide the expression is.

Equal parts become one term. Structures and sums of whole numbers become gates and tallies, which keep running totals.
Other long lists of arguments become trees of short ones, since a running total of fractions would drift.
"""

import math
from collections.abc import Mapping, Sequence
from itertools import count

from simrel.kernel.rules import operations as op
from simrel.kernel.rules.records import NONE, Term
from simrel.kernel.rules.state import ModelTables
from simrel.model.expressions.parser import Call, Tree

_WIDEST = 8
#: A line whose fatal gap is longer than this is read whole at each change, rather than watched by a gate for each gap.
_LONGEST_GAP = 200
#: Whole numbers up to this size add up exactly, and no two of them compare as equal.
_LARGEST_WHOLE = 1e11


class Graph:
    """Fills in a model's `terms` and `links`, as they are with all parts of the state at 0.

    The first terms are those `parts`. Each comes with its greatest value; infinity if it has none or may be negative.
    """

    def __init__(self, tables: ModelTables, parts: Mapping[str, float]) -> None:
        self._tables = tables
        self._known: dict[object, int] = {}
        self._sizes: list[float] = []  # how large each term can be, if it is always whole; else infinity
        self._truths: set[int] = set()  # the terms that can only be 0 or 1
        self._floor = 0
        self._part_count = len(parts)
        #: The parts of the state. Put another term here, and later expressions can read it by name.
        self.names = {name: self._new(Term(op.LEAF), size, truth=size == 1) for name, size in parts.items()}

    def add(self, tree: Tree) -> int:
        """The term for an expression."""
        if isinstance(tree, str):
            return self.names[tree]
        if not isinstance(tree, Call):
            return self._constant(tree)
        function, arguments = tree
        if function in ("series", "parallel"):
            truths = [self._truth(self.add(part)) for part in arguments]
            return self._gate(truths, len(truths) if function == "series" else 1)
        if function == "if":
            return self._term(op.IF, [*map(self.add, arguments)])
        if function == "k_of_n":
            return self._reaches(op.AT_LEAST, arguments[1:], arguments[0])
        if function in (">=", ">"):
            left, right = arguments
            parts = left.arguments if isinstance(left, Call) and left.function == "sum" else (left,)
            return self._reaches(op.NAMES.index(function), parts, right)
        if function in ("consecutive", "circular"):
            return self._line(op.NAMES.index(function), arguments[0], [*map(self.add, arguments[1:])])
        return self._call(op.NAMES.index(function), [*map(self.add, arguments)])

    def add_watched(self, tree: Tree) -> int:
        """A term whose changes the loop hears of. That rules out a part of the state, which is never pending."""
        return self._term(op.TALLY, [t]) if (t := self.add(tree)) < self._part_count else t

    def add_own(self, tree: Tree, watcher: int) -> int:
        """A term for an expression that serves one watcher alone."""
        term = self._apply(op.SUM, [self.add(tree)], 0.0)
        term.watcher = watcher
        return self._new(term, math.inf, truth=False)

    def raise_floor(self) -> None:
        """Put the terms to come above all that there are, so that asking for these does not work those out."""
        self._floor = max(term.height for term in self._tables.terms)

    def finish(self) -> None:
        """Tell each term which others read it."""
        tables = self._tables
        readers: list[list[int]] = [[] for _ in tables.terms]
        for t, term in enumerate(tables.terms):
            for argument in tables.links[term.start : term.start + term.size]:
                readers[argument].append(t)
        for term, own in zip(tables.terms, readers, strict=True):
            term.first_reader, term.end_of_readers = len(tables.links), len(tables.links) + len(own)
            tables.links += own
        tables.pending = [NONE] * (max(term.height for term in tables.terms) + 1)

    def _constant(self, value: float) -> int:
        value = float(value) if math.isfinite(value) else math.nan
        if value not in self._known:
            size = abs(value) if value.is_integer() else math.inf
            self._known[value] = self._new(Term(op.LEAF, value), size, truth=value in (0, 1))
        return self._known[value]

    def _truth(self, t: int) -> int:
        if t in self._truths:
            return t
        is_count = t < self._part_count and self._sizes[t] < math.inf
        return self._gate([t], 1) if is_count else self._term(op.UNEQUAL, [t, self._constant(0.0)])

    def _gate(self, arguments: list[int], least: float) -> int:
        return self._term(op.GATE, arguments, least)

    def _reaches(self, comparison: int, parts: Sequence[Tree], limit: Tree) -> int:
        """Whether a sum is above a limit, or at least that."""
        terms = [*map(self.add, parts)]
        if isinstance(limit, float) and abs(limit) <= _LARGEST_WHOLE and self._is_tally(terms):
            return self._gate(terms, next(n for n in count(math.floor(limit)) if op.apply(comparison, n, limit)))
        return self._term(comparison, [self._call(op.SUM, terms), self.add(limit)])

    def _line(self, operation: int, k: Tree, units: list[int]) -> int:
        """A line or a ring works while every k units in a row include one that works."""
        if not (isinstance(k, float) and 0 < k <= min(len(units), _LONGEST_GAP)):
            return self._term(operation, [self.add(k), *units])
        gap, line = math.ceil(k), [*map(self._truth, units)]
        line += line[: gap - 1] if operation == op.CIRCULAR else []
        stretches = [self._gate(line[start : start + gap], 1) for start in range(len(line) - gap + 1)]
        return self._gate(stretches, len(stretches))

    def _call(self, operation: int, arguments: list[int]) -> int:
        if operation > op.MAX:
            return self._term(operation, arguments)
        if len(arguments) == 1:
            return arguments[0]
        if operation == op.SUM and self._is_tally(arguments):
            return self._term(op.TALLY, arguments)
        if len(arguments) <= _WIDEST:
            return self._term(operation, arguments)
        starts = range(0, len(arguments), _WIDEST)
        return self._call(operation, [self._call(operation, arguments[start : start + _WIDEST]) for start in starts])

    def _is_tally(self, arguments: list[int]) -> bool:
        return sum(self._sizes[t] for t in arguments) <= _LARGEST_WHOLE

    def _term(self, operation: int, arguments: list[int], least: float = 0.0) -> int:
        if (key := (operation, least, *arguments)) in self._known:
            return self._known[key]
        term = self._apply(operation, arguments, least)
        truth = operation in (op.GATE, op.NOT, op.CONSECUTIVE, op.CIRCULAR) or operation >= op.BELOW
        self._known[key] = self._new(term, 1 if truth else self._size(operation, arguments), truth=truth)
        return self._known[key]

    def _apply(self, operation: int, arguments: list[int], least: float) -> Term:
        tables = self._tables
        term = Term(operation, least=float(least), start=len(tables.links), size=len(arguments))
        tables.links += arguments
        values = [tables.terms[t].value for t in arguments]
        term.undefined, term.total = sum(map(math.isnan, values)), sum((x for x in values if not math.isnan(x)), 0.0)
        term.height = 1 + max(self._floor, *(tables.terms[t].height for t in arguments))
        term.value = op.work_out(tables, term)
        return term

    def _size(self, operation: int, arguments: list[int]) -> float:
        sizes = [self._sizes[t] for t in arguments]
        if operation not in (op.TALLY, op.NEGATE, op.PRODUCT, op.MIN, op.MAX) or math.inf in sizes:
            return math.inf
        return math.prod(sizes) if operation == op.PRODUCT else sum(sizes)

    def _new(self, term: Term, size: float, *, truth: bool) -> int:
        self._tables.terms.append(term)
        self._sizes.append(float(size))
        if truth:
            self._truths.add(len(self._sizes) - 1)
        return len(self._sizes) - 1
