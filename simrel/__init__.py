"""Repairable systems: describe one, simulate it, and read estimates with confidence intervals."""

from simrel.contrasts import contrast
from simrel.errors import CannotAnswer, LimitReached, ModelError, ModelWarning, SimrelError
from simrel.missions import mission
from simrel.model.base import Economics
from simrel.model.diagram import Diagram, Transition
from simrel.model.files import examples, load
from simrel.model.laws import (
    Coxian,
    Empirical,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    GumbelPair,
    Hyperexponential,
    Lognormal,
    PhaseType,
    Uniform,
    Weibull,
)
from simrel.model.parts import Crew, Group, Preventive, ProofTest, Restoration, Shock, Shop, Store
from simrel.model.system import System
from simrel.results import Result
from simrel.saving import load_result
from simrel.simulation import simulate
from simrel.study import Interrupted
from simrel.tracing import trace
from simrel.version import __version__

__all__ = [
    "CannotAnswer",
    "Coxian",
    "Crew",
    "Diagram",
    "Economics",
    "Empirical",
    "Erlang",
    "Exponential",
    "Fixed",
    "Gamma",
    "Group",
    "GumbelPair",
    "Hyperexponential",
    "Interrupted",
    "LimitReached",
    "Lognormal",
    "ModelError",
    "ModelWarning",
    "PhaseType",
    "Preventive",
    "ProofTest",
    "Restoration",
    "Result",
    "Shock",
    "Shop",
    "SimrelError",
    "Store",
    "System",
    "Transition",
    "Uniform",
    "Weibull",
    "__version__",
    "contrast",
    "examples",
    "load",
    "load_result",
    "mission",
    "simulate",
    "trace",
]
