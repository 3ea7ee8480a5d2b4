"""Self-contained HTML pages. Templates escape all text, and pictures are embedded as images, which run nothing."""

import base64
import platform
from contextlib import suppress
from datetime import UTC, datetime
from importlib.metadata import version
from os import PathLike
from typing import Any

import jinja2
from matplotlib.figure import Figure

import analytic
from simrel.errors import CannotAnswer
from simrel.model.base import Model
from simrel.plots.graph.content import MOST_STATES
from simrel.plots.graph.drawing import state_graph
from simrel.plots.style import page, rendered
from simrel.support.textfiles import write_whole
from simrel.support.version import __version__
from validation.reports import tables

_LIBRARIES = ("simpy", "numpy", "scipy", "numba", "pandas", "matplotlib")
_MOST_INCHES = 13


def write_page(template: str, path: str | PathLike[str], **content: Any) -> None:
    """Fill in a template, adding the date and the versions."""
    pages = jinja2.Environment(
        loader=jinja2.PackageLoader("validation.reports"),
        autoescape=True,
        undefined=jinja2.StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    pages.filters["screen_needed"], pages.tests["prose"] = tables.screen_needed, tables.is_prose
    pages.globals["SCREENS"] = tables.SCREENS
    versions = {
        "simrel": __version__,
        "Python": platform.python_version(),
        **{name: version(name) for name in _LIBRARIES},
    }
    write_whole(
        path, pages.get_template(template).render(versions=versions, date=f"{datetime.now(UTC):%Y-%m-%d}", **content)
    )


def image(figure: Figure) -> dict[str, Any]:
    """A figure, as a template embeds it."""
    source = "data:image/svg+xml;base64," + base64.b64encode(rendered(figure, "svg")).decode()
    return {"source": source, "width": round(80 * figure.get_figwidth())}


def state_diagram(model: Model | None) -> dict[str, Any] | None:
    """The image of a model's chain, if it has one that can be read on a page. On a phone it scrolls, if it is wide."""
    with suppress(CannotAnswer):
        layout = model and analytic.Chain(model, max_states=MOST_STATES)._layout()
        if layout and max(layout.size) <= _MOST_INCHES:
            figure, (ax,) = page(1, layout.size)
            state_graph(layout, ax=ax)
            return image(figure) | {"least_width": round(60 * figure.get_figwidth())}
    return None
