"""Simulating some rows until each can be judged: first with SimPy, and then with ever stronger means."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

from analytic.solving import solve_rows
from simrel.errors import CannotAnswer
from simrel.estimation.intervals import WARNINGS, Estimate
from simrel.measures import Row
from simrel.model.base import Model
from simrel.model.checks.mistakes import quietly
from simrel.running.advice import compiles
from simrel.running.rare_rows import rare_rows
from simrel.running.settings import Settings
from simrel.running.study import Interrupted, Simulated, Study, outline_for
from validation.comparing import verdicts
from validation.comparing.account import reason_text
from validation.comparing.references import references_for
from validation.comparing.verdicts import AGREE, DISAGREE, INCONCLUSIVE, NOTHING
from validation.printed.digits import Window

#: The most simulations that one row is judged on. Each takes its share of the false alarms.
STAGES = 5
#: The events of short runs and of long ones, as multiples of a trial's own.
_SHORT, _LONG = {"simpy": 1, "compiled": 50}, {"simpy": 6, "compiled": 1000, "rare": 250}
#: Precisions: that of the first runs; one that is enough for a verdict; and one that takes a run to its cap.
_FIRST, _TELLING, _FINEST = 1e-3, 0.15, 1e-12
#: The relative width of an interval above which rare-event sampling is tried.
_THIN = 0.05


class Sample(NamedTuple):
    """What one simulation made of a row."""

    sampler: str
    usual: Estimate
    """With the 95% interval, which is shown."""
    wide: Estimate
    """With the interval on which verdicts rest."""
    exact: Estimate | None = None
    """The exact value of what was estimated, if that is a mean over a window of time and not the row itself."""

    @property
    def is_sound(self) -> bool:
        """Whether its interval can be trusted, and is for the row itself."""
        return self.wide.note not in WARNINGS and self.exact is None


#: Simulates those of some rows that it can, and gives the wide intervals this tail.
Sampler = Callable[["Trial", list[Row], Settings, float], dict[Row, Sample]]


class Trial(NamedTuple):
    """Some rows to be simulated."""

    simulated: Simulated
    solved: Model
    rows: list[Row]
    exact: Mapping[Row, Estimate]
    events: float
    """For its first simulation, with SimPy."""
    windows: Mapping[Row, Sequence[Window]] = {}
    """The printed numbers that the simulation itself has to decide."""
    sampler: Sampler | None = None
    """One that suits this model, for rows that the first simulation leaves open."""


class Judged(NamedTuple):
    """A simulated row, held against the exact value or, failing that, against a simulation by other means."""

    row: Row
    exact: float
    best: Sample
    verdict: str
    reason: str
    """Why the verdict is inconclusive, if it is."""


@quietly()
def run_trial(trial: Trial, engines: Sequence[str], settings: Settings, tail: float) -> list[Judged]:
    """Give all rows to each of the `engines`, and those that are still open to one sampler after another."""
    samples: dict[Row, list[Sample]] = {row: [] for row in trial.rows}
    refusals: dict[Row, str] = {}
    for stage, (sampler, options) in enumerate(_stages(trial, engines, settings.max_events)):
        rows, precision = trial.rows, _FIRST
        if stage >= len(engines):
            judged = [each for row in rows if _is_open(trial, each := _judged(trial, row, samples[row]))]
            rows = [each.row for each in judged if sampler is not _rare or _is_thin(each)]
            precision = min((_precision_for(trial, row) for row in rows), default=_FIRST)
        own = replace(settings, seed=STAGES * settings.seed + stage, precision=precision, **options)
        try:
            for row, sample in sampler(trial, rows, own, tail).items() if rows else ():
                samples[row].append(sample)
        except CannotAnswer as refusal:
            refusals = dict.fromkeys(rows, str(refusal)) | refusals
        except Interrupted:  # one simulation's estimates are no result
            raise KeyboardInterrupt from None
    return [_judged(trial, row, samples[row], refusals.get(row, "")) for row in trial.rows]


def _stages(trial: Trial, engines: Sequence[str], cap: float | None) -> Iterator[tuple[Sampler, dict[str, Any]]]:
    """The user's cap on events takes the place of the long runs' own, and bounds the others."""
    short = {name: {"engine": name, "max_events": min(n * trial.events, cap or math.inf)} for name, n in _SHORT.items()}
    yield from ((_plain, short.pop(name)) for name in engines)
    if trial.sampler:
        yield trial.sampler, {"engine": "compiled"}
    if "compiled" in short or len(trial.exact) < len(trial.rows):  # or else the slower engine could add nothing
        yield from ((_plain, options) for options in short.values())
    fastest = "compiled" if compiles(trial.simulated) else "simpy"
    yield _plain, {"engine": fastest, "max_events": cap or _LONG[fastest] * trial.events}
    yield _rare, {"engine": "compiled", "rare": True, "max_events": cap or _LONG["rare"] * trial.events}


def _is_open(trial: Trial, judged: Judged) -> bool:
    undecided = (window.status(judged.best.wide) == INCONCLUSIVE for window in trial.windows.get(judged.row, ()))
    return judged.verdict == INCONCLUSIVE or (judged.verdict == AGREE and any(undecided))


def _is_thin(judged: Judged) -> bool:
    """Whether plain runs have seen so little of a row that rare-event sampling may do better."""
    value, low, high, *_ = judged.best.wide
    return not high - low < _THIN * verdicts.scale_of(judged.row, value)


def _precision_for(trial: Trial, row: Row) -> float:
    """An exact value only plans the run: an availability near 1 needs far more digits than its complement does."""
    if row in trial.windows or row not in trial.exact or not 0 < abs(value := trial.exact[row].value) < math.inf:
        return _FINEST
    return max(_TELLING * verdicts.scale_of(row, value) / abs(value), _FINEST)


def _plain(trial: Trial, rows: list[Row], settings: Settings, tail: float) -> dict[Row, Sample]:
    study = Study(trial.simulated, outline_for(trial.simulated), rows, settings).run()
    usual, wide, windowed = study.estimates(settings.tail), study.estimates(tail), list(study.windows)
    exact = references_for(study, trial.solved, solve_rows(trial.solved, windowed)) if windowed else {}
    name = "rare events" if settings.rare else settings.engine
    return {
        row: Sample(name, usual[row], wide[row], exact.get(row, NOTHING) if row in windowed else None) for row in usual
    }


def _rare(trial: Trial, rows: list[Row], settings: Settings, tail: float) -> dict[Row, Sample]:
    given, _ = rare_rows(trial.simulated, outline_for(trial.simulated), rows, settings, named=False)
    given = [row for row in given if row in rows and row.time != 0]
    return _plain(trial, given, settings, tail) if given else {}


def _judged(trial: Trial, row: Row, samples: list[Sample], refusal: str = "") -> Judged:
    """One disagreement decides, and is the sample that is shown. Otherwise that is the narrowest."""
    exact = trial.exact.get(row, NOTHING)
    if not samples:
        return Judged(row, exact.value, Sample("", NOTHING, NOTHING), INCONCLUSIVE, refusal)
    samples = sorted(samples, key=lambda sample: (not sample.is_sound, sample.wide.high - sample.wide.low))
    weighed = [verdicts.weigh(row, sample.wide, _reference(sample, samples, exact)) for sample in samples]
    each = [verdict for verdict, _ in weighed]
    verdict = next(verdict for verdict in (DISAGREE, AGREE, INCONCLUSIVE) if verdict in each)
    shown = each.index(verdict)
    return Judged(row, exact.value, samples[shown], verdict, reason_text(weighed[shown][1]))


def _reference(sample: Sample, samples: list[Sample], exact: Estimate) -> Estimate:
    if sample.exact is not None:
        return sample.exact
    others = (other.wide for other in samples if other.sampler != sample.sampler and other.exact is None)
    return next(others, NOTHING) if math.isnan(exact.value) else exact
