"""What one of a model's own rules does when it fires: it sets variables, fails a unit, and renews groups."""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.chance import happens
from simrel.kernel.rules.expressions import fault, set_leaf
from simrel.kernel.rules.places import some_of
from simrel.kernel.rules.records import DONE, IS_SET, IS_STRUCK_BY_RULE, NONE, RULE_FIRES, Outcome, Rule
from simrel.kernel.rules.renewal import renew
from simrel.kernel.rules.state import State
from simrel.kernel.rules.units import hand_on_struck, set_aside
from simrel.model.fields import WHOLE_SLACK
from simrel.model.rules import PROBABILITY_SLACK
from simrel.support.limits import VARIABLE


@rule
def fire_rule(state: State, r: int) -> None:
    """All terms are up to date. An immediate rule leaves the blame for an outage with the event that it follows."""
    fired = state.rules[r]
    cause = state.cause if fired.cause == NONE else fired.cause
    o = fired.start if state.outcomes[fired.start].probability == NONE else _choose_outcome(state, fired)
    if o == NONE or not _read_values(state, state.outcomes[o]):
        state.culprit = r if state.status == DONE else state.culprit
        fault(state)
        return
    outcome = state.outcomes[o]
    state.costs += fired.cost
    tally(state, fired.tally)
    state.log_event(RULE_FIRES, r, NONE, NONE)
    for a in range(outcome.start, outcome.start + outcome.size):
        assignment = state.assignments[a]
        if assignment.value != state.terms[assignment.variable].value:
            set_leaf(state, assignment.variable, assignment.value)
            state.log_event(IS_SET, assignment.variable, int(assignment.value), NONE)
    if outcome.fails != NONE:
        _fail_one(state, outcome.fails, fired.streams + 1)
    if outcome.renewed:
        renew(state, outcome.first_renewed, outcome.first_renewed + outcome.renewed)
    state.cause = cause


@hot_rule
def tally(state: State, count: int) -> None:
    """Add one to a count, if it is kept."""
    if count != NONE:
        state.counts[count] += 1


@hot_rule
def is_whole(value: float) -> bool:
    """Whether a value is fit for a variable."""
    return abs(value) <= VARIABLE and abs(value - round(value)) <= WHOLE_SLACK


@rule
def _choose_outcome(state: State, fired: Rule) -> int:
    """NONE if the probabilities are not fit."""
    total, last = 0.0, fired.start + fired.size - 1
    for o in range(last, fired.start - 1, -1):
        outcome = state.outcomes[o]
        if not state.terms[outcome.probability].value >= 0:
            return NONE
        outcome.later = total
        total += state.terms[outcome.probability].value
    if not abs(total - 1) <= PROBABILITY_SLACK:
        return NONE
    for o in range(fired.start, last):
        if happens(state, fired.streams + 1, state.terms[state.outcomes[o].probability].value, state.outcomes[o].later):
            return o
    return last


@hot_rule
def _read_values(state: State, outcome: Outcome) -> bool:
    """Work out all the new values before any is set. Return whether they are fit."""
    for a in range(outcome.start, outcome.start + outcome.size):
        value = state.terms[state.assignments[a].expression].value
        if not is_whole(value):
            return False
        state.assignments[a].value = round(value)
    return True


@rule
def _fail_one(state: State, g: int, stream: int) -> None:
    """One of a group's running units, if it has any, fails as if struck by a shock."""
    running = state.places[state.groups[g].running]
    i, left = running.first, running.size
    while i != NONE:
        left -= state.nodes[i].count
        if happens(state, stream, state.nodes[i].count, left):
            set_aside(state, g, some_of(state, i, 1), IS_STRUCK_BY_RULE)
            hand_on_struck(state, state.groups[g], IS_STRUCK_BY_RULE, 0)
            return
        i = state.nodes[i].after
