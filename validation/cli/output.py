"""Where a command's result goes."""

import os
import sys
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from validation.cli.interrupts import INTERRUPTED
from validation.cli.options import Json, Plot, Source
from validation.cli.parsing import refuse

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

    from simrel.model.base import Model
    from simrel.results.result import Result

STATUS = {"agree": 0, "disagree": 1, "inconclusive": 3}


def require_writable(path: Path | None, *models: str) -> None:
    """Refuse a file that cannot be written, or that is a model in use, before any work is done."""
    if path is None:
        return
    if os.path.isdir(path) or not os.path.isdir(path.parent):
        raise refuse(
            f"{path}: cannot be written: {'it is a folder' if os.path.isdir(path) else 'its folder does not exist'}"
        )
    if os.path.exists(path) and any(os.path.exists(model) and path.samefile(model) for model in models):
        raise refuse(f"{path}: is the model file itself, or another input; choose another name")


def wrote(path: Path) -> None:
    """Say that a file was written."""
    print(f"Wrote {path}", file=sys.stderr)


def say(line: str) -> None:
    """Print a warning or a note, which may hold the user's own text, on standard error."""
    from simrel.results.display import printable

    print(printable(line), file=sys.stderr, flush=True)


@dataclass
class Outlet:
    """The options that say where a result goes: to standard output, and to any file that the user asks for."""

    json: Json = False
    output: Annotated[
        Path | None, typer.Option("--output", "-o", metavar="FILE", help="Also save the result, as .csv or .json.")
    ] = None
    warned: list[str] = field(default_factory=list, init=False)

    def check(self, *models: str) -> None:
        """Refuse, before any work is done, a file that cannot be written or that is one of these models."""
        from simrel.results.saving import require_table_path

        require_writable(self.output, *models)
        if self.output:
            require_table_path(self.output)

    def load(self, source: Source) -> "Model":
        """A command's only model, once the files are checked and its warnings are printed."""
        self.check(source.model)
        self.warn({source.model: (model := source.load())})
        return model

    def warn(self, models: Mapping[str, "Model"]) -> None:
        """Print each warning about some models once. Among several, name those that it is about."""
        owners: dict[str, list[str]] = {}
        for name, model in models.items():
            for warning in model.warnings():
                owners.setdefault(warning, []).append(name)
        for warning, names in owners.items():
            say(f"{'; '.join(names)}: {warning}" if len(models) > 1 else warning)
        self.warned += owners

    def show(self, text: Callable[[], str], document: dict[str, Any]) -> None:
        """Print first, so that a failure to save loses nothing."""
        from simrel.results.saving import as_json, save_document

        print(as_json(document) if self.json else text(), flush=True)
        if self.output:
            save_document(document, self.output)
            wrote(self.output)

    def remark(self, notes: Iterable[str]) -> None:
        """Repeat the notes of what was shown on standard error, unless both streams go to one screen."""
        for note in () if self._is_on_screen else notes:
            say(note)

    @property
    def _is_on_screen(self) -> bool:
        return sys.stdout.isatty() and sys.stderr.isatty() and not self.json

    def result(self, result: "Result", **more: Any) -> None:
        """Print and save a result."""
        from simrel.model.base import WARNING
        from simrel.results.saving import result_document

        fresh = tuple(note for note in result.notes if not any(w.removeprefix(WARNING) in note for w in self.warned))
        on_screen = self._is_on_screen  # there, once is enough
        shown = replace(result, notes=fresh) if on_screen else result
        self.show(shown.__repr__, {**result_document(result), **more})
        for note in () if on_screen else fresh:
            if WARNING in note:  # such as one about a point of a sweep
                say(note)
            elif self.json:
                say(f"note: {note}")

    @contextmanager
    def interruptible(self) -> Iterator[None]:
        """On Ctrl-C, print the estimates so far."""
        from simrel import Interrupted

        try:
            yield
        except Interrupted as interrupted:
            self.output = None  # an unfinished result must not replace a saved one
            self.result(interrupted.result, interrupted=True)
            raise typer.Exit(INTERRUPTED) from None


@dataclass
class PlottingOutlet(Outlet):
    """The same, for a command that can also draw."""

    plot: Plot = None

    def check(self, *models: str) -> None:
        """Check the picture's file too."""
        super().check(*models)
        require_writable(self.plot, *models)
        if self.plot:
            from simrel.plots.style import require_picture_path

            require_picture_path(self.plot)

    def picture(self, draw: Callable[[], "Figure"]) -> None:
        """Save a picture, if one was asked for."""
        if self.plot:
            from simrel.plots.style import save_picture

            save_picture(draw(), self.plot)
            wrote(self.plot)

    def axes(self, draw: Callable[["Axes | None"], "Axes"]) -> None:
        """Save the picture that a function draws on axes of its own choosing."""
        if self.plot:
            import matplotlib

            matplotlib.use("agg")
            self.picture(lambda: draw(None).figure)  # type: ignore[arg-type, return-value]
