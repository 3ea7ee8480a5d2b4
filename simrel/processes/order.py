"""The order of simultaneous events, which docs/reference/event-order.md states.

A process says only what it waits for, and for whom. The place of that event among others of its instant is found here.
"""

from simrel.model.timing import TIES, Rank

#: What is waited for: its rank, and what kind of actor waits for it. Anything else ranks as a unit's job.
_WAITS = {
    "outage": (Rank.OUTAGE_ENDS, "unit"),
    "lead time": (Rank.PART_ARRIVES, "store"),
    "inspection": (Rank.INSPECTION_ENDS, "unit"),
    "job": (Rank.JOB_ENDS, "unit"),
    "failure": (Rank.UNIT_FAILS, "unit"),
    "shock": (Rank.SHOCK, "shock"),
    "age limit": (Rank.AGE_REACHED, "unit"),
    "proof test": (Rank.PROOF_TEST, "group"),
    "calendar maintenance": (Rank.CALENDAR_MAINTENANCE, "group"),
    "vacation": (Rank.VACATION_ENDS, "crew"),
}

#: Signals come before this. SimPy's timeouts come next, and then the ranks.
FIRST_TIMED = TIES // 2
#: The last two signals: for a process that waits until others have reacted, and for one that waits for those too.
SETTLED, AT_REST = FIRST_TIMED - 2, FIRST_TIMED - 1


class Order:
    """Events go by rank, then by the number of their actor, then in the order in which they were scheduled."""

    def __init__(self) -> None:
        self._numbers: dict[str, dict[str, int]] = {role: {} for _, role in _WAITS.values()}
        self._places = {wait: (rank * TIES, self._numbers[role]) for wait, (rank, role) in _WAITS.items()}
        self._of_a_job = self._places["job"]

    def enrol(self, role: str, actor: str, number: int | None = None) -> None:
        """Give a unit, group, crew, store or shock a number: by default, the next for its role."""
        numbers = self._numbers[role]
        numbers[actor] = len(numbers) if number is None else number

    def place_of(self, rank: Rank, role: str, actor: str) -> int:
        """The place of an event that has no name among the waits, since users' own timers may have any name."""
        return rank * TIES + self._numbers[role][actor]

    def place(self, wait: str, actor: str, number: int = 0) -> int:
        """The place of the end of an actor's wait. `number` serves for an actor that is not enrolled."""
        first, numbers = self._places.get(wait, self._of_a_job)
        return first + numbers.get(actor, number)
