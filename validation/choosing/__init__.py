"""Choosing between policies: sweeps and optimisation."""
