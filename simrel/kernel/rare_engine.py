"""The rare-event sampler as an engine, and the reasons for which it refuses a model."""

import math
from collections.abc import Iterator

import numpy as np

from simrel.errors import CannotAnswer
from simrel.kernel import records as r
from simrel.kernel.engine import BREATH, load_batch
from simrel.kernel.lowering import Lowered, Use
from simrel.kernel.machine import CompiledMachine
from simrel.kernel.rare import sample_cycles
from simrel.measures import Outline
from simrel.model.arrows import arrows_of, available_states
from simrel.model.base import Model, laws_in
from simrel.model.diagram import Diagram
from simrel.model.laws.catalogue import time_of
from simrel.model.parts import repairs_that_matter
from simrel.model.structure import Structure
from simrel.model.system import System
from simrel.runs import Batch, Runs

_CYCLES = 16
_SCOUTING_EVENTS = 20_000
_WIDEST_SPREAD = 1000


class RareEngine:
    """Runs regeneration cycles. Its readings have the columns of `simrel.runs.Cycles`."""

    name = "importance sampling"

    def __init__(self, model: Model, outline: Outline) -> None:
        if obstacle := next(_obstacles(model), None):
            raise CannotAnswer(f"--rare cannot be used: {obstacle}")
        slow = _slow_arrows(model) if isinstance(model, Diagram) else set()
        self.outline, self.lowered = outline, Lowered(model, Use.RARE, slow)
        self.pace = 30_000_000 // (10 + outline.units)
        w = self.lowered.world
        mending = [law for (_, law), record in zip(self.lowered.laws, w.laws, strict=True) if law and _mends(record)]
        w.patience = 0.05 * min((time_of(law).mean for law in mending if time_of(law).mean), default=0.0)
        if isinstance(model, System):
            _note_recurrences(model, w.laws)
        w.regeneration, w.cycles = self._most_visited(), _CYCLES

    def _machine(self, batch: Batch, candidates: int = 0) -> tuple[CompiledMachine, np.ndarray]:
        machine, readings = CompiledMachine(self.lowered), batch.blank_readings(self.outline)
        load_batch(machine, batch)
        w = machine.world
        w.width, w.column, w.columns, w.key_room = readings.shape[2], 0, candidates, w.node_room + 1
        machine.attach("readings", readings)
        machine.grow("keys", w.key_room + candidates)
        machine.grow("shadow", w.mutable_size)
        return machine, readings

    def _most_visited(self) -> int:
        """The signature of the calm state that a trial run visits most. Any recurrent one would be valid."""
        batch = Batch(np.zeros((1, 1)), np.random.SeedSequence(0), 0, _SCOUTING_EVENTS)
        machine, _ = self._machine(batch, _SCOUTING_EVENTS)
        w = machine.world
        w.pause_at = 1
        machine.call(sample_cycles)
        visits = machine.table("keys")[w.key_room : w.key_room + w.column]
        signatures, counts = np.unique(visits[len(visits) // 2 :], return_counts=True)
        if w.events < _SCOUTING_EVENTS or counts.max(initial=0) < 3:
            raise CannotAnswer(
                "--rare cannot be used: the system does not keep returning to one state with nothing to mend"
            )
        return int(signatures[counts.argmax()])

    def run(self, batch: Batch) -> Runs:
        """Run the replications one after another, until all are done or one is cut short."""
        machine, readings = self._machine(batch)
        w, status = machine.world, r.PAUSED
        while status == r.PAUSED:
            w.pause_at = w.all_events + BREATH // 10
            status = machine.call(sample_cycles)
        return Runs(readings[: w.replication], int(w.all_events), status == r.CUT)


def _mends(law: r.Law) -> bool:
    return law.role in (r.REPAIR, r.REPLACEMENT) or law.place == r.ARROWS


def _failure_rates(system: System) -> dict[str, float]:
    """Each group's, roughly, with all its units working."""
    structure, rates = Structure(system), {}
    for name, group in system.groups.items():
        life = min(time_of(law).mean for law in (group.life, group.life_after_repair) if law)
        running = group.active or group.count
        ageing = running * structure.load(name, structure.full) + (group.count - running) * group.standby_load
        rates[name] = ageing / life + sum(shock.rate for shock in system.shocks if name in shock.groups)
    return rates


def _note_recurrences(system: System, laws: list[r.Law]) -> None:
    """Tell each law about how often its clock starts."""
    rates = _failure_rates(system)

    def demand(kind: str, name: str) -> float:
        return sum(rates[user] for user, group in system.groups.items() if getattr(group, kind) == name)

    by_group, by_store = list(rates.values()), [demand("store", name) for name in system.stores]
    by_crew = [
        1 / time_of(crew.vacation).mean
        if crew.vacation and crew.vacation_policy == "multiple"
        else demand("crew", name)
        for name, crew in system.crews.items()
    ]
    for law in laws:
        if law.role <= r.VACATION:
            law.recurs = {r.LEAD_TIME: by_store, r.VACATION: by_crew}.get(law.role, by_group)[law.owner]


def _obstacles(model: Model) -> Iterator[str]:
    return _diagram_obstacles(model, _slow_arrows(model)) if isinstance(model, Diagram) else _system_obstacles(model)


def surely_takes(model: Model) -> bool:
    """Whether the sampler will take a model, as far as can be told without compiling it. In doubt, no."""
    if any(_obstacles(model)):
        return False
    if not isinstance(model, System):
        return isinstance(model, Diagram) and len(arrows_of(model)) <= 100
    busy, calm_states = 0.0, 0.0  # the units that are out, on average; and the logarithm of the states with none out
    for group, rate in zip(model.groups.values(), _failure_rates(model).values(), strict=True):
        parts = (group, model.shops.get(group.shop or ""), model.stores.get(group.store or ""))
        times = {place: time_of(law) for part in parts for place, law in laws_in(part)}
        lives = [times.pop(place).phases for place in list(times) if place.startswith("life")]
        busy += rate * sum(time.mean for time in times.values())
        kinds = sum(len(life.initial) for life in lives if life) * (1 + repairs_that_matter(group))
        calm_states += group.count * math.log(kinds)
    restless = any(c.start_at > 1 or (c.vacation and c.vacation_policy == "multiple") for c in model.crews.values())
    return not restless and 0 < busy < 0.5 and calm_states < 5


def _system_obstacles(system: Model) -> Iterator[str]:
    assert isinstance(system, System)
    structure = Structure(system)
    if structure.cannot_fail or not structure.holds(structure.full):
        yield "the system cannot fail" if structure.cannot_fail else "the system is down at the start"
    for name, group in system.groups.items():
        for key in ("proof_test", "preventive", "restoration"):
            if getattr(group, key):
                yield f"groups.{name}.{key} leaves the system no regeneration state"
        if not group.repair and not group.replacement:
            yield f"groups.{name} is never repaired, so the system never regenerates"
    lives = {
        place: time_of(law).phases for place, law in laws_in(system) if place.rpartition(".")[2].startswith("life")
    }
    for place, phases in lives.items():
        if phases is None:
            yield f"{place} is neither exponential nor phase-type"
    rates = [rate for phases in lives.values() if phases for rate in -phases.matrix.diagonal()]
    rates += [shock.rate for shock in system.shocks if shock.rate]
    lingers = any(phases and len(phases.initial) > 1 for phases in lives.values())
    lingers |= any(crew.start_at > 1 for crew in system.crews.values()) or any(
        map(repairs_that_matter, system.groups.values())
    )
    if lingers and max(rates) > _WIDEST_SPREAD * min(rates):
        yield (
            f"the system keeps traces of past failures while at rest (phases, repair counts or an N-policy), and its "
            f"failure rates are over {_WIDEST_SPREAD:,} times apart, so the cycles would miss the slow ones"
        )


def _races(diagram: Diagram) -> dict[str, list[tuple[float, str]]]:
    """For each state, each arrow's rough rate relative to the fastest, and its target."""
    races = {}
    for state, arrows in arrows_of(diagram).items():
        means = [max(time_of(law).mean, 1e-300) for law, _ in arrows]
        races[state] = [(min(means) / mean, target) for mean, (_, target) in zip(means, arrows, strict=True)]
    return races


def _steps_to(goals: set[str], races: dict[str, list[tuple[float, str]]], least_rate: float) -> dict[str, int]:
    """From each state that has a way, the fewest arrows to one of some goals."""
    steps, frontier = dict.fromkeys(goals, 0), goals
    while frontier:
        distance = steps[next(iter(frontier))] + 1
        frontier = {
            s for s in races if s not in steps and any(t in frontier and rate >= least_rate for rate, t in races[s])
        }
        steps |= dict.fromkeys(frontier, distance)
    return steps


def _slow_arrows(diagram: Diagram) -> set[tuple[str, int]]:
    """The arrows that act as failures: out of the initial state, much slower than a rival, or leading down."""
    races, available = _races(diagram), available_states(diagram)
    steps = _steps_to(set(races) - available, races, 0.0)
    return {
        (state, n)
        for state in races
        for n, (rate, target) in enumerate(races[state])
        if state == diagram.initial or rate < 0.1 or (rate < 1 and steps.get(target, math.inf) < steps.get(state, 0))
    }


def _diagram_obstacles(diagram: Diagram, slow: set[tuple[str, int]]) -> Iterator[str]:
    races, available, arrows = _races(diagram), available_states(diagram), arrows_of(diagram)
    if diagram.initial not in available or not set(races) - available:
        yield "the system is down at the start" if diagram.initial not in available else "the system cannot fail"
    for state, n in sorted(slow):
        if time_of(arrows[state][n][0]).phases is None:
            yield f"the transition from {state} to {arrows[state][n][1]} is a failure, and is not phase-type"
    if stuck := set(races) - set(_steps_to({diagram.initial}, races, 0.05)):
        yield f"from {min(stuck)} the system does not readily return to {diagram.initial}"
