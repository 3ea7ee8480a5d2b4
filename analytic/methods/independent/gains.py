"""What each group of a system of independent parts would regain, all from one decision diagram of the loss."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from analytic.methods.independent.decisions import Condition, Signals
from simrel.model.expressions.parser import Tree
from simrel.support.arrays import Floats, Ints


class _Imagined(NamedTuple):
    """A part's own signals, followed by a copy of them for each of its groups, in which that group is whole."""

    names: tuple[str, ...]
    values: Floats
    moves: Ints
    groups: list[str]


def _imagined(part: Signals, full: Mapping[str, int]) -> _Imagined:
    groups = [name for name in part.names if name in full]
    copies = [np.where(np.array(part.names) == name, full[name], part.values) for name in groups]
    return _Imagined(part.names, np.vstack([part.values, *copies]), part.moves, groups)


class Gains:
    """For a `loss` that never rises when a unit returns. A gain is then a difference of two conditional means."""

    def __init__(self, loss: Tree, parts: Sequence[Signals], owners: dict[str, int], full: Mapping[str, int]) -> None:
        self.parts = [_imagined(part, full) for part in parts]
        self.loss = Condition(loss, self.parts, owners, "capacity")  # type: ignore[arg-type]

    def means(self, chances: Sequence[Floats], size: int) -> dict[str, Floats]:
        """By level, for the groups that the loss reads, at each of `size` times. `chances` are by part and signal."""
        loss, found = self.loss, {}
        pairs = zip(self.parts, chances, strict=True)
        reach = loss.reach([np.pad(own, ((0, len(part.values) - len(own)), (0, 0))) for part, own in pairs], size)
        ahead = np.outer(loss.ends, np.ones(size))  # the mean loss, given what is left of the expression
        for n, layer, before in reversed(list(zip(loss.order, loss.layers, reach, strict=False))):
            real, *imagined = np.split(ahead[layer], 1 + len(self.parts[n].groups), axis=1)
            for name, whole in zip(self.parts[n].groups, imagined, strict=True):
                found[f"gain:{name}"] = (before[:, None] * chances[n] * np.maximum(real - whole, 0.0)).sum(axis=(0, 1))
            ahead = (real * chances[n]).sum(axis=1)
        return found
