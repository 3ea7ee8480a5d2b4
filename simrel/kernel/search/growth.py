"""Notices a variable that grows without bound, long before the chain reaches its limit."""

import numpy as np

from simrel.errors import LimitReached
from simrel.kernel.lowering.model import Lowered
from simrel.kernel.rules.operations import LEAF
from simrel.support.arrays import Ints

#: With a limit of a million states or fewer, a variable may take this many values before it is in doubt.
_FEWEST_VALUES = 1000


def refuse_growth(lowered: Lowered, key_starts: Ints, keys: Ints, max_states: int) -> None:
    """Refuse a chain in which a variable has taken very many values, and gone far past any number of the model's.

    A bound would be one of those numbers. At the state limit, going past them is enough.
    """
    tables, at_limit = lowered.tables, len(key_starts) > max_states
    numbers = [term.value if term.operation == LEAF else term.least for term in tables.terms]
    numbers += [*tables.initial_values, tables.unit_count, *(store.stock for store in tables.stores)]
    largest = np.nanmax(np.abs(numbers))
    for v, name in enumerate(lowered.variables):
        values = keys[key_starts + 1 + v]
        furthest = int(values[np.abs(values).argmax()])
        many = max(_FEWEST_VALUES, max_states // _FEWEST_VALUES)
        if abs(furthest) > 4 * largest and len(np.unique(values)) > (10 if at_limit else many):
            raise LimitReached(
                f"variables.{name} seems to grow without bound: it has reached {furthest:,} after {len(values):,} "
                "states. Bound the variable with 'when' or with min(). If it has a "
                "bound, raise --max-states (max_states=)"
            )
