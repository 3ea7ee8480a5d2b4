"""The state of the rare-event sampler, and how it answers the rules."""

from dataclasses import dataclass, field
from typing import ClassVar

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.montecarlo.event_list import cancel, schedule
from simrel.kernel.montecarlo.state import MonteCarlo
from simrel.kernel.montecarlo.streams import uniform
from simrel.kernel.montecarlo.variates import variate
from simrel.kernel.rare.bias import Bias, biased_hit, stretched_time
from simrel.kernel.rules.records import DISCRETE, NONE, Law, Node, Place


@dataclass(slots=True)
class Sampler(MonteCarlo):
    """Adds the bias, the regeneration state, and room for a snapshot to come back to after an excursion."""

    OVERLAPPING: ClassVar[tuple[str, ...]] = ("memory",)

    regeneration: int = NONE  # the hash of that state's key; NONE in the pilot run, which looks for one
    cycles: int = 0  # in a replication
    visit_count: int = 0
    bias: Bias = field(default_factory=Bias)
    recurrence_rates: list[float] = field(default_factory=list)  # about how often each law's clock starts
    key: list[int] = field(default_factory=list)
    visits: list[int] = field(default_factory=list)  # the hashes of the calm states of the pilot run
    memory: list[int] = field(default_factory=list)  # all of the numbers and records here, and the CHANGING tables
    snapshot: list[int] = field(default_factory=list)

    @rule
    def count_hits(self, stream: int, count: int, probability: float) -> int:
        if self.bias.active:
            return biased_hit(self, self.bias, stream, probability)
        return int(uniform(self, stream) < probability)

    @rule
    def draw_time(self, node: Node, law: Law) -> float:
        if self.bias.active and not (law.form == DISCRETE and law.size == 1):
            return stretched_time(self, self.bias, law, node.streams + law.stream)
        return variate(self, node, law)

    @hot_rule
    def on_enter(self, i: int, p: int) -> None:
        schedule(self, i, self.places[p])

    @hot_rule
    def on_leave(self, i: int, place: Place) -> None:
        cancel(self, i, place)
