"""Which column is which, whatever the case, spacing and punctuation of its heading."""

import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from typing import NamedTuple

from simrel.support.sheets.cells import Cell, Line, spelt_out

_BRACKETS = re.compile(r"[(\[{]([^()\[\]{}]*)[)\]}]")
_WORD_ENDS = re.compile(r"(?<=[^\W_])(?=[\W_])|(?<=[a-z])(?=[A-Z])|(?<=[A-Z]{2})(?=[a-z])")


class Column(NamedTuple):
    """A column that a reader looks for."""

    name: str
    aliases: tuple[str, ...] = ()
    """Other headings for it. Where a table has several, the earliest here is taken."""
    numeric: bool = False
    """Whether it holds numbers. Such columns show how the table marks decimals."""
    is_unit: Callable[[str], bool] | None = None
    """Knows its units, which may then follow the name without brackets, or stand in a row under the headings."""
    repeats: bool = False
    """Whether it may be there more than once, as in two units."""


class Heading(NamedTuple):
    """A heading as it was found."""

    cell: Cell
    name: str = ""
    """The column that it stands for, if any."""
    unit: str = ""
    """What stands in its brackets, or after its name."""


def key(text: str) -> str:
    """What is left of a name without its case, accents, spaces and punctuation."""
    return "".join(filter(str.isalnum, unicodedata.normalize("NFKD", text).casefold()))


def split_unit(text: str) -> tuple[str, str]:
    """A heading without its brackets, and what they hold."""
    text = spelt_out(text)
    return _BRACKETS.sub(" ", text).strip(), " ".join(part.strip() for part in _BRACKETS.findall(text))


class Vocabulary:
    """The headings that a reader knows."""

    def __init__(self, columns: Sequence[Column]) -> None:
        self.columns = {column.name: column for column in columns}
        self._known = {
            key(name): (column, rank) for column in columns for rank, name in enumerate((column.name, *column.aliases))
        }

    def headings(self, line: Line) -> list[Heading]:
        """The cells of a row, taken as headings."""
        found = [(cell, *next(self._readings(cell.text[:200]), ("", "", 0))) for cell in line.cells.values()]
        best: dict[str, int] = {}
        for _, name, _, rank in found:
            best[name] = min(rank, best.get(name, rank))
        return [
            Heading(cell, name, unit)
            if name and rank == best[name]
            else Heading(cell, "", split_unit(cell.text[:200])[1])
            for cell, name, unit, rank in found
        ]

    def joined(self, upper: Line, lower: Line) -> Line:
        """Two rows of headings as one. A column's name may be in either, and its unit in the other."""
        cells = {}
        for index in sorted({*upper.cells, *lower.cells}):
            pair = [line.cells[index] for line in (lower, upper) if index in line.cells]
            texts = [cell.text[:200] for cell in pair]
            options = [f"{texts[-1]} {texts[0]}", f"{texts[0]} {texts[-1]}"] * (len(pair) - 1) + texts
            text = next((text for text in options if any(self._readings(text))), texts[0])
            cells[index] = pair[0]._replace(text=text)
        return lower._replace(cells=cells, fields=max(upper.fields, lower.fields))

    def _readings(self, text: str) -> Iterator[tuple[str, str, int]]:
        """The column, the unit and the rank of the alias, in each way that a heading can be read."""
        bare, bracketed = split_unit(text)
        if known := self._known.get(key(bare)):
            percent = "%" if "%" in bare else ""
            yield known[0].name, bracketed or percent, known[1]
        for end in reversed([match.start() for match in _WORD_ENDS.finditer(bare)][:8]):
            if (known := self._known.get(key(bare[:end]))) and (is_unit := known[0].is_unit):
                rest = re.sub(r"(?i)^in ", "", bare[end:].replace("_", " ").strip(" ,:-*"))
                if unit := next(filter(is_unit, (rest, rest.lstrip("/ "))), ""):
                    yield known[0].name, f"{unit} {bracketed}".strip(), known[1]
