"""One kind of replication, repeated until a count, a precision or a cap is reached."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from simrel.errors import LimitReached
from simrel.estimation.intervals import CERTAIN, FEW, SPARSE, Estimate, estimate
from simrel.estimation.quantities import OF_FAILURES, Quantity, parts_of_profit, width_of
from simrel.estimation.tally import Sample, Tally
from simrel.estimation.unseen import Effects, widened
from simrel.forecast import Forecast
from simrel.measures import COMPLEMENTS, Outline, Row
from simrel.runs import Batch, Engine, Reading, Runs, child_seed, most_events_at_once
from simrel.support.arrays import Floats

_BATCH_SECONDS = 0.25
_BATCH_READINGS = 100_000


@dataclass(frozen=True)
class Goal:
    """When to stop."""

    replications: int | None
    precision: float
    tail: float
    cap: float
    """The events after which the precision is given up."""
    limit: float
    """The events past which the experiment is refused."""
    of_complement: bool = False
    """Whether the precision of a probability near 1 is taken on its complement."""
    remedies: str = ""
    """What the user could do about a cap or a limit."""


class Plan(NamedTuple):
    """What every kind of experiment is given."""

    goal: Goal
    seed: np.random.SeedSequence
    paired: bool
    forecast: Forecast | None
    """None for a user's own processes, whose laws cannot be seen."""


class Outcome(NamedTuple):
    """A batch, boiled down by the worker that ran it."""

    values: Floats
    replications: int
    events: int
    cut: bool
    twin: "Outcome | None" = None
    """The same batch of a relaxation, if one was run beside the model."""


class Design(ABC):
    """How to run a replication, and what to take from it. This is all that travels to a worker."""

    def __init__(self, engine: Engine, outline: Outline, rows: list[Row]) -> None:
        self.engine, self.outline = engine, outline
        self.rows = list(dict.fromkeys([*rows, *(part for row in rows for part in parts_of_profit(row, outline))]))
        self.readings = 1

    @abstractmethod
    def batch(self, seed: np.random.SeedSequence, first: int, size: int, most_events: int, paired: bool) -> Batch:
        """What to ask of the engine."""

    @abstractmethod
    def quantities(self, readings: Floats) -> list[Quantity]:
        """Those of the rows, in order, then any others. `readings` is by column, time and replication."""

    def run(self, seed: np.random.SeedSequence, first: int, size: int, most_events: int, paired: bool) -> Outcome:
        """Run some replications."""
        return self.outcome(self.engine.run(self.batch(seed, first, size, most_events, paired)))

    def outcome(self, runs: Runs) -> Outcome:
        """Boil some replications down."""
        with np.errstate(invalid="ignore"):
            values = np.concatenate([quantity.stacked() for quantity in self.quantities(runs.readings.T)], axis=1)
        return Outcome(values, len(runs.readings), runs.events, runs.cut)

    def blank_quantities(self) -> list[Quantity]:
        """A quantity of no replications for each ratio, for its shape."""
        return self.quantities(self.batch(np.random.SeedSequence(0), 0, 0, 0, False).blank_readings(self.outline).T)


class Experiment:
    """Plans rounds of batches, each from the results so far, and so whatever the number of workers."""

    name: str
    #: The replications below which an interval's width is not trusted enough to stop on; and the fewest ever run.
    usual_least, very_least = 200, 10

    def __init__(self, design: Design, rows: list[Row], plan: Plan) -> None:
        self.rows, (self.goal, self.root, self.paired, self.forecast) = rows, plan
        self.events = 0
        self.attempts = 0
        self.stopped = False
        self.notes: list[str] = []
        self.begin(design)

    def begin(self, design: Design) -> None:
        """Start, or start again with another design."""
        self.design, self.seed = design, child_seed(self.root, self.attempts)
        self.attempts += 1
        self.blanks = design.blank_quantities()
        self.index = {row: number for number, row in enumerate(design.rows)}
        self.tally = Tally(len(self.blanks))
        self.replications, self.spent = 0, 0.0
        #: By row and tail, for the results as they stand.
        self._ratios: dict[tuple[Row, float], Estimate] = {}

    @property
    def most_events(self) -> int:
        """The limit for one replication."""
        return int(min(self.goal.limit, 2**62))

    @property
    def cost(self) -> float:
        """What a replication takes, in events, counting its start and its readings."""
        return self.spent / self.replications

    def probe(self, until: float, most_events: float) -> tuple[float, int]:
        """How far one trial replication gets, and with how many events. It enters no estimate."""
        batch = Batch(np.array([[until]]), child_seed(self.root, 1000), 0, max(int(most_events), 1))
        runs = self.design.engine.run(batch)
        self.events += runs.events
        reached = float(runs.readings[0, 0, Reading.TIME])
        if runs.cut and reached == 0 and most_events < (enough := 2 * most_events_at_once(self.design.outline)):
            return self.probe(until, enough)  # either time moves on, or the engine finds the loop
        return reached, runs.events

    def require_affordable(self, until: float) -> None:
        """Refuse at once a run that would pass the limit on events."""
        reached, events = self.probe(until, 5000)
        each = events * until / reached if reached else events
        if (needed := each * (self.goal.replications or self.very_least)) > self.goal.limit:
            raise LimitReached(
                f"simulating to time {until:g} would take about {needed:.1e} events, above the limit of "
                f"{self.goal.limit:.1e}. Shorten the run, or {self.goal.remedies}"
            )

    def wanted(self) -> int:
        """How many replications there should be in all, as far as can be told."""
        goal, done = self.goal, self.replications
        if self.stopped:
            return done
        if goal.replications or not done:
            return goal.replications or 2
        affordable = max(int(goal.cap / self.cost), self.very_least)
        if done < self.usual_least:
            return max(min(self.usual_least, affordable), done)
        needed = done
        for row in self.open_rows if affordable > 1.02 * done else ():
            if (excess := self._width(row) / goal.precision) > 1:  # the width falls as 1 / √n
                needed = max(needed, math.ceil(done * min(1.1 * excess * excess, 1e12)))
            if needed >= affordable:
                return affordable
        return needed

    def next_round(self, wanted: int) -> Iterator[tuple[np.random.SeedSequence, int, int, int, bool]]:
        """The arguments of `Design.run` for each batch of the next round."""
        done = self.replications
        end = min(wanted, max(2, (16 if self.goal.replications else 8) * done))
        if end > done:
            fits = _BATCH_SECONDS * self.design.engine.pace / self.cost if done else 1
            batches = math.ceil((end - done) / max(1, min(fits, _BATCH_READINGS // self.design.readings)))
            for number in range(batches):
                first, last = (done + (end - done) * n // batches for n in (number, number + 1))
                yield self.seed, first, last - first, self.most_events, self.paired

    def tasks(self, wanted: int) -> tuple[Callable[..., Outcome], Iterable[tuple[Any, ...]]]:
        """The next round: what the workers are to call, and its arguments for each batch."""
        return self.design.run, self.next_round(wanted)

    def add(self, outcome: Outcome) -> None:
        """Count a batch in."""
        self._ratios.clear()
        self.events += outcome.events
        if outcome.cut:
            self.cut_short()
        self.tally.add(outcome.values)
        self.replications += outcome.replications
        overhead = 12 + 3 * self.design.outline.units + 2 * self.design.readings
        self.spent += outcome.events + outcome.replications * overhead
        if self.goal.replications and self.replications >= 32 and self.cost * self.goal.replications > self.goal.limit:
            raise LimitReached(
                f"{self.goal.replications:,} replications would take about {self.cost * self.goal.replications:.1e} "
                f"events, above the limit of {self.goal.limit:.1e}. Ask for fewer, or raise --max-events"
            )

    def cut_short(self) -> None:
        """React to a replication that reached its limit."""
        raise LimitReached(f"one replication reached the limit of {self.most_events:,} events; --max-events raises it")

    def review(self) -> None:
        """Look at the results after a round."""
        self._ratios.clear()

    def remarks(self) -> list[str]:
        """What the user should know about the result."""
        return self.notes

    def blank(self, row: Row) -> Quantity:
        """The shape and the bounds of the ratio behind a row."""
        return self.blanks[self.index[row]]

    def sample(self, row: Row) -> Sample:
        """The sums behind a row."""
        return self.tally.sample(self.index[row])

    def effects(self, row: Row) -> Effects | None:
        """What the forecast expects the runs to hold, if the row's interval depends on that."""
        return None

    def outages(self, row: Row) -> Effects | None:
        """The outages that the forecast expects within a row's time, each with its share of that time as its shift."""
        return None

    def as_seen(self, row: Row, tail: float) -> Estimate:
        """The ratio behind a row, with the interval that the runs alone would give it."""
        blank, sample = self.blank(row), self.sample(row)
        if math.isinf(sample.ratio):
            return Estimate(math.inf, math.inf, math.inf, "infinite")
        result = estimate(sample, blank.shape, tail, ceiling := self._ceiling(row), blank.floor)
        if result.note == SPARSE and row.kind in OF_FAILURES and not result.value > 0.5 * ceiling:
            result = result._replace(note=FEW)
        for part, worth in parts_of_profit(row, self.design.outline).items():
            if (thin := self.as_seen(part, tail)).note and thin.low < thin.high:
                down, up = sorted([worth * (thin.low - thin.value), worth * (thin.high - thin.value)])
                result = Estimate(result.value, result.low + down, result.high + up, thin.note)
        return result

    def _ceiling(self, row: Row) -> float:
        """The highest intensity is only a guide, so it bounds nothing once an intensity has been seen."""
        return math.inf if row.kind == "rocof" and self.sample(row).occurrences else self.blank(row).ceiling

    def ratio(self, row: Row, tail: float) -> Estimate:
        """The ratio behind a row, with room for what the runs may have missed."""
        if (row, tail) not in self._ratios:
            self._ratios[row, tail] = self._with_room(row, tail)
        return self._ratios[row, tail]

    def _with_room(self, row: Row, tail: float) -> Estimate:
        seen = self.as_seen(row, tail)
        if not math.isfinite(seen.value) or seen.note == CERTAIN or not (effects := self.effects(row)):
            return seen
        floor = self.blank(row).floor
        return widened(seen, self.sample(row).error, effects, tail, (floor, max(self._ceiling(row), seen.high)))

    def estimate(self, row: Row, tail: float) -> Estimate:
        """A row's value and interval."""
        return self.ratio(row, tail).complement() if row.kind in COMPLEMENTS else self.ratio(row, tail)

    @property
    def open_rows(self) -> list[Row]:
        """The rows that more runs could tell more about."""
        certain = () if self.design.outline.has_degraded else ("degraded",)
        return [row for row in self.rows if row.time != 0 and row.kind not in certain]

    def worst(self) -> tuple[Row, float]:
        """The row that is furthest from the precision, and its relative half-width."""
        widths = {row: self._width(row) for row in self.open_rows}
        return max(widths.items(), key=lambda item: item[1], default=(self.rows[0], 0.0))

    def _width(self, row: Row) -> float:
        usual = self.goal.of_complement
        return width_of(row, (self.ratio if usual else self.estimate)(row, self.goal.tail), usual=usual)
