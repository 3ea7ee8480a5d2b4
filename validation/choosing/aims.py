"""What a search aims at: a measure to make best, and perhaps a bound on another."""

import math
import re
from collections.abc import Iterable, Mapping
from typing import NamedTuple

from analytic.accounts import OPPOSITES
from simrel.errors import CannotAnswer, ModelError, shorten
from simrel.measures import TIMED, Row, outline_of, rows_for
from simrel.model.base import Model
from simrel.model.expressions.evaluation import evaluate, require_names
from simrel.model.expressions.parser import names_in, parse
from simrel.results.result import Result
from simrel.support.digits import exact_text

_MORE_IS_BETTER = (
    "availability",
    "reliability",
    "interval_availability",
    "production",
    "interval_production",
    "mttf",
    "mean_up_time",
    "profit",
    "profit_rate",
)
_BOUND = re.compile(r"\s*(.+?)\s*(>=|<=)\s*(\S.*)")
_SECOND_BOUND = re.compile(r"[<>=]|\b(and|or)\b")


def _signed(result: Result, row: Row, sign: int) -> float:
    """A value times a sign. If only bounded, it counts as its worse bound; if undefined, as the worst."""
    if not math.isnan(value := result.value(*row)):
        return sign * value
    return min(sign * end for end in result.interval(*row)) if "low" in result.table else -math.inf


class Aim(NamedTuple):
    """What to make best, and under which bound. Signs turn both into "more is better"."""

    row: Row
    sign: int
    bound_row: Row | None = None
    bound_sign: int = 0
    bound: float = 0.0

    @property
    def ranked(self) -> tuple[Row, int]:
        """The row and the sign to rank by."""
        opposite = OPPOSITES.get(self.row.measure)
        return (Row(opposite, self.row.time), -self.sign) if opposite else (self.row, self.sign)

    @property
    def rows(self) -> list[Row]:
        return list(dict.fromkeys(row for row in (self.row, self.ranked[0], self.bound_row) if row))

    def merit(self, result: Result) -> float:
        return _signed(result, *self.ranked)

    def slack(self, result: Result) -> float:
        return (
            _signed(result, self.bound_row, self.bound_sign) - self.bound_sign * self.bound if self.bound_row else 0.0
        )

    def rank(self, result: Result) -> tuple[float, float]:
        """Those that keep the bound come first, then those that come nearest to it."""
        return min(self.slack(result), 0), self.merit(result)

    def best(self, results: list[Result]) -> int:
        if not (allowed := [n for n, result in enumerate(results) if self.slack(result) >= 0]):
            nearest = max(map(self.slack, results)) * self.bound_sign + self.bound
            raise CannotAnswer(
                f"no candidate meets the bound on {self.bound_row}; the nearest has {exact_text(nearest, 8)}"
            )
        return max(allowed, key=lambda n: self.merit(results[n]))


def read_aim(
    model: Model, measure: str, time: float | None, goal: str | None, subject_to: str | None, varied: Iterable[str]
) -> Aim:
    """The aim that the arguments of `optimise` describe."""

    def row_of(name: str) -> Row:
        timed = time is not None and Row(name).kind in TIMED
        rows = rows_for(outline_of(model), [name], [time or 0.0] if timed else [], long_run=not timed)
        if len(rows) > 1:
            raise ModelError(f"{name} stands for several measures; name one, such as {rows[0].measure}")
        return rows[0]

    if goal not in (None, "max", "min"):
        raise ModelError(f"goal: must be 'max' or 'min', not {shorten(goal)}")
    aim = Aim(row_of(measure), 1 if goal == "max" or (goal is None and measure in _MORE_IS_BETTER) else -1)
    if subject_to is None:
        return aim
    if not (match := _BOUND.fullmatch(subject_to)):
        raise ModelError(f"subject_to: expected a bound such as 'availability >= 0.99', not {shorten(subject_to)}")
    try:
        bound = _read_bound(match[3], model.parameters, varied)
    except ModelError as error:
        raise ModelError(f"subject_to: {error}") from None
    return aim._replace(bound_row=row_of(match[1]), bound_sign=1 if match[2] == ">=" else -1, bound=bound)


def _read_bound(text: str, parameters: Mapping[str, float], varied: Iterable[str]) -> float:
    if _SECOND_BOUND.search(text):
        raise ModelError(f"expected one bound, with a number or a formula on its right, not {shorten(text)}")
    require_names(tree := parse(text), parameters, "parameter")
    if moving := sorted(names_in(tree).intersection(varied)):
        raise ModelError(f"the bound must be the same for every candidate, but {moving[0]} is varied")
    if math.isnan(bound := evaluate(tree, parameters)):
        raise ModelError(f"{shorten(text)} is not a finite number")
    return bound
