"""`up` as terms that must all hold, so that a question about a few groups reads only the terms that name them."""

from collections.abc import Mapping
from typing import NamedTuple

from simrel.model.expressions.evaluation import evaluate
from simrel.model.expressions.parser import Tree, names_in, size_of
from simrel.model.structure import Counts, in_series

#: How many nodes of expressions one check may work out.
BUDGET = 60_000

#: The number of units that are out of service, for some groups. All other units work.
Losses = Mapping[str, int]


class Term(NamedTuple):
    """A condition, the groups that it names, and its number of nodes."""

    tree: Tree
    groups: list[str]
    size: int

    def fails(self, full: Counts, losses: Losses) -> bool:
        """Whether it is false with some units out."""
        return evaluate(self.tree, {name: full[name] - losses.get(name, 0) for name in self.groups}) == 0


def terms_of(condition: Tree) -> list[Term]:
    """The terms of a condition on the working counts, the smallest first."""
    terms = [Term(tree, sorted(names_in(tree)), size_of(tree)) for tree in in_series(condition)]
    return sorted(terms, key=lambda term: term.size)
