"""Whether an estimate agrees with a reference."""

import math
from collections.abc import Iterable

from simrel.estimation.intervals import CERTAIN, CONSTANT, INCOMPLETE, UNCHANGED, UNEVEN, UNSETTLED, WIDENED, Estimate
from simrel.estimation.quantities import OF_FAILURES
from simrel.measures import COMPLEMENTS, Row

AGREE, DISAGREE, INCONCLUSIVE = "agree", "disagree", "inconclusive"
TOO_WIDE = "the interval is too wide to test anything"
#: Stands where there is no estimate, or no reference.
NOTHING = Estimate(math.nan, math.nan, math.nan)

#: The nominal chance of any false "disagree" in a table. It is below the promised 1% because intervals this far out
#: in the tails are approximate.
FALSE_ALARM = 0.004
#: An interval wider than this, relatively, would hold nearly anything.
_TELLING = 0.5


def tail_for(tests: int) -> float:
    """Each test's share of the false alarms, on one side (Bonferroni)."""
    return FALSE_ALARM / (2 * max(tests, 1))


def exactly(value: float, error: float = 0.0, off_by: float = 0.0) -> Estimate:
    """An exact value as a reference. Its `error` is relative, for a value above 1; `off_by` is absolute."""
    slack = 1e-10 * abs(value) + error * max(abs(value), 1) + off_by if math.isfinite(value) else 0.0
    return Estimate(value, value - slack, value + slack)


def judge(row: Row, estimate: Estimate, reference: Estimate) -> str:
    """Both intervals are at the level of `tail_for`, and independent."""
    return weigh(row, estimate, reference)[0]


def weigh(row: Row, estimate: Estimate, reference: Estimate) -> tuple[str, str]:
    """The verdict of `judge`; and, if that is inconclusive, the reason."""
    notes = {estimate.note, reference.note} - {""}
    if estimate.value == reference.value == math.inf:
        return AGREE, ""
    if doubts := notes & {UNSETTLED, UNEVEN}:
        return INCONCLUSIVE, min(doubts)
    if math.isnan(reference.low):
        return INCONCLUSIVE, "there is nothing to hold it against"
    if math.isinf(reference.value) and math.isfinite(estimate.low):
        return INCONCLUSIVE, "no simulation can confirm an infinite value"
    if _are_apart(estimate, reference, normal=not notes):
        return (INCONCLUSIVE, min(doubts)) if (doubts := notes & {INCOMPLETE, UNCHANGED}) else (DISAGREE, "")
    if doubts := notes - {CERTAIN, WIDENED, CONSTANT, INCOMPLETE}:
        return INCONCLUSIVE, min(doubts)
    scale = min(scale_of(row, estimate.value), scale_of(row, reference.value))
    width = math.hypot(estimate.high - estimate.low, reference.high - reference.low) / 2
    return (AGREE, "") if width <= _TELLING * scale or CERTAIN in notes else (INCONCLUSIVE, TOO_WIDE)


def scale_of(row: Row, value: float) -> float:
    """The size against which an error is measured: for an availability near 1, its distance from 1."""
    return min(abs(value), abs(1 - value)) if row.kind in COMPLEMENTS else abs(value)


def _are_apart(one: Estimate, other: Estimate, *, normal: bool) -> bool:
    """The margins of two ordinary intervals add as squares; bounds must not even overlap."""
    if one.low > other.high or one.high < other.low:
        return True
    upper, lower = (one, other) if one.value > other.value else (other, one)
    return normal and upper.value - lower.value > math.hypot(upper.value - upper.low, lower.high - lower.value)


def overall(verdicts: Iterable[tuple[Row, str]]) -> str:
    """One disagreement decides. Agreement needs evidence: about failures, if any row is about them."""
    judged = list(verdicts)
    if any(verdict == DISAGREE for _, verdict in judged):
        return DISAGREE
    judged = [(row, verdict) for row, verdict in judged if row.time != 0]
    telling = [verdict for row, verdict in judged if row.kind in OF_FAILURES] or [verdict for _, verdict in judged]
    return AGREE if AGREE in telling else INCONCLUSIVE
