"""Runs a loop on its state, as plain Python or through numba. Nothing here knows what a model is."""
