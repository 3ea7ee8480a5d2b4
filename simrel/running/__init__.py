"""Joins a model, an engine and the estimators: `simulate`, `contrast`, `mission` and `trace`."""
