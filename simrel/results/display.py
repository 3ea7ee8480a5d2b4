"""Tables for people, as text or as HTML."""

import math
import sys
import unicodedata
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from html import escape
from typing import Any

import numpy as np

from simrel.measures import COMPLEMENTS, Row
from simrel.model.units import HOURS, hours_in
from simrel.results.ranking import label_of, shown_order
from simrel.results.record import SPANS, Record, is_exact, rows_of
from simrel.support.digits import estimate_text, exact_text

_A_YEAR = {unit: int(HOURS["year"] / HOURS[unit]) for unit in ("second", "minute", "hour", "day")}


@dataclass(frozen=True)
class Sheet:
    """A titled table of text, with notes below."""

    title: str
    header: Sequence[str]
    lines: Sequence[Sequence[str]]
    notes: Sequence[str] = ()

    def columns(self) -> list[tuple[str, ...]]:
        """The columns that have something in them, each with its heading first."""
        return [column for column in zip(self.header, *self.lines, strict=True) if any(column[1:])]

    def rows(self) -> list[tuple[str, ...]]:
        """The header, then each line, without the empty columns."""
        return list(zip(*self.columns(), strict=True)) or [()]

    def text(self) -> str:
        """As plain text. No cell is ever cut or folded."""
        columns = [_padded([printable(cell) for cell in column]) for column in self.columns()]
        lines = ["  ".join(line) for line in zip(*columns, strict=True)]
        lines[1:1] = [_rule_under(heading) for heading in lines[:1]]
        parts = [printable(self.title), *(lines or [""]), *map(printable, self.notes)]
        return "\n".join(part.rstrip() for part in parts)

    def html(self) -> str:
        """As HTML, for notebooks."""
        header, *lines = self.rows()
        rows = [_html_row("th", header), *(_html_row("td", line) for line in lines)]
        notes = "".join(f"<p>{escape(note)}</p>" for note in self.notes)
        return f"<p><b>{escape(self.title)}</b></p><table>{''.join(rows)}</table>{notes}"


def _padded(cells: list[str]) -> list[str]:
    """Cells made as wide as the widest, as a terminal shows them. A `rich` table takes half a millisecond a line."""
    from rich.cells import cell_len

    widths = list(map(cell_len, cells))
    widest = max(widths)
    return [cell + " " * (widest - width) for cell, width in zip(cells, widths, strict=True)]


def _rule_under(heading: str) -> str:
    """In a character that standard output can show."""
    from rich.cells import cell_len

    try:
        "─".encode(getattr(sys.stdout, "encoding", None) or "utf-8")
    except (UnicodeError, LookupError):
        return "-" * cell_len(heading)
    return "─" * cell_len(heading)


def _html_row(tag: str, cells: Iterable[str]) -> str:
    return "<tr>" + "".join(f'<{tag} style="text-align:left">{escape(cell)}</{tag}>' for cell in cells) + "</tr>"


def printable(text: str) -> str:
    """Text with any control characters spelt out, so that it cannot steer a terminal."""
    if text.isprintable():
        return text
    return "".join(repr(c)[1:-1] if unicodedata.category(c) in ("Cc", "Cs") else c for c in text)


def time_text(time: float | None) -> str:
    """The time of a row."""
    return "long run" if time is None else f"{time:.10g}"


def time_heading(unit: str) -> str:
    """The heading of a column, or an axis, of times."""
    return f"time ({unit})" if unit else "time"


def downtime_notes(result: Record) -> list[str]:
    """The long-run unavailability as downtime a year, if the model's time is real time."""
    rows = rows_of(result.table)
    measure = next((name for name in ("unavailability", "availability") if Row(name) in rows), None)
    if measure is None or not hours_in(result.time_unit):
        return []
    bounds = result.interval(measure) if "low" in result.table else ()
    shares = [result.value(measure), *(bounds if len(set(bounds)) > 1 else ())]
    value, *ends = shares if measure == "unavailability" else [1 - share for share in shares]
    name, size = next(
        ((n, s) for n, s in reversed(_A_YEAR.items()) if max([value, *ends]) * s >= 2), ("second", _A_YEAR["second"])
    )
    if not ends:
        return [f"Downtime: {value * size:.4g} {name}s a year."] if value or measure == "unavailability" else []
    middle, interval = estimate_text(value * size, min(ends) * size, max(ends) * size)
    return [f"Downtime: {middle} {name}s a year ({interval})."]


def horizon_notes(result: Record) -> list[str]:
    """How long the long-run replications were."""
    if not set(SPANS) <= set(result.details):
        return []
    horizon, warm_up = (
        " to ".join(dict.fromkeys(f"{pick(np.ravel(result.details[name])):,.6g}" for pick in (min, max)))
        for name in SPANS
    )
    unit = f" {result.time_unit}".rstrip()
    return [f"Each long-run replication has a horizon of {horizon}{unit}, with a warm-up of {warm_up}{unit}."]


def run_text(result: Record) -> str:
    """How a result came about."""
    if result.seed is None:
        how = "solved" if "error" in result.table else "exact"
        return "evaluated with no simulation" if result.is_evaluated else f"{how}, by {result.method}"
    how = "evaluated" if result.is_evaluated else f"simulated ({result.method})"
    return f"{how}, seed {result.seed}, {result.events:,} events, {result.seconds:.1f} s"


def key_text(value: object) -> str:
    """A design's name, or a parameter's value."""
    return exact_text(value, 7) if isinstance(value, float) else str(value)


#: Columns of estimates, each with its ends in `NAME_low` and `NAME_high`, and their headings.
_PAIRS = {"reference": "other engine", "difference": "difference"}


def _cells(row: Row, record: Mapping[str, Any], result: Record) -> dict[str, str]:
    """One line of a result, by heading."""

    def known(column: str) -> bool:
        return not math.isnan(record.get(column, math.nan))

    level = f"{100 * (result.confidence or 0):g}% interval"
    cells = {"measure": row.measure, "label": label_of(result.model, row)}
    cells[time_heading(result.time_unit)] = time_text(row.time)
    cells["exact"] = exact_text(record["exact"], 7) if known("exact") else ""
    name, error = _value_heading(result), f"±{record['error']:.1e}" if known("error") else ""
    cells["its error"] = error if "low" in record else ""
    if is_exact(record):
        cells[name], cells[level] = exact_text(record["value"]), ""
    else:
        cells[name], cells[level] = estimate_text(record["value"], record["low"], record["high"])
    cells["estimated error"] = "" if "low" in record else error
    for column, heading in _PAIRS.items():
        ends = (record[column], record[f"{column}_low"], record[f"{column}_high"]) if known(f"{column}_low") else None
        its_level = f"its {level}" + " " * (column == "difference")  # the two headings must differ
        cells[heading], cells[its_level] = estimate_text(*ends) if ends else ("", "")
    cells["exponential twin"] = exact_text(record["twin"], 5) if known("twin") else ""
    cells["window"] = f"{record['window']:.3g}" if known("window") else ""
    cells["method"] = record["method"] if result.is_evaluated else ""
    return cells | {column: record.get(column, "") for column in ("verdict", "standing", "note")}


def _value_heading(result: Record) -> str:
    return "estimate" if "low" in result.table and not result.is_evaluated else "value"


def _spell_out_ones(result: Record, records: list[dict[str, Any]], cells: list[dict[str, str]]) -> None:
    """A probability can be too near 1 for floating point. Its complement, if the table has it, tells how near."""
    places = [
        (*(record[key] for key in result.keys), row) for record, row in zip(records, rows_of(result.table), strict=True)
    ]
    by_place = dict(zip(places, records, strict=True))
    for (*keys, row), record, own in zip(places, records, cells, strict=True):
        complement = by_place.get((*keys, Row(f"un{row.measure}", row.time)), {})
        for column, heading in (("value", _value_heading(result)), ("exact", "exact")):
            if record.get(column) == 1 and row.kind in COMPLEMENTS and row.time != 0:
                if gap := complement.get(column):
                    own[heading] = f"1 - {gap:.3g}"
                elif gap is None and (column == "exact" or is_exact(record)):
                    own[heading] = "1 (to 16 digits)"


def result_sheet(result: Record) -> Sheet:
    """A result as a table, with its shares sorted."""
    records = result.table.to_dict("records")
    cells = [_cells(row, record, result) for row, record in zip(rows_of(result.table), records, strict=True)]
    _spell_out_ones(result, records, cells)
    lines = [[*(key_text(records[n][key]) for key in result.keys), *cells[n].values()] for n in shown_order(result)]
    title = f"{result.name}: {run_text(result)}" if result.name else run_text(result)
    notes = [*([] if result.keys else downtime_notes(result)), *horizon_notes(result), *result.notes]
    return Sheet(title, [*result.keys, *(cells[0] if cells else ())], lines, notes)
