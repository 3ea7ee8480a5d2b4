"""A system's policy at work: its variables, its rules, and its crews' duty.

After each event the system *comes to rest*: crews follow their numbers on duty, and immediate rules fire. Only then is
its status taken, and do timed rules, speeds and levels follow the state.
"""

import math
from collections.abc import Callable, Generator, Mapping
from functools import partial
from typing import Any

import simpy
from simpy.events import ProcessGenerator

from simrel.model.expressions.parser import gauge
from simrel.model.state import IS_UP
from simrel.processes.crew import SystemCrew
from simrel.processes.environment import Timer
from simrel.processes.fleet import Fleet
from simrel.processes.order import AT_REST
from simrel.processes.rule import Firing, TimedRule, is_whole
from simrel.processes.rulebook import Rulebook
from simrel.processes.run import Run
from simrel.processes.store import SystemStore
from simrel.processes.unit import Unit
from simrel.runs import value_event
from simrel.support.limits import FIRINGS_AT_ONCE


class Policy:
    """Starts the rules' processes, and one that supervises them."""

    def __init__(
        self,
        run: Run,
        rulebook: Rulebook,
        crews: Mapping[str, SystemCrew],
        stores: Mapping[str, SystemStore],
        fleets: Mapping[str, Fleet[Unit]],
    ) -> None:
        self.run, self.rulebook, self.conditions, self.graph = (
            run,
            rulebook,
            rulebook.conditions,
            rulebook.conditions.graph,
        )
        self.alarm: Timer | None = None
        rulebook.on_change = self.wake
        self._set_the_scene(crews, stores)
        self.staffed = [crews[name] for name in rulebook.on_duty]
        self.immediate = [Firing(run, rulebook, clause, fleets) for clause in rulebook.immediate]
        timed = [TimedRule(run, rulebook, clause, fleets) for clause in rulebook.timed]
        for turn, rule in enumerate(timed):
            rule.start(turn)
        #: For each node that the rulebook lists as `later`: what takes its value, and the least that this may be.
        self.followers: list[tuple[Callable[[float], object], float]] = [(rule.follow, 0.0) for rule in timed]
        self.followers += [(crews[name].set_speed, 0.0) for name in rulebook.speeds]
        self.followers += [(partial(self._record, level), -math.inf) for level in rulebook.levels]
        rulebook.urgent.add_all()
        rulebook.later.add_all()
        run.process(self.supervise())

    def supervise(self) -> ProcessGenerator:
        """Bring the system to rest, and sleep until something changes that may disturb it."""
        while True:
            self.alarm = None
            yield from self.come_to_rest()
            self.alarm = Timer(self.run, 0.0, AT_REST)
            yield self.alarm

    def wake(self) -> None:
        """Let the supervisor look, once all other processes have reacted to what is happening."""
        if self.alarm:
            self.alarm.resume()
            self.alarm = None

    def come_to_rest(self) -> ProcessGenerator:
        """Take the steps that need no time, each with all its consequences, until none is left."""
        steps: list[int] = []
        while (number := (yield from self.take_a_step())) is not None:
            steps.append(number)
            if len(steps) > FIRINGS_AT_ONCE:
                self._refuse_loop(sorted(set(steps[len(steps) // 2 :])))

    def take_a_step(self) -> Generator[simpy.Event, Any, int | None]:
        """Staff the first crew that has a new number on duty, or else fire the first rule that can. Say which."""
        yield Timer(self.run, 0.0, AT_REST).resume()
        self.graph.update()
        while self.rulebook.urgent:
            number, value = self.rulebook.urgent.next()
            if number < len(self.staffed):
                if self._staff(self.staffed[number], value):
                    return number
            elif math.isnan(value):
                self.conditions.situation().refuse()
            elif value:
                self.rulebook.urgent.add(number)  # it may hold still
                yield from self.immediate[number - len(self.staffed)].fire()
                return number
        return None

    def follow_the_state(self) -> None:
        """Once the status has been taken, let the timed rules, the speeds and the levels follow what has changed."""
        self._show(IS_UP, self.run.is_up)
        self.graph.update()
        while self.rulebook.later:
            number, value = self.rulebook.later.next()
            follow, least = self.followers[number]
            if not value >= least:
                self.conditions.situation().refuse(self.rulebook.levels)
            follow(value)
        if self.rulebook.gains:
            self.rulebook.gains.follow(self.run.internals.statistics.levels, self.run.now)
        self.run.internals.statistics.cause = self.rulebook.other_cause or 0

    def _set_the_scene(self, crews: Mapping[str, SystemCrew], stores: Mapping[str, SystemStore]) -> None:
        """Give the variables their first values, and have the crews and the stores keep their gauges up to date."""
        for name, value in self.rulebook.system.variables.items():
            self._show(name, value)
            self.run.log(name, value_event(value))
        for name, crew in crews.items():
            self._show_jobs(*(gauges := (gauge("jobs", name), gauge("busy", name))), 0, 0)
            crew.report_to(partial(self._show_jobs, *gauges))
        for name, store in stores.items():
            store.watcher = partial(self._show, gauge("stock", name))
            store.watcher(self.rulebook.system.stores[name].stock)

    def _show(self, name: str, value: float) -> None:
        if (node := self.graph.names[name]).value != value:
            self.graph.set(node, float(value))

    def _show_jobs(self, jobs: str, busy: str, waiting: int, in_hand: int) -> None:
        self._show(jobs, waiting + in_hand)
        self._show(busy, in_hand)

    def _staff(self, crew: SystemCrew, on_duty: float) -> bool:
        if not (is_whole(on_duty) and 0 <= round(on_duty) <= self.rulebook.system.crews[crew.name].size):
            self.conditions.situation().refuse()
        return crew.staff(round(on_duty))

    def _record(self, level: str, value: float) -> None:
        self.run.internals.statistics.levels[level].set(value, self.run.now)

    def _refuse_loop(self, numbers: list[int]) -> None:
        crews = [self.staffed[number].name for number in numbers if number < len(self.staffed)]
        rules = [self.immediate[number - len(self.staffed)].name for number in numbers[len(crews) :]]
        self.conditions.situation().refuse_loop(rules, crews)
