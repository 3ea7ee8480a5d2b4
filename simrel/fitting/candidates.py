"""Fitting each kind of law to a sample, and ranking them by AIC."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from simrel.errors import CannotAnswer, ModelError
from simrel.fitting import doubts
from simrel.fitting.families import FAMILIES
from simrel.fitting.likelihood import Likelihood, Span
from simrel.fitting.phases import PHASE_FITS, Found
from simrel.fitting.samples import Sample
from simrel.model.files.syntax import toml_line
from simrel.model.laws.catalogue import Law, time_of
from simrel.model.part import document_of

#: What can be asked for, and the kinds of law that are then tried.
CHOICES = {
    **{name: (name,) for name in (*FAMILIES, *PHASE_FITS)},
    "phase_type": ("exponential", "erlang", "coxian"),
}
#: With very many events any law fails a test. One that is this near the data everywhere still counts as fitting.
_NEAR = 0.02


@dataclass(frozen=True)
class Candidate:
    """A fitted law."""

    law: Law
    log_likelihood: float
    aic: float
    mean: float
    intervals: Mapping[str, Span]
    """For each parameter and for the mean. A law of several phases has none."""
    p_value: float
    """Of a test that the law fits; NaN if the data are too few for one."""
    rejected: bool
    """Whether the data speak clearly against it."""

    @property
    def table(self) -> dict[str, Any]:
        """The law as the model file holds it."""
        return document_of(self.law)

    def line(self, key: str) -> str:
        """The line of a model file that gives the law to a key, with six digits."""
        table = {name: _rounded(value) for name, value in self.table.items()}
        if shares := table.get("probabilities"):  # they must still add up to 1
            largest = shares.index(max(shares))
            shares[largest] = round(shares[largest] + 1 - math.fsum(shares), 12)
        return toml_line(key, table)


def _rounded(value: Any) -> Any:
    if isinstance(value, list):
        return list(map(_rounded, value))
    return float(f"{value:.6g}") if isinstance(value, float) else value


def ranked(
    sample: Sample, names: Sequence[str], phases: int | None, confidence: float
) -> tuple[list[Candidate], dict[str, str]]:
    """The laws that can be fitted, the best first; and why each of the others cannot."""
    candidates, causes = [], {}
    for name in names:
        try:
            candidates.append(_candidate(sample, name, phases, confidence))
        except CannotAnswer as error:
            causes[name] = str(error)
        except (ModelError, OverflowError):
            causes[name] = "its parameters come out beyond the limits of a model"
    return sorted(candidates, key=lambda candidate: candidate.aic), causes


def _candidate(sample: Sample, name: str, phases: int | None, confidence: float) -> Candidate:
    if family := FAMILIES.get(name):
        likelihood = Likelihood(family, sample)
        shape, scale = likelihood.peak
        law = family.law(shape, scale + likelihood.centre)
        found = Found(law, likelihood.log_likelihood(shape, scale), 1 + family.has_shape)
        intervals = likelihood.intervals(confidence)
    else:
        found, intervals = PHASE_FITS[name](sample, phases), {}
    time = time_of(found.law)
    p_value = doubts.misfit(time, found.parameters, sample)
    rejected = p_value < doubts.DOUBTFUL and doubts.largest_gap(time, sample) > _NEAR * (1 - sample.survival[-1])
    return Candidate(found.law, found.log_likelihood, found.aic, time.mean, intervals, p_value, bool(rejected))
