"""A model's policy: its own rules, its crews' duty, and the levels that are measured.

After each event the system *comes to rest*: crews follow their numbers on duty, and immediate rules fire. Only then is
its status taken, and do timed rules, speeds and levels follow their terms.
"""

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.rules.agenda import enlist, first_listed, strike_off
from simrel.kernel.rules.crews import carry_on
from simrel.kernel.rules.expressions import fault, set_leaf, stop
from simrel.kernel.rules.firing import fire_rule, is_whole, tally
from simrel.kernel.rules.places import begin, put, take_first
from simrel.kernel.rules.records import (
    AFTER_A_TIME,
    CALENDARS,
    DONE,
    IMMEDIATE,
    LEVEL,
    NEVER_RESTS,
    NONE,
    ON_DUTY,
    RULE,
    SHIFT_CHANGES,
    Rule,
)
from simrel.kernel.rules.state import State
from simrel.kernel.rules.transitions import start
from simrel.support.limits import FIRINGS_AT_ONCE


@rule
def start_policy(state: State) -> None:
    """The state at time 0, before any rule has fired."""
    for n in range(len(state.initial_values)):
        set_leaf(state, len(state.groups) + n, state.initial_values[n])
    for c in range(len(state.crews)):
        state.crews[c].on_duty = state.crews[c].size
    for w in range(len(state.watches)):
        enlist(state, w)
    start(state)


@hot_rule
def follow_size(state: State, p: int) -> None:
    """Let a place's gauge, if it has one, show how many are there."""
    if state.gauges[p] != NONE:
        set_leaf(state, state.gauges[p], state.places[p].size)


@hot_rule
def count_job(state: State, c: int) -> None:
    tally(state, state.crews[c].tally)


@rule
def end_policy_clock(state: State, i: int) -> None:
    """A timed rule fires, or a shift begins or ends."""
    node = state.nodes[i]
    law = state.laws[node.law]
    begin(node, node.law)
    if law.role == RULE:
        timed = state.rules[law.owner]
        timed.rate = 0.0
        put(state, i, timed.paused)
        enlist(state, timed.watch)
        fire_rule(state, law.owner)
    else:
        node.repairs += 1
        put(state, i, CALENDARS)
        set_leaf(state, law.owner, 1 - state.terms[law.owner].value)
        state.log_event(SHIFT_CHANGES, node.number, int(state.terms[law.owner].value), NONE)


@rule
def come_to_rest(state: State) -> None:
    """Take the steps that need no time: each is the first crew with a new number on duty, or else the first rule."""
    steps = 0
    while state.status == DONE and state.goes_on(steps):
        w = first_listed(state)
        if w == NONE or state.watches[w].kind > IMMEDIATE:
            return
        watch = state.watches[w]
        value = state.terms[watch.term].value
        if watch.kind == ON_DUTY:
            strike_off(state)
            if not _staff(state, watch.owner, value):
                continue
        elif value == 0:
            strike_off(state)
            continue
        elif value > 0:
            if state.breaks_off(steps):
                return
            fire_rule(state, watch.owner)
        else:
            fault(state)
        steps += 1
        watch.in_loop = int(2 * steps > FIRINGS_AT_ONCE)
        if steps > FIRINGS_AT_ONCE:
            stop(state, NEVER_RESTS)


@rule
def _staff(state: State, c: int, value: float) -> bool:
    """Give a crew its number on duty, and return whether that is new."""
    crew = state.crews[c]
    if not (is_whole(value) and 0 <= round(value) <= crew.size):
        fault(state)
    elif round(value) != crew.on_duty:
        crew.on_duty = round(value)
        carry_on(state, c)
        return True
    return False


@rule
def follow_terms(state: State, is_up: bool) -> None:
    """With the system at rest, attend to the timed rules, the speeds and the levels."""
    if state.is_up_term != NONE:
        set_leaf(state, state.is_up_term, 1.0 if is_up else 0.0)
    while state.status == DONE:
        w = first_listed(state)
        if w == NONE:
            return
        strike_off(state)
        watch = state.watches[w]
        value = state.terms[watch.term].value
        if not (value >= 0 or (watch.kind == LEVEL and value < 0)):
            fault(state)
        elif watch.kind == AFTER_A_TIME:
            _run_or_pause(state, state.rules[watch.owner], value > 0)
        else:
            state.on_reading(w, value)


@rule
def _run_or_pause(state: State, timed: Rule, is_enabled: bool) -> None:
    if is_enabled and state.places[timed.paused].size:
        put(state, take_first(state, timed.paused), timed.running)
    elif not is_enabled and state.places[timed.running].size:
        i = take_first(state, timed.running)
        if not timed.resumes:
            begin(state.nodes[i], state.nodes[i].law)
        put(state, i, timed.paused)
