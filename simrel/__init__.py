"""Repairable systems: describe one, simulate it, and read estimates with confidence intervals."""

from simrel.errors import CannotAnswer, LimitReached, ModelError, ModelWarning, SimrelError
from simrel.fitting import fit
from simrel.model.arrows import Transition
from simrel.model.base import Economics
from simrel.model.diagram import Diagram
from simrel.model.files.documents import examples, load
from simrel.model.laws.catalogue import (
    Coxian,
    Empirical,
    Erlang,
    Exponential,
    Fixed,
    Gamma,
    GumbelPair,
    Hyperexponential,
    Lognormal,
    Normal,
    PhaseType,
    Triangular,
    Uniform,
    Weibull,
)
from simrel.model.parts import Group, Mode, Preventive, ProofTest, Restoration, Shock
from simrel.model.rules import Outcome, Rule
from simrel.model.services import Crew, Shift, Shop, Store
from simrel.model.system import System
from simrel.results.loading import load_result
from simrel.results.result import Result
from simrel.running.contrasts import contrast
from simrel.running.missions import mission
from simrel.running.simulation import simulate
from simrel.running.study import Interrupted
from simrel.running.tracing import trace
from simrel.support.version import __version__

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
    "Mode",
    "ModelError",
    "ModelWarning",
    "Normal",
    "Outcome",
    "PhaseType",
    "Preventive",
    "ProofTest",
    "Restoration",
    "Result",
    "Rule",
    "Shift",
    "Shock",
    "Shop",
    "SimrelError",
    "Store",
    "System",
    "Transition",
    "Triangular",
    "Uniform",
    "Weibull",
    "__version__",
    "contrast",
    "examples",
    "fit",
    "load",
    "load_result",
    "mission",
    "simulate",
    "trace",
]
