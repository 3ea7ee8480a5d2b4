"""Options that several commands share, and reading their text."""

import inspect
import math
from collections.abc import Callable
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

if TYPE_CHECKING:
    from simrel.model.base import Model

ModelName = Annotated[
    str, Argument(metavar="MODEL", help="A model file, or the name of a built-in example.", show_default=False)
]
Sets = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeatable.")]
Times = Annotated[str | None, Option(metavar="1,2.5", help="Times to measure at; or START:STOP:STEP.")]
Measures = Annotated[str | None, Option(metavar="A,B", help="Measures; by default the usual ones.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
Output = Annotated[
    Path | None, Option("--output", "-o", metavar="FILE", help="Also save the result, as .csv or .json.")
]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a picture, as .png, .svg or .pdf.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a self-contained report.")]
Method = Annotated[str, Option(help="gth, levels, iterative; uniformization, squaring, laplace, runge_kutta.")]
MaxStates = Annotated[float | None, Option(metavar="N", help="Raise the limit on a chain's states.")]
Seed = Annotated[int | None, Option(help="One seed reproduces a run; by default one is drawn, and shown.")]
Engine = Annotated[
    str | None, Option(metavar="simpy|compiled", help="simpy by default; compare and validate also take both.")
]
Workers = Annotated[int | None, Option(help="Processes to run on.")]

_SIMULATION: dict[str, Any] = {
    "seed": Seed,
    "precision": Annotated[float | None, Option(help="The half-width of each interval, relative to its estimate.")],
    "replications": Annotated[int | None, Option(help="A fixed number of replications.")],
    "horizon": Annotated[float | None, Option(help="The length of one long-run replication, warm-up included.")],
    "warm_up": Annotated[float | None, Option(help="The start of each long-run replication that is left out.")],
    "confidence": Annotated[float | None, Option(help="The level of the intervals; 0.95 by default.")],
    "engine": Engine,
    "workers": Workers,
    "scheduler": Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")],
    "rare": Annotated[bool, Option("--rare", help="Importance sampling, for systems that hardly ever fail.")],
    "max_events": Annotated[float | None, Option(metavar="N", help="Raise, or lower, the cap on events.")],
}


def takes_models(command: Callable[..., None]) -> Callable[..., None]:
    """Keep a command free of Python's own warnings about its models: `Outlet.warn` prints them."""

    @wraps(command)
    def quiet(**given: Any) -> None:
        from simrel.model.checks.mistakes import quietly

        with quietly():
            command(**given)

    return quiet


def simulates(command: Callable[..., None]) -> Callable[..., None]:
    """Give a command that takes models the options of a simulation. Those that are set arrive in its `**options`."""

    @wraps(command)
    def with_options(**given: Any) -> None:
        takes_models(command)(
            **{
                name: value
                for name, value in given.items()
                if name not in _SIMULATION or not (value is None or value is False)
            }
        )

    own = [p for p in inspect.signature(command).parameters.values() if p.kind is not p.VAR_KEYWORD]
    shared = [
        inspect.Parameter(
            name, inspect.Parameter.KEYWORD_ONLY, default=False if name == "rare" else None, annotation=kind
        )
        for name, kind in _SIMULATION.items()
    ]
    with_options.__signature__ = inspect.Signature([*own, *shared])  # type: ignore[attr-defined]
    with_options.__annotations__ = {p.name: p.annotation for p in (*own, *shared)}
    return with_options


def refuse(message: str) -> Exception:
    """The error for bad input."""
    from simrel.errors import ModelError

    return ModelError(message)


def assignments(texts: list[str] | None, option: str) -> dict[str, str]:
    """NAME=VALUE pairs."""
    import unicodedata

    pairs = [unicodedata.normalize("NFC", text).partition("=") for text in texts or ()]
    if bad := [name + sign for name, sign, value in pairs if not value.strip()]:
        raise refuse(f"{option}: expected NAME=VALUE, not {bad[0]!r}")
    return {name.strip(): value.strip() for name, _, value in pairs}


def load(model: str, sets: list[str] | None) -> "Model":
    """The model, with its parameters changed."""
    import simrel

    return simrel.load(model, **assignments(sets, "--set"))


def number(text: str, option: str) -> float:
    """A finite number; whole if it is written so."""
    try:
        if math.isfinite(value := float(text)):
            return int(text) if text.strip().lstrip("-").isdigit() else value
    except ValueError:
        pass
    raise refuse(f"{option}: expected a finite number, not {text!r}")


def numbers(text: str | None, option: str) -> list[float]:
    """A list such as 1,2.5; the whole numbers 1..5; or START:STOP:STEP, with both ends."""
    from simrel.support import limits

    found: list[float] = []
    for part in text.split(",") if text is not None else ():
        ends = [number(end, option) for end in ([*part.split(".."), "1"] if ".." in part else part.split(":"))]
        if len(ends) == 1:
            found += ends
        elif len(ends) == 3 and ends[2] > 0 and 0 <= (steps := (ends[1] - ends[0]) / ends[2]) <= limits.CANDIDATES:
            values = (ends[0] + n * ends[2] for n in range(math.floor(steps + 1e-9) + 1))
            found += [value if isinstance(value, int) else float(f"{value:.12g}") for value in values]
        else:
            raise refuse(
                f"{option}: expected START:STOP:STEP, rising by at most {limits.CANDIDATES:,} steps, not {part!r}"
            )
    return found


def asked(times: str | None, measures: str | None) -> dict[str, Any]:
    """The `times` and `measures` arguments of the library."""
    return {
        "times": numbers(times, "--times"),
        "measures": None if measures is None else [m.strip() for m in measures.split(",")],
    }
