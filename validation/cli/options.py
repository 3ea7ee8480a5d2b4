"""The options that commands share, each declared once.

Options that go together make a dataclass. A command names the class as the type of one parameter, and `with_groups`
puts its fields on the command line. A field added here reaches every command that takes the group.
"""

import inspect
from collections.abc import Callable
from dataclasses import dataclass, is_dataclass
from functools import wraps
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Option

from validation.cli.parsing import load, names, numbers

if TYPE_CHECKING:
    from simrel.model.base import Model

Sets = Annotated[list[str] | None, Option("--set", metavar="NAME=VALUE", help="Change a parameter. Repeatable.")]
Json = Annotated[bool, Option("--json", help="Print one JSON object, and nothing else.")]
Plot = Annotated[Path | None, Option(metavar="FILE", help="Draw a picture, as .png, .svg or .pdf.")]
Report = Annotated[Path | None, Option(metavar="FILE.html", help="Write a self-contained report.")]
MaxStates = Annotated[float | None, Option(metavar="N", help="Raise the limit on a chain's states.")]
MaxEvents = Annotated[float | None, Option(metavar="N", help="Raise, or lower, the cap on events.")]
Seed = Annotated[int | None, Option(help="One seed reproduces a run; by default one is drawn, and shown.")]
Engine = Annotated[
    str | None,
    Option(
        metavar="simpy|compiled",
        help="simpy by default, but compiled for evaluate; compare and validate also take both.",
    ),
]
Workers = Annotated[int | None, Option(help="Processes to run on.")]


@dataclass
class Source:
    """A model, and changes to its parameters."""

    model: Annotated[
        str, Argument(metavar="MODEL", help="A model file, or the name of a built-in example.", show_default=False)
    ]
    sets: Sets = None

    def load(self) -> "Model":
        """The model, with its parameters changed."""
        return load(self.model, self.sets)


@dataclass
class Asked:
    """What to measure, and when."""

    times: Annotated[str | None, Option(metavar="1,2.5", help="Times to measure at; or START:STOP:STEP.")] = None
    measures: Annotated[str | None, Option(metavar="A,B", help="Measures; by default the usual ones.")] = None

    def arguments(self) -> dict[str, Any]:
        """As the library takes them."""
        return {"times": numbers(self.times, "--times"), "measures": names(self.measures)}


class _PassedOn:
    def arguments(self) -> dict[str, Any]:
        """Those that are set, as the library takes them."""
        return {name: value for name, value in vars(self).items() if value is not None and value is not False}


@dataclass
class Solver(_PassedOn):
    """How to solve exactly."""

    method: Annotated[str, Option(help="gth, levels, iterative; uniformization, squaring, laplace, runge_kutta.")] = (
        "auto"
    )
    max_states: MaxStates = None


@dataclass
class Simulation(_PassedOn):
    """How to simulate."""

    seed: Seed = None
    precision: Annotated[float | None, Option(help="The half-width of each interval, relative to its estimate.")] = None
    replications: Annotated[int | None, Option(help="A fixed number of replications.")] = None
    horizon: Annotated[float | None, Option(help="The length of one long-run replication, warm-up included.")] = None
    warm_up: Annotated[float | None, Option(help="The start of each long-run replication that is left out.")] = None
    confidence: Annotated[float | None, Option(help="The level of the intervals; 0.95 by default.")] = None
    engine: Engine = None
    workers: Workers = None
    scheduler: Annotated[str | None, Option(metavar="ADDRESS", help="Run on this Dask scheduler.")] = None
    rare: Annotated[bool, Option("--rare", help="Importance sampling, for systems that hardly ever fail.")] = False
    max_events: MaxEvents = None


def with_groups(command: Callable[..., None]) -> Callable[..., None]:
    """A command as typer takes it: with one parameter for each option of each group."""
    own = inspect.signature(command).parameters
    kinds: dict[str, Any] = {name: p.annotation for name, p in own.items() if is_dataclass(p.annotation)}
    groups = {name: inspect.signature(kind).parameters for name, kind in kinds.items()}

    @wraps(command)
    def run(**given: Any) -> None:
        from simrel.model.checks.mistakes import quietly

        made = {name: kinds[name](**{key: given.pop(key) for key in keys}) for name, keys in groups.items()}
        with quietly():  # `Outlet.warn` prints the warnings about models, so Python need not
            command(**given, **made)

    flat = [option for name in own for option in groups.get(name, {name: own[name]}).values()]
    run.__signature__ = inspect.Signature([p.replace(kind=p.KEYWORD_ONLY) for p in flat])  # type: ignore[attr-defined]
    run.__annotations__ = {p.name: p.annotation for p in flat}
    return run
