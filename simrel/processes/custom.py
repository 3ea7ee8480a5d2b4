"""A model made of the user's own SimPy processes."""

from collections.abc import Callable
from dataclasses import KW_ONLY, dataclass
from functools import partial

from simrel.errors import ModelError
from simrel.measures import Outline
from simrel.model.base import Economics
from simrel.model.state import has_varying_prices
from simrel.processes.replication import Replication
from simrel.processes.run import Run


@dataclass(frozen=True)
class Custom:
    """Your own processes, as a model that `simulate`, `trace` and `compare` accept.

    `build` is called at the start of each replication. It starts the processes and calls `run.watch`.
    Set `point_rocof` if the system goes down only when a `Component` fails and so makes `up` false: ROCOF at a
    time is then estimated from the components' hazards, rather than averaged over a window.
    """

    build: Callable[[Run], object]
    _: KW_ONLY
    name: str = ""
    time_unit: str = ""
    economics: Economics | None = None
    point_rocof: bool = False


def assemble(custom: Custom, run: Run) -> Callable[[float], float]:
    """Start the user's processes. Return the rate at which the system is going down, as a function of time."""
    custom.build(run)
    if run.internals.up is None:
        raise ModelError("the build function must call run.watch(up=...), to say when the system is up")
    return partial(_intensity, run.internals)


def survey(custom: Custom) -> Outline:
    """Find the crews and the components by building the model once."""
    if has_varying_prices(custom.economics):
        raise ModelError("economics: your own processes have no state for a price to read; use run.charge instead")
    run = Run(seed=0)
    run.hold_time(partial(assemble, custom, run))
    built = run.internals
    crews, degrades = tuple(built.statistics.crews), built.degraded is not None
    return Outline(crews=crews, units=len(built.components), has_degraded=degrades, economics=custom.economics)


def _intensity(replication: Replication, time: float) -> float:
    """The summed hazards of the components without which the system would be down."""
    assert replication.up is not None
    total = 0.0
    for component in replication.components:
        if component.working and component.speed:
            component.working = False
            critical = not replication.up()
            component.working = True
            total += component.hazard_at(time) if critical else 0.0
    return total
