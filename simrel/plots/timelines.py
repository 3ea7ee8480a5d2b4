"""The timeline of a run: one lane for the system, each unit, repairer and bench, and each variable and rule."""

from collections.abc import Iterator
from itertools import cycle
from typing import NamedTuple

import pandas as pd
from matplotlib import colormaps
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from simrel.errors import CannotAnswer
from simrel.plots.legends import legend
from simrel.plots.style import axes, literal
from simrel.results.display import time_heading
from simrel.runs import MOMENTS

_MOST_LANES = 60
#: The width that a digit needs, as a share of the time axis.
_DIGIT = 0.014
_EDGE = "#333333"
#: Fill and hatching: light is working, dark is being worked on, black is down.
_LOOKS = {
    "running": ("#d9ecd9", ""),
    "up": ("#d9ecd9", ""),
    "standby": ("#ffffff", ".."),
    "degraded": ("#f0d58c", ".."),
    "down": ("#000000", ""),
    "failed": ("#e9b08a", "xx"),
    "hidden failure": ("#e9b08a", "xx"),
    "waiting": ("#f7dfcf", "///"),
    "never repaired": ("#999999", "xx"),
    "inspection": ("#e69f00", "|||"),
    "repair": ("#0072b2", ""),
    "replacement": ("#56b4e9", "\\\\\\"),
    "maintenance": ("#9ad5c0", "++"),
    "reboot": ("#8c2d04", ""),
    "switchover": ("#cc79a7", "--"),
    "vacation": ("#eeeeee", "oo"),
    "on shift": ("#d9ecd9", ""),
    "off shift": ("#eeeeee", "oo"),
}
_SPARE_LOOKS = (("#bbbbbb", "//"), ("#c9def0", "\\\\"), ("#777777", ""), ("#f5efc0", "||"), ("#ffffff", "xx"))


class _Spell(NamedTuple):
    start: float
    end: float
    what: str
    place: str


def timeline(trace: pd.DataFrame, *, ax: Axes | None = None) -> Axes:
    """Draw what `simrel.trace` returns. The system's outages are shaded across all lanes."""
    end = trace.attrs.get("until") or float(trace["time"].max()) or 1.0
    is_value, is_firing = trace["event"].astype(str).str.fullmatch(r"= -?\d+"), trace["event"] == "fires"
    lanes = _lanes(trace[~is_value & ~is_firing], end)
    variables, rules = (dict(list(trace[lines].groupby("actor", sort=False))) for lines in (is_value, is_firing))
    names = [*lanes, *variables, *(f"rule {name}" for name in rules)]
    if len(names) > _MOST_LANES:
        raise CannotAnswer(
            f"a timeline holds {_MOST_LANES} lanes, not {len(names)}; keep only some of the trace's actors"
        )
    ax, spare = axes(ax, (9.0, 1.2 + 0.36 * len(names))), cycle(_SPARE_LOOKS)
    seen = dict.fromkeys(spell.what for spells in lanes.values() for spell in spells)
    looks = {what: _LOOKS.get(what) or next(spare) for what in seen}
    for height, spells in enumerate(lanes.values()):
        for what, (fill, hatch) in looks.items():
            spans = [(spell.start, spell.end - spell.start) for spell in spells if spell.what == what]
            ax.broken_barh(spans, (height - 0.36, 0.72), facecolor=fill, hatch=hatch, edgecolor=_EDGE, linewidth=0.5)
    for height, lines in enumerate(variables.values(), start=len(lanes)):
        _draw_variable(ax, height, list(_spells(lines, end)), end)
    for height, lines in enumerate(rules.values(), start=len(lanes) + len(variables)):
        ax.axhline(height, color="#dddddd", linewidth=0.6)
        ax.vlines(lines["time"], height - 0.3, height + 0.3, color=_EDGE, linewidth=1.2)
    for outage in (spell for spell in lanes.get("system", ()) if spell.what == "down"):
        ax.axvspan(outage.start, outage.end, color="black", alpha=0.12, linewidth=0, zorder=0)
    ax.set_yticks(range(len(names)), [literal(name) for name in names])
    ax.set(xlim=(0, end), ylim=(len(names) - 0.4, -0.6))
    ax.set_xlabel(literal(time_heading(trace.attrs.get("time_unit", ""))))
    _legend(ax, looks)
    return ax


def _draw_variable(ax: Axes, height: int, spells: list[_Spell], end: float) -> None:
    """A bar that is darker for a greater value, which is written in wherever there is room."""
    values = [int(spell.what.removeprefix("= ")) for spell in spells]
    low, high = min(0, *values), max(1, *values)
    fills = [colormaps["Purples"](0.55 * (value - low) / (high - low)) for value in values]
    spans = [(spell.start, spell.end - spell.start) for spell in spells]
    ax.broken_barh(spans, (height - 0.36, 0.72), facecolors=fills, edgecolor=_EDGE, linewidth=0.5)
    for (start, length), text in zip(spans, map(str, values), strict=True):
        if length > _DIGIT * len(text) * end:
            ax.text(start + length / 2, height, text, ha="center", va="center", fontsize="small")


def _legend(ax: Axes, looks: dict[str, tuple[str, str]]) -> None:
    names: dict[tuple[str, str], list[str]] = {}
    for what, look in looks.items():
        names.setdefault(look, []).append(literal(what))
    keys = [
        Patch(facecolor=fill, hatch=hatch, edgecolor=_EDGE, label=" / ".join(each))
        for (fill, hatch), each in names.items()
    ]
    legend(ax, keys, handleheight=1.4)


def _lanes(trace: pd.DataFrame, end: float) -> dict[str, list[_Spell]]:
    spells = {actor: list(_spells(lines, end)) for actor, lines in trace.groupby("actor", sort=False)}
    crews = list(dict.fromkeys(trace.loc[trace["event"].isin(["idle", "busy", "vacation"]), "actor"]))
    lanes = {
        actor: spells[actor]
        for actor in sorted(spells, key=lambda actor: actor != "system")
        if actor not in crews and spells[actor]
    }
    jobs = sorted(spell for each in lanes.values() for spell in each if spell.place and spell.what != "waiting")
    for place in dict.fromkeys([*(job.place for job in jobs if job.place not in crews), *crews]):
        workers = _share_out([job for job in jobs if job.place == place])
        away = [spell for spell in spells.get(place, ()) if spell.what == "vacation"]
        kind = "repairer" if place in crews else "bench"
        lanes |= {f"{place}: {kind} {number}": work + away for number, work in enumerate(workers, start=1)}
    return lanes


def _spells(lines: pd.DataFrame, end: float) -> Iterator[_Spell]:
    """An actor's states. A failure with nothing after it at that instant lasts as "failed"."""
    times = [*lines["time"], end]
    for start, stop, event, place in zip(times, times[1:], lines["event"], lines["place"], strict=False):
        if event not in MOMENTS or (event == "fails" and stop > start):
            yield _Spell(
                start,
                stop,
                "failed" if event == "fails" else "waiting" if event.startswith("waiting") else event,
                place,
            )


def _share_out(jobs: list[_Spell]) -> list[list[_Spell]]:
    """Give each job to the first worker who is free."""
    workers: list[list[_Spell]] = [[]]
    for job in jobs:
        free = next((work for work in workers if not work or work[-1].end <= job.start), None)
        if free is None:
            workers.append(free := [])
        free.append(job)
    return workers
