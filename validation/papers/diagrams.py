"""What the three papers that draw diagrams share."""

from collections.abc import Callable

from simrel import Diagram, Economics, Transition, Weibull
from validation.papers.plots import Plot, over_time

_COSTS = (0.1, 0.2, 0.3, 0.4, 0.5)


def priced(diagram: Diagram) -> Diagram:
    """The diagram with the parameters `revenue` and `running_cost`, which the tables of profit set."""
    prices = Economics(revenue="revenue", running_cost="running_cost")
    return diagram.replace(parameters={**diagram.parameters, "revenue": 1, "running_cost": 0}, economics=prices)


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


def profit_plot(diagram: Diagram) -> Plot:
    """The profit over time, at a revenue of 1 and several running costs."""
    models = {f"cost {cost:g}": priced(diagram).with_parameters(running_cost=cost) for cost in _COSTS}
    return over_time("", models, 10, ["profit"])
