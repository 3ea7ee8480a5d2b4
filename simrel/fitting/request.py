"""What `fit` is asked, and the steps from a table to its answer."""

from dataclasses import dataclass, replace
from numbers import Integral, Real

from simrel.errors import CannotAnswer, ModelError, Problem, shorten, unknown
from simrel.fitting import advice
from simrel.fitting.candidates import CHOICES, Candidate, ranked
from simrel.fitting.data.dates import ORDERS
from simrel.fitting.data.lives import lives_of
from simrel.fitting.data.logs import Log
from simrel.fitting.data.observed import Observed
from simrel.fitting.data.spells import lives_and_repairs
from simrel.fitting.data.tables import is_log
from simrel.fitting.data.times import unit_name
from simrel.fitting.families import FAMILIES
from simrel.fitting.fitted import Fit
from simrel.fitting.phases import MOST_PHASES, PHASE_FITS
from simrel.model.base import WARNING
from simrel.support import limits
from simrel.support.sheets.table import Table


@dataclass(frozen=True)
class Request:
    """The options of `fit`, checked."""

    law: str | None
    phases: int | None
    confidence: float
    time_unit: str
    tags: tuple[str, ...]
    dates: str | None
    start: object
    end: object
    new_at: object

    def __post_init__(self) -> None:
        causes = {}
        if self.law is not None and self.law not in CHOICES:
            causes["law"] = f"cannot fit {shorten(self.law)}; choose from {', '.join(CHOICES)}"
        most = limits.STAGES if self.law == "erlang" else MOST_PHASES
        if self.phases is not None and not (isinstance(self.phases, Integral) and 2 <= self.phases <= most):
            causes["phases"] = f"must be a whole number from 2 to {most:,}, not {shorten(self.phases)}"
        elif self.phases and self.law in FAMILIES:
            causes["phases"] = f"the {self.law} law has none to choose"
        if not (isinstance(self.confidence, Real) and 0.5 <= self.confidence < 1):
            causes["confidence"] = f"must be at least 0.5 and below 1, such as 0.95, not {shorten(self.confidence)}"
        if self.dates is not None and self.dates not in ORDERS:
            causes["dates"] = unknown("order", self.dates, ORDERS)
        if causes:
            raise ModelError(Problem((name,), cause) for name, cause in causes.items())

    def answer(self, table: Table) -> Fit:
        """Fit the lives of a table, and its repairs if it is a log."""
        unit = unit_name(self.time_unit)
        if is_log(table):
            parts = [*lives_and_repairs(Log(table, self.tags, unit, self.dates), self.start, self.end, self.new_at)]
        elif any(option is not None for option in (self.dates, self.start, self.end, self.new_at)):
            raise ModelError("--dates, --start, --end and --new-at are for a log, not for lives", table.source)
        else:
            parts = [lives_of(table, self.tags, unit)]
        parts[0].warnings[:0] = [f"{remark}." for remark in _first_few(table.remarks)]
        lives, *repairs = fitted = [self._fit(part) for part in parts]
        if not any(each.fits for each in fitted):
            causes = " ".join(each.notes[-1].removeprefix(WARNING) for each in fitted)
            raise CannotAnswer(f"{table.source}: {causes}" if table.source else causes)
        return replace(lives, repairs=repairs[0]) if repairs else lives

    def _fit(self, observed: Observed) -> Fit:
        """Where nothing can be fitted, the last note says why."""
        notes, warnings, fits, phase_type = [*observed.notes], [*observed.warnings], list[Candidate](), None
        names = self._names(observed)
        if not (cause := advice.obstacle(observed, self.law, self.confidence)):
            fits, causes = ranked(observed.sample, names, self.phases, self.confidence)
            refusals = [f"{name} law can be fitted to the {observed.plural}: {why}" for name, why in causes.items()]
            notes += [f"No {refusal}." for refusal in refusals if fits]
            cause = "; ".join(f"no {refusal}" for refusal in refusals)
        if fits:
            phase_type = None if self.law else self._phase_type(observed, fits)
            notes += advice.notes_about(observed, fits, phase_type)
            warnings += advice.warnings_about(observed, fits, phase_type)
        else:
            warnings.append(f"{cause}.")
        return Fit(observed, tuple(fits), phase_type, self.confidence, (*notes, *(WARNING + w for w in warnings)))

    def _names(self, observed: Observed) -> tuple[str, ...]:
        """The kinds of law to try. One time cannot show a shape, unless the user insists."""
        if self.law:
            return tuple(name for name in CHOICES[self.law] if name in PHASE_FITS or not self.phases)
        return tuple(FAMILIES) if len(observed.sample.events.times) > 1 else ("exponential",)

    def _phase_type(self, observed: Observed, fits: list[Candidate]) -> Candidate | None:
        plain = [each for each in fits if each.law.law == "exponential" and not self.phases]
        names = ("erlang", "coxian") if len(fits) > 1 else ()
        staged = ranked(observed.sample, names, self.phases, self.confidence)[0]
        return min([*plain, *staged], key=lambda each: each.aic, default=None)


def _first_few(remarks: list[str]) -> list[str]:
    return remarks if len(remarks) <= 10 else [*remarks[:9], f"there are {len(remarks) - 9:,} more such remarks"]
