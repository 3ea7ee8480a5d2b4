"""The state of the rare-event sampler, and how it answers the rules."""

from dataclasses import dataclass, field

from simrel.kernel.compiler.marks import hot_rule, rule
from simrel.kernel.montecarlo.event_list import cancel, schedule
from simrel.kernel.montecarlo.variates import variate
from simrel.kernel.rare.bias import Biased, stretched_time
from simrel.kernel.rules.records import DISCRETE, NONE, Law, Node, Place


@dataclass(slots=True)
class Sampler(Biased):
    """Adds the regeneration state, and room for a snapshot of the `memory` to come back to after an excursion."""

    regeneration: int = NONE  # the hash of that state's key; NONE in the pilot run, which looks for one
    cycles: int = 0  # in a replication
    visit_count: int = 0
    recurrence_rates: list[float] = field(default_factory=list)  # about how often each law's clock starts
    key: list[int] = field(default_factory=list)
    visits: list[int] = field(default_factory=list)  # the hashes of the calm states of the pilot run
    snapshot: list[int] = field(default_factory=list)

    @rule
    def draw_time(self, node: Node, law: Law) -> float:
        if self.bias.active and not (law.form == DISCRETE and law.size == 1):
            return stretched_time(self, law, node.streams + law.stream)
        return variate(self, node, law)

    @hot_rule
    def on_enter(self, i: int, p: int) -> None:
        schedule(self, i, self.places[p])

    @hot_rule
    def on_leave(self, i: int, place: Place) -> None:
        cancel(self, i, place)
