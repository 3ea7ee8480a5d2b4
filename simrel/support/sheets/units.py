"""Columns whose cells are units, whatever their headings say."""

import re
from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

from simrel.support.sheets.headings import Heading, key
from simrel.support.sheets.table import Table

_MOST_TEXTS, _LONGEST_UNIT = 20, 60


class UnitColumn(NamedTuple):
    """A column in which some cells could be units, and what its other cells say."""

    heading: Heading
    units: set[str]
    others: set[str]

    @property
    def says_so(self) -> bool:
        """Whether its heading speaks of units."""
        return bool(re.search("unit|uom|basis", key(self.heading.cell.text)))

    @property
    def is_evident(self) -> bool:
        """Whether its cells are more than codes that happen to be units, as Y for yes and D for a class are."""
        return any(len(unit) > 1 and not (unit.isupper() and self.others) for unit in self.units)

    @property
    def is_likely(self) -> bool:
        """Whether it is evident, or holds only symbols such as h and d."""
        return self.is_evident or (not self.others and all(map(str.islower, self.units)))

    def follows(self, heading: Heading) -> bool:
        """Whether it stands just to the right of a column."""
        return self.heading.cell.column == heading.cell.column + 1

    def may_matter(self, figures: Iterable[Heading]) -> bool:
        """Whether the user should be told if it is not read."""
        return self.is_evident or (not self.others and (self.says_so or any(map(self.follows, figures))))


def unit_columns(table: Table, headings: Iterable[Heading], is_unit: Callable[[str], object]) -> Iterator[UnitColumn]:
    """Those of some columns that hold a unit."""
    for heading in headings:
        texts = {cell.text for cell in table.filled(heading)}
        if len(texts) < _MOST_TEXTS and (units := {text for text in texts if is_unit(text[:_LONGEST_UNIT])}):
            yield UnitColumn(heading, units, texts - units)
