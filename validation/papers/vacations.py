"""What He 2018 and Wu 2015 share: a k-out-of-n system whose crew takes vacations."""

from collections.abc import Iterator
from typing import Any

import analytic
from simrel import Exponential, System
from simrel.model.part import document_of
from validation.papers.paper import Part, agreement
from validation.printed.findings import Check


def altered(system: System, repair: Any = None, crew: dict[str, Any] | None = None, **parameters: float) -> System:
    """The system with another repair law, other keys for its crew, or other parameters."""
    document = document_of(system)
    document["parameters"] |= parameters
    document["crews"]["team"] |= crew or {}
    if repair is not None:
        document["groups"]["units"]["repair"] = repair
    return System(**document)


def special_case(
    system: System, vacation: Exponential | None, k: int, failure_rate: float, repair_rate: float
) -> System:
    """The classical system, which the papers approach with very short vacations."""
    crew = {"size": 1, "vacation": vacation}
    return altered(system, Exponential(rate=repair_rate), crew, k=k, lam=failure_rate, w=0, N=1)


def special_parts(system: System, tolerance: float | None = None, **rates: Any) -> Iterator[Part]:
    """Tables 5 and 6 of either paper. A simulation would spend nearly all its events on vacations of rate 1e4."""
    yield Part(lambda cell: "no vacation" in cell.setting, special_case(system, None, **rates), tolerance=tolerance)
    fleeting = special_case(system, Exponential(rate=1e4), **rates)
    yield Part(lambda cell: cell.table > 4, fleeting, tolerance=tolerance, is_simulated=False)


def classical_check(system: System, sizes: range, k: int, failure_rate: float, repair_rate: float) -> Check:
    """The chain of the special case against the closed form."""
    chain, formula = [], []
    for n in sizes:
        solved = analytic.solve(special_case(system, None, k, failure_rate, repair_rate).with_parameters(n=n))
        for measure, value in analytic.k_out_of_n(k=k, n=n, failure_rate=failure_rate, repair_rate=repair_rate).items():
            chain.append(solved.value(measure))
            formula.append(value)
    return agreement("The chain without vacations against the classical closed form", chain, formula, 1e-10)
