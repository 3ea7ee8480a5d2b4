"""The command that writes a report."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Exit, Option

from validation.cli import options as o
from validation.cli.output import STATUS, Outlet, require_writable, wrote
from validation.cli.parsing import refuse

#: What every report has near its start.
_MARK = b'<meta name="generator" content="simrel report">'


def report(
    *,
    source: o.Source,
    file: Annotated[
        Path | None,
        Argument(metavar="[FILE.html]", help="By default the model's name, with .html.", show_default=False),
    ] = None,
    time: Annotated[
        str | None, Option(metavar="T", help='The period of the spread, such as 720 or "5 years"; by default a year.')
    ] = None,
    seed: o.Seed = None,
    precision: Annotated[float | None, Option(help="The half-width of each interval, relative to its value.")] = None,
    confidence: Annotated[float, Option(help="The level of the intervals.")] = 0.95,
    engine: o.Engine = None,
    workers: o.Workers = None,
    max_events: o.MaxEvents = None,
    max_states: o.MaxStates = None,
) -> None:
    """Write one page to hand on: the answer, its causes, its spread, and how it was checked."""
    import validation
    from simrel.results.display import printable

    model, stem = Outlet().load(source), Path(source.model).stem
    path = file or _unless_taken(Path(f"{stem}.html"))
    require_writable(path, source.model)
    details = validation.report(
        model if model.name else model.replace(name=stem),
        path,
        time=time,
        seed=seed,
        precision=precision,
        confidence=confidence,
        engine=engine,
        workers=1 if workers is None else workers,
        max_events=max_events,
        max_states=max_states,
    ).details
    print(printable(details["answer"]), printable(details["check"]), sep="\n", flush=True)
    wrote(path)
    if details["verdict"] == "disagree":
        raise Exit(STATUS["disagree"])


def _unless_taken(path: Path) -> Path:
    """A name that the user did not choose may replace only an earlier report."""
    with suppress(OSError):
        if not path.exists():
            return path
        with path.open("rb") as page:
            if _MARK in page.read(1000):
                return path
    raise refuse(f"{path}: already exists and is not a report, so it was left as it is; give another FILE.html")


COMMANDS = (report,)
