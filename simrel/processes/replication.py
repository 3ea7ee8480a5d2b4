"""What the blocks of one replication share behind the scenes. No process needs any of it."""

from collections.abc import Callable
from dataclasses import dataclass, field
from typing import Any

from simrel.measures import Outline
from simrel.processes.order import Order
from simrel.processes.statistics import Statistics
from simrel.processes.streams import RandomStreams
from simrel.runs import Entry


@dataclass(slots=True)
class Replication:
    """What the engine asks of a run, and what the run gathers for it."""

    outline: Outline
    streams: RandomStreams
    ticks: float = 0.0
    log: list[Entry] | None = None
    until_failure: bool = False

    statistics: Statistics = field(init=False)
    order: Order = field(init=False, default_factory=Order)
    components: list[Any] = field(init=False, default_factory=list)
    up: Callable[[], object] | None = field(init=False, default=None)
    degraded: Callable[[], object] | None = field(init=False, default=None)

    def __post_init__(self) -> None:
        self.statistics = Statistics(self.outline)
