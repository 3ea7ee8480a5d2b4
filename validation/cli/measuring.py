"""Commands that measure one model."""

import math
from enum import StrEnum
from functools import partial
from typing import TYPE_CHECKING, Annotated

from typer import Exit, Option

from validation.cli import options as o
from validation.cli.output import STATUS, Outlet, PlottingOutlet, require_writable, wrote
from validation.cli.parsing import load, numbers

if TYPE_CHECKING:
    from simrel.model.base import Model
    from simrel.results.result import Result


class _OfExact(StrEnum):
    curves = "curves"
    states = "states"


class _OfEstimates(StrEnum):
    curves = "curves"
    convergence = "convergence"


_Converging = Annotated[_OfEstimates, Option(help="What --plot draws: the measures, or the first row converging.")]


def solve(
    *,
    source: o.Source,
    asked: o.Asked,
    outlet: PlottingOutlet,
    picture: Annotated[
        _OfExact, Option(help="What --plot draws: the measures, or the state diagram.")
    ] = _OfExact.curves,
    solver: o.Solver,
) -> None:
    """Solve a model exactly."""
    import analytic

    system = outlet.load(source)
    outlet.result(result := analytic.solve(system, **asked.arguments(), **solver.arguments()))
    if picture == "states":
        outlet.axes(lambda ax: analytic.Chain(system).plot(ax=ax))
    elif outlet.plot:
        from validation.cli.panels import panels_for

        again = partial(analytic.solve, system, **solver.arguments())
        outlet.picture(lambda: panels_for(result, system, again, named=bool(asked.measures)))


def simulate(
    *,
    source: o.Source,
    asked: o.Asked,
    outlet: PlottingOutlet,
    picture: _Converging = _OfEstimates.curves,
    simulation: o.Simulation,
) -> None:
    """Estimate measures by simulation, with confidence intervals."""
    import simrel

    system = outlet.load(source)
    with outlet.interruptible():
        result = simrel.simulate(system, **asked.arguments(), **simulation.arguments())
    outlet.result(result)
    _draw(outlet, picture, system, result, asked, simulation)
    if asked.measures and result.table["value"].isna().all():  # there are only bounds
        raise Exit(3)


def evaluate(
    *, source: o.Source, asked: o.Asked, outlet: PlottingOutlet, solver: o.Solver, simulation: o.Simulation
) -> None:
    """Give each measure by the best method there is, and say which; --plot draws them."""
    import validation

    system, options = outlet.load(source), solver.arguments() | simulation.arguments()
    with outlet.interruptible():
        result = validation.evaluate(system, **asked.arguments(), **options)
    outlet.result(result)
    if outlet.plot:
        from validation.cli.panels import panels_for

        kept = {name: options[name] for name in ("engine", "confidence", "max_states") if name in options}
        again = partial(validation.evaluate, system, seed=result.seed, **kept)
        outlet.picture(lambda: panels_for(result, system, again, named=bool(asked.measures)))
    if asked.measures and result.table["value"].isna().all():  # there are only bounds
        raise Exit(3)


def _draw(
    outlet: PlottingOutlet,
    picture: str,
    model: "Model",
    result: "Result",
    asked: o.Asked,
    simulation: o.Simulation,
    solved: "Model | None" = None,
) -> None:
    if not outlet.plot:
        return
    import simrel
    from simrel.plots import convergence
    from simrel.results.record import rows_of
    from validation.cli.panels import panels_for

    engine = "compiled" if result.method == "compiled" else "simpy"
    if picture == "curves":
        again = partial(simrel.simulate, model, seed=result.seed, engine=engine, confidence=result.confidence or 0.95)
        outlet.picture(lambda: panels_for(result, model, again, named=bool(asked.measures), solved=solved))
        return
    (measure, time), exact = rows_of(result.table)[0], result.table.iloc[0].get("exact", math.nan)
    options = simulation.arguments() | {"seed": result.seed, "engine": engine}
    outlet.axes(
        lambda ax: convergence(model, measure, time=time, exact=None if math.isnan(exact) else exact, ax=ax, **options)
    )


def compare(
    *,
    source: o.Source,
    asked: o.Asked,
    outlet: PlottingOutlet,
    picture: _Converging = _OfEstimates.curves,
    report: o.Report = None,
    against: Annotated[str | None, Option(metavar="MODEL", help="Solve this model instead, as it stands.")] = None,
    solver: o.Solver,
    simulation: o.Simulation,
) -> None:
    """Simulate and solve a model, and say whether the two agree."""
    import validation

    outlet.check(source.model, against or source.model)
    system = source.load()
    require_writable(report, source.model, against or source.model)
    other = None if against is None else load(against, None)
    outlet.warn({source.model: system} | ({} if other is None else {f"--against {against}": other}))
    with outlet.interruptible():
        comparison = validation.compare(
            system, against=other, **asked.arguments(), **solver.arguments(), **simulation.arguments()
        )
    outlet.result(comparison, verdict=comparison.verdict)
    _draw(outlet, picture, system, comparison, asked, simulation, comparison.solved)
    if report:
        comparison.report(report)
        wrote(report)
    raise Exit(STATUS[comparison.verdict])


def trace(
    *,
    source: o.Source,
    until: Annotated[
        float | None, Option("--until", "--horizon", help="The time to stop at; by default, after 60 events.")
    ] = None,
    seed: o.Seed = None,
    engine: o.Engine = None,
    outlet: PlottingOutlet,
) -> None:
    """List the events of one run; --plot draws its timeline."""
    import simrel
    from simrel.results.display import Sheet, time_heading
    from simrel.results.saving import table_document

    system = outlet.load(source)
    events = simrel.trace(system, until, seed=seed, engine=engine or "simpy")
    lines = [[f"{time:.6g}", *words, "up" if up else "down"] for time, *words, up in events.itertuples(index=False)]
    sheet = Sheet(
        f"One run, seed {events.attrs['seed']}",
        [time_heading(system.time_unit), "actor", "event", "place", "system"],
        lines,
    )
    outlet.show(sheet.text, table_document(events, system))
    if outlet.plot:
        from simrel.plots import timeline

        outlet.axes(lambda ax: timeline(events, ax=ax))


def mission(
    *,
    source: o.Source,
    time: Annotated[str, Option(metavar="T", help='Its length, such as 720 or "1 year".', show_default=False)],
    target: Annotated[float | None, Option(help="An availability, such as 0.99: how likely is it missed?")] = None,
    quantiles: Annotated[str, Option(help="Quantiles of the downtime.")] = "0.5,0.9,0.95,0.99",
    outlet: Outlet,
    simulation: o.Simulation,
) -> None:
    """Estimate the spread of one mission's downtime, and of its production."""
    import simrel
    from simrel.model.units import read_period

    system = outlet.load(source)
    length = read_period(time, system.time_unit)
    with outlet.interruptible():
        outlet.result(
            simrel.mission(
                system, length, target=target, quantiles=numbers(quantiles, "--quantiles"), **simulation.arguments()
            )
        )


COMMANDS = (evaluate, solve, simulate, compare, trace, mission)
