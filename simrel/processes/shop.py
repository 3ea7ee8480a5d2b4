"""An inspection shop."""

from collections.abc import Generator
from typing import Any

import simpy

from simrel.model.part import require_values
from simrel.model.parts import Shop
from simrel.model.timing import Rank
from simrel.processes.run import Run


class InspectionShop:
    """Benches that follow the rules of a `Shop`."""

    def __init__(self, run: Run, name: str, shop: Shop) -> None:
        require_values(shop)
        self.name = name
        self._run, self._rules = run, shop
        self._benches = simpy.Resource(run, capacity=shop.size)

    def inspect(self, actor: str, *, number: int = 0) -> Generator[simpy.Event, Any, bool]:
        """Wait for a bench and be inspected. Return whether the verdict is repair, rather than replacement.

        Of inspections that end together, the one with the lower `number` is first.
        """
        run = self._run
        run.log(actor, "waiting for inspection", self.name)
        with self._benches.request() as turn:
            yield turn
            run.log(actor, "inspection", self.name)
            yield run._after(run.draw(self._rules.inspection, f"{actor} inspection"), Rank.INSPECTION_ENDS, number)
        return run.chance(self._rules.repair_probability, f"{actor} verdict")
