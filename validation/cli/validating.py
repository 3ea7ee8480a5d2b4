"""The command that checks printed numbers."""

import os
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Exit, Option

from validation.cli import options as o
from validation.cli.output import STATUS, Outlet, require_writable, wrote
from validation.cli.parsing import assignments, load, pairs, refuse

if TYPE_CHECKING:
    from simrel.model.base import Model


def validate(
    *,
    names: Annotated[
        list[str] | None,
        Argument(metavar="[MODEL | PAPER...]", help="With --printed, a model. Else some of the five papers, or all."),
    ] = None,
    printed: Annotated[Path | None, Option(metavar="TABLE.csv", help="A table to check, as CSV or .xlsx.")] = None,
    measure: Annotated[str | None, Option(help="The measure of a table that does not name it.")] = None,
    variant: Annotated[
        list[str] | None,
        Option(metavar="[NAME:]CHANGE", help='Also try another model, or other parameters: "lam=0.9 N=2". Repeatable.'),
    ] = None,
    tolerance: Annotated[str | None, Option(help="How far a number may be off, as in 1e-6 or 0.5%.")] = None,
    sets: o.Sets = None,
    report: o.Report = None,
    seed: Annotated[int, Option(help="The seed of the simulations.")] = 1,
    engine: o.Engine = None,
    workers: o.Workers = None,
    max_events: Annotated[float | None, Option(metavar="N", help="The cap on the events of each simulation.")] = None,
    max_states: o.MaxStates = None,
    outlet: Outlet,
) -> None:
    """Check a printed table against a model; or, with no table, check the five papers."""
    import validation

    names, changes = names or [], dict(map(_named, variant or ()))
    if len(changes) < len(variant or ()):
        raise refuse("--variant: two have the same name")
    options = {
        "--measure": measure,
        "--variant": variant,
        "--tolerance": tolerance,
        "--set": sets,
        "--max-states": max_states,
    }
    if not printed and (stray := [name for name, value in options.items() if value]):
        raise refuse(f"{stray[0]} needs a table: simrel validate MODEL --printed TABLE.csv")
    if printed and len(names) != 1:
        raise refuse("--printed needs one model: simrel validate MODEL --printed TABLE.csv")
    inputs = [*names, str(printed), *changes.values()]
    outlet.check(*inputs)
    require_writable(report, *inputs)
    found = validation.validate(
        load(names[0], sets) if printed else names,
        printed=printed,
        measure=measure,
        variants={name: _variant(change, sets) for name, change in changes.items()} or None,
        tolerance=tolerance,
        seed=seed,
        engine=engine or "simpy",
        workers=1 if workers is None else workers,
        max_events=max_events,
        max_states=max_states,
    )
    outlet.show(found.__repr__, found._document())
    outlet.remark(found.notes)
    if report:
        found.report(report)
        wrote(report)
    raise Exit(STATUS[found._outcome()])


def _named(text: str) -> tuple[str, str]:
    """A variant's name and its change. With no name, the change serves as one. A path may hold a colon too."""
    name, _, change = text.partition(":")
    return (name.strip(), change.strip()) if change and not os.path.exists(text) else (text, text)


def _variant(change: str, sets: list[str] | None) -> "Model | dict[str, str]":
    """Other parameters; or another model, with those of the --set parameters that it has."""
    if "=" in change and not os.path.exists(change):
        return assignments(pairs(change), "--variant")
    model, changes = load(change, None), assignments(sets, "--set")
    shared = {name: value for name, value in changes.items() if name in model.parameters}
    return model.with_parameters(**shared) if shared else model


COMMANDS = (validate,)
