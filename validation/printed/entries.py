"""The numbers of a printed table, whatever its layout was."""

from collections.abc import Mapping
from contextlib import suppress
from decimal import Decimal, InvalidOperation
from typing import NamedTuple

#: The kind of measure that is the probability of one of a diagram's states, as in `state:S3`.
STATE = "state"


class Entry(NamedTuple):
    """One printed number, and what it is a value of."""

    place: str
    """Where it stands, such as "row 3, column C"."""
    parameters: Mapping[str, float]
    """Those that the table sets for it, by the model's names."""
    measure: str
    time: float | None
    """In the model's unit; None for the long run."""
    printed: Decimal
    """With the digits that were printed: 0.50 is not 0.5, and 97.5% is 0.975."""
    by: str = ""
    """A parameter, if the number is the measure's derivative with respect to it."""
    written: str = ""
    """The text of its cell."""

    @property
    def text(self) -> str:
        """The number in a form that Python and spreadsheets read: as it was written, if that is one."""
        with suppress(ValueError, InvalidOperation):
            if float(self.written) == float(self.printed) and not Decimal(self.written).compare_total(self.printed):
                return self.written
        return format(self.printed, "g")

    @property
    def quantity(self) -> str:
        """The measure, or its derivative, as a table names it."""
        return f"d {self.measure} / d {self.by}" if self.by else self.measure


class PrintedTable(NamedTuple):
    """A table's numbers in reading order, and what its reader should be told."""

    source: str
    entries: list[Entry]
    remarks: list[str]
