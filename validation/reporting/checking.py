"""A second, independent simulation of a report's main numbers."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from statistics import NormalDist

from simrel.errors import CannotAnswer
from simrel.estimation.intervals import Estimate
from simrel.measures import Row, outline_of
from simrel.model.base import Model
from simrel.model.timing import longest_memory
from simrel.results.result import Result
from simrel.running import advice
from simrel.running.settings import Settings
from simrel.running.study import Study
from simrel.running.tracing import time_for
from validation.comparing import verdicts

#: SimPy's events: a few seconds' worth, and more for a large plant, whose start takes longer to wear off.
_EVENTS, _EVENTS_FOR_A_UNIT, _MOST_EVENTS = 65_000, 500, 400_000
#: A repeat has so many times the events, and a precision that will not stop it sooner.
_LONGER, _FINE = 3, 1e-4
#: The replications that are wanted, and their length as a multiple of the slowest law's time.
_REPLICATIONS, _FEWEST_MEMORIES, _USUAL_MEMORIES = 20, 12, 50


@dataclass(frozen=True)
class Check:
    """What the second simulation found of each row, at the wide level on which its verdicts rest."""

    engine: str
    estimates: Mapping[Row, Estimate] = field(default_factory=dict)
    verdicts: Mapping[Row, str] = field(default_factory=dict)
    events: int = 0
    refusal: str = ""
    """Why it could not be run."""
    is_repeat: bool = False
    """Whether a shorter run disagreed first."""

    @property
    def verdict(self) -> str:
        """One disagreement decides. Agreement needs that of the first row, which is the answer."""
        found = list(self.verdicts.values())
        return verdicts.DISAGREE if verdicts.DISAGREE in found else next(iter(found), verdicts.INCONCLUSIVE)


def check(model: Model, answers: Mapping[Row, Estimate], source: Result, settings: Settings) -> Check:
    """Hold some rows of a result against a short run with another seed, on the engine that did not give them.

    Now and then chance alone makes them disagree. So a longer run, which shows a true error more clearly, then decides.
    """
    engine = "compiled" if "simpy" in source.method and advice.compiles(model) else "simpy"
    events = min(_EVENTS + _EVENTS_FOR_A_UNIT * outline_of(model).units, _MOST_EVENTS, settings.max_events or math.inf)
    own = replace(settings, seed=settings.seed + 1, engine=engine, max_events=events, precision=None)
    if not (own.horizon or any(row.time for row in answers)):
        own = replace(own, horizon=_horizon(model, events))
    if (first := _run(model, answers, own)).verdict != verdicts.DISAGREE:
        return first
    second = _run(model, answers, replace(own, seed=own.seed + 1, max_events=_LONGER * events, precision=_FINE))
    return replace(second, is_repeat=True) if second.verdict != verdicts.INCONCLUSIVE else first


def _horizon(model: Model, events: float) -> float | None:
    """For equipment that wears slowly, the usual horizon would leave too few replications to tell anything."""
    memory, affordable = longest_memory(model, memoryless_lives=False), time_for(model, int(events / _REPLICATIONS))
    if not _FEWEST_MEMORIES * memory / 2 < affordable < _USUAL_MEMORIES * memory:
        return None
    return max(affordable, _FEWEST_MEMORIES * memory)


def _run(model: Model, answers: Mapping[Row, Estimate], settings: Settings) -> Check:
    try:
        study = Study(model, outline_of(model), list(answers), settings)
        study.could_compile = False  # the slower engine is the point here, so advise no other
        study.run()
    except CannotAnswer as refusal:
        return Check(settings.engine, refusal=str(refusal))
    tail = verdicts.tail_for(len(answers))
    found = study.estimates(tail)
    judged = {row: verdicts.judge(row, found[row], _reference(answers[row], settings.tail, tail)) for row in found}
    return Check(settings.engine, found, judged, study.result().events or 0)


def _reference(answer: Estimate, its_tail: float, tail: float) -> Estimate:
    """An answer's interval, widened to the level of the test."""
    if answer.low == answer.high or math.isnan(answer.value):
        return verdicts.exactly(answer.value)
    stretch = max(NormalDist().inv_cdf(tail) / NormalDist().inv_cdf(its_tail), 1.0)
    low, high = (answer.value + stretch * (end - answer.value) for end in (answer.low, answer.high))
    return answer._replace(low=low, high=high)
