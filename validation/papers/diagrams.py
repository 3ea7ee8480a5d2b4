"""What the three papers that draw diagrams share."""

from collections.abc import Callable, Iterable

from simrel import Diagram, Economics, Transition, Weibull
from validation.papers.paper import Cell, Figure, over_time


def set_for(diagram: Diagram, cell: Cell) -> Diagram:
    """The diagram with a cell's parameters, or its prices."""
    if "revenue" in cell.parameters:
        return diagram.replace(economics=Economics(**cell.parameters))
    return diagram.with_parameters(**cell.parameters)


def with_weibull_repairs(diagram: Diagram, shape: float, is_repair: Callable[[Transition], bool]) -> Diagram:
    """The diagram with each repair's time Weibull, of the same mean."""
    if shape == 1:
        return diagram
    return diagram.replace(
        transitions=[
            Transition(from_=arrow.from_, to=arrow.to, after=Weibull(shape=shape, mean=1 / arrow.rate))
            if arrow.rate and is_repair(arrow)
            else arrow
            for arrow in diagram.transitions
        ]
    )


def profit_figure(caption: str, diagram: Diagram, costs: Iterable[float] = (0.1, 0.2, 0.3, 0.4, 0.5)) -> Figure:
    """The profit over time, at a revenue of 1 and several running costs."""
    priced = {f"cost {cost:g}": diagram.replace(economics=Economics(revenue=1, running_cost=cost)) for cost in costs}
    return over_time(caption, priced, 10, ["profit"])
