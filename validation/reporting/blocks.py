"""A system's `capacity` or `up` as a block diagram.

An expression is read either as an *amount*, of which `min` and products put parts in line and sums put them side by
side; or as a *condition*, in which `series`, `parallel`, `k_of_n` and comparisons with a number do that. Any other part
is shown as its formula, since a diagram of it would mislead.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

from simrel.model.expressions.evaluation import CLOSE, evaluate, is_increasing
from simrel.model.expressions.parser import CONDITIONS, Call, Tree
from simrel.model.expressions.writing import text_of
from simrel.model.state import Expressions, follows_capacity, with_definitions
from simrel.model.system import System

_MIRRORED = {"<": ">", "<=": ">="}
#: Definitions can nest without end, and can name each other so often that to write them out would take for ever.
_DEEPEST, _MOST_BLOCKS = 30, 20_000


@dataclass(frozen=True)
class Block:
    """A unit, parts in line, parts side by side, or a formula over some groups."""

    kind: Literal["unit", "line", "beside", "formula"]
    text: str = ""
    """A unit's group, or the formula."""
    parts: tuple["Block", ...] = ()
    title: str = ""
    """The name of the definition that it stands for."""
    size: float | None = None
    """For a term of a sum or a minimum: the share that it gives of what is wanted."""
    needs: int | None = None
    """For parts side by side that are only counted: how many must work."""

    def groups(self) -> list[str]:
        """The groups in it, each once."""
        distinct = {id(part): part for part in self.parts}.values()
        inner = (name for part in distinct for name in part.groups())
        return [self.text] if self.kind == "unit" else list(dict.fromkeys(inner))

    def formulas(self) -> bool:
        """Whether some of it could not be drawn."""
        return self.kind == "formula" or any(part.formulas() for part in self.parts)


def stages_of(system: System) -> list[Block]:
    """The blocks that stand in line: those of the capacity, then those of an `up` that says more than it does."""
    reader = _Reader(system)
    own, found = reader.expressions, []
    if own.capacity is not None:
        found.append(reader.amount(own.capacity, 1 / own.demand if own.demand else math.nan))
    if not follows_capacity(system):
        found.append(reader.condition(own.up))
    return [stage for whole in found for stage in (whole.parts if whole.kind == "line" else [whole])]


class _Reader:
    def __init__(self, system: System) -> None:
        self.system, self.expressions = system, Expressions(system)
        self.full = with_definitions(self.expressions.start, self.expressions.definitions)
        self.depth = self.made = 0
        texts = filter(None, (system.up, system.capacity, *system.define.values()))
        self.as_written = {self.expressions.tree(text): text for text in texts}

    def amount(self, tree: Tree, scale: float) -> Block:
        """An amount, of which 1 is this share of what is wanted."""
        return self.within_bounds(tree, lambda: self._amount(tree, scale))

    def condition(self, tree: Tree) -> Block:
        """Something that holds while it is not 0."""
        return self.within_bounds(tree, lambda: self._condition(tree))

    def within_bounds(self, tree: Tree, read: Callable[[], Block]) -> Block:
        if (self.depth >= _DEEPEST or self.made >= _MOST_BLOCKS) and tree not in self.system.groups:
            return self.formula(tree)
        self.depth, self.made = self.depth + 1, self.made + 1
        block = read()
        self.depth -= 1
        return block

    def _amount(self, tree: Tree, scale: float) -> Block:
        if isinstance(tree, str) and tree in self.system.groups:
            return self.units(tree, size=scale)
        if isinstance(tree, str):
            return self.named(tree, scale)
        if not isinstance(tree, Call) or tree.function in CONDITIONS:
            return self.condition(tree)
        varying = [part for part in tree.arguments if not isinstance(part, float)]
        match tree:
            case Call("min", _):
                return _in_line(self.sized(part, scale) for part in varying)
            case Call("sum", parts) if len(varying) == len(parts) and not any(map(_is_negated, parts)):
                return _beside(self.sized(part, scale) for part in parts)
            case Call("product", parts) if self.is_scaled(parts):
                whole = scale * evaluate(tree, self.full)
                return _in_line(self.amount(part, whole / (evaluate(part, self.full) or math.nan)) for part in varying)
            case Call("/", (top, float(bottom))) if bottom > 0:
                return self.amount(top, scale / bottom)
            case Call("if", (test, then, 0.0)):
                return _in_line([self.condition(test), *[self.amount(then, scale)] * (not isinstance(then, float))])
        return self.formula(tree)

    def _condition(self, tree: Tree) -> Block:
        if isinstance(tree, str):
            return self.units(tree, needs=1) if tree in self.system.groups else self.named(tree, None)
        match tree:
            case Call("series" | "min" | "product", parts) if tree.function == "series" or is_increasing(tree):
                return _in_line(self.condition(part) for part in parts if not (isinstance(part, float) and part))
            case Call("parallel" | "max" | "sum", parts) if tree.function == "parallel" or is_increasing(tree):
                return _beside(map(self.condition, parts), needs=1)
            case Call("k_of_n", (float(least), *parts)):
                return self.at_least(Call("sum", tuple(parts)), least) or self.formula(tree)
            case Call("<" | "<=", (float(bound), amount)):
                return self.condition(Call(_MIRRORED[tree.function], (amount, bound)))
            case Call(">", (amount, 0.0)) if is_increasing(tree):
                return self.condition(amount)
            case Call(">", (amount, float(bound))) if self.counted(amount):
                return self.at_least(amount, math.floor(bound) + 1) or self.formula(tree)
            case Call(">=", (amount, float(bound))):
                return self.at_least(amount, bound) or self.formula(tree)
            case Call("==", (amount, float(bound))) if self.counted(amount) and bound == evaluate(amount, self.full):
                return self.at_least(amount, bound) or self.formula(tree)
        return self.formula(tree)

    def at_least(self, amount: Tree, least: float) -> Block | None:
        """None if the bound is always met, or never."""
        if not 0 < least <= evaluate(amount, self.full) * (1 + CLOSE):
            return None
        if not (terms := self.counted(amount)):
            block = self.amount(amount, 1 / least)
            return None if block.kind == "formula" else block
        needs = math.ceil(least * (1 - CLOSE))
        blocks = [self.units(str(term)) if term in self.system.groups else self.condition(term) for term in terms]
        parts = [
            part
            for term, block in zip(terms, blocks, strict=True)
            for part in (block.parts if term in self.system.groups and block.parts else [block])
        ]
        return _beside(parts, needs)

    def counted(self, tree: Tree) -> list[Tree]:
        """The terms of a sum that only counts working units and conditions that hold; none if it is not one."""
        terms = list(tree.arguments) if isinstance(tree, Call) and tree.function == "sum" else [tree]
        return terms if all(term in self.system.groups or self.is_condition(term) for term in terms) else []

    def is_condition(self, tree: Tree) -> bool:
        """Whether it is only ever 0 or 1."""
        while isinstance(tree, str) and tree in self.system.define:
            tree = self.expressions.definitions[tree]
        if isinstance(tree, Call):
            return tree.function in CONDITIONS
        return isinstance(tree, str) and tree in self.system.groups and self.system.groups[tree].count == 1

    def is_scaled(self, factors: tuple[Tree, ...]) -> bool:
        """Whether a product is of positive numbers, conditions, and at most one amount."""
        amounts = [part for part in factors if not isinstance(part, float) and not self.is_condition(part)]
        return len(amounts) <= 1 and all(part > 0 for part in factors if isinstance(part, float))

    def sized(self, tree: Tree, scale: float) -> Block:
        """An amount with its size. A sum has only those of its terms."""
        block = self.amount(tree, scale)
        adds = block.kind == "beside" and block.needs is None
        return block if adds else replace(block, size=scale * evaluate(tree, self.full))

    def units(self, group: str, *, size: float | None = None, needs: int | None = None) -> Block:
        count = int(self.system.groups[group].count)
        return Block("unit", group) if count == 1 else _beside([Block("unit", group, size=size)] * count, needs)

    def named(self, name: str, scale: float | None) -> Block:
        """A definition, as an amount or, with no scale, as a condition. Any other name is a formula."""
        if name not in self.system.define:
            return self.formula(name)
        tree = self.expressions.definitions[name]
        return replace(self.condition(tree) if scale is None else self.amount(tree, scale), title=name)

    def formula(self, tree: Tree) -> Block:
        read = sorted(self.expressions.read_by([tree]) & self.system.groups.keys())
        return Block("formula", self.as_written.get(tree) or text_of(tree), tuple(Block("unit", name) for name in read))


def _is_negated(tree: Tree) -> bool:
    return isinstance(tree, Call) and tree.function == "negate"


def _in_line(blocks: Iterable[Block]) -> Block:
    """A line with a title stays one stage, unless it is a section that holds stages with titles."""

    def opens(block: Block) -> bool:
        return block.kind == "line" and (not block.title or any(part.title for part in block.parts))

    parts = tuple(_flat(blocks, opens))
    return parts[0] if len(parts) == 1 else Block("line", parts=parts)


def _beside(blocks: Iterable[Block], needs: int | None = None) -> Block:
    """Parts of which one is needed, or whose outputs add up, take in any inner parts of the same sort."""
    parts = tuple(_flat(blocks, lambda block: block.kind == "beside" and block.needs == needs and needs in (None, 1)))
    return parts[0] if len(parts) == 1 else Block("beside", parts=parts, needs=needs)


def _flat(blocks: Iterable[Block], opens: Callable[[Block], bool]) -> Iterator[Block]:
    for block in blocks:
        yield from block.parts if opens(block) else [block]
