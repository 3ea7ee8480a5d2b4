"""What the page says of how much one period differs from the next."""

from typing import NamedTuple

from simrel.estimation.intervals import Estimate
from validation.reporting.findings import Findings, has_capacity
from validation.reporting.periods import Periods
from validation.reporting.summary import period_word
from validation.reporting.wording import Stated, percent, percent_kept, scaled, stated

#: PN is what N periods in 100 reach or beat, as in oil and gas. So P90 is the bad case.
_MARKED = {10: "good", 50: "typical", 90: "bad"}


class Column(NamedTuple):
    """One period in twenty. Its height is in percent of the chart's."""

    height: float
    mark: str
    text: str


class Line(NamedTuple):
    """A good, a typical or a bad period."""

    name: str
    meaning: str
    kept: Stated
    lost: Stated


class Chart(NamedTuple):
    """Periods from the best to the worst, and a table of three of them."""

    title: str
    columns: list[Column]
    lines: list[Line]


class Section:
    """A sentence, a chart for the later periods and for the first, and a remark."""

    def __init__(self, found: Findings) -> None:
        self.found, self.spread, self.produces = found, found.spread, has_capacity(found.model)
        self.word = period_word(found)
        self.sets = [each for each in (self.spread.later, self.spread.first) if each]
        self.worst = max((each.losses[95].value for each in self.sets), default=0.0)
        self.unit, factor = found.clock.unit_for(self.worst * self.spread.period, "days")
        self.scale = factor * self.spread.period

    def _lost(self, share: Estimate) -> Stated:
        """Later periods have no interval to say how many digits are known, so all get only two."""
        return stated(scaled(share, self.scale), f" {self.unit}", digits=2)

    @property
    def lead(self) -> str:
        """The spread in a sentence."""
        if not self.sets:
            return f"The spread could not be simulated: {self.spread.refusal}."
        losses, loses = self.sets[0].losses, "loses" if self.produces else "is down for"
        word = self.word if self.spread.later or not self._is_special else f"first {self.word}"
        if self.worst == 0:
            return self._seldom(word)
        if losses[90].value == 0:
            return f"At least 9 {word}s in 10 lose nothing, but 1 in 20 {loses} {self._lost(losses[95]).value} or more."
        typical = f"{loses} {self._lost(losses[50]).value}" if losses[50].value else "loses nothing"
        return f"A typical {word} {typical}, and 1 in 10 {loses} {self._lost(losses[90]).value} or more."

    @property
    def _is_special(self) -> bool:
        """Whether the first period cannot stand for the others."""
        return self.spread.is_unusual or bool(self.found.answer.row.time)

    def _seldom(self, word: str) -> str:
        """For a model that loses nothing in nineteen periods out of twenty."""
        first, chance = self.sets[-1], self.spread.chance_of_any
        if not (chance and chance.value):
            return f"Nothing was lost in any of {first.runs:,} simulated {word}s, so P10, P50 and P90 are all 100%."
        return (
            f"Most {word}s lose nothing, so P10, P50 and P90 are all 100%. The whole loss falls in a few: "
            f"the chance that the first {self.word} loses anything is {percent(chance, 2)}."
        )

    @property
    def remark(self) -> str:
        """How the first period differs from the long run, if it does."""
        if not (self.spread.is_unusual and (first := self.spread.first)):
            return ""
        usual = self.found.answer.loss
        own, other = (self.found.clock.stated(scaled(x, self.spread.period), "days", 2) for x in (first.mean, usual))
        fares = "better" if first.mean.value < usual.value else "worse"
        return (
            f"The first {self.word} from the model's start is {fares} than later ones: "
            f"on average it loses {own.value}, against {other.value} in the long run."
        )

    @property
    def charts(self) -> list[Chart]:
        """None if nearly all periods lose nothing. They share one scale."""
        return [self._chart(each) for each in self.sets if each.losses[95].value > 0]

    def _chart(self, periods: Periods) -> Chart:
        word, losses = self.word, periods.losses
        which = f"a later {word}" if periods is self.spread.later else f"the first {word}"
        what = "Production lost" if self.produces else "Downtime"
        columns = [
            Column(100 * loss.value / self.worst, f"P{n}" * (n in _MARKED), self._lost(loss).value.split()[0])
            for n, loss in losses.items()
        ]
        lines = [
            Line(
                f"P{n}: a {name} {word}",
                f"{n}% do at least this well",
                percent_kept(losses[n], 2),
                self._lost(losses[n]),
            )
            for n, name in _MARKED.items()
        ]
        return Chart(f"{what} in {which}, in {self.unit}", columns, lines)
