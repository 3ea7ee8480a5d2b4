"""What a group would regain of the lost production, which is found by imagining all its units working."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.rules.expressions import change_count, value_of
from simrel.kernel.rules.records import NONE
from simrel.kernel.rules.state import State
from simrel.model.expressions.evaluation import CLOSE


@rule
def gain_of(state: State, g: int, loss: float) -> float:
    """A loss above the shortfall comes of a reboot or a switchover. Only a group that has those can end it."""
    group = state.groups[g]
    out, may_stop = group.count - group.working, group.coverage < 1 or group.switchover != NONE
    if out == 0 or loss == 0 or (loss > value_of(state, state.shortfall_term) and not may_stop):
        return 0.0
    change_count(state, g, out)
    imagined = value_of(state, state.shortfall_term)
    change_count(state, g, -out)
    value_of(state, state.shortfall_term)  # which leaves no term with an imagined value
    return max(loss - imagined, 0.0)


@rule
def is_sharing(state: State, g: int) -> int:
    """1 if a group has a unit out, and takes a part of the loss that no one group would regain; else 0."""
    group = state.groups[g]
    return int(group.shares_loss != 0 and group.working < group.count)


@rule
def part_of_the_rest(loss: float, regained: float, sharing: int) -> float:
    """What each of those that are `sharing` takes."""
    return (loss - regained) / sharing if sharing and loss - regained > CLOSE * loss else 0.0
