"""The mission sampler as an engine."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from simrel.errors import CannotAnswer
from simrel.kernel.compiler.layout import as_array, fields_of
from simrel.kernel.compiler.machines import CompiledMachine
from simrel.kernel.lowering.laws import Use
from simrel.kernel.lowering.model import Lowered
from simrel.kernel.montecarlo.setup import load_batch, run_batch, set_up
from simrel.kernel.rare.missions.cuts import find_cuts, losses_of
from simrel.kernel.rare.missions.loop import sample_missions
from simrel.kernel.rare.missions.state import FIRST_FAILURE, INSTANT, TOTALS, WAYS, Loss, Search, Splitter, Treatment
from simrel.kernel.rare.missions.treatments import briefest, homes_of, treatments_of
from simrel.kernel.rare.obstacles import mission_obstacles
from simrel.kernel.rare.rates import slow_arrows
from simrel.kernel.rules import records as r
from simrel.measures import Outline, Row
from simrel.model.base import Model
from simrel.model.diagram import Diagram
from simrel.model.timing import ticks_per_unit
from simrel.runs import Batch, Missions, Runs, child_seed
from simrel.support.arrays import Floats

_AIMS = dict.fromkeys(("reliability", "unreliability"), FIRST_FAILURE)
_AIMS |= dict.fromkeys(("expected_failures", "interval_availability"), TOTALS)
_AIMS |= dict.fromkeys(("availability", "unavailability"), INSTANT)
#: The most branches in a generation, and the fewest.
_POPULATION, _LEAST_POPULATION = 64, 4
_PILOT_RUNS, _PILOT_EVENTS = 64, 50_000
#: A replication should take no more events than this, and its trunks no more than the second, if fewer will do.
_REPLICATION_EVENTS, _TRUNK_EVENTS = 20_000, 1_000
_SNAPSHOT_BYTES = 64_000_000
#: Failures are forced for so many generations, and two more for each unit or state.
_GENERATIONS = 100
#: The pilot run tells apart so many numbers of units out.
_MOST_COUNTS = 256


class _Plan(NamedTuple):
    """One search, which serves one aim at some times that are near each other."""

    search: Search
    times: list[float]
    treatments: list[Treatment]
    homes: list[int]
    losses: list[Loss]


class MissionEngine:
    """Estimates some timed `rows` by splitting. Its readings have the columns of `simrel.runs.Missions`."""

    name = "importance sampling"

    def __init__(self, model: Model, outline: Outline, rows: Sequence[Row]) -> None:
        if obstacle := next(mission_obstacles(model), None):
            raise CannotAnswer(f"--rare cannot be used: {obstacle}")
        slow = slow_arrows(model) if isinstance(model, Diagram) else set()
        self.outline, self.lowered = outline, Lowered(model, Use.SIMULATION, slow)
        self.pace = 20_000_000 // (10 + outline.units)
        self.setup = set_up(self.lowered, Splitter, timed=(r.SHOCKS, r.TIMED), ageing=(r.RUNNING, r.STANDBY))
        self.setup.room |= {"tracks": self.lowered.node_room, "exposures": self.lowered.node_room, "masses": WAYS}
        self.setup.room |= {"onsets": outline.units, "dangers": len(self.lowered.tables.groups)}
        self.ticks = ticks_per_unit(model)
        self.cuts = find_cuts(model, max(row.time or 0.0 for row in rows) or 1.0)
        self.plans = [self._plan(aim, times) for aim, times in _searches(rows)]

    def run(self, batch: Batch) -> Runs:
        """Run the replications of each search in turn, until all are done or one is cut short."""
        readings, events = batch.blank_readings(self.outline), 0
        for number, plan in enumerate(self.plans):
            own = replace(batch, seed=child_seed(batch.seed, number))
            runs = self._run(self._machine(plan), plan, own)
            events += runs.events
            if runs.cut:
                return Runs(readings[:0], events, True)
            readings[:, np.searchsorted(batch.times[0], plan.times), : len(Missions)] += runs.readings
        return Runs(readings, events, False)

    def _plan(self, aim: int, times: list[float]) -> _Plan:
        """Learn from a pilot run what is usual, and from trials how many branches can be afforded."""
        horizon, states = times[-1], len(self.lowered.vertices)
        search = Search(aim, horizon, briefest(self.lowered, horizon))
        occupancy, each, size = self._pilot(search)
        search.generations = _GENERATIONS + 2 * (self.outline.units + states)
        search.population = max(min(_POPULATION, _SNAPSHOT_BYTES // (2 * WAYS * size)), _LEAST_POPULATION)
        treatments = treatments_of(self.lowered, occupancy, horizon)
        losses = losses_of(self.lowered.model, self.cuts, horizon)
        plan = _Plan(search, times, treatments, homes_of(occupancy) if states else [], losses)
        while True:
            search.trunks = max(min(_TRUNK_EVENTS // each, search.population), 1)
            trial = _trial(2, _REPLICATION_EVENTS + 2 * each)
            if search.population < 2 * _LEAST_POPULATION or not self._run(self._machine(plan), plan, trial).cut:
                return plan
            search.population //= 2

    def _pilot(self, search: Search) -> tuple[Floats, int, int]:
        """Run some missions with nothing forced. Return their occupancy, the events of one, and the size of a state."""
        tables = self.lowered.tables
        unforced = [Treatment()] * len(tables.laws)
        plan = _Plan(search, [search.horizon], unforced, [1] * len(tables.vertices), [])
        most = max([1, *(group.count for group in tables.groups), *(store.stock for store in tables.stores)])
        machine, events, runs = self._machine(plan), 0, 0
        machine.grow("occupancy", len(tables.vertices) or len(tables.laws) * min(most + 1, _MOST_COUNTS))
        while runs < _PILOT_RUNS and events < _PILOT_EVENTS:
            events += self._run(machine, plan, _trial(1, _PILOT_EVENTS, first=runs)).events
            runs += 1
        return machine.table("occupancy"), events // runs, machine.memory.nbytes

    def _machine(self, plan: _Plan) -> CompiledMachine[Splitter]:
        machine, search = CompiledMachine(self.setup), plan.search
        for name in fields_of(Search):
            setattr(machine.state.search, name, getattr(search, name))
        fine_enough = 10.0 ** min(10 - math.floor(math.log10(search.horizon)), 300)  # for a very short mission
        machine.state.ticks = self.ticks and max(self.ticks, fine_enough)
        machine.attach("times", np.array(plan.times, float))
        machine.attach("treatments", as_array(Treatment, plan.treatments))
        machine.attach("losses", as_array(Loss, plan.losses))
        machine.attach("homes", np.array(plan.homes, np.int64))
        machine.attach("memory", machine.memory)
        slots = WAYS * (search.population + 1)
        machine.grow("candidates", 2 * slots)
        machine.grow("strata", slots)
        machine.grow("snapshots", 2 * slots * len(machine.memory))
        return machine

    def _run(self, machine: CompiledMachine[Splitter], plan: _Plan, batch: Batch) -> Runs:
        readings = np.zeros((len(batch.times), len(plan.times), len(Missions)))
        load_batch(machine, batch, readings)
        progress = machine.state.batch
        progress.done, progress.all_events, machine.state.status = 0, 0, r.DONE
        status = run_batch(self.lowered, machine, sample_missions)
        return Runs(readings, progress.all_events, status == r.CUT)


def _trial(size: int, most_events: int, first: int = 0) -> Batch:
    """Replications that enter no estimate, and are the same whatever the seed."""
    return Batch(np.zeros((size, 1)), np.random.SeedSequence(0), first, most_events)


def _searches(rows: Sequence[Row]) -> Iterator[tuple[int, list[float]]]:
    """An instant needs a search of its own. For the other aims, one serves all times down to half of its horizon."""
    for aim in (FIRST_FAILURE, TOTALS, INSTANT):
        times = sorted({row.time for row in rows if row.time and _AIMS[row.kind] == aim})
        while times:
            served = 1 if aim == INSTANT else sum(2 * time > times[-1] for time in times)
            yield aim, times[-served:]
            del times[-served:]
