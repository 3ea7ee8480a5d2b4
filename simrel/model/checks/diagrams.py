"""States that are mistyped, cannot be reached or cannot be left.

An arrow of rate 0 counts as drawn here: whoever switches one off means to.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator

from simrel.errors import shorten
from simrel.model.arrows import DiagramKeys, available_states, reached_from, states_of
from simrel.model.checks.spelling import Speller, plain
from simrel.model.checks.wording import listing

_Arrow = tuple[str, str]


def mistakes(diagram: DiagramKeys) -> Iterator[str]:
    """Slips of spelling first; then what would still be amiss once they were mended."""
    arrows = [(arrow.from_, arrow.to) for arrow in diagram.transitions]
    if slips := _slips(diagram, arrows):
        pairs = listing(f"{shorten(typed)} for {shorten(meant)}" for typed, meant in slips.items())
        yield (
            f"diagram.transitions: a state seems to be mistyped: {pairs}. Each spelling makes a state of its own, "
            "which is down unless it is listed in 'up'. Spell them alike."
        )
    states = [state for state in states_of(diagram) if state not in slips]
    graph = _Graph(diagram, states, [(slips.get(start, start), slips.get(end, end)) for start, end in arrows])
    yield from (*graph.one_sided(), *graph.unreachable(), *graph.traps())


def _slips(diagram: DiagramKeys, arrows: list[_Arrow]) -> dict[str, str]:
    """States that no list names, and the states that they were probably meant to be."""
    states, listed = states_of(diagram), {diagram.initial, *available_states(diagram)}
    mentions, sources, joined = Counter(end for arrow in arrows for end in arrow), dict(arrows), set(arrows)
    speller, slips = Speller(states), dict[str, str]()
    for state in states:
        meant = None if state in listed else speller.meant_by(state)
        if meant is None or meant in slips or {(state, meant), (meant, state)} & joined:
            continue
        alike = plain(state) == plain(meant)
        loose_end = mentions[state] == 1 and (state in sources or meant in sources or meant in listed)
        if loose_end or (alike and meant in listed):
            slips[state] = meant
    return slips


class _Graph:
    def __init__(self, diagram: DiagramKeys, states: list[str], arrows: list[_Arrow]) -> None:
        self.diagram, self.states, self.available = diagram, states, available_states(diagram)
        self.onward: dict[str, list[str]] = defaultdict(list)
        self.back: dict[str, list[str]] = defaultdict(list)
        for start, end in arrows:
            if start != end:
                self.onward[start].append(end)
                self.back[end].append(start)
        self.reached = reached_from([diagram.initial], self.onward)
        self.leading_home = reached_from([diagram.initial], self.back)

    def named(self, states: set[str]) -> str:
        return listing(shorten(state) for state in self.states if state in states)

    def one_sided(self) -> Iterator[str]:
        if not self.available:
            yield "diagram.up: is empty, so the system is always down. List the states in which it works."
        elif self.available >= set(self.states) and not self.diagram.degraded:
            yield "diagram.up: lists every state, so the system never fails. Leave out those in which it is down."

    def unreachable(self) -> Iterator[str]:
        """A run may be started past the first up state, and the diagram still be drawn from there."""
        earlier = self.leading_home.intersection(self.diagram.up[:1])
        if strays := set(self.states) - self.reached - reached_from(earlier, self.onward):
            yield (
                f"diagram.transitions: no path leads from {shorten(self.diagram.initial)} to {self.named(strays)}. "
                "Check the spelling, or add the arrow that is missing."
            )

    def traps(self) -> Iterator[str]:
        """Where no down state is repaired, the diagram is one of reliability, and ends where it should."""
        down, recovering = self.reached - self.available, reached_from(self.available, self.back)
        repairs = (arrow for arrow in self.diagram.transitions if arrow.from_ in down and arrow.to in self.available)
        if not any(arrow.rate or arrow.after for arrow in repairs):
            return
        ends = {state for state in self.reached if not self.onward[state]}
        lost = down - recovering
        cycles = self.diagram.initial in self.available and down & self.leading_home
        safe = ends & self.available if cycles else set()
        if traps := (lost & ends or lost) | safe:
            yield (
                f"diagram.transitions: nothing leads back from {self.named(traps)}, though other down states are "
                "repaired, so in the long run the system ends there. Check the spelling, or add the arrow that is "
                "missing; if the end is meant, give that arrow rate = 0."
            )
