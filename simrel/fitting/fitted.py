"""`Fit`, which shows and draws itself."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import dataclass
from html import escape
from typing import TYPE_CHECKING, Any

from simrel.errors import CannotAnswer
from simrel.fitting.candidates import Candidate
from simrel.fitting.data.observed import Observed
from simrel.model.base import WARNING
from simrel.model.files.documents import FORMAT
from simrel.model.laws.catalogue import Law, time_of
from simrel.results.display import Sheet
from simrel.support.digits import counted
from simrel.support.version import __version__

if TYPE_CHECKING:
    from matplotlib.axes import Axes


@dataclass(frozen=True, eq=False, repr=False)
class Fit:
    """What `fit` returns: the laws of the lives, and from a log those of the `repairs` too."""

    _observed: Observed
    fits: tuple[Candidate, ...]
    """The candidates, the best by AIC first. Empty if a log says too little of these times; a warning says why."""
    phase_type: Candidate | None
    """The best phase-type law, unless a kind of law was asked for."""
    confidence: float
    notes: tuple[str, ...]
    repairs: Fit | None = None

    @property
    def law(self) -> Law:
        """The best law."""
        return self._best.law

    @property
    def line(self) -> str:
        """The line that gives the best law to a group in a model file."""
        return self._best.line(self._observed.kind)

    @property
    def time_unit(self) -> str:
        """The unit of the laws; empty if the data name none."""
        return self._observed.unit

    @property
    def ended(self) -> int:
        """How many lives ended in a failure, or how many repairs were finished."""
        return self._observed.sample.events.total

    @property
    def running(self) -> int:
        """How many were still going on."""
        return self._observed.sample.running.total

    @property
    def _best(self) -> Candidate:
        if not self.fits:
            raise CannotAnswer(self.notes[-1].removeprefix(WARNING))
        return self.fits[0]

    def plot(self, *, ax: Axes | None = None) -> Axes:
        """Draw the data and the candidates on Weibull paper, where a Weibull law is a straight line."""
        from simrel.plots.probability import probability

        laws = [self._best, *self.fits[1:], *filter(None, [self._further])]
        sample = self._observed.sample
        ax = probability(
            (sample.events.times, sample.positions),
            sample.running.times,
            {f"{each.law.law}, AIC {each.aic:.1f}": time_of(each.law) for each in laws},
            self._observed.kind,
            self.time_unit,
            ax=ax,
        )
        ax.set_title(self._title(), loc="left", fontsize="medium")
        return ax

    @property
    def _further(self) -> Candidate | None:
        """The phase-type law, if it is not among the candidates anyway."""
        return self.phase_type if self.phase_type not in self.fits else None

    def _title(self) -> str:
        observed = self._observed
        going_on = f", {self.running:,} still {'running' if observed.kind == 'life' else 'open'}" * bool(self.running)
        return f"{observed.plural.capitalize()}: {counted(self.ended, observed.event)}{going_on}"

    def _sheets(self) -> Iterator[Sheet]:
        tags, unit = len(self._observed.by_tag), self.time_unit
        title = self._title() + f", from {tags:,} tags" * (tags > 1) + (f"; times in {unit}" if unit else "")
        header = ["law", "AIC", "log-likelihood", "parameter", "estimate", f"{100 * self.confidence:g}% interval"]
        lines = [line for each in (*self.fits, self._further) if each for line in _lines(each)]
        yield Sheet(title, header, lines, [*self.notes, *self._to_paste()])
        if self.repairs:
            yield from self.repairs._sheets()

    def _to_paste(self) -> Iterator[str]:
        if self.fits:
            yield f"To paste into a model{f' whose time is in {self.time_unit}' if self.time_unit else ''}:"
            yield f"  {self.line}"
        if self.phase_type and self.phase_type.law != self.law:
            yield "Or the best phase-type law, with which a model can be solved exactly:"
            yield f"  {self.phase_type.line(self._observed.kind)}"

    def __repr__(self) -> str:
        return "\n\n".join(sheet.text() for sheet in self._sheets())

    def _repr_html_(self) -> str:
        return f"<pre>{escape(repr(self))}</pre>"


def _lines(candidate: Candidate) -> Iterator[list[str]]:
    """A candidate in the table, with a line for each parameter."""
    lead = [candidate.law.law, f"{candidate.aic:.2f}", f"{candidate.log_likelihood:.2f}"]
    values = {name: value for name, value in candidate.table.items() if name != "law"} | {"mean": candidate.mean}
    for name, value in values.items():
        span = candidate.intervals.get(name)
        digits = _digits(value, span)
        estimate = ", ".join(_number(each, digits + 1) for each in (value if isinstance(value, list) else [value]))
        yield [*lead, name, estimate, " to ".join(_number(end, digits) for end in span or ())]
        lead = ["", "", ""]


def _digits(value: Any, span: tuple[float, float] | None) -> int:
    """Three, or as many as tell the ends of a narrow interval apart."""
    width = span[1] - span[0] if span else math.inf
    return min(max(3, 2 + math.ceil(math.log10(abs(value) / width))), 12) if 0 < width < math.inf and value else 3


def _number(value: float, digits: int) -> str:
    if math.isinf(value):
        return "infinity" if value > 0 else "-infinity"
    rounded = float(f"{value:.{digits}g}")
    return f"{rounded:.0f}" if 10**digits <= abs(rounded) < 1e9 else f"{rounded:.{digits}g}"


def document_of_fit(fit: Fit) -> dict[str, Any]:
    """The object that `--json` prints."""
    facts = {"time_unit": fit.time_unit, "confidence": fit.confidence, "version": __version__}
    return {"format": FORMAT, **_part(fit), **({"repairs": _part(fit.repairs)} if fit.repairs else {}), **facts}


def _part(fit: Fit) -> dict[str, Any]:
    def entry(each: Candidate) -> dict[str, Any]:
        names = ("log_likelihood", "aic", "mean", "intervals", "p_value")
        return {
            "law": each.table,
            **{name: getattr(each, name) for name in names},
            "line": each.line(fit._observed.kind),
        }

    return {
        "fits": list(map(entry, fit.fits)),
        "phase_type": entry(fit.phase_type) if fit.phase_type else None,
        "ended": fit.ended,
        "running": fit.running,
        "notes": fit.notes,
    }
