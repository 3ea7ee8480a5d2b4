"""What each group that has a unit out would regain of the lost production, were all its units working."""

from collections.abc import Mapping
from functools import partial
from math import isnan

from simrel.measures import LOST, OTHERS
from simrel.model.expressions.evaluation import CLOSE
from simrel.model.state import SHORTFALL, stops_the_system
from simrel.processes.conditions import Conditions
from simrel.processes.statistics import Level


class Gains:
    """It imagines in a graph of its own, so that nothing which watches the `real` one is disturbed."""

    def __init__(self, real: Conditions) -> None:
        structure, expressions = real.structure, real.expressions
        self.real, self.full = real.graph.names, structure.full
        self.imagined = Conditions(structure, up_only=True)
        self.shortfall = self.imagined.add(SHORTFALL)
        self.stopping = {name for name, group in structure.system.groups.items() if stops_the_system(group)}
        self.together = structure.taken_out_together
        self.changed: set[str] = set()
        self.out: dict[str, int] = {}  # the working units of each group that is not whole
        for name in expressions.read_by([SHORTFALL]) | self.stopping | self.together:
            self.real[name].watchers.append(partial(self.changed.add, name))

    def follow(self, levels: Mapping[str, Level], now: float) -> None:
        """Bring the gains up to date, once the loss is."""
        state = {name: self.real[name].value for name in self.changed}
        self.changed.clear()
        for name in state.keys() & self.full.keys():
            if state[name] < self.full[name]:
                self.out[name] = state[name]
            elif self.out.pop(name, None) is not None:
                levels[f"gain:{name}"].set(0.0, now)
        loss = levels[LOST].value
        is_stopped = loss > self._shortfall_if(state)  # by a reboot or a switchover
        gains = dict.fromkeys(self.out, 0.0)
        for name, working in self.out.items():
            if loss and (not is_stopped or name in self.stopping):
                gains[name] = max(loss - self._shortfall_if({name: self.full[name]}), 0.0)
                self.imagined.suppose({name: working})
        others = levels.get(f"gain:{OTHERS}")
        rest = loss - sum(gains.values()) - (others.value if others else 0.0)  # which no one group would regain
        sharing = self.together.intersection(gains) if rest > CLOSE * loss else ()
        for name, gain in gains.items():
            levels[f"gain:{name}"].set(gain + rest / len(sharing) if name in sharing else gain, now)

    def _shortfall_if(self, state: Mapping[str, int]) -> float:
        self.imagined.suppose(state)
        value: float = self.shortfall.value
        return self.imagined.situation().refuse([LOST]) if isnan(value) else value
