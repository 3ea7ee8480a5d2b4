"""What a group would regain of the lost production, which is found by imagining all its units working."""

from simrel.kernel.compiler.marks import rule
from simrel.kernel.rules.expressions import change_count, value_of
from simrel.kernel.rules.records import NONE
from simrel.kernel.rules.state import State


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
