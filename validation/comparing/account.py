"""A comparison in sentences: what was compared with what, what came out, and why. Its notes and its page share them."""

import math
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

from simrel.estimation import intervals
from simrel.estimation.quantities import OF_FAILURES
from simrel.measures import Row
from simrel.results.record import Record, rows_of
from simrel.support.digits import estimate_text, exact_text
from validation.comparing.verdicts import AGREE, DISAGREE, INCONCLUSIVE

_MOST_NAMED = 3
_ENGINES = {"simpy": "the SimPy engine", "compiled": "the compiled engine"}
#: The reasons of `verdicts.weigh` that are an interval's terse note, as they read after "because".
_REASONS = {
    intervals.FEW: "too few failures were seen",
    intervals.CENSORED: "too few failures were seen",
    intervals.SPARSE: "too few events were seen",
    intervals.ROUNDED: "the estimate is too near its limit for its digits to test anything",
    intervals.INCOMPLETE: "rarer failures were not seen, and may account for the difference",
    intervals.UNSETTLED: "the simulation reached no steady state",
    intervals.UNEVEN: "the weights of the importance sampling cannot be trusted",
    intervals.UNCHANGED: "the quantity was never seen to change",
}
_EXACT, _ENGINE, _NOTHING = "exact", "engine", "nothing"

TWIN = (
    "The exponential twin is a different model, in which each duration is exponential with the same mean, as a "
    "textbook would assume. It is solved exactly to show how far that assumption would mislead, and enters no verdict."
)
NO_TWIN = "Nor is there one for the exponential twin, the same model with each duration taken to be exponential"
WIDER = (
    "A verdict rests on a wider interval than the one shown, so that chance alone makes any row disagree in fewer than "
    "1 in 100 comparisons."
)


def reason_text(reason: str) -> str:
    """Why a row is inconclusive."""
    return _REASONS.get(reason, reason)


@dataclass(frozen=True)
class Account:
    """Of a result with verdicts. `same_model` says whether the model that was simulated is the one that was solved."""

    result: Record
    same_model: bool

    @cached_property
    def _lines(self) -> list[tuple[Row, dict[str, Any]]]:
        return list(zip(rows_of(self.result.table), self.result.table.to_dict("records"), strict=True))

    @cached_property
    def _bases(self) -> Counter[str]:
        return Counter(_basis(line) for _, line in self._lines)

    def heading(self) -> str:
        """What stands against what, in a few words."""
        exact = "the exact solution" + " of another model" * (not self.same_model and self.result.model is not None)
        if not self._bases[_EXACT]:
            return "One simulation engine against the other" if self._bases[_ENGINE] else "A simulation, unchecked"
        return f"Simulation against {exact}" + ", and one engine against the other" * bool(self._bases[_ENGINE])

    def compared(self) -> list[str]:
        """How the estimates were got, and what each was tested against."""
        names = [_ENGINES.get(name, name) for name in self.result.method.split(" and ")]
        subject, second = ("The model", "a second model") if self.result.model else ("A user's program", "a model")
        solved = f"the exact solution of {'the same model' if self.same_model else second}"
        other = "the other engine's estimate" if names[1:] else "a second simulation, by the other engine"
        against = {
            _EXACT: f"tested against {solved}, found by {self.result.details['exact_method']}",
            _ENGINE: f"tested against {other}, for want of an exact value",
            _NOTHING: "tested against nothing, for want of an exact value or a second simulation",
        }
        total = len(self._lines)
        return [
            f"{subject} was simulated by {' and by '.join(names)}.",
            *(f"{_some(self._bases[basis], total)} {words}." for basis, words in against.items() if self._bases[basis]),
        ]

    def outcome(self) -> list[str]:
        """The counts of the verdicts; and why they make no agreement, if some rows agree and yet the whole does not."""
        counts, total = Counter(line["verdict"] for _, line in self._lines), len(self._lines)
        verbs = {
            AGREE: ("agrees", "agree"),
            DISAGREE: ("disagrees", "disagree"),
            INCONCLUSIVE: ("is inconclusive", "are inconclusive"),
        }
        if len(counts) == 1:
            return [f"{'The one estimate' if total == 1 else _all(total)} {verbs[next(iter(counts))][total > 1]}."]
        parts = [f"{counts[verdict] or 'none'} {forms[counts[verdict] > 1]}" for verdict, forms in verbs.items()]
        said = [f"Of the {total:,} estimates, {parts[0]}, {parts[1]} and {parts[2]}."]
        if self.result.details["verdict"] == INCONCLUSIVE:
            about_failures = any(row.kind in OF_FAILURES and row.time != 0 for row, _ in self._lines)
            which = "about failures of the system, after time 0," if about_failures else "after time 0"
            said.append(f"No estimate {which} agrees, so nothing is confirmed.")
        return said

    def disagreements(self) -> list[str]:
        """The first rows that disagree, each with both its numbers."""
        found = [(row, line) for row, line in self._lines if line["verdict"] == DISAGREE]
        said = []
        for row, line in found[:_MOST_NAMED]:
            other = f"the exact value is {exact_text(line['exact'], 7)}"
            if _basis(line) == _ENGINE:
                other = f"the other engine gives {_with_interval(line, 'reference', 'reference_')}"
            said.append(f"{self._name(row, line)}: the simulation gives {_with_interval(line, 'value')}, but {other}.")
        more = len(found) - len(said)
        return said + [f"The table has {more:,} more."] * bool(more)

    def doubts(self) -> list[str]:
        """The inconclusive rows, by reason."""
        names: dict[str, list[str]] = {}
        for row, line in self._lines:
            if line["verdict"] == INCONCLUSIVE:
                names.setdefault(reason_text(line["reason"]), []).append(self._name(row, line))
        return [f"Inconclusive, because {reason}: {_listed(each)}." for reason, each in names.items()]

    def notes(self) -> list[str]:
        """What a printed table says below its rows, with the verdict last."""
        counts = Counter(line["verdict"] for _, line in self._lines).most_common()
        tally = ", ".join(f"{count} {verdict}" for verdict, count in counts)
        verdict = f"Verdict: {self.result.details['verdict']} (rows: {tally})."
        return [
            " ".join(self.compared()),
            *[WIDER] * (self._bases[_NOTHING] < len(self._lines)),
            *self.doubts(),
            verdict,
        ]

    def _name(self, row: Row, line: dict[str, Any]) -> str:
        unit = f" {self.result.time_unit}" * bool(self.result.time_unit and row.time is not None)
        return f"{row}{unit}" + (f" ({line['engine']})" if "engine" in line else "")


def _basis(line: dict[str, Any]) -> str:
    if not math.isnan(line["exact"]):
        return _EXACT
    return _NOTHING if math.isnan(line.get("reference_low", math.nan)) else _ENGINE


def _all(total: int) -> str:
    return "Both estimates" if total == 2 else f"All {total:,} estimates"


def _some(count: int, total: int) -> str:
    if count == total:
        return "The estimate was" if total == 1 else "Each estimate was"
    return f"{count:,} of the {total:,} estimates {'was' if count == 1 else 'were'}"


def _with_interval(line: dict[str, Any], column: str, prefix: str = "") -> str:
    value, interval = estimate_text(line[column], line[f"{prefix}low"], line[f"{prefix}high"])
    return f"{value} ({interval})" if interval and interval != value else value


def _listed(names: Sequence[str]) -> str:
    more = len(names) - _MOST_NAMED
    return ", ".join(names[:_MOST_NAMED]) + f" and {more:,} more" * (more > 0)
