"""The top of a report: the answer in a sentence, a few numbers beside it, and the warnings."""

from collections.abc import Iterator
from typing import NamedTuple

from simrel.estimation.intervals import WARNINGS, Estimate
from simrel.measures import Row
from simrel.model.base import WARNING
from simrel.model.structure import Structure
from simrel.model.system import System
from validation.reporting.findings import Findings, has_capacity
from validation.reporting.wording import Stated, number, percent, percent_kept, scaled, stated

#: An interval of the loss that is wider than this, relatively, gets a warning.
_ROUGH = 0.25
#: A loss below this is easier to read than its nines are.
_SMALL = 0.001


class Tile(NamedTuple):
    """A number that stands by itself."""

    stated: Stated
    meaning: str


def sentence(found: Findings) -> str:
    """The answer."""
    loss, produces = found.answer.loss, has_capacity(found.model)
    when = f"Over its first {first(found)}" if found.answer.row.time else "In the long run"
    kept = percent_kept(loss).value
    does = f"the plant delivers {kept} of the demand" if produces else f"the system is available {kept} of the time"
    if loss.value == 0:
        return f"{when} {does}{'' if loss.high == 0 else ', as far as the simulation could see'}."
    if not (lost := lost_time(found, loss)):
        return f"{when} {does}." if produces else f"{when} {does}, and down for {percent(loss).value} of it."
    a_year = "" if found.answer.row.time else " a year"
    cost = f"loses {lost.value} of production" if produces else f"is down for {lost.value}"
    return f"{when} {does}, and {cost}{a_year}."


def first(found: Findings) -> str:
    """The period, as it follows the word "first"."""
    return found.clock.span(found.spread.period).removeprefix("a ")


def period_word(found: Findings) -> str:
    """What to call the period."""
    return "year" if first(found) == "year" else "period"


def lost_time(found: Findings, loss: Estimate) -> Stated | None:
    """A share of the answer's span as a time: of the period, or of a year if the model has years."""
    span = found.answer.row.time or found.clock.year
    return found.clock.stated(scaled(loss, span), "days") if span and found.clock.unit.strip() else None


def certainty(found: Findings) -> str:
    """How sure the answer is."""
    loss, why = found.answer.loss, f" {found.answer.why_not_long_run}".rstrip()
    if loss.low == loss.high:
        return f"This is exact for the model, so it has no interval; it is as good as the inputs are.{why}"
    kept, lost = percent_kept(loss), lost_time(found, loss)
    cost = f"a loss of {(lost or percent(loss)).interval}{' a year' * bool(lost and not why)}"
    ends = ", or ".join(filter(None, [kept.interval, cost]))
    return f"The {100 * found.settings.confidence:g}% interval is {ends}. It does not allow for wrong inputs.{why}"


def tiles(found: Findings) -> Iterator[Tile]:
    """The numbers that people ask for next."""
    answer, clock, produces = found.answer, found.clock, has_capacity(found.model)
    excused = isinstance(found.model, System) and Structure(found.model).excuses_planned_outages
    stop = "unplanned " * excused + ("complete stop" if produces else "outage")
    yield Tile(percent_kept(answer.loss), "production, as a share of the demand" if produces else "availability")
    if lost := lost_time(found, answer.loss):
        when = f"in the first {first(found)}" if answer.row.time else "a year"
        yield Tile(lost, f"of full production lost {when}" if produces else f"of downtime {when}")
    if not produces and 0 < answer.loss.value < _SMALL:
        yield Tile(stated(answer.loss), "unavailability")
    if produces and (down := answer.rows.get(Row("unavailability"))):
        yield Tile(percent_kept(down), "availability: the time in which it runs at all")
    if (rocof := answer.rows.get(Row("rocof"))) and rocof.value > 0:
        yield _how_often(found, rocof, f"{stop}s" if produces else "failures of the system")
    if survival := answer.rows.get(Row("reliability", answer.row.time)):
        yield Tile(percent_kept(survival.complement()), f"chance of no {stop} in the first {first(found)}")
    if (count := answer.rows.get(Row("expected_failures", answer.row.time))) and count.value > 1:
        yield Tile(stated(count), f"{stop}s in the first {first(found)}, on average")
    if (mttf := answer.rows.get(Row("mttf"))) and 0 < mttf.value < float("inf"):
        yield Tile(clock.stated(mttf), f"until its first {stop}, on average")


def _how_often(found: Findings, rocof: Estimate, what: str) -> Tile:
    if (year := found.clock.year) and rocof.value * year >= 1:
        return Tile(stated(scaled(rocof, year), digits=2), f"{what} a year")
    between = Estimate(1 / rocof.value, 1 / rocof.high, 1 / rocof.low if rocof.low > 0 else float("inf"))
    return Tile(found.clock.stated(between), f"between {what}, on average")


def warnings(found: Findings, shown: list[Row]) -> Iterator[str]:
    """What a reader must know before relying on the numbers that are `shown`."""
    yield from (f"The model may hold a mistake: {note.removeprefix(WARNING)}" for note in found.model.warnings())
    loss = found.answer.loss
    if loss.value == 0 < loss.high:
        yield f"The simulation saw no loss. That shows only that the loss is below {number(100 * loss.high, 2)}%."
    elif loss.high - loss.low > 2 * _ROUGH * loss.value:
        yield "The answer is rough, since the simulation saw few losses. Go by its interval, or raise --max-events."
    doubts = dict.fromkeys(each.columns()["note"] for row in shown if (each := found.answer.rows[row]).note in WARNINGS)
    if doubts:
        yield f"Some intervals may be too narrow, so treat those numbers as rough: {'; '.join(list(doubts)[:3])}."
