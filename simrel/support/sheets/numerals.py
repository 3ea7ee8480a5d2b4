"""Numbers as people write them, where a point or a comma may mark decimals or separate thousands."""

import math
import re
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from simrel.errors import ModelError, shorten
from simrel.support.sheets.cells import Cell, spelt_out

_WRITTEN = re.compile(
    r"(?P<sign>[-+]?) ?(?P<digits>[.,]?[0-9](?:[0-9.,]|[ '\u2019_](?=[0-9]{3}(?![0-9])))*)"
    r"(?:[eE](?P<power>[-+]?[0-9]{1,4})| ?[x\xd7*\xb7] ?10(?:\^|\*\*)(?P<tens>[-+]?[0-9]{1,4}))?"
    r" ?(?P<unit>.*)"
)
#: What follows the first number of a range, a date or a fraction. A unit such as "/ 1000 h" ends in a word.
_MORE_DIGITS = re.compile(r"[-+\u2013\u2044:]? ?[0-9]|/[0-9/ :.]+$")
_CLOCK = re.compile(r"([0-9]{1,7}):([0-5][0-9])(?::([0-5][0-9]))?")
#: One mark, with one to three digits before it and three after: 4,000 or 4.000.
_EITHER = re.compile(r"[1-9][0-9]{0,2}[.,][0-9]{3}")
_OTHER = {".": ",", ",": "."}
_NAMES = {".": "point", ",": "comma"}
#: For each decimal mark, the digits that can be read with it. India groups by two above a thousand.
_FORMS = {
    mark: re.compile(
        rf"(?:[0-9]*|[1-9][0-9]{{0,2}}(?:[{other} '\u2019_][0-9]{{3}})+|[1-9][0-9]?(?:,[0-9]{{2}})+,[0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?"
    )
    for mark, other in _OTHER.items()
}


class Quantity(NamedTuple):
    """A number, and what is written after it: "", "%", "days", "/ year"."""

    value: float
    unit: str = ""


class Notation:
    """How a table writes its numbers, as far as those that can be read in only one way show it.

    Where a table `keeps_zeros` at the end of its decimals, as a paper's does, they are no sign of thousands.
    """

    def __init__(self, cells: Iterable[Cell], separator: str, keeps_zeros: bool = False) -> None:
        self._separator, self._keeps_zeros = separator, keeps_zeros
        self._decimal: set[str] = set()
        self._thousands: set[str] = set()
        self._three_places: set[tuple[int, str]] = set()
        self._either: list[Cell] = []
        for cell in cells:
            if cell.value is None and ("." in cell.text or "," in cell.text):
                self._learn(cell)

    def _learn(self, cell: Cell) -> None:
        if not (match := _WRITTEN.fullmatch(spelt_out(cell.text[:100]))):
            return
        digits = match["digits"]
        if _is_ambiguous(match):
            self._either.append(cell._replace(text=digits))
        elif len(marks := _marks(digits)) == 1:
            self._decimal.add(mark := marks[0])
            self._thousands.update(_OTHER[mark] if _OTHER[mark] in digits else "")
            if digits[-4:-3] == mark:
                self._three_places.add((cell.column, mark))

    def doubt(self) -> Cell | None:
        """A number such as 6.000, if round ones are common and only the separator speaks for a decimal point."""
        rounds = [cell for cell in self._either if cell.text.endswith("00") and "." in cell.text]
        return (
            rounds[0] if self._separator == "," and not self._decimal and 4 * len(rounds) > len(self._either) else None
        )

    def read(self, cell: Cell) -> Quantity:
        """The number in a cell of text. A time such as 8:30 is in hours."""
        if clock := _CLOCK.fullmatch(spelt_out(cell.text)):
            return Quantity(int(clock[1]) + int(clock[2]) / 60 + int(clock[3] or 0) / 3600, "hours")
        number, unit = self.digits(cell)
        return Quantity(float(number), unit)

    def digits(self, cell: Cell) -> tuple[Decimal, str]:
        """The number in a cell of text, with its last zeros, and what is written after it."""
        text = spelt_out(cell.text)
        match = _WRITTEN.fullmatch(text) if len(text) <= 100 else None
        if not match or not (marks := _marks(match["digits"])) or _MORE_DIGITS.match(match["unit"]):
            hint = "a formula; write its result" if text.startswith("=") else "not a number"
            raise ModelError(f"{shorten(text)} is {hint}")
        digits = match["digits"]
        mark = self._decide(digits, cell.column) if _is_ambiguous(match) else marks[0]
        plain = re.sub(rf"[^0-9{mark}]", "", digits).replace(",", ".")
        number = Decimal(f"{match['sign']}{plain}e{match['power'] or match['tens'] or 0}")
        if math.isinf(number):
            raise ModelError(f"{shorten(text)} is too large")
        return number, match["unit"]

    def _decide(self, digits: str, column: int) -> str:
        """The decimal mark of a number such as 4,000. Last zeros speak for thousands, unless the column is padded."""
        mark = digits[-4]
        other, padded = _OTHER[mark], not digits.endswith("0") or (column, mark) in self._three_places
        padded |= self._keeps_zeros and self._decimal == {mark}
        if self._decimal == {other} and mark in self._thousands:
            return other
        if self._decimal == {mark} and (mark == "." or padded):
            return mark
        if not self._decimal and mark == "." and (self._separator == "," or (self._separator != ";" and padded)):
            return mark
        decimals = f"{digits}0" if digits[-1] != "0" else digits.rstrip("0").rstrip(mark)
        decimals = f"{digits}e0" if self._keeps_zeros else decimals
        raise ModelError(
            f"{digits!r} is ambiguous: write {digits.replace(mark, '')} if the {_NAMES[mark]} separates thousands, "
            f"or {decimals} if it marks decimals"
        )


def _is_ambiguous(match: re.Match[str]) -> bool:
    return bool(_EITHER.fullmatch(match["digits"])) and not (
        match["power"] or match["tens"] or match["unit"][:1] == "%"
    )


def _marks(digits: str) -> list[str]:
    """The decimal marks with which the digits make a number."""
    marks = [mark for mark, form in _FORMS.items() if form.fullmatch(digits)]
    return [digits[-4]] if len(marks) == 2 and _EITHER.fullmatch(digits) else marks
