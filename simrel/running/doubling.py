"""One estimate, made again and again with twice the replications."""

from typing import Any

from simrel.model.checks.mistakes import quietly
from simrel.results.result import Result
from simrel.running.simulation import simulate
from simrel.running.study import Simulated


def doublings(model: Simulated, measure: str, time: float | None, **options: Any) -> dict[int, Result]:
    """The results of one seed, by their numbers of replications, which rise to that of a run with these options."""
    asked: dict[str, Any] = {"measures": [measure], "times": [] if time is None else [time], "long_run": time is None}
    if not options.get("replications"):
        options.setdefault("precision", 1e-9)
        options.setdefault("max_events", 3e5 if options.get("engine", "simpy") == "simpy" else 3e7)
    last = simulate(model, **asked, **options)
    (total,) = last.details["replications"].values()
    options |= {"seed": last.seed, "horizon": last.details.get("horizon"), "precision": None, "max_events": None}
    counts = [total >> halvings for halvings in range(8, 0, -1) if total >> halvings >= 2]
    with quietly():
        return {count: simulate(model, **asked, **{**options, "replications": count}) for count in counts} | {
            total: last
        }
