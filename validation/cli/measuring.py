"""Commands that measure one model, and `validate`."""

import math
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from validation.cli import options as o
from validation.cli.output import STATUS, Outlet, require_writable, wrote

if TYPE_CHECKING:
    from simrel.model.base import Model
    from simrel.results.result import Result


class _OfExact(StrEnum):
    curves = "curves"
    states = "states"


class _OfEstimates(StrEnum):
    curves = "curves"
    convergence = "convergence"


_Converging = Annotated[_OfEstimates, Option(help="What --plot draws: curves over time, or the first row converging.")]


def _solver_options(method: str, max_states: float | None) -> dict[str, Any]:
    return {"method": method} | ({} if max_states is None else {"max_states": max_states})


@o.takes_models
def solve(
    model: o.ModelName,
    times: o.Times = None,
    measures: o.Measures = None,
    sets: o.Sets = None,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
    picture: Annotated[
        _OfExact, Option(help="What --plot draws: curves over time, or the state diagram.")
    ] = _OfExact.curves,
    method: o.Method = "auto",
    max_states: o.MaxStates = None,
) -> None:
    """Solve a model exactly."""
    import analytic

    outlet = Outlet([model], json, output, plot)
    system = outlet.load(model, sets)
    solver = _solver_options(method, max_states)
    outlet.result(result := analytic.solve(system, **o.asked(times, measures), **solver))
    if picture == "states":
        outlet.axes(lambda ax: analytic.Chain(system).plot(ax=ax))
    elif plot:
        from validation.reports.pictures import curves_asked, measures_with_times, panels

        if not measures_with_times(result):
            result = analytic.solve(system, **curves_asked(system, result, 80), **solver)
        outlet.picture(lambda: panels(result))


@o.simulates
def simulate(
    model: o.ModelName,
    times: o.Times = None,
    measures: o.Measures = None,
    sets: o.Sets = None,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
    picture: _Converging = _OfEstimates.curves,
    **options: Any,
) -> None:
    """Estimate measures by simulation, with confidence intervals."""
    import simrel

    outlet = Outlet([model], json, output, plot)
    system = outlet.load(model, sets)
    with outlet.interruptible():
        result = simrel.simulate(system, **o.asked(times, measures), **options)
    outlet.result(result)
    _draw(outlet, picture, system, result, options)
    if measures and result.table["value"].isna().all():  # there are only bounds
        raise Exit(3)


def _draw(outlet: Outlet, picture: str, model: "Model", result: "Result", options: dict[str, Any]) -> None:
    if not outlet.plot:
        return
    from simrel.plots import convergence
    from simrel.results.result import rows_of
    from validation.reports.pictures import panels, with_times

    if picture == "curves":
        outlet.picture(lambda: panels(with_times(result)))
        return
    (measure, time), exact = rows_of(result.table)[0], result.table.iloc[0].get("exact", math.nan)
    options = {**options, "seed": result.seed, "engine": "compiled" if result.method == "compiled" else "simpy"}
    outlet.axes(
        lambda ax: convergence(model, measure, time=time, exact=None if math.isnan(exact) else exact, ax=ax, **options)
    )


@o.simulates
def compare(
    model: o.ModelName,
    times: o.Times = None,
    measures: o.Measures = None,
    sets: o.Sets = None,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
    picture: _Converging = _OfEstimates.curves,
    report: o.Report = None,
    against: Annotated[str | None, Option(metavar="MODEL", help="Solve this model instead, as it stands.")] = None,
    method: o.Method = "auto",
    max_states: o.MaxStates = None,
    **options: Any,
) -> None:
    """Simulate and solve a model, and say whether the two agree."""
    import validation

    outlet, system = Outlet([model, against or model], json, output, plot), o.load(model, sets)
    require_writable(report, *outlet.models)
    other = None if against is None else o.load(against, None)
    outlet.warn({model: system} | ({} if other is None else {f"--against {against}": other}))
    with outlet.interruptible():
        comparison = validation.compare(
            system, against=other, **o.asked(times, measures), **_solver_options(method, max_states), **options
        )
    outlet.result(comparison, verdict=comparison.verdict)
    _draw(outlet, picture, system, comparison, options)
    if report:
        comparison.report(report)
        wrote(report)
    raise Exit(STATUS[comparison.verdict])


@o.takes_models
def validate(
    names: Annotated[list[str] | None, Argument(metavar="[NAME]...", help="Papers; by default all five.")] = None,
    report: o.Report = None,
    seed: Annotated[int, Option(help="The seed of the simulations.")] = 1,
    engine: o.Engine = None,
    workers: o.Workers = None,
    json: o.Json = False,
    output: o.Output = None,
) -> None:
    """Check the five papers' printed figures, and our methods against each other."""
    import simrel
    import validation

    outlet = Outlet([], json, output)
    require_writable(report)
    found = validation.validate(
        names or (), seed=seed, engine=engine or "simpy", workers=1 if workers is None else workers
    )
    facts = {"verdict": found.verdict, "seed": seed, "seconds": found.seconds, "version": simrel.__version__}
    outlet.show(found.__repr__, {"format": 1, "results": found.table.to_dict("records"), **facts})
    if report:
        found.report(report)
        wrote(report)
    raise Exit(STATUS[found.verdict])


@o.takes_models
def trace(
    model: o.ModelName,
    until: Annotated[
        float | None, Option("--until", "--horizon", help="The time to stop at; by default, after 60 events.")
    ] = None,
    sets: o.Sets = None,
    seed: o.Seed = None,
    engine: o.Engine = None,
    json: o.Json = False,
    output: o.Output = None,
    plot: o.Plot = None,
) -> None:
    """List the events of one run; --plot draws its timeline."""
    import simrel
    from simrel.results.display import Sheet, time_heading
    from simrel.results.saving import table_document

    outlet = Outlet([model], json, output, plot)
    system = outlet.load(model, sets)
    events = simrel.trace(system, until, seed=seed, engine=engine or "simpy")
    lines = [[f"{time:.6g}", *words, "up" if up else "down"] for time, *words, up in events.itertuples(index=False)]
    sheet = Sheet(
        f"One run, seed {events.attrs['seed']}",
        [time_heading(system.time_unit), "actor", "event", "place", "system"],
        lines,
    )
    outlet.show(sheet.text, table_document(events, system))
    if plot:
        from simrel.plots import timeline

        outlet.axes(lambda ax: timeline(events, ax=ax))


@o.simulates
def mission(
    model: o.ModelName,
    time: Annotated[float, Option(help="The length of the mission.", show_default=False)],
    target: Annotated[float | None, Option(help="An availability, such as 0.99: how likely is it missed?")] = None,
    quantiles: Annotated[str, Option(help="Quantiles of the downtime.")] = "0.5,0.9,0.95,0.99",
    sets: o.Sets = None,
    json: o.Json = False,
    output: o.Output = None,
    **options: Any,
) -> None:
    """Estimate the spread of one mission's downtime."""
    import simrel

    outlet = Outlet([model], json, output)
    system = outlet.load(model, sets)
    with outlet.interruptible():
        outlet.result(
            simrel.mission(system, time, target=target, quantiles=o.numbers(quantiles, "--quantiles"), **options)
        )


COMMANDS = (solve, simulate, compare, validate, trace, mission)
