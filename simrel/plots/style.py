"""What all pictures share."""

import io
from itertools import cycle
from os import PathLike
from pathlib import Path
from typing import Any

from matplotlib.axes import Axes
from matplotlib.figure import Figure

from simrel.errors import ModelError
from simrel.measures import Row
from simrel.model.base import Model
from simrel.plots.legends import growing
from simrel.results.display import printable
from simrel.results.ranking import label_of
from simrel.support.textfiles import write_whole

#: Okabe and Ito's colours. A line also has its own dashes and marker, so that colour is never needed.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#000000", "#cc79a7", "#e69f00", "#56b4e9")
_LONGEST_LABEL = 40
_DASHES = ("-", "--", "-.", ":", (0, (5, 1, 1, 1, 1, 1)))
_MARKERS = "os^Dv<"
_PER_TIME = ("rocof", "profit_rate", "rate")
_TIMES = ("mttf", "mean_up_time", "mean_down_time", "busy_period", "wait")


def axes(ax: Axes | None, size: tuple[float, float] = (6.4, 4.0)) -> Axes:
    """The axes given, or new ones; without the top and right of the frame."""
    if ax is None:
        from matplotlib import pyplot

        ax = growing(pyplot.figure(figsize=size, layout="constrained")).add_subplot()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def pens() -> Any:
    """Styles for one line after another."""
    for colour, dashes, marker in zip(cycle(COLOURS), cycle(_DASHES), cycle(_MARKERS)):
        yield {"color": colour, "linestyle": dashes, "marker": marker}


def literal(text: str) -> str:
    """Users' text, which matplotlib must not take for a formula, or for a label to leave out."""
    return printable(text).replace("$", r"\$") if not text.startswith("_") else literal(" " + text)


def measure_label(measure: str, unit: str) -> str:
    """The name of a measure, with its unit."""
    row = Row(measure)
    name = row.kind.upper() if row.kind in ("rocof", "mttf") else row.kind.replace("_", " ")
    name += f" of {row.subject}" if row.subject else ""
    if unit and row.kind in _PER_TIME + _TIMES:
        name += f" ({unit})" if row.kind in _TIMES else f" (per {unit.removesuffix('s') if len(unit) > 3 else unit})"
    return literal(name)


def subject_label(model: Model | None, row: Row) -> str:
    """What a row is about, with its label if it has one; short enough for an axis or a legend."""
    text = ": ".join(filter(None, [row.subject, label_of(model, row)]))
    return literal(text if len(text) <= _LONGEST_LABEL else f"{text[: _LONGEST_LABEL - 1]}…")


def page(panels: int = 1, size: tuple[float, float] = (6.4, 4.0)) -> tuple[Figure, list[Axes]]:
    """A figure that needs no screen, with panels side by side. Legends add to its height."""
    figure = growing(Figure(figsize=(size[0] * panels, size[1]), layout="constrained"))
    return figure, [figure.add_subplot(1, panels, n + 1) for n in range(panels)]


def require_picture_path(path: str | PathLike[str]) -> str:
    """The format that a picture's name asks for."""
    if (ending := Path(path).suffix.lower()) not in (".png", ".svg", ".pdf"):
        raise ModelError("a picture is saved as .png, .svg or .pdf", str(path))
    return ending[1:]


def rendered(figure: Figure, kind: str) -> bytes:
    """A figure as the content of a file."""
    figure.savefig(
        content := io.BytesIO(),
        format=kind,
        dpi=130,
        metadata={"Date": None, "Creator": None} if kind == "svg" else None,
    )
    return content.getvalue()


def save_picture(figure: Figure, path: str | PathLike[str]) -> None:
    """Write a figure."""
    write_whole(path, rendered(figure, require_picture_path(path)))
