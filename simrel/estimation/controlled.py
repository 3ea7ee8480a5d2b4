"""Experiments that run a twin beside the model, for as long as that is the quicker way to their goal.

Every replication of the model counts as it would without a twin, so a twin that proves poor costs only its own runs.
It is solved only once it has proved good. Each row then takes the narrower of its two intervals.
"""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping
from copy import copy
from functools import partial
from typing import Any, Self

from simrel.estimation.experiment import Design, Experiment, Outcome
from simrel.estimation.intervals import CERTAIN, UNSETTLED, Estimate
from simrel.estimation.long_run import LongRun
from simrel.estimation.tally import Sample
from simrel.estimation.transient import Transient
from simrel.estimation.twins import Known, Pairs, Twin
from simrel.forecast import Forecast
from simrel.measures import COMPLEMENTS, Row

#: A twin is worth running if it reaches a precision this many times as quickly.
_WORTHWHILE = 1.25
#: A twin is judged on no fewer pairs than this. On n pairs, its speed-up is doubted by a factor of 1 + `_DOUBT` / n.
_FEWEST_PAIRS, _DOUBT = 8, 16
#: An unproved twin may take this share of the events that are planned, or else this long at the engine's usual pace.
_TRIAL_SHARE, _TRIAL_SECONDS = 0.1, 0.03
#: The share of the precision that the error of a twin's exact value may take.
_SOLVERS_SHARE = 0.03


class Controlled(Experiment):
    """Until it is offered twins, it is the plain experiment."""

    pairs: Pairs | None = None
    known: Mapping[Row, Known] = {}
    """The twin's exact values, once it has proved good."""
    twin_spent = 0.0

    def offer(self, twins: Iterator[Twin], rows: list[Row]) -> None:
        """Try some twins for some rows, the closest first. The next is taken only if one is good but is not solved."""
        self._twins, self._candidates = twins, [row for row in self.open_rows if row in rows]
        self._pair_with(next(twins, None) if self._candidates else None)

    def _pair_with(self, twin: Twin | None) -> None:
        self.pairs = twin and Pairs(twin, self._fresh(self.forecast), self._fresh(twin.forecast))
        self._promises: dict[Row, float] = {}

    def _fresh(self, forecast: Forecast | None) -> Self:
        """An experiment like this, with no twin and no results."""
        fresh = copy(self)
        fresh.pairs, fresh.forecast = None, forecast
        fresh.begin(self.design)
        return fresh

    def begin(self, design: Design) -> None:
        super().begin(design)
        self.twin_spent = 0.0
        self._controlled: dict[tuple[Row, float], Estimate | None] = {}
        if self.pairs:
            self._pair_with(self.pairs.twin)

    def wanted(self) -> int:
        """The twin's events count towards the cap."""
        done, wanted = self.replications, super().wanted()
        if not self.twin_spent or self.goal.replications or self.stopped:
            return wanted
        wanted, cost = max(wanted, done + self._pairs_to_finish()), self.cost
        if self.pairs and self._pairs_wanted(wanted):
            cost += self.pairs.theirs.cost if self.pairs.count else cost
        left = int((self.goal.cap - self.spent - self.twin_spent) / cost)
        return min(wanted, max(done + left * (left > 0.02 * done), self.very_least))

    def tasks(self, wanted: int) -> tuple[Callable[..., Outcome], Iterable[tuple[Any, ...]]]:
        if not self.pairs or not (more := self._pairs_wanted(wanted)):
            return super().tasks(wanted)
        both = partial(self.pairs.twin.runner.run, self.design)
        return both, self.next_round(min(wanted, self.replications + more))

    def _pairs_wanted(self, wanted: int) -> int:
        """In the next round, which at most doubles them."""
        return self._pairs_to_finish() or self._pairs_on_trial(wanted)

    def _pairs_to_finish(self) -> int:
        """For the rows that the twin is known to serve well."""
        if not self.pairs or not (served := [row for row in self.known if self._serves(row)]):
            return 0
        count = self.pairs.count
        if self.goal.replications or count < self.usual_least:
            return count if self.goal.replications else min(count, self.usual_least - count)
        excess = max(map(self._width, served)) / self.goal.precision
        return math.ceil(count * min(1.05 * excess * excess - 1, 1)) if excess > 1 else 0

    def _serves(self, row: Row) -> bool:
        """By the standard errors; with enough pairs, also by the intervals, which have room for rare events."""
        assert self.pairs
        if self._promises.get(row, 0.0) < _WORTHWHILE or not (controlled := self.controlled(row, self.goal.tail)):
            return False
        if self.pairs.count < self.usual_least:
            return True
        plain = self.pairs.ours.ratio(row, self.goal.tail)
        return self.pairs.speed_up(plain.high - plain.low, controlled.high - controlled.low) >= _WORTHWHILE

    def _pairs_on_trial(self, wanted: int) -> int:
        """For the rows on which the twin is still in doubt. One large difference must not end a good twin's run."""
        assert self.pairs
        if (count := self.pairs.count) < _FEWEST_PAIRS:
            return _FEWEST_PAIRS - count
        if self.known and not any(self._may_serve(row) and self._is_unfinished(row) for row in self.known):
            return 0
        allowed = max(_TRIAL_SHARE * wanted * self.cost, _TRIAL_SECONDS * self.design.engine.pace)
        more = int((allowed - self.pairs.theirs.spent) / self.pairs.theirs.cost)
        return min(more, count) if more > count / 8 else 0

    def _may_serve(self, row: Row) -> bool:
        return self._promises.get(row, math.inf) * self._doubt >= _WORTHWHILE

    def _is_unfinished(self, row: Row) -> bool:
        return bool(self.goal.replications) or self._width(row) > self.goal.precision

    @property
    def _doubt(self) -> float:
        assert self.pairs
        return 1 + _DOUBT / self.pairs.count

    def add(self, outcome: Outcome) -> None:
        super().add(outcome)
        if outcome.twin is None or not self.pairs:
            return
        self._controlled.clear()
        if outcome.twin.cut:
            self.pairs = None
            return
        before = self.pairs.theirs.spent
        self.pairs.add(outcome, outcome.twin)
        self.twin_spent += self.pairs.theirs.spent - before
        self.events += outcome.twin.events

    def review(self) -> None:
        """Drop a twin that is clearly poor, and solve one that is clearly good."""
        super().review()
        if not (pairs := self.pairs) or pairs.count < _FEWEST_PAIRS:
            return
        promises = {row: pairs.promise(row) for row in self.known or self._candidates}
        self._promises = {row: promise for row, promise in promises.items() if promise is not None}
        if self.known or not self._promises:
            return
        if good := [row for row, promise in self._promises.items() if promise >= _WORTHWHILE * self._doubt]:
            known = pairs.twin.solve(self._candidates, _SOLVERS_SHARE * min(map(self._precision_of, self._candidates)))
            if any(row in known for row in good):
                self.known = known
            else:
                self._pair_with(next(self._twins, None))
        elif not any(map(self._may_serve, self._promises)):
            self.pairs = None

    def _precision_of(self, row: Row) -> float:
        """The precision that is wanted of the ratio behind a row."""
        ratio = self.sample(row).ratio
        is_behind = row.kind in COMPLEMENTS and not self.goal.of_complement and 0 < ratio < 1
        return self.goal.precision * ((1 - ratio) / ratio if is_behind else 1)

    def controlled(self, row: Row, tail: float) -> Estimate | None:
        """The ratio behind a row by way of the twin, if that can be trusted."""
        if not self.pairs or row not in self.known:
            return None
        if (row, tail) not in self._controlled:
            self._controlled[row, tail] = self.pairs.estimate(row, self.known[row], tail)
        return self._controlled[row, tail]

    def ratio(self, row: Row, tail: float) -> Estimate:
        plain, controlled = super().ratio(row, tail), self.controlled(row, tail)
        if controlled is None or plain.note in (CERTAIN, UNSETTLED):
            return plain
        return controlled if controlled.high - controlled.low < plain.high - plain.low else plain

    def twin_behind(self, row: Row, tail: float) -> Twin | None:
        """The twin by way of which a row is estimated, if it is."""
        return self.pairs.twin if self.pairs and self.ratio(row, tail) is self.controlled(row, tail) else None


class ControlledTransient(Controlled, Transient):
    """A mean over a window has no exact value to go with it."""

    def offer(self, twins: Iterator[Twin], rows: list[Row]) -> None:
        super().offer(twins, [row for row in rows if row not in self.windows])


class ControlledLongRun(Controlled, LongRun):
    """What is left of the start must be small beside the narrower interval too."""

    def _statistics(self, check: int) -> list[Sample]:
        """A drift in the difference shows long before one in the model's own runs does.

        The first two replications are not tested if more will follow. Their counts are often equal by chance, which
        looks like a sure drift, and a horizon that is lengthened for nothing lets the twin fall out of step.
        """
        if self.pairs and self.replications <= 2 < (self.goal.replications or math.inf):
            return []
        own = super()._statistics(check)
        if not self.pairs or not self.known or self.pairs.count < _FEWEST_PAIRS or check > 1:
            return own
        assert isinstance(self.pairs.ours, LongRun) and isinstance(self.pairs.theirs, LongRun)
        both = zip(self.pairs.ours._statistics(check), self.pairs.theirs._statistics(check), strict=True)
        return own + [ours._replace(top=ours.top - theirs.top) for ours, theirs in both]

    def controlled(self, row: Row, tail: float) -> Estimate | None:
        found = super().controlled(row, tail)
        return None if found is None or self._doubt_about(found) else found
