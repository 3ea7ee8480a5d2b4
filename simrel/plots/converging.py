"""An estimate as it converges. This is the one picture that is given a model, and so asks `running` for its numbers."""

from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import LogLocator

from simrel.plots.legends import legend
from simrel.plots.style import axes, literal, measure_label, pens
from simrel.running.doubling import doublings
from simrel.running.study import Simulated


def convergence(
    model: Simulated,
    measure: str = "availability",
    *,
    time: float | None = None,
    exact: float | None = None,
    ax: Axes | None = None,
    **options: Any,
) -> Axes:
    """Draw an estimate and its interval as the replications double, beside the `exact` value if one is given.

    The options are those of `simulate`.
    """
    by_count = doublings(model, measure, time, **options)
    counts, results = list(by_count), list(by_count.values())
    last = results[-1]
    values = [result.value(measure, time) for result in results]
    lows, highs = np.transpose([result.interval(measure, time) for result in results])
    ax, pen = axes(ax), next(pens())
    ax.fill_between(counts, lows, highs, color=pen["color"], alpha=0.22, linewidth=0)
    ax.plot(counts, values, label=f"estimate ({100 * (last.confidence or 0):g}% interval)", **pen)
    if exact is not None:
        ax.axhline(exact, color="black", linestyle="--", label="exact")
    when = "" if time is None else literal(f" at {time:g} {last.time_unit}".rstrip())
    ax.set_xscale("log")
    ax.xaxis.set(major_locator=LogLocator(subs=(1, 3)), major_formatter="{x:,.12g}", minor_formatter="")
    ax.set(xlabel="replications", ylabel=measure_label(measure, last.time_unit) + when)
    legend(ax)
    return ax
