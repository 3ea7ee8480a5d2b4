"""`trace`: the events of one run, as a table."""

from __future__ import annotations

import math
from itertools import groupby, pairwise
from typing import TYPE_CHECKING, Any

import numpy as np

from simrel.errors import LimitReached
from simrel.measures import read_times
from simrel.model.checks.mistakes import noted
from simrel.running.settings import Settings
from simrel.running.study import Simulated, engine_for, outline_for
from simrel.runs import MOMENTS, Batch, Entry, Reading
from simrel.support import limits

if TYPE_CHECKING:
    import pandas as pd

_BY_DEFAULT = 60


def trace(
    model: Simulated, until: float | None = None, *, seed: int | None = None, engine: str = "simpy"
) -> pd.DataFrame:
    """Simulate one run to time `until` (by default, for 60 events) and list what happens.

    The columns are `time`, `actor` (a unit, a crew, a rule, a variable, "system", ...), `event`, `place` (the
    crew, shop or store involved) and `up` (the system's state once that event has had its consequences).
    `attrs` holds the `seed`, the `until`, the `time_unit`, and the warnings about the model as `notes`.
    """
    import pandas as pd

    settings = Settings.read(seed=seed, engine=engine)
    end, most = (math.inf, _BY_DEFAULT) if until is None else (read_times(until)[0], limits.TRACE_EVENTS)
    notes = noted(model)
    runner, log = engine_for(model, outline_for(model), settings), list[Entry]()
    seeds = np.random.SeedSequence(settings.seed)
    if until is not None:
        trial = runner.run(Batch(np.array([[end]]), seeds, 0, 5000))
        if trial.cut and 0 < trial.readings[0, 0, Reading.TIME] * most / 5000 < end / 2:
            raise _too_long(end)
    if runner.run(Batch(np.array([[end]]), seeds, 0, most), log).cut and until is not None:
        raise _too_long(end)
    table = pd.DataFrame(_tidy(log), columns=["time", "actor", "event", "place", "up"])
    last = log[-1].time if until is None else end
    table.attrs = {"seed": settings.seed, "until": last, "time_unit": model.time_unit, "notes": notes}
    return table


def _too_long(until: float) -> LimitReached:
    return LimitReached(f"a trace to time {until:g} would pass the limit of {limits.TRACE_EVENTS:,} events")


def _tidy(log: list[Entry]) -> list[tuple[Any, ...]]:
    """Put what follows from one event in an order that no engine decides: causes, then actors by name, then the system.

    A rule's firing begins a part of its own, which is put in order in the same way. A wait of no length is left out.
    """
    rows, up = [], True
    for _, lines in groupby(log, key=lambda entry: entry.step):
        step = list(lines)
        up = next((entry.event != "down" for entry in reversed(step) if _is_status(entry)), up)
        firings = [number for number, entry in enumerate(step) if entry.event == "fires"]
        for start, end in pairwise([0, *firings, len(step)]):
            rows += [(*entry[1:], up) for entry in _in_order(step[start:end])]
    return rows


def _in_order(part: list[Entry]) -> list[Entry]:
    last = {entry.actor: entry for entry in part}
    kept = [entry for entry in part if entry is last[entry.actor] or not entry.event.startswith("waiting")]
    return sorted(kept, key=lambda e: (e.event != "fires", _is_status(e), e.event not in MOMENTS, e.actor))


def _is_status(entry: Entry) -> bool:
    return entry.actor == "system" and entry.event != "fires" and not entry.event.startswith("= ")


def time_for(model: Simulated, events: int) -> float:
    """About how long a model takes over some events, or until it comes to rest."""
    log: list[Entry] = []
    engine_for(model, outline_for(model), Settings(0)).run(
        Batch(np.array([[math.inf]]), np.random.SeedSequence(0), 0, events), log
    )
    return log[-1].time
