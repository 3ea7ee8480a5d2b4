"""Chance, as the rules ask for it. Each loop answers in its own way: by a draw, a biased draw, or every outcome."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.rules.state import State


@rule
def how_many(state: State, stream: int, count: int, probability: float) -> int:
    """How many of `count` identical units something happens to."""
    if probability <= 0 or probability >= 1:
        return count if probability >= 1 else 0
    return state.count_hits(stream, count, probability)


@rule
def happens(state: State, stream: int, weight: float, against: float) -> bool:
    """Whether something happens, at odds of `weight` to `against`. The smaller chance keeps all its digits."""
    if weight <= against:
        return how_many(state, stream, 1, weight / (weight + against)) == 1
    return how_many(state, stream, 1, against / (weight + against)) == 0
