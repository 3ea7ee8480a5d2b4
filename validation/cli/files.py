"""Commands about model files."""

from contextlib import suppress
from pathlib import Path
from typing import Annotated

from typer import Argument, Option

from validation.cli import options as o
from validation.cli.output import Outlet, PlottingOutlet, require_writable, say, wrote
from validation.cli.parsing import refuse


def examples() -> None:
    """List the built-in models."""
    import simrel
    from simrel.results.display import Sheet

    lines = [[name, simrel.load(name).name] for name in simrel.examples()]
    print(
        Sheet(
            "Built-in models",
            ["name", "what it is"],
            lines,
            [
                "Use a name as MODEL, or copy one to edit: simrel new NAME",
                "For an equipment list to fill in: simrel new plant.xlsx",
            ],
        ).text()
    )


def new(
    name: Annotated[
        str,
        Argument(
            metavar="NAME",
            help="A built-in model; an equipment list; or a new .csv or .xlsx file, for a list to fill in.",
            show_default=False,
        ),
    ],
    file: Annotated[Path | None, Argument(metavar="[FILE]", help="By default NAME.toml.", show_default=False)] = None,
) -> None:
    """Copy a built-in model, start an equipment list, or turn a list into a model file. It never overwrites."""
    from simrel.model.files.starting import starting_file

    path, content, warnings = starting_file(name, file)
    try:
        with path.open("xb") as copy:
            copy.write(content)
    except FileExistsError:
        raise refuse(
            f"{path}: already exists, and was left as it is; give another name: simrel new {name} FILE"
        ) from None
    except OSError as error:
        with suppress(OSError):  # half a copy would stand in the way of the next try
            path.unlink()
        raise refuse(f"{path}: cannot be written: {error.strerror}") from None
    for warning in warnings:
        say(warning)
    print(f"Wrote {path}. Edit it, then run: simrel check {path}")


def check(source: o.Source, json: o.Json = False, plot: o.Plot = None, max_states: o.MaxStates = None) -> None:
    """Say what a model means and whether it can be solved exactly; --plot draws its states."""
    import analytic
    from analytic.solving import prospects
    from simrel.results.display import printable
    from simrel.support import limits

    outlet = PlottingOutlet(json, plot=plot)
    system = outlet.load(source)
    title, *meaning = system.describe().splitlines()
    exact, states, verdicts = prospects(system, limits.STATES if max_states is None else max_states)
    text = "\n".join(map(printable, [title, *(f"  {line}" for line in meaning), *verdicts]))
    notes = [*system.warnings(), *verdicts]
    outlet.show(
        lambda: text,
        {"format": 1, "name": system.name, "meaning": meaning, "exact": exact, "states": states, "notes": notes},
    )
    outlet.axes(lambda ax: analytic.Chain(system).plot(ax=ax))


def export(
    source: o.Source,
    file: Annotated[
        Path | None, Argument(metavar="[FILE]", help=".prism or .sm, or .drn; by default, standard output.")
    ] = None,
    output: Annotated[Path | None, Option("--output", "-o", metavar="FILE", help="The same as FILE.")] = None,
    max_states: o.MaxStates = None,
) -> None:
    """Write a model's Markov chain for the model checkers PRISM and Storm."""
    import analytic
    from simrel.support import limits

    if file and output:
        raise refuse("give FILE or --output, not both")
    require_writable(path := file or output, source.model)
    system = Outlet().load(source)
    chain = analytic.Chain(system, max_states=limits.STATES if max_states is None else max_states)
    if path is None:
        print(chain.as_prism())
    else:
        chain.export(path)
        wrote(path)


def schema() -> None:
    """Print the JSON Schema of the model file, for editors."""
    import json

    from simrel.model.files.schema import schema as build

    print(json.dumps(build(), indent=1))


COMMANDS = (examples, new, check, export, schema)
