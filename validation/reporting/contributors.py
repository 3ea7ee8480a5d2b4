"""What causes the loss: by item, and by stage."""

from collections.abc import Mapping, Sequence
from typing import NamedTuple

from simrel.estimation.intervals import Estimate
from simrel.measures import OTHERS, Row
from simrel.model.system import System
from simrel.results.ranking import label_of
from simrel.support.digits import counted
from validation.reporting.findings import Findings, has_capacity
from validation.reporting.layout import Stage
from validation.reporting.wording import listed, number, percent

MOST_BARS, _MOST_STAGES = 10, 5
#: A smaller share than this gets no bar of its own, and no digits.
_SLIGHT = 0.001
_NO_ITEM = ("too little capacity", "even with every item working")


class Bar(NamedTuple):
    """A line of a chart. The `lengths` of its value and of its interval's ends are in percent of the chart's width."""

    name: str
    label: str
    share: str
    interval: str
    time: str
    lengths: tuple[float, ...]
    is_rest: bool


def cause_text(found: Findings, row: Row) -> tuple[str, str]:
    """The name of a cause, and its label."""
    model = found.model
    if isinstance(model, System) and row.subject in model.groups:
        count = model.groups[row.subject].count
        return row.subject, ", ".join(filter(None, [label_of(model, row), counted(count, "unit") * (count > 1)]))
    return _NO_ITEM if has_capacity(model) else ("other causes", "even with every item working")


def by_item(found: Findings) -> list[Bar]:
    """The largest causes, then the rest together."""
    causes = [(*cause_text(found, row), share) for row, share in found.answer.shares.items()]
    return _bars(found, causes, "item", MOST_BARS)


def by_stage(found: Findings, stages: Sequence[Stage]) -> list[Bar]:
    """The same for the stages, if that says anything new. A sum of estimates is shown with no interval."""
    shared = sorted((stage for stage in stages if stage.share), key=lambda stage: -(stage.share or 0))
    if len(shared) < 2 or all(len(stage.block.groups()) == 1 for stage in shared):
        return []
    causes = [(stage.title, stage.label, _point(stage.share or 0)) for stage in shared]
    if others := found.answer.shares.get(row := Row(f"loss_share:{OTHERS}")):
        causes.append((*cause_text(found, row), _point(others.value)))
    if (outside := 1 - sum(share.value for *_, share in causes)) > 5e-4:
        causes.append(("Not in any stage", "", _point(outside)))
    return _bars(found, sorted(causes, key=lambda cause: -cause[2].value), "stage", _MOST_STAGES)


def _point(value: float) -> Estimate:
    return Estimate(value, value, value)


def _bars(found: Findings, causes: list[tuple[str, str, Estimate]], thing: str, most: int) -> list[Bar]:
    causes = [cause for cause in causes if cause[2].value > 0]
    top = causes[:1] + [cause for cause in causes[1:most] if cause[2].value >= _SLIGHT]
    top = causes if len(causes) <= len(top) + 1 else top
    rest = causes[len(top) :]
    together = [(counted(len(rest), f"other {thing}"), "together", _point(sum(c[2].value for c in rest)))] * bool(rest)
    drawn = top + [each for each in together if each[2].value <= 2 * top[0][2].value]  # or it would dwarf the others
    longest = max((min(share.high, 1.0) for *_, share in drawn), default=1.0)
    bars = []
    for place, (name, label, share) in enumerate(top + together):
        ends = (share.value,) if share.low == share.high else share[:3]
        lengths = tuple(round(100 * min(max(end / longest, 0), 1), 2) for end in ends if place < len(drawn))
        bars.append(Bar(name, label, *share_text(share), _a_year(found, share.value), lengths, place == len(top)))
    return bars


def _a_year(found: Findings, share: float) -> str:
    """A share of the loss as a time, in the unit of the answer."""
    if not (year := found.clock.year):
        return ""
    whole = found.answer.loss.value * year
    unit, factor = found.clock.unit_for(whole, "days")
    amount = number(max(share, _SLIGHT) * whole * factor, 2)
    return f"{'<' * (share < _SLIGHT)}{amount} {unit.removesuffix('s') if amount == '1' else unit}"


def share_text(share: Estimate) -> tuple[str, str]:
    """A share and its interval, to the nearest percent or tenth of one."""
    if share.high < _SLIGHT:
        return "<0.1%", ""
    return percent(share, 1 if share.value < 0.01 else 2)


def lead(found: Findings, items: Sequence[Bar], stages: Sequence[Bar]) -> str:
    """The main causes in a sentence."""
    if not items:
        return ""
    what = "the lost production" if has_capacity(found.model) else "the downtime"
    if len(items) == 1:
        return f"All of {what} comes from {_named(items[0])}."
    bars = stages or items
    equals = [_named(bar) for bar in bars if bar.share == bars[0].share and not bar.is_rest]
    share, spread = bars[0].share + " each" * (len(equals) > 1), "No cause stands out. " * (not bars[-1].lengths)
    return f"{spread}The largest part of {what}, {share}, comes from {listed(equals, 3)}."


def _named(bar: Bar) -> str:
    return f"{bar.name} ({bar.label})" if bar.label else bar.name


def why_none(found: Findings) -> str:
    """Why there are no contributors."""
    if not isinstance(found.model, System):
        return "The model is a diagram of states, and has no items among which to share the downtime."
    if not found.model.groups:
        return "The model is made of rules alone, and has no items among which to share the loss."
    if found.answer.row.time:
        return "The shares of the loss belong to a steady long run, and this report has none to give."
    if found.answer.loss.high == 0:
        return "Nothing is lost, so there is nothing to share out."
    return "The simulation saw too few losses to say what causes them."


def shares_by_group(found: Findings) -> Mapping[str, float]:
    """The share of each cause, by its name."""
    return {row.subject: share.value for row, share in found.answer.shares.items()}
