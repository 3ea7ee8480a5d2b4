"""How wide a screen a table needs. A page has no scripts with which to find that out."""

from collections.abc import Sequence

#: Widths of screen, in rem. Every phone has the first, and a page is never as wide as the last.
SCREENS = (22, 34, 46, 60, 76, 999)
#: In rem: a letter of a table, the gap between two columns, and the margins of the page.
_LETTER, _GAP, _MARGINS = 0.54, 0.9, 2.0
_LONGEST_IN_ONE_LINE = 22


def is_prose(cell: str) -> bool:
    """Whether a cell may be wrapped. An interval stays on one line."""
    return len(cell) > _LONGEST_IN_ONE_LINE and sum(map(str.isalpha, cell)) > len(cell) / 3


def screen_needed(rows: Sequence[Sequence[str]]) -> int:
    """The narrowest of the `SCREENS` that has room for these rows, the first of which has the headings."""
    width = _MARGINS
    for heading, *cells in zip(*rows, strict=True):
        unbroken = [
            *heading.split(),
            *(word for cell in cells for word in (cell.split() if is_prose(cell) else [cell])),
        ]
        width += _GAP + _LETTER * max([*map(len, unbroken), _LONGEST_IN_ONE_LINE * any(map(is_prose, cells))])
    return next((screen for screen in SCREENS if width <= screen), SCREENS[-1])
