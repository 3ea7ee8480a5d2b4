"""The rules of a model, stated once on tables of numbers.

The compiled engine, the rare-event sampler and the search for a chain's states all run these rules.
Each `@rule` function runs both as plain Python and through numba. The SimPy processes share none of them.
"""
