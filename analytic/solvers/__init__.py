"""Solvers that see only matrices.

A chain is given by its `rates`: the generator without its diagonal. The default solvers never subtract, so every
probability keeps its relative accuracy however small it is. They accept complex rates, for derivatives.
"""

from typing import Any

from numpy.typing import NDArray

#: Real, or complex with a tiny imaginary part.
Numbers = NDArray[Any]
#: A `scipy.sparse.csr_array`.
Sparse = Any
