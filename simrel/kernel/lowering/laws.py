"""Lays out a model's laws as records and numbers."""

import math
from enum import Enum

import numpy as np

from simrel.errors import CannotAnswer
from simrel.kernel.rules import records as r
from simrel.kernel.rules.records import JOBS, LIVES, OTHER
from simrel.kernel.rules.state import ModelTables
from simrel.model.laws import catalogue as laws
from simrel.model.laws.derived import CoupledTime, ShiftedTime
from simrel.model.laws.distributions import DiscreteTime, Distribution, GammaTime, LognormalTime, WeibullTime
from simrel.model.laws.phase_time import PhaseTime
from simrel.model.laws.shapes import NeverTime, NormalTime, TriangularTime
from simrel.model.timing import TIES, Rank

_RANKS = {
    r.LIFE: Rank.UNIT_FAILS,
    r.REBOOT: Rank.OUTAGE_ENDS,
    r.SWITCHOVER: Rank.OUTAGE_ENDS,
    r.INSPECTION: Rank.INSPECTION_ENDS,
    r.LEAD_TIME: Rank.PART_ARRIVES,
    r.VACATION: Rank.VACATION_ENDS,
    r.SHOCK: Rank.SHOCK,
    r.PROOF_TEST: Rank.PROOF_TEST,
    r.RECALL: Rank.CALENDAR_MAINTENANCE,
    r.RULE: Rank.RULE_FIRES,
    r.SHIFT: Rank.SHIFT_CHANGES,
}


class Use(Enum):
    """What the tables are for. That decides whether a law needs the form that it is drawn by, its phases, or both."""

    SIMULATION = "forms"
    RARE = "forms and phases"
    CHAIN = "phases"


class LawTable:
    """Fills in the `laws` and the `numbers` of a model's tables."""

    def __init__(self, tables: ModelTables, use: Use) -> None:
        self.tables, self.use = tables, use
        self.sources: list[tuple[str, laws.Law | None]] = []  # each law's place in the model, and the law
        self.calendars: list[r.Law] = []  # of a chain

    def add(self, law: laws.Law | None, place: str, role: int, owner: int, cost: float = 0.0) -> int:
        """Add one use of a law, and return its number; NONE if there is no law."""
        if law is None:
            return r.NONE
        record = self.timing(law, place)
        record.stream = 0 if role > r.MAINTENANCE else LIVES if role == r.LIFE else JOBS if role >= r.REPAIR else OTHER
        record.cost = float(cost)
        return self.append(record, law, place, role, owner)

    def append(self, record: r.Law, law: laws.Law | None, place: str, role: int, owner: int) -> int:
        """Add a record that already has its timing, and return its number."""
        record.role, record.owner, record.order = role, owner, _RANKS.get(role, Rank.JOB_ENDS) * TIES
        if self.use is Use.CHAIN and record.form == r.CALENDAR:
            record.start = len(self.calendars)
            self.calendars.append(self._in_one_step(record))
        elif self.use is Use.CHAIN and role not in (r.LIFE, r.ARROW) and law and laws.is_instant(law):
            self._in_one_step(record).form = r.INSTANT
        self.tables.laws.append(record)
        self.sources.append((place, law))
        return len(self.sources) - 1

    def _in_one_step(self, record: r.Law) -> r.Law:
        """In a chain, a date and a time of 0 have one phase, which they leave with a chance of 1."""
        record.phases, record.first_phase, record.table = 1, 0, self._numbers(np.array([1.0, -1.0, 1.0]))
        return record

    def _numbers(self, *arrays: np.ndarray) -> int:
        start = len(self.tables.numbers)
        for array in arrays:
            self.tables.numbers += array.ravel().tolist()
        return start

    def timing(self, law: laws.Law, place: str) -> r.Law:
        """A law's numbers: its phases where they are needed, and its form unless the tables are for a chain."""
        record, time = r.Law(), laws.time_of(law)
        if (self.use is not Use.SIMULATION or isinstance(time, PhaseTime)) and (phases := time.phases):
            starts = np.flatnonzero(phases.initial)
            record.phases, record.first_phase = len(phases.initial), int(starts[0]) if len(starts) == 1 else r.NONE
            record.table = self._numbers(phases.initial, np.column_stack([phases.matrix, phases.exits]))
        if self.use is not Use.CHAIN:
            self._set_form(record, law, place)
        return record

    def _set_form(self, record: r.Law, law: laws.Law, place: str) -> None:
        time = laws.time_of(law)
        if isinstance(law, laws.ScipyLaw):
            raise CannotAnswer(
                f"{place}: the compiled engine cannot run a scipy law; use a named law or engine='simpy'"
            )
        if isinstance(law, laws.GumbelPair) and not isinstance(time, CoupledTime):  # one of the two never ends
            self._set_form(record, law.first if time is laws.time_of(law.first) else law.second, place)
        elif isinstance(time, ShiftedTime):
            record.form, record.start = r.SHIFTED, self._numbers(np.array(time.location))
            record.size, record.a, record.b = _common_form(law, time.base)
        elif isinstance(time, WeibullTime | GammaTime | LognormalTime | NeverTime):
            record.form, record.a, record.b = _common_form(law, time)
        elif isinstance(time, DiscreteTime):
            record.form, record.start, record.size = r.DISCRETE, self._numbers(time.values), len(time.values)
        elif isinstance(time, PhaseTime):
            record.form, record.a, record.start = r.PHASES, time.step, self._numbers(*time.doublings[::-1])
        elif isinstance(time, NormalTime):
            record.form, record.a, record.b = r.NORMAL, time.centre, time.spread
        elif isinstance(time, TriangularTime):
            record.form, record.a, record.b = r.TRIANGULAR, time.low, time.high
            record.start = self._numbers(np.array(time.mode))
        elif isinstance(law, laws.Uniform):
            record.form, record.a, record.b = r.UNIFORM, law.low, law.high
        elif isinstance(law, laws.GumbelPair):
            record.form, record.a, record.b = r.COUPLED, law.theta, float(law.until == "both")
            record.start = self.add(law.first, place, r.ARROW, 0)
            self.add(law.second, place, r.ARROW, 0)


def _common_form(law: laws.Law, time: Distribution) -> tuple[int, float, float]:
    """The form and the two numbers of a law that may have a location. A shifted law keeps this form as its `size`."""
    if isinstance(law, laws.Lognormal):
        return r.LOGNORMAL, *law._logarithm
    if isinstance(time, NeverTime):
        return r.EXPONENTIAL, 1.0, math.inf
    assert isinstance(time, WeibullTime | GammaTime)
    form = r.EXPONENTIAL if time.shape == 1 else r.WEIBULL if isinstance(time, WeibullTime) else r.GAMMA
    return form, time.shape, time.scale
