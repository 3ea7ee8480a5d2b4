"""A log of outages: `tag`, `failed at` and `back at`."""

from collections import defaultdict
from collections.abc import Sequence
from functools import cached_property
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from simrel.errors import ModelError, Problem, shorten
from simrel.fitting.data.tables import chosen, data_rows
from simrel.fitting.data.times import Dates, Numbers, clock_of
from simrel.model.checks.wording import listing
from simrel.support.sheets.headings import key
from simrel.support.sheets.table import Row, Table

#: What people write for a repair that is still open, beside nothing at all.
_OPEN = ("open", "stillopen", "ongoing", "pending", "down", "stilldown", "inrepair", "inprogress", "tbd", "nat", "na")


class Outage(NamedTuple):
    """A row of the log. A repair that is open ends at infinity."""

    failed: float
    back: float
    row: Row


class Log:
    """The outages of the chosen tags, each tag's in order."""

    def __init__(self, table: Table, tags: Sequence[str], unit: str, order: str | None) -> None:
        self.table, rows = table, data_rows(table)
        cells = [row.cell(name) for row in rows for name in ("failed at", "back at")]
        filled = [cell for cell in cells if key(cell.text) not in _OPEN or cell.fault]
        self.clock: Numbers | Dates = clock_of(table, filled, unit, order)
        self.outages = self._by_tag(chosen(table, rows, tags))
        if len(self.clock.ticks) < sum(not cell.blank for cell in filled):
            table.check()  # outages that are missing or misplaced would give false overlaps
        for tag, outages in self.outages.items():
            self._refuse_overlaps(tag, outages)
        table.check()
        if not any(self.outages.values()):
            raise ModelError("has no failures", table.source)

    def _by_tag(self, rows: list[Row]) -> dict[str, list[Outage]]:
        outages: dict[str, list[Outage]] = {}
        spellings: dict[str, str] = {}
        dateless = []
        for row in rows:
            tag, failed, back = self.table.text(row.cell("tag")), row.cell("failed at"), row.cell("back at")
            own = outages.setdefault(spellings.setdefault(tag.casefold(), tag), [])
            if not tag:
                self.table.refuse(row.cell("tag"), "is empty; every row needs its tag")
            elif failed in self.clock.ticks:
                own.append(Outage(self.clock.ticks[failed], self.clock.ticks.get(back, np.inf), row))
            elif failed.blank and back.blank:
                dateless.append((failed, own))
            else:
                self.table.refuse(failed, "must say when the item failed")
        for cell in (cell for cell, own in dateless if own):
            self.table.refuse(cell, "is empty, as for an item that never failed, but the tag has failures")
        return {tag: sorted(own, key=lambda outage: outage[:2]) for tag, own in outages.items()}

    def _refuse_overlaps(self, tag: str, outages: list[Outage]) -> None:
        for failed, back, row in outages:
            if back < failed:
                cause = f"{self.clock.text(back)} is before the failure, at {self.clock.text(failed)}"
                self.table.refuse(row.cell("back at"), cause)
        for before, (failed, back, row) in pairwise(outages):
            other = f"row {before.row.number}"
            if before.back == np.inf:
                cause = f"the repair is open, but {shorten(tag)} fails again in row {row.number}; say when it was back"
                self.table.refuse(before.row.cell("back at"), cause)
            elif failed < before.back:
                cause = f"overlaps {other}, in which {shorten(tag)} is down until {self.clock.text(before.back)}"
                self.table.refuse(row.cell("failed at"), f"repeats {other}" if before[:2] == (failed, back) else cause)
            elif before[:2] == (failed, back):
                self.table.remark(row, f"repeats {other}, and is counted as a second failure")

    def option(self, name: str, value: object) -> float | None:
        """The time that an option gives, if it does."""
        try:
            return None if value is None else self.clock.given(value)
        except ModelError as error:
            raise ModelError([Problem((name,), str(error))]) from None

    @cached_property
    def step(self) -> float:
        """What the log's times were rounded to, in ticks."""
        ticks = np.array(list(self.clock.ticks.values()))
        for step in self.clock.steps:
            steps = (ticks - ticks[0]) / step
            if np.abs(steps - np.round(steps)).max() < 1e-6 and np.round(steps).any():
                break
        return step

    def lookalikes(self) -> list[str]:
        """A warning for tags that differ only in their spaces and punctuation."""
        alike = defaultdict(list)
        for tag in self.outages:
            alike[key(tag)].append(shorten(tag))
        cause = "are taken for different items; if they are one, spell them alike."
        return [f"the tags {listing(tags)} {cause}" for tags in alike.values() if len(tags) > 1][:5]

    def stray_end(self) -> list[str]:
        """A warning if the last time is far from the rest. One mistyped year would lengthen every running life."""
        cells = sorted(self.clock.ticks, key=self.clock.ticks.__getitem__)
        ticks = [self.clock.ticks[cell] for cell in cells]
        if len(ticks) < 20 or ticks[-1] - ticks[-3] <= ticks[-3] - ticks[0]:
            return []
        cause = f"{self.clock.text(ticks[-1])} is long after the rest of the log. Is it right?"
        return [f"{self.table.place(cells[-1])}: {cause}"]
