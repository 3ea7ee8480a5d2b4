"""Whether an estimate agrees with a reference."""

import math
from collections.abc import Iterable

from simrel.estimation.intervals import CERTAIN, CONSTANT, UNSETTLED, Estimate
from simrel.estimation.quantities import COMPLEMENTS, OF_FAILURES
from simrel.measures import Row

AGREE, DISAGREE, INCONCLUSIVE = "agree", "disagree", "inconclusive"

#: The nominal chance of any false "disagree" in a table. It is below the promised 1% because intervals this far out
#: in the tails are approximate.
FALSE_ALARM = 0.004
#: An interval wider than this, relatively, would hold nearly anything.
_TELLING = 0.5


def tail_for(tests: int) -> float:
    """Each test's share of the false alarms, on one side (Bonferroni)."""
    return FALSE_ALARM / (2 * max(tests, 1))


def exactly(value: float, error: float = 0.0) -> Estimate:
    """An exact value as a reference."""
    slack = 1e-10 * abs(value) + error * max(abs(value), 1) if math.isfinite(value) else 0.0
    return Estimate(value, value - slack, value + slack)


def judge(row: Row, estimate: Estimate, reference: Estimate) -> str:
    """Both intervals are at the level of `tail_for`, and independent."""
    notes = {estimate.note, reference.note}
    if estimate.value == reference.value == math.inf:
        return AGREE
    if UNSETTLED in notes or math.isnan(reference.low) or (math.isinf(reference.value) and math.isfinite(estimate.low)):
        return INCONCLUSIVE
    if estimate.low > reference.high or estimate.high < reference.low:
        return DISAGREE
    if notes - {"", CERTAIN, CONSTANT}:
        return INCONCLUSIVE
    upper, lower = (estimate, reference) if estimate.value > reference.value else (reference, estimate)
    if not any(notes) and upper.value - lower.value > math.hypot(upper.value - upper.low, lower.high - lower.value):
        return DISAGREE
    scale = min(estimate.value, 1 - estimate.value) if row.kind in COMPLEMENTS else abs(estimate.value)
    width = math.hypot(estimate.high - estimate.low, reference.high - reference.low) / 2
    return AGREE if width <= _TELLING * scale or CERTAIN in notes or row.kind.startswith("profit") else INCONCLUSIVE


def overall(verdicts: Iterable[tuple[Row, str]]) -> str:
    """One disagreement decides. Agreement needs evidence: about failures, if any row is about them."""
    judged = list(verdicts)
    if any(verdict == DISAGREE for _, verdict in judged):
        return DISAGREE
    judged = [(row, verdict) for row, verdict in judged if row.time != 0]
    telling = [verdict for row, verdict in judged if row.kind in OF_FAILURES] or [verdict for _, verdict in judged]
    return AGREE if AGREE in telling else INCONCLUSIVE
