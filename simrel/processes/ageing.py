"""How fast units age: one clock for each speed, all within one that stops while the system is suspended."""

from dataclasses import dataclass, field
from functools import partial

from simrel.model.expressions.parser import Call
from simrel.processes.clock import Clock
from simrel.processes.conditions import Conditions
from simrel.processes.environment import TimeScale
from simrel.processes.graph import Node
from simrel.processes.run import Run


@dataclass(eq=False, slots=True)
class Speed:
    """A load that some groups share, for their running units or for those on standby.

    `in_use` says whether one of those groups has a working unit. A load that is simply a number has no need of it.
    """

    load: Node
    activity: str
    groups: list[str] = field(default_factory=list)
    in_use: Node | None = None


class Speeds:
    """The distinct speeds of a system, and which of them each group has."""

    def __init__(self, conditions: Conditions) -> None:
        self.conditions, self.graph, expressions = conditions, conditions.graph, conditions.structure.expressions
        self.suspends, groups = expressions.system.suspend_when_down, expressions.system.groups
        self._distinct: dict[tuple[Node, str], Speed] = {}
        one, zero = self.graph.add(1.0), self.graph.add(0.0)
        trees = {group.load: expressions.loads[name] for name, group in groups.items()}
        loads = {text: conditions.add(tree) for text, tree in trees.items()}
        self.running = {name: self._join(name, loads[group.load], "running") for name, group in groups.items()}
        self.standby = {
            name: self._join(name, self.graph.add(float(group.standby_load if group.active else 0)), "standby")
            for name, group in groups.items()
        }
        self.varying = [
            each for each in self._distinct.values() if not (each.load.is_constant and each.load.value >= 0)
        ]
        self.changed: dict[Speed, None] = {}  # those that their clocks have yet to follow
        for speed in self.varying:
            self._watch(speed)
        self.still = [speed for speed in self._distinct.values() if speed.load is zero]
        self.moving = [speed for speed in self._distinct.values() if speed.load is not zero]
        #: That of the clock which suspension stops. Several speeds need a clock of speed 1 around them.
        self.outermost = self.moving[0] if self.suspends and len(self.moving) == 1 else self._find(one, "running")

    def _join(self, name: str, load: Node, activity: str) -> Speed:
        speed = self._find(load, activity)
        speed.groups.append(name)
        return speed

    def _find(self, load: Node, activity: str) -> Speed:
        return self._distinct.setdefault((load, activity), Speed(load, activity))

    def _watch(self, speed: Speed) -> None:
        names = speed.groups
        speed.in_use = self.graph.add(Call("parallel", tuple(names)) if names[1:] else names[0])
        for node in (speed.load, speed.in_use):
            node.watchers.append(partial(self.changed.setdefault, speed))

    def value(self, speed: Speed) -> float:
        """A speed as the graph last found it. A load may be negative or not defined while no working unit bears it."""
        load: float = speed.load.value
        if load >= 0:
            return load
        if speed.in_use and speed.in_use.value:
            self.conditions.situation().refuse()
        return 0.0


class Ageing:
    """The clocks of one replication."""

    def __init__(self, run: Run, speeds: Speeds) -> None:
        self.run, self.speeds, self.changed = run, speeds, speeds.changed
        self.switch = self._new_clock(speeds.outermost, run.plain_time) if speeds.suspends else None
        within = self.switch or run.plain_time
        self.clocks: dict[Speed, TimeScale] = {speeds.outermost: within}
        self.clocks |= {speed: self._new_clock(speed, within) for speed in speeds.moving if speed not in self.clocks}
        self.clocks |= {speed: self._new_clock(speed, run.plain_time) for speed in speeds.still}
        self.changed.update(dict.fromkeys(speeds.varying))

    def _new_clock(self, speed: Speed, within: TimeScale) -> Clock:
        at_first = speed.load.value if speed.in_use is None else 0.0
        return Clock(self.run, at_first, activity=speed.activity, within=within)

    def clocks_of(self, group: str) -> tuple[TimeScale, TimeScale]:
        """Those of a group's running units, and of its standbys."""
        return self.clocks[self.speeds.running[group]], self.clocks[self.speeds.standby[group]]

    def set_speeds(self) -> None:
        """After an event, stop or start the outermost clock, and follow the loads that have changed."""
        if self.switch is not None:
            if not self.run.is_up:
                self.switch.speed = 0.0
                return
            if not self.switch.speed:
                self.changed[self.speeds.outermost] = None
        while self.changed:
            speed, _ = self.changed.popitem()
            self.clocks[speed].speed = self.speeds.value(speed)
