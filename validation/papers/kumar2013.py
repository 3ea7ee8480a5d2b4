"""Kumar and Singh (2013)."""

from collections.abc import Iterator
from typing import cast

import numpy as np

import analytic
import simrel
from analytic.derivatives import by_differences, through_the_chain
from simrel import Diagram, Transition
from simrel.measures import Row
from simrel.processes import Custom
from simrel.results.result import Result
from validation.papers.diagrams import priced, profit_plot, with_weibull_repairs
from validation.papers.explicit.kumar2013 import embedded_system
from validation.papers.paper import CORRECTED, FITTED, UNKNOWN, VARIANT, Erratum, Paper, Part, agreement
from validation.papers.plots import Plot, along, over_time
from validation.printed.digits import DIFFERS
from validation.printed.findings import Check
from validation.printed.questions import Variant

DIAGRAM = cast(Diagram, simrel.load("kumar2013"))
_VARIANT = DIAGRAM.replace(
    degraded=[],
    transitions=[
        *(arrow for arrow in DIAGRAM.transitions if "S6" not in (arrow.from_, arrow.to) and arrow.from_ != "S7"),
        Transition(from_="S7", to="extra", rate="m1"),  # type: ignore[arg-type]
        Transition(from_="extra", to="S9", rate=1),
    ],
)
_TABLE_6 = DIAGRAM.with_parameters(l2=0.1, lA=0.1, lR=0.2)


def _parts() -> Iterator[Part]:
    name = "uncoupled, with an extra stage"
    other_rates = {f"{name}, lA=0.9 lR=1": Variant(_VARIANT, {"lA": 0.9, "lR": 1})}
    yield Part(lambda cell: cell.table == 3, DIAGRAM, {name: Variant(_VARIANT), **other_rates})
    yield Part(lambda cell: cell.table == 5, priced(DIAGRAM), {name: Variant(priced(_VARIANT))})
    yield Part(lambda cell: cell.table < 7, DIAGRAM, {name: Variant(_VARIANT)})


def _sensitivity(parameter: str, value: float) -> Result:
    diagram = _TABLE_6.with_parameters(**{parameter: value})
    table = analytic.sensitivity(diagram, parameter, times=np.linspace(0, 50, 51), measures=["reliability"])
    return Result(
        table=table.assign(measure=f"∂R/∂{parameter}", value=table["derivative"]), model=diagram, method="", seconds=0.0
    )


def _plots() -> Iterator[Plot]:
    (available,) = over_time(
        "", {"as described": DIAGRAM, "variant, as printed": _VARIANT}, 10, ["availability"]
    ).panels
    (reliable,) = over_time(
        "", {f"lR = {rate:g}": DIAGRAM.with_parameters(lR=rate) for rate in (0.1, 0)}, 10, ["reliability"]
    ).panels
    (profit,) = profit_plot(DIAGRAM).panels
    yield Plot(
        "Figures 3, 4 and 6: availability, reliability with and without reboots, and profit.",
        [available, reliable, profit],
    )
    slow, rates = DIAGRAM.with_parameters(l1=0.02, l2=0.02, lA=0.02, lR=0.02), np.arange(1, 11) / 100
    lives = {name: along(slow, name, rates, ["mttf"], "rate") for name in ("l1", "l2", "lR")}
    slopes = [
        (f"∂R/∂{name}", {f"{name} = {x:g}": _sensitivity(name, x) for x in (0.1, 0.2, 0.4)}) for name in ("l1", "l2")
    ]
    caption = (
        "Figures 5, 7 and 8: the MTTF, and the sensitivities of the reliability (both with the parameters of Table 6)."
    )
    yield Plot(caption, [("mttf", lives), *slopes])


def _checks() -> Iterator[Check]:
    rows = [Row("unavailability"), Row("rocof"), Row("mttf"), Row("reliability", 10.0), Row("reliability", 50.0)]
    routes = [
        np.concatenate([route(_TABLE_6, name, rows) for name in ("l1", "l2")])
        for route in (through_the_chain, by_differences)
    ]
    yield agreement("Sensitivities through the chain against extrapolated differences", routes[0], routes[1], 1e-6)


def _explicit(shape: float) -> tuple[Custom, Diagram]:
    coupled = next(arrow.rate for arrow in DIAGRAM.transitions if arrow.to == "S6")
    rates = {name: value for name, value in DIAGRAM.parameters.items() if name != "theta"}
    diagram = with_weibull_repairs(DIAGRAM, shape, lambda arrow: arrow.to in ("S0", "S9"))
    return embedded_system(**rates, coupled=coupled or 0.0, shape=shape), diagram


PAPER = Paper(
    name="kumar2013",
    title="Kumar 2013",
    source="D. Kumar and S. B. Singh, Reliability analysis of embedded system with different modes of failure "
    "emphasizing reboot delay, Int. J. Appl. Sci. Eng. 11 (2013).",
    system="Subsystem A is in series with B, a circular consecutive 2-out-of-3:F ring. A failed ring goes to an "
    "inspection shop, which has it repaired or replaced. A repaired ring fails sooner, and is then replaced "
    "uninspected. A, and the stoppage that needs a reboot, can strike only from the perfect state.",
    model=DIAGRAM,
    times=(1, 3, 6),
    parts=_parts,
    plots=_plots,
    checks=_checks,
    explicit=_explicit,
    errata=[
        Erratum(
            "Tables 2 to 6",
            "They have the coupled rate at 0 in place of 0.04, and an extra down stage of rate 1 between S7 and S9 "
            "(the spare factor in (60)).",
            VARIANT,
            lambda cell: cell.table < 7,
        ),
        Erratum(
            "Table 3",
            "Its first column follows that variant only with λA = 0.9 and λR = 1, which were found by fitting.",
            FITTED,
            lambda cell: cell.table == 3 and cell.parameters["lR"] > 0,
        ),
        Erratum(
            "Table 3",
            "In the copy consulted, the first column's cell at t = 3 has a stray digit.",
            DIFFERS,
            lambda cell: (cell.table, cell.time) == (3, 3) and cell.parameters["lR"] > 0,
        ),
        Erratum(
            "Table 4",
            "Its rates are 0.01 to 0.10, as the text says; the table has 0.1 to 1.0.",
            CORRECTED,
            lambda cell: cell.table == 4,
        ),
        Erratum(
            "Table 6",
            "The copy consulted lacks its parameters. Ours were found by fitting the variant to this table.",
            FITTED,
            lambda cell: cell.table == 6,
        ),
        Erratum(
            "Table 7",
            "Its parameters are not stated, and could not be recovered.",
            UNKNOWN,
            lambda cell: cell.table == 7,
        ),
        Erratum("Equation (1)", "It has μ1 out of S14, where (15) has μ2. We follow (15)."),
    ],
)
