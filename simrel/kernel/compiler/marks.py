"""The decorators that mark what numba may compile. What they mark stays an ordinary function.

A marked function has full annotations, and keeps to numbers, tuples, records and tables. A record is a dataclass of
numbers and other records. A table is a list in a loop's state, and can be indexed, measured with `len` and passed on.
Compiled code does not count from the end, so an index is never negative. It checks no index, unless the environment
variable SIMREL_CHECK_BOUNDS is 1.
"""

from collections.abc import Callable
from typing import Any, TypeVar

Function = TypeVar("Function", bound=Callable[..., Any])
#: A loop takes its state, and returns the reason why it stopped.
Loop = Callable[[Any], int]

#: Every rule, and whether it is compiled into its callers.
RULES: dict[Callable[..., Any], bool] = {}
#: Every loop, and what messages call it.
TITLES: dict[Loop, str] = {}


def rule(function: Function) -> Function:
    """Mark a function, or a method of a state, as fit for numba."""
    RULES[function] = False
    return function


def hot_rule(function: Function) -> Function:
    """Mark a rule that runs at nearly every event, and so is compiled into its callers."""
    RULES[function] = True
    return function


def loop(title: str) -> Callable[[Function], Function]:
    """Mark a rule that Python calls. It is compiled, with all that it calls, for the state in its annotation."""

    def mark(function: Function) -> Function:
        TITLES[function] = title
        return rule(function)

    return mark
