"""Commands that help to choose between designs."""

from typing import Annotated, Any

from typer import Argument, Option

from validation.cli import options as o
from validation.cli.output import PlottingOutlet
from validation.cli.parsing import assignments, load, names, number, numbers, pairs, refuse

_Simulate = Annotated[bool, Option("--simulate", help="Simulate, rather than solve exactly.")]
_Evaluate = Annotated[bool, Option("--evaluate", help="Use the best method there is for each row.")]
_VALUES = "NAME=1,2,4 or NAME=1..5 or NAME=START:STOP:STEP"


def sweep(
    *,
    source: o.Source,
    vary: Annotated[list[str], Option(metavar="NAME=VALUES", help=f"{_VALUES}. Repeatable.", show_default=False)],
    asked: o.Asked,
    simulate: _Simulate = False,
    evaluate: _Evaluate = False,
    outlet: PlottingOutlet,
    simulation: o.Simulation,
) -> None:
    """Measure a model over a grid of parameters."""
    import validation

    system = outlet.load(source)
    grid = {name: numbers(values, "--vary") for name, values in assignments(vary, "--vary").items()}
    with outlet.interruptible():
        result = validation.sweep(
            system, grid, **asked.arguments(), simulate=simulate, evaluate=evaluate, **simulation.arguments()
        )
    outlet.result(result)
    outlet.axes(lambda ax: result.plot(ax=ax))


def contrast(
    *,
    models: Annotated[
        list[str], Argument(metavar="MODEL...", help="Several models; or one, with --design.", show_default=False)
    ],
    design: Annotated[
        list[str] | None, Option(metavar='"N=2 r=1"', help="A design: changes to the model's parameters. Repeatable.")
    ] = None,
    asked: o.Asked,
    sets: o.Sets = None,
    independent: Annotated[bool, Option("--independent", help="Do not share random numbers.")] = False,
    outlet: PlottingOutlet,
    simulation: o.Simulation,
) -> None:
    """Simulate designs on common random numbers; give each one's difference from the first.

    With one MODEL and one --design, the model as it stands is the first design.
    """
    import simrel

    outlet.check(*models)
    changes = design or [""]
    changes = ["", *changes] if len(models) == len(changes) == 1 else changes
    designs = {
        " ".join([model] * (len(models) > 1 or not change) + change.split()): load(
            model, [*(sets or ()), *pairs(change)]
        )
        for model in models
        for change in changes
    }
    if len(designs) < 2:
        raise refuse('contrast needs two or more designs: give several models, or --design "NAME=VALUE"')
    outlet.warn(designs)
    with outlet.interruptible():
        result = simrel.contrast(designs, **asked.arguments(), common=not independent, **simulation.arguments())
    outlet.result(result)
    outlet.axes(lambda ax: result.plot(ax=ax))


def optimise(
    *,
    source: o.Source,
    measure: Annotated[
        str, Argument(metavar="MEASURE", help="What to make best, such as profit_rate.", show_default=False)
    ],
    vary: Annotated[
        list[str],
        Option(metavar="NAME=VALUES", help=f"{_VALUES}; or NAME=LOW:HIGH, continuous. Repeatable.", show_default=False),
    ],
    goal: Annotated[
        str | None, Option(metavar="max|min", help="By default, whichever is better for the measure.")
    ] = None,
    subject_to: Annotated[str | None, Option(metavar="BOUND", help='Such as "availability >= 0.99".')] = None,
    time: Annotated[float | None, Option(help="Measure at this time, not in the long run.")] = None,
    simulate: _Simulate = False,
    evaluate: _Evaluate = False,
    outlet: PlottingOutlet,
    simulation: o.Simulation,
) -> None:
    """Find the parameters that make a measure best."""
    import validation

    system = outlet.load(source)
    over: dict[str, Any] = {
        name: tuple(number(end, "--vary") for end in text.split(":"))
        if text.count(":") == 1
        else numbers(text, "--vary")
        for name, text in assignments(vary, "--vary").items()
    }
    with outlet.interruptible():
        best = validation.optimise(
            system,
            measure,
            over,
            time=time,
            goal=goal,
            subject_to=subject_to,
            simulate=simulate,
            evaluate=evaluate,
            **simulation.arguments(),
        )
    outlet.result(best, best=best.parameters, ties=best.ties, candidates=best.candidates.table.to_dict("records"))
    outlet.axes(lambda ax: best.candidates.plot(measure, ax=ax))


def sensitivity(
    *,
    source: o.Source,
    parameters: Annotated[str | None, Option(metavar="A,B", help="By default, all that need not be whole.")] = None,
    asked: o.Asked,
    outlet: PlottingOutlet,
) -> None:
    """Differentiate exact measures by the parameters; --plot charts the first measure."""
    import analytic
    from simrel.results.display import Sheet, time_heading, time_text
    from simrel.results.record import rows_of
    from simrel.results.saving import table_document
    from simrel.support.digits import exact_text

    system = outlet.load(source)
    table = analytic.sensitivity(system, names(parameters), **asked.arguments())
    lines = [
        [
            row.measure,
            time_text(row.time),
            line.parameter,
            *(exact_text(x, 7) for x in (line.value, line.derivative, line.elasticity)),
        ]
        for row, line in zip(rows_of(table), table.itertuples(), strict=True)
    ]
    header = ["measure", time_heading(system.time_unit), "parameter", "value", "derivative", "elasticity"]
    note = "The elasticity is the percent change of the measure for one percent more of the parameter."
    notes = [note, *(each for each in table.attrs["notes"] if each not in system.warnings())]
    outlet.show(Sheet(system.name or "Sensitivities", header, lines, notes).text, table_document(table, system))
    if outlet.plot:
        from simrel.plots import sensitivities

        outlet.axes(lambda ax: sensitivities(table, ax=ax))


COMMANDS = (sweep, contrast, optimise, sensitivity)
