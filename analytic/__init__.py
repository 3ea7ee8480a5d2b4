"""Exact solutions of the models that simrel simulates."""

from analytic.chains import Chain
from analytic.derivatives import sensitivity
from analytic.methods.classical import k_out_of_n
from analytic.solving import solve
from simrel.errors import NoExactSolution

__all__ = ["Chain", "NoExactSolution", "k_out_of_n", "sensitivity", "solve"]
