"""The command that fits laws to field data."""

import os
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from validation.cli import options as o
from validation.cli.output import PlottingOutlet, say
from validation.cli.parsing import refuse

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from simrel.fitting.fitted import Fit

_LAWS = "Fit only exponential, weibull, lognormal, gamma, erlang, coxian, hyperexponential, or any phase_type."
_ORDERS = "day-first|month-first|year-first"


def fit(
    data: Annotated[Path, Argument(metavar="DATA", help="A .csv or .xlsx file.", show_default=False)],
    law: Annotated[str | None, Option(metavar="NAME", help=_LAWS)] = None,
    phases: Annotated[
        int | None, Option(metavar="N", help="The phases of a phase-type law; by default, by AIC.")
    ] = None,
    confidence: Annotated[float, Option(help="The level of the intervals.")] = 0.95,
    time_unit: Annotated[
        str | None, Option(metavar="UNIT", help="The unit of the laws, and of numbers that have none.")
    ] = None,
    tag: Annotated[
        list[str] | None, Option("--tag", metavar="TAG", help="Only this item; * stands for any text. Repeatable.")
    ] = None,
    dates: Annotated[str | None, Option(metavar=_ORDERS, help="How to read a date such as 03/04/2024.")] = None,
    start: Annotated[str | None, Option(metavar="WHEN", help="Leave out the failures before this.")] = None,
    end: Annotated[str | None, Option(metavar="WHEN", help="When observation ended; by default, with the log.")] = None,
    new_at: Annotated[str | None, Option(metavar="WHEN", help="When all items were new, if they were.")] = None,
    json: o.Json = False,
    plot: o.Plot = None,
) -> None:
    """Fit laws to field data: lives (time, status, count), or a log (tag, failed at, back at)."""
    import simrel
    from simrel.fitting.fitted import document_of_fit
    from simrel.model.base import WARNING

    if plot and os.path.exists(plot) and os.path.exists(data) and plot.samefile(data):
        raise refuse(f"{plot}: is the data file itself; choose another name")
    outlet = PlottingOutlet(json, plot=plot)
    outlet.check()
    options: dict[str, Any] = {"time_unit": time_unit, "dates": dates, "start": start, "end": end, "new_at": new_at}
    fitted = simrel.fit(data, law=law, phases=phases, confidence=confidence, tags=tag, **options)
    parts = [part for part in (fitted, fitted.repairs) if part]
    outlet.show(fitted.__repr__, document_of_fit(fitted))
    if json or not (sys.stdout.isatty() and sys.stderr.isatty()):  # on a screen, once is enough
        for warning in (note for part in parts for note in part.notes if note.startswith(WARNING)):
            say(warning)
    outlet.picture(lambda: _picture([part for part in parts if part.fits]))


def _picture(parts: "list[Fit]") -> "Figure":
    from simrel.plots.style import page

    figure, panels = page(len(parts), (6.4, 4.8))
    for part, ax in zip(parts, panels, strict=True):
        part.plot(ax=ax)
    return figure


COMMANDS = (fit,)
