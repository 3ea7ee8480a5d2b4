"""The checks behind a model's warnings.

Each yields at most one sentence for each kind of mistake, which names the keys and the likely mend. A check speaks
only when it is sure: what a parameter switches off is taken as meant, and a search that runs out of its budget gives
the model the benefit of the doubt.
"""
