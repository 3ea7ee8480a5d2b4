"""A store of spare parts."""

from collections.abc import Callable

import simpy
from simpy.events import ProcessGenerator
from simpy.resources.container import ContainerGet

from simrel.model.part import require_values
from simrel.model.services import Store
from simrel.processes.environment import Timer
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
        yield self._send_for_part()
        self._run.log(self.name, "part arrives")
        yield self._shelf.put(1)
        self._count_stock()

    def _send_for_part(self) -> Timer:
        return self._run.wait(self._rules.lead_time, "lead time", actor=self.name)

    def _count_stock(self) -> None:
        """The number of parts on the shelf may have changed."""


class SystemStore(PartsStore):
    """A store of a `System`, whose expressions can read its stock, and whose rules can drop a job that waits here."""

    def __init__(self, run: Run, name: str, store: Store, *, number: int) -> None:
        super().__init__(run, name, store, number=number)
        self.watcher: Callable[[float], object] | None = None
        self._on_order: dict[simpy.Event, Timer] = {}

    def cancel(self, request: ContainerGet) -> None:
        """Withdraw a request that still waits for its part, and with it the newest order."""
        request.cancel()
        self._on_order.popitem()[1].pause()

    def _send_for_part(self) -> Timer:
        order = super()._send_for_part()
        self._on_order[order] = order
        order.callbacks.append(self._on_order.pop)  # type: ignore[arg-type]
        self._count_stock()
        return order

    def _count_stock(self) -> None:
        if self.watcher:
            self.watcher(self._shelf.level)
