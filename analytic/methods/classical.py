"""The closed form for the classical k-out-of-n:G system (Cao and Cheng; equation 31 of He 2018)."""

import math

from scipy.special import logsumexp

from simrel.errors import ModelError


def k_out_of_n(*, k: int, n: int, failure_rate: float, repair_rate: float) -> dict[str, float]:
    """The long-run availability and ROCOF, with one repairer, no vacation, and no failures while down.

    The chance that i units work is proportional to (μ/λ)ⁱ / i!, for i from k − 1 to n.
    """
    if not (1 <= k <= n and failure_rate > 0 and repair_rate > 0):
        raise ModelError("k_out_of_n needs 1 <= k <= n, and positive rates")
    terms = [i * math.log(repair_rate / failure_rate) - math.lgamma(i + 1) for i in range(k - 1, n + 1)]
    total = logsumexp(terms)
    return {"availability": math.exp(logsumexp(terms[1:]) - total), "rocof": repair_rate * math.exp(terms[0] - total)}
