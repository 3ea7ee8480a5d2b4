"""Where the states, the arrows and the rates go. All lengths are inches, at the picture's own size."""

import re
import textwrap
from collections.abc import Iterator
from functools import cached_property

import numpy as np

from simrel.plots.graph.content import Arrow, Graph
from simrel.support.arrays import Floats

#: The width of a letter and the height of a line, in a state's box or a row's name.
LETTER, LINE = 0.066, 0.14
_RADIUS = 0.11
_LETTERS_IN_A_LINE = 26
_MOST_RATES = 40
#: How far an arrow may swing out to its left, or if negative its right. The first that does least harm is taken.
_SWINGS = (0, *(side * size for size in (0.12, 0.22, 0.3, 0.38, 0.48, 0.6, 0.8, 1.1, 1.5) for side in (1, -1)))
#: Where along its arrow a rate may stand.
_ALONG = (0.5, 0.4, 0.6, 0.3, 0.7, 0.22, 0.78, 0.15, 0.85)
#: Two arrows in one square of this size run into each other.
_CELL = 0.05


def lines_of(words: tuple[str, ...]) -> list[str]:
    """A state's words, as they are written in its box or beside its row."""
    unbroken = (re.sub(r" (?=\d+×?[);])", "\N{NO-BREAK SPACE}", each) for each in words)
    return [line for each in unbroken for line in textwrap.wrap(each, _LETTERS_IN_A_LINE)]


def rate_text(arrow: Arrow) -> str:
    """As it is written on its arrow."""
    return f"{arrow.rate:.3g}"


class Layout:
    """The `centres` and `halves` (of width and height) of a graph's states, and the rest as it is asked for."""

    def __init__(self, graph: Graph) -> None:
        self.graph = graph
        self.levels, self.columns = np.unique([state.level for state in graph.states], return_inverse=True)
        self._has_few_arrows = len(graph.arrows) <= _MOST_RATES
        self.centres, self.halves = self._in_rows() if graph.rows else self._in_boxes()

    def _in_rows(self) -> tuple[Floats, Floats]:
        tallest = max(len(lines_of(words)) for words in self.graph.rows)
        across = round(np.clip(10 / len(self.levels), 0.9, 1.4), 1)
        down = max(0.8 if self._has_few_arrows and len(self.graph.rows) < 8 else 0.6, round(LINE * (tallest + 1), 1))
        rows = np.array([self.graph.rows.index(state.words) for state in self.graph.states])
        return np.column_stack([across * self.columns, -down * rows]), np.full((len(rows), 2), _RADIUS)

    def _in_boxes(self) -> tuple[Floats, Floats]:
        """Within a column, each state sits near those that lead to it."""
        texts = [lines_of(state.words) or [""] for state in self.graph.states]
        halves = np.array([(LETTER * max(map(len, lines)), LINE * len(lines)) for lines in texts]) / 2 + (0.08, 0.06)
        heights, leads = np.zeros(len(texts)), np.zeros((len(texts), len(texts)))
        for arrow in self.graph.arrows:
            leads[arrow.source, arrow.target] = 1
        for column in range(len(self.levels)):
            members, earlier = np.flatnonzero(self.columns == column), self.columns < column
            inward = leads[earlier][:, members]
            order = members[np.argsort(-heights[earlier] @ inward / np.maximum(inward.sum(axis=0), 1), kind="stable")]
            halves[members, 0] = halves[members, 0].max()
            pitch = 2 * halves[members, 1].max() + (0.55 if len(members) < 8 else 0.25)
            heights[order] = ((len(members) - 1) / 2 - np.arange(len(members))) * pitch
        return np.column_stack([(2 * halves[:, 0].max() + 1.05) * self.columns, heights]), halves

    @cached_property
    def routes(self) -> list[Floats]:
        """Each arrow's points, from the edge of one state to that of another. Short arrows choose first."""
        arrows, taken = self.graph.arrows, set[complex]()
        routes: dict[int, Floats] = {}
        pairs = [frozenset(arrow[:2]) for arrow in arrows]
        lengths = [round(np.hypot(*self.centres[arrow.target] - self.centres[arrow.source]), 6) for arrow in arrows]
        for n in np.argsort(lengths, kind="stable"):
            least = np.inf
            for swing in _SWINGS[pairs.count(pairs[n]) > 1 :]:
                if (harm := 3 * abs(swing)) >= least:
                    break
                route = self._route(arrows[n], swing)
                harm += 8 * self._crossed(route, arrows[n]) + 0.25 * len(_cells(route) & taken) + 0.4 * (swing < 0)
                harm += 8 * any(_coincide(route, routes[m]) for m in routes if pairs[m] == pairs[n])
                if harm < least:
                    least, routes[n] = harm, route
            taken |= _cells(routes[n])
        return [routes[n] for n in range(len(arrows))]

    def _route(self, arrow: Arrow, swing: float) -> Floats:
        """A cubic Bézier curve, without the parts that lie within its two states."""
        start, end = self.centres[arrow.source], self.centres[arrow.target]
        if not self.graph.rows and start[0] != end[0]:  # from side to side, and so clear of the boxes above and below
            lean = np.array([0.95 * np.sign(end[0] - start[0]), 0.8 * np.tanh(0.6 * (end[1] - start[1]))])
            start, end = start + lean * self.halves[arrow.source], end - lean * self.halves[arrow.target]
        step, length = end - start, np.hypot(*end - start)
        aside = 4 / 3 * swing * np.array([-step[1], step[0]]) / length
        t = np.linspace(0, 1, int(50 * (length + 2 * abs(swing))))[:, None]
        points = start + step * (0.75 * t + 0.75 * t**2 - 0.5 * t**3) + aside * 3 * t * (1 - t)
        own = [arrow.source, arrow.target]
        offsets = np.abs(points[:, None] - self.centres[own]) / (self.halves[own] + 0.015)
        return points[(np.linalg.norm(offsets, 2 if self.graph.rows else np.inf, axis=2) > 1).all(axis=1)]

    def _crossed(self, route: Floats, arrow: Arrow) -> int:
        """How many other states a route would touch."""
        touched = (np.abs(route[::3, None] - self.centres) < self.halves + 0.07).all(axis=2).any(axis=0)
        return int(np.delete(touched, [arrow.source, arrow.target]).sum())

    @cached_property
    def rate_spots(self) -> list[Floats]:
        """Where each arrow's rate stands. There are none unless each can stand clear of states, heads and rates."""
        if not self._has_few_arrows:
            return []
        heads = np.reshape([route[-2] for route in self.routes], (-1, 2))
        centres, halves = np.vstack([self.centres, heads]), np.vstack([self.halves, np.full_like(heads, 0.03)])
        spots = {}
        for n in np.argsort(list(map(len, self.routes)), kind="stable"):
            half = np.array([0.031 * len(rate_text(self.graph.arrows[n])) + 0.01, 0.06])
            free = [spot for spot in self._spots(n, half) if (np.abs(spot - centres) > halves + half).any(axis=1).all()]
            if not free:
                return []
            spots[n], centres, halves = free[0], np.vstack([centres, free[0]]), np.vstack([halves, half])
        return [spots[n] for n in range(len(spots))]

    def _spots(self, n: int, half: Floats) -> Iterator[Floats]:
        """Points of an arrow for a label, those first at which the label would hide least of other arrows."""
        others = np.vstack([*self.routes[:n], *self.routes[n + 1 :], [np.inf, np.inf]])
        spots = [self.routes[n][int(share * len(self.routes[n]))] for share in _ALONG]
        yield from sorted(spots, key=lambda spot: (np.abs(others - spot) < half + 0.01).all(axis=1).sum())

    @cached_property
    def corners(self) -> tuple[Floats, Floats]:
        """The lower left and upper right of all that is drawn."""
        points = np.vstack([self.centres - self.halves, self.centres + self.halves, *self.routes])
        return points.min(axis=0) - 0.2, points.max(axis=0) + 0.2

    @property
    def width_of_names(self) -> float:
        """What the names of the rows need, to the left of all that."""
        return max((LETTER * len(line) + 0.1 for words in self.graph.rows for line in lines_of(words)), default=0.0)

    @property
    def size(self) -> tuple[float, float]:
        """Of a figure that has room for it, and for the names of its rows and levels."""
        width, height = self.corners[1] - self.corners[0]
        return max(width + self.width_of_names + 0.1, 4.6), height + (0.6 if self.graph.level_name else 0.15)


def _coincide(one: Floats, other: Floats) -> bool:
    """Of two routes between the same states."""
    return bool(np.hypot(*one[len(one) // 2] - other[len(other) // 2]) < 0.08)


def _cells(route: Floats) -> set[complex]:
    """The squares are set off from the states, so that rounding treats every level alike."""
    return set(np.floor(route / _CELL + 0.437) @ [1, 1j])
