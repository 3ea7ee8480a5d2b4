"""Finds the states of a system as a whole, and the kind of process that runs on them."""

from collections.abc import Iterator

from analytic.methods import dates
from analytic.methods.markov import Markov
from analytic.methods.process import Process
from analytic.methods.regenerative import MOST_STATES_OF_A_CLOCK, Regenerative
from analytic.options import general_law
from analytic.states import ageing_policy, dated_policy, fewest_states, find_states
from simrel.errors import LimitReached, NoExactSolution
from simrel.kernel.search.driver import Extent, TooManyStates
from simrel.measures import Outline
from simrel.model.laws.catalogue import is_instant
from simrel.model.system import System

#: The search for a model with a clock that is not phase-type, or with a calendar, stops at so many states.
_MOST_WITH_A_CLOCK, _MOST_WITH_DATES = 300_000, 20 * dates.MOST_STATES


def process_of(model: System, max_states: int, outline: Outline, *, until_down: bool = False) -> Process:
    """A refusal names what stands in the way. That is the limit on states only if raising it could help."""
    general, dated = general_law(model, but_for_0=True), dated_policy(model)
    if obstacle := ageing_policy(model):
        raise NoExactSolution(obstacle)
    if dated and (late := next(_after_the_dates(model), "")):
        raise NoExactSolution(f"{dated}, and {late} takes no time")
    if dated and general and not until_down:
        raise NoExactSolution(f"{dated}, and {general}")
    most = _MOST_WITH_DATES if dated else _MOST_WITH_A_CLOCK if general else max_states
    try:
        space = find_states(
            model, min(most, max_states), outline, Extent(until_down, most_timed=MOST_STATES_OF_A_CLOCK)
        )
    except TooManyStates:
        if not (dated or general) or max(max_states, fewest_states(model, until_down=until_down)) < most:
            raise
        if general:
            raise LimitReached(f"{general}; that is solved only in a model with far fewer states") from None
        raise dates.too_large_for_dates() from None
    space = space.stopped() if until_down else space
    if dated and space.has_clock:
        raise NoExactSolution(f"{dated}, and {general}")
    has_dates = bool(space.lowered.law_table.calendars)  # a shift that never ends has none
    return (dates.Dated if has_dates else Regenerative if space.has_clock else Markov)(space, outline)


def _after_the_dates(system: System) -> Iterator[str]:
    """The times of 0 that end only after all the dates of their instant, which a chain takes one by one."""
    yield from (
        f"crews.{name}.vacation" for name, crew in system.crews.items() if crew.vacation and is_instant(crew.vacation)
    )
    yield from (f"rules.{name}.after" for name, rule in system.rules.items() if rule.after and is_instant(rule.after))
