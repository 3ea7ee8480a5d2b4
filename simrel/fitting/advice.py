"""What the user should know before trusting a fit, in plain words."""

from collections.abc import Iterator, Sequence

import numpy as np

from simrel.fitting import doubts
from simrel.fitting.candidates import Candidate
from simrel.fitting.data.observed import Observed
from simrel.model.checks.wording import listing
from simrel.support.digits import counted

#: With fewer events than this, the kind of law cannot be told.
FEW = 10
#: A law whose AIC is within this of the best fits about as well.
CLOSE = 2.0


def obstacle(observed: Observed, law: str | None, confidence: float) -> str:
    """Why no law can be fitted at all, if that is so."""
    sample = observed.sample
    if not sample.everything.total:
        return f"there are no {observed.plural} of any length to fit"
    if not sample.events.total:
        bound = sample.exposure / -np.log1p(-confidence)
        return (
            f"there are no {observed.event}s, so no law can be fitted. If the {observed.plural} are exponential, "
            f"their mean is above {observed.with_unit(bound)} with {100 * confidence:g}% confidence"
        )
    if not sample.ended.total:
        return f"all the {observed.plural} that ended took no time in the log; it needs finer times"
    time = sample.events.times[0]
    if sample.events.total > 1 and sample.everything.times[-1] == time and law != "exponential":
        return (
            f"all {counted(sample.events.total, observed.event)} took exactly {observed.with_unit(time)}, which "
            f'leaves no spread to fit. If that is so, write {{ law = "fixed", value = {time:.10g} }}'
        )
    return ""


def warnings_about(observed: Observed, fits: Sequence[Candidate], phase_type: Candidate | None) -> Iterator[str]:
    """The reasons to doubt the best fit."""
    if (events := observed.sample.events.total) < FEW:
        yield (
            f"only {counted(events, observed.event)}: too few to tell one law from another, or to know its parameters "
            "well. Go by the intervals, and try the model at both their ends."
        )
    if fits[0].rejected:
        yield _misfit(observed, fits, phase_type)
    yield from _mixed_tags(observed)
    p_value, growing = doubts.trend(observed.histories)
    if p_value < doubts.DOUBTFUL:
        yield (
            f"there is a trend: the {observed.plural} grow {'longer' if growing else 'shorter'} as the log goes on "
            f"({_chance(p_value)}), so one law for them all is doubtful. Fit the recent part alone, with --start."
        )


def _chance(p_value: float) -> str:
    return "p < 0.0001" if p_value < 1e-4 else f"p = {p_value:.2g}"


def _misfit(observed: Observed, fits: Sequence[Candidate], phase_type: Candidate | None) -> str:
    none_fits = len(fits) > 1 and all(each.rejected for each in fits)
    subject = "no candidate fits" if none_fits else f"the {fits[0].law.law} law does not fit"
    advice = "Look at the plot: a bend suggests several failure modes or kinds of job, to be fitted apart."
    if phase_type and not phase_type.rejected and phase_type.aic < fits[0].aic:
        advice = f"The {phase_type.law.law} law fits better. {advice}"
    return f"{subject} the {observed.plural} ({_chance(fits[0].p_value)}), so the intervals may not hold. {advice}"


def _mixed_tags(observed: Observed) -> Iterator[str]:
    tags = list(observed.by_tag)
    p_value, ratios = doubts.difference(list(observed.by_tag.values()), observed.sample)
    if p_value < doubts.DOUBTFUL:
        shortest, longest = tags[int(np.argmax(ratios))], tags[int(np.argmin(ratios))]
        yield (
            f"the tags differ ({_chance(p_value)}), so one law for them all is doubtful: the {observed.plural} of "
            f"{shortest[:40]} are the shortest, and those of {longest[:40]} the longest. "
            "Fit like items together, with --tag."
        )


def notes_about(observed: Observed, fits: Sequence[Candidate], phase_type: Candidate | None) -> Iterator[str]:
    """What helps in choosing among the fits."""
    sample, best = observed.sample, fits[0]
    if close := [each.law.law for each in fits[1:] if each.aic < best.aic + CLOSE]:
        yield f"These fit about as well as the {best.law.law} law, with an AIC within {CLOSE:g}: {listing(close)}."
    if sample.survival[-1] > 0.5:
        yield (
            f"The data reach to {observed.with_unit(sample.everything.times[-1])}, by when about "
            f"{100 * (1 - sample.survival[-1]):.2g}% have ended. "
            "Beyond that, and so for the mean, a law is an extrapolation."
        )
    if phase_type and not best.rejected and (phase_type.rejected or phase_type.aic > best.aic + 10):
        yield f"The {phase_type.law.law} law fits clearly worse; check it by simulating the {best.law.law} law."
