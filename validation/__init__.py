"""Simulation against exact solution, the two together, printed tables, and choosing between policies.

The names load on first use, so that the command line starts without the numerical libraries.
"""

from importlib import import_module
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from validation.choosing.evaluating import evaluate
    from validation.choosing.optimising import Optimum, optimise
    from validation.choosing.sweeping import sweep
    from validation.comparing.comparison import Comparison, compare
    from validation.printed.validation import Validation
    from validation.reporting.page import report
    from validation.validating import validate

__all__ = ["Comparison", "Optimum", "Validation", "compare", "evaluate", "optimise", "report", "sweep", "validate"]

_MODULES = {
    "Comparison": "comparing.comparison",
    "compare": "comparing.comparison",
    "evaluate": "choosing.evaluating",
    "Optimum": "choosing.optimising",
    "optimise": "choosing.optimising",
    "Validation": "printed.validation",
    "validate": "validating",
    "report": "reporting.page",
    "sweep": "choosing.sweeping",
}


def __getattr__(name: str) -> Any:
    if name not in _MODULES:
        raise AttributeError(f"module 'validation' has no attribute {name!r}")
    return getattr(import_module(f"validation.{_MODULES[name]}"), name)


def __dir__() -> list[str]:
    return __all__
