"""A sensitivity chart."""

import pandas as pd
from matplotlib.axes import Axes

from simrel.errors import ModelError
from simrel.measures import Row
from simrel.plots.style import COLOURS, axes, literal, measure_label
from simrel.results.record import rows_of


def sensitivities(
    table: pd.DataFrame, measure: str | None = None, time: float | None = None, *, ax: Axes | None = None
) -> Axes:
    """Draw a measure's elasticities from `analytic.sensitivity`, the largest on top. By default, its first row's."""
    rows = rows_of(table)
    wanted = rows[0] if measure is None else Row(measure, time)
    if wanted not in rows:
        raise ModelError(f"the table has no {wanted}")
    chosen = table[[row == wanted for row in rows]].dropna(subset="elasticity").sort_values("elasticity", key=abs)
    ax, rising = axes(ax, (6.4, 1.4 + 0.32 * len(chosen))), chosen["elasticity"] > 0
    names = [literal(name) for name in chosen["parameter"]]
    bars = ax.barh(
        names,
        chosen["elasticity"],
        color=[COLOURS[0] if up else "#f3c6a5" for up in rising],
        edgecolor="black",
        linewidth=0.6,
    )
    ax.bar_label(bars, fmt="%+.2g", padding=3, fontsize="small")
    ax.axvline(0, color="black", linewidth=0.8)
    ax.use_sticky_edges = False
    ax.margins(x=0.18)
    when = "" if wanted.time is None else literal(f" at {wanted.time:g} {table.attrs.get('time_unit', '')}".rstrip())
    ax.set_xlabel(f"% change in {measure_label(wanted.measure, '')}{when}, for 1% more of the parameter")
    return ax
