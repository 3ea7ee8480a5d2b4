"""A probability plot on Weibull paper."""

from collections.abc import Mapping

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator, MaxNLocator, NullFormatter, NullLocator, StrMethodFormatter

from simrel.model.laws.distributions import Distribution
from simrel.plots.legends import legend
from simrel.plots.style import axes, literal, pens
from simrel.support.arrays import Floats

_MOST_MARKS = 600
_SHARES = np.array([*10.0 ** np.arange(-15, -1), 0.02, 0.05, 0.1, 0.2, 0.3, 0.5, 0.7, 0.9, 0.99, 0.9999])


def probability(
    points: tuple[Floats, Floats],
    running: Floats,
    laws: Mapping[str, Distribution],
    kind: str,
    unit: str,
    *,
    ax: Axes | None = None,
) -> Axes:
    """Draw times against the share that has ended by each, with some laws; the first of them is drawn boldest.

    The height is the logarithm of the cumulative hazard. Times that were still `running` are ticks along the foot.
    """
    ax = axes(ax, (6.4, 4.8))
    times, levels = points[0], -np.log1p(-points[1])
    ages = np.geomspace(times[0] / 1.5, max(times[-1], running.max(initial=0)) * 1.5, 200)
    if times[0] < times[-1] < 1.5 * times[0] and not len(running):
        margin = (times[-1] / times[0]) ** 0.3
        ages = np.geomspace(times[0] / margin, times[-1] * margin, 200)
    _rule(ax, (ages[0], ages[-1]), (levels[0] / 2.5, levels[-1] * 2.5))
    shown = _thinned(len(times))
    ax.plot(
        times[shown], levels[shown], "o", color="black", ms=4, mfc="white", zorder=3, label="observed (Kaplan–Meier)"
    )
    if len(running):
        marks, label = running[_thinned(len(running))], "still running" if kind == "life" else "still open"
        ax.plot(marks, np.full(len(marks), 0.02), "|", color="0.35", transform=ax.get_xaxis_transform(), label=label)
    for number, ((name, time), pen) in enumerate(zip(laws.items(), pens(), strict=False)):
        line = np.clip(time.cumulative_hazard(ages), 1e-30, 1e30)
        ax.plot(ages, line, **pen | {"marker": ""}, linewidth=1.1 if number else 2.2, label=literal(name))
    ax.set_xlabel(literal(f"{kind} ({unit})" if unit else kind))
    ax.set_ylabel("share failed" if kind == "life" else "share finished")
    legend(ax)
    return ax


def _thinned(size: int) -> np.ndarray:
    """Which of many marks to draw: all near the ends, where they lie apart."""
    if size <= _MOST_MARKS:
        return np.arange(size)
    half = np.geomspace(1, size / 2, _MOST_MARKS // 2).astype(int) - 1
    return np.union1d(half, size - 1 - half)


def _rule(ax: Axes, ages: tuple[float, float], levels: tuple[float, float]) -> None:
    """Make the axes Weibull paper."""
    ax.set(xscale="log", yscale="log", xlim=ages, ylim=levels)
    ticks: dict[float, str] = {}
    least_gap = (levels[1] / levels[0]) ** 0.045
    for share in _SHARES:
        if levels[0] <= (level := -np.log1p(-share)) <= levels[1] and level > max(ticks, default=0) * least_gap:
            ticks[level] = f"{100 * share:.4g}%"
    ax.set_yticks(list(ticks), list(ticks.values()))
    ax.yaxis.set_minor_locator(NullLocator())
    decades = np.log10(ages[1] / ages[0])
    ax.xaxis.set_major_locator(MaxNLocator(5) if decades < 1 else LogLocator(subs=(1, 2, 5) if decades < 3 else (1,)))
    ax.xaxis.set_major_formatter(StrMethodFormatter("{x:.10g}" if decades < 1 else "{x:g}"))
    ax.xaxis.set_minor_formatter(NullFormatter())
    ax.grid(color="0.9", linewidth=0.6)
