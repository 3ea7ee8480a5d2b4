"""Tiwari, Singh, Singh and Dubey."""

from collections.abc import Iterator
from typing import cast

import numpy as np

import simrel
from simrel import Diagram, Transition
from simrel.processes import Custom
from validation.papers.diagrams import priced, profit_plot, with_weibull_repairs
from validation.papers.explicit.tiwari import weighted_system
from validation.papers.paper import VARIANT, Cell, Erratum, Paper, Part
from validation.papers.plots import Plot, along, over_time
from validation.printed.digits import DIFFERS
from validation.printed.questions import Variant

DIAGRAM = cast(Diagram, simrel.load("tiwari"))
_UNREPAIRED = DIAGRAM.with_parameters(phi=0, psi=0)
_VARIANT = _UNREPAIRED.replace(
    degraded=["S8"],
    transitions=[
        Transition(from_="S3", to="lost", rate="n/2*l1") if (arrow.from_, arrow.to) == ("S3", "S8") else arrow  # type: ignore[arg-type]
        for arrow in DIAGRAM.transitions
    ],
)


def _plots() -> Iterator[Plot]:
    (available,) = over_time("", {"": DIAGRAM}, 10, ["availability"]).panels
    (reliable,) = over_time(
        "", {"as described": _UNREPAIRED, "variant, as printed": _VARIANT}, 10, ["reliability"]
    ).panels
    (profit,) = profit_plot(DIAGRAM).panels
    yield Plot(
        "Figures 3, 4 and 9: availability, reliability with no repair, and profit.", [available, reliable, profit]
    )
    rates = np.arange(1, 10) / 10
    lives = {name: along(_UNREPAIRED, name, rates, ["mttf"], "failure rate") for name in ("lA", "lB", "l1", "l2")}
    yield Plot("Figures 5 to 8: the MTTF with no repair, as each failure rate varies.", [("mttf", lives)])


def _explicit(shape: float) -> tuple[Custom, Diagram]:
    joint = next(arrow.rate for arrow in DIAGRAM.transitions if arrow.from_ == "S6")
    rates = {name: DIAGRAM.parameters[name] for name in ("lA", "lB", "l1", "l2", "phi")}
    system = weighted_system(**rates, pairs=int(DIAGRAM.parameters["n"]) // 2, joint=joint or 0.0, shape=shape)
    return system, with_weibull_repairs(DIAGRAM, shape, lambda arrow: arrow.to == "S0")


def _unrepaired(cell: Cell) -> bool:
    return "no repair" in cell.setting


def _parts() -> Iterator[Part]:
    yield Part(_unrepaired, _UNREPAIRED, {"degraded as failed": Variant(_VARIANT)})
    yield Part(lambda cell: cell.table == 2, DIAGRAM)
    yield Part(lambda cell: cell.table == 8, priced(DIAGRAM))


PAPER = Paper(
    name="tiwari",
    title="Tiwari",
    source="N. Tiwari, R. Singh, B. K. Singh and A. Dubey, Stochastic analysis of a multi state system (MSS) having "
    "weighted 3-out of n: D unit using copula, Stochastic Modelling and Computational Sciences.",
    system="A controller, a series block and a weighted block are in series. The weighted block has ordinary units "
    "(weight 1) and key units (weight 2); it is degraded at a failed weight of 3, and down from 4. The controller "
    "fails only from the perfect state. The whole system is renewed when it is down, or after three failures. The "
    "copy consulted lacks the diagram, which is rebuilt from its state table and formulas.",
    model=DIAGRAM,
    times=(1, 3, 10),
    parts=_parts,
    plots=_plots,
    explicit=_explicit,
    errata=[
        Erratum(
            "Tables 3 to 7",
            "They treat the step from S3 to S8 as a failure, and do not count S14 as up, although the text calls both "
            "states degraded.",
            VARIANT,
            _unrepaired,
        ),
        Erratum(
            "Tables 2, 8",
            "They follow expression (5), which decays to zero. The availability of a system that is always repaired "
            "cannot. No variant that was tried reproduces them.",
            DIFFERS,
            lambda cell: cell.table in (2, 8),
        ),
        Erratum(
            "The copula",
            "Rates, not probabilities, are put into the Gumbel–Hougaard formula, and the result used as a rate. That "
            "is defined only for rates up to 1, and changes with the unit of time. It is reproduced here as printed.",
        ),
    ],
)
