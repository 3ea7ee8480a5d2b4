"""Mostafa and Mohamed."""

import itertools
from collections.abc import Iterator
from functools import cache
from typing import cast

import numpy as np

import analytic
import simrel
from simrel import Diagram
from simrel.processes import Custom
from validation.papers.diagrams import with_weibull_repairs
from validation.papers.explicit.mostafa import cold_standby
from validation.papers.paper import Erratum, Paper, agreement
from validation.papers.plots import Plot, along
from validation.printed.findings import Check

DIAGRAM = cast(Diagram, simrel.load("mostafa"))
_RATES = (0.02, 0.3, 5.0)


def mttf(l1: float, l2: float, m1: float, m2: float) -> float:
    """The paper's closed form, from its section 1.4."""
    return ((m2 + l1) * (m1 + l2) + l1 * (l1 + l2 + m2)) / (l2 * l1**2)


def availability(l1: float, l2: float, m1: float, m2: float) -> float:
    """The paper's closed form (14)."""
    shared = m2 * (m2 * (m1 + l1 + l2) + l1 * (2 * m1 + l1 + l2) + m1 * (m1 + l2))
    return (shared + m1 * l1 * l2) / (shared + l1 * l2 * (m1 + l1))


def reliability_transform(diagram: Diagram, s: float) -> float:
    """R*(s), done properly: the down state absorbs, and all up states are summed. At s = 0 it is the MTTF."""
    chain = analytic.Chain(diagram)
    up = chain.states["up"].to_numpy()
    among_up = chain.generator.toarray()[np.ix_(up, up)]
    return float(np.linalg.solve((s * np.eye(up.sum()) - among_up).T, chain.states["initial"][up]).sum())


@cache
def _diagrams() -> list[Diagram]:
    settings = (dict(zip(DIAGRAM.parameters, rates, strict=True)) for rates in itertools.product(_RATES, repeat=4))
    return [DIAGRAM.with_parameters(**rates) for rates in settings]


def _formulas() -> Iterator[Check]:
    solved = [analytic.solve(diagram, measures=["mttf", "availability"]) for diagram in _diagrams()]
    for name, measure, formula in (
        ("MTTF formula", "mttf", mttf),
        ("availability formula (14)", "availability", availability),
    ):
        closed = [formula(**diagram.parameters) for diagram in _diagrams()]
        chain = [result.value(measure) for result in solved]
        yield agreement(f"The paper's {name} against our chain, each rate from 0.02 to 5", chain, closed, 1e-10)


def _checks() -> Iterator[Check]:
    chain = [analytic.solve(diagram, measures=["mttf"]).value("mttf") for diagram in _diagrams()]
    transforms = [reliability_transform(diagram, 0.0) for diagram in _diagrams()]
    yield agreement("The chain's MTTF against the Laplace route, R*(0)", chain, transforms, 1e-9)


def _plots() -> Iterator[Plot]:
    result = {"": along(DIAGRAM, "l1", np.linspace(0.05, 1, 39), ["mttf", "availability"], "failure rate λ1")}
    yield Plot(
        "Its two plots: λ1 varies, with λ2 = 0.25 and μ1 = μ2 = 0.2.", [("mttf", result), ("availability", result)]
    )


def _explicit(shape: float) -> tuple[Custom, Diagram]:
    diagram = with_weibull_repairs(DIAGRAM, shape, lambda arrow: arrow.to < arrow.from_)
    return cold_standby(**DIAGRAM.parameters, shape=shape), diagram


PAPER = Paper(
    name="mostafa",
    title="Mostafa",
    source="N. Mostafa and A. S. Mohamed, Study the system by two different method, Markov-renewal processes and "
    "Laplace transforms techniques.",
    system="One unit runs and one is on cold standby. A failed unit is repaired in phase I, or moves on to phase II; "
    "each phase has its own repairman. The running unit cannot fail while the other is in phase I. The paper prints "
    "two closed forms, and no tables.",
    model=DIAGRAM,
    times=(10, 30, 60),
    plots=_plots,
    formulas=_formulas,
    checks=_checks,
    explicit=_explicit,
    errata=[
        Erratum(
            "Section 4",
            "The second method takes the first state's probability, in the repairable chain, for the reliability. That "
            "does not fall to 0, so its integral gives no MTTF. With the down state absorbing and all up states "
            "summed, the Laplace route gives the first method's MTTF.",
        )
    ],
)
