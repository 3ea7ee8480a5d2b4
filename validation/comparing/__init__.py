"""Simulation held against exact solution, and the verdict."""
