"""An inspection shop."""

from collections.abc import Generator
from typing import Any

import simpy

from simrel.model.part import require_values
from simrel.model.services import Shop
from simrel.processes.run import Run


class InspectionShop:
    """Benches that follow the rules of a `Shop`."""

    def __init__(self, run: Run, name: str, shop: Shop) -> None:
        require_values(shop)
        self._run, self.name, self._rules = run, name, shop
        self._benches = simpy.Resource(run, capacity=shop.size)

    def inspect(self, actor: str, *, number: int = 0) -> Generator[simpy.Event, Any, bool]:
        """Wait for a bench and be inspected. Return whether the verdict is repair, rather than replacement.

        Of inspections that end together, the one with the lower `number` is first.
        """
        self._run.log(actor, "waiting for inspection", self.name)
        with self._benches.request() as turn:
            yield turn
            self._run.log(actor, "inspection", self.name)
            yield self._run.wait(self._rules.inspection, "inspection", actor=actor, number=number)
        return self._run.chance(self._rules.repair_probability, f"{actor} verdict")
