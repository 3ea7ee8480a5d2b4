"""A store of spare parts."""

import simpy
from simpy.events import ProcessGenerator

from simrel.model.part import require_values
from simrel.model.parts import Store
from simrel.processes.run import Run


class PartsStore:
    """A shelf that follows the rules of a `Store`. Of parts due together, the lower `number`'s arrives first."""

    def __init__(self, run: Run, name: str, store: Store, *, number: int = 0) -> None:
        require_values(store)
        run.internals.order.enrol("store", name, number)
        self._run, self.name, self._rules = run, name, store
        self._shelf = simpy.Container(run, init=store.stock)

    def take(self, actor: str) -> simpy.Event:
        """Ask for a part, and order one in its place. The event comes when the part is in hand."""
        self._run.log(actor, "waiting for part", self.name)
        self._run.process(self._order())
        return self._shelf.get(1)

    def _order(self) -> ProcessGenerator:
        yield self._run.wait(self._rules.lead_time, "lead time", actor=self.name)
        self._run.log(self.name, "part arrives")
        yield self._shelf.put(1)
