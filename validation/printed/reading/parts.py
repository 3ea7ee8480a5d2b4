"""Which rows of a sheet are titles, which are headings, and which are notes."""

import re
from collections.abc import Collection, Sequence
from itertools import pairwise
from typing import NamedTuple

from simrel.support.sheets.cells import Cell, Line
from validation.printed.reading.labels import COMMENT, MEASURE, PRINTED, SCALE, Labels
from validation.printed.reading.numbers import is_endless, is_value

CAPTION = re.compile(r"(?i)#.|tab(?:le|\.) ?[0-9IVX]")
_NOTE = re.compile(r"(?i)#|(?:notes?|sources?) ?[:.]|(?:total|sum):?$")
_ROWS_ABOVE, _HEADING_ROWS = 100, 5


class Parts(NamedTuple):
    """The rows of a sheet, from top to bottom."""

    titles: list[Line]
    headings: list[Line]
    rows: list[Line]


def own_cells(line: Line) -> list[Cell]:
    """The cells of a row that say something, other than by being merged with the one above."""
    return [cell for cell in line.cells.values() if not (cell.blank or cell.merged)]


def divide(lines: list[Line], labels: Labels) -> Parts:
    """Find the headings. If no row looks like them, they are taken to be just above the first number."""
    pairs = [(own_cells(upper), own_cells(lower)) for upper, lower in pairwise([*lines[:_ROWS_ABOVE], lines[-1]])]
    tops = [at for at, (cells, below) in enumerate(pairs) if cells and below and _begins(cells, below, labels)]
    tops += [at for at, (cells, below) in enumerate(pairs) if cells and any(is_value(cell.text) for cell in below)]
    top = tops[0] if tops else 0
    end = top + 1
    while end < min(len(lines), top + _HEADING_ROWS) and _goes_on(lines[top:end], lines[end], labels):
        end += 1
    return Parts(lines[:top], lines[top:end], lines[end:])


def is_list_of_settings(cells: Sequence[Cell], labels: Labels) -> bool:
    """Whether a row is one line such as "availability" or "n = 6, k = 4", which commas may have split."""
    settings = [label.settings if (label := labels.understood(cell)) else {} for cell in cells]
    names = [name for each in settings for name in each]
    is_bare = any(is_value(cell.text) and not is_endless(cell.text) for cell in cells)
    return all(settings) and len(set(names)) == len(names) and PRINTED not in names and not is_bare


def is_marked_note(cells: Sequence[Cell]) -> bool:
    """Whether a row begins as a note or a total does. A row of numbers may have a footnote's mark too."""
    is_footnote = cells[0].text[0] in "*†‡" and not any(map(_is_number, cells))
    return not cells[0].fault and (is_footnote or bool(_NOTE.match(cells[0].text)))


def is_words(cells: Sequence[Cell], numbers: Collection[int], labels: Labels) -> bool:
    """Whether a row holds only words, which commas may have split. `numbers` are the columns of printed numbers."""
    first = cells[0]
    if labels.knows(first) or any(cell.fault or _is_number(cell) for cell in cells):
        return False
    return _is_prose(first) or (len(cells) == 1 and first.column not in numbers)


def _is_number(cell: Cell) -> bool:
    return is_value(cell.text) and len(re.findall(r"[^\W\d]{2,}", cell.text)) < 3


def _is_prose(cell: Cell) -> bool:
    return cell.text.count(" ") > 2


def _begins(cells: Sequence[Cell], below: Sequence[Cell], labels: Labels) -> bool:
    """Whether the first of two rows is the top of the headings, and not a title."""
    names_below = any(map(labels.name_in, below))
    if CAPTION.match(cells[0].text):
        return False
    if cells[0].column <= below[0].column and names_below and is_list_of_settings(cells, labels):
        return False
    is_known = any(map(labels.knows, [*cells, *below]))
    if labels.knows(cells[0]) or not _is_prose(cells[0]):
        if cells[0].column > below[0].column:
            return is_known
        if len(cells) > 1 and any(map(labels.knows, cells)):
            return True
    is_data = is_value(below[-1].text) and not names_below
    return len(cells) > 1 and is_data and (is_known or is_value(below[0].text))


def _goes_on(headings: Sequence[Line], line: Line, labels: Labels) -> bool:
    """Whether a row is a further row of headings."""
    cells, above = own_cells(line), {cell.column: cell for each in headings for cell in own_cells(each)}
    measures = [at for at, cell in above.items() if labels.name_in(cell) == MEASURE and at + 1 in above]
    if not cells or not above or any(cell.column in measures for cell in cells):
        return False
    if labels.name_in(cells[0]) not in ("", COMMENT):
        return True
    if all((label := labels.understood(cell)) and label.settings.keys() <= {SCALE} for cell in cells):
        return True  # a row of units
    if cells[0].column == min(above) and any(labels.name_in(cell) for cell in above.values()):
        return False
    if values := [cell for cell in cells if is_value(cell.text)]:  # those of a name that stands over several columns
        return cells[0].column > min(above) and len(values) > 1 and any(cell.column not in above for cell in values)
    return any(labels.knows(cell) or "=" in cell.text for cell in cells)
