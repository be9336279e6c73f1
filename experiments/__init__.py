"""The commands, as functions. Each returns a typed result."""

from ..measuring.estimates import Estimate
from .compare import Comparison, compare
from .examples import Examples, examples
from .fit import Fit, fit
from .fuzzy import FuzzyCost, fuzzy
from .optimize import Optimization, optimize
from .plot import Trajectory, plot
from .reproduce import Reproduction, reproduce
from .simulate import Simulation, simulate
from .solve import Solution, solve
from .stress import Stress, stress
from .validate import Validation, validate

__all__ = [
    "Comparison",
    "Estimate",
    "Examples",
    "Fit",
    "FuzzyCost",
    "Optimization",
    "Reproduction",
    "Simulation",
    "Solution",
    "Stress",
    "Trajectory",
    "Validation",
    "compare",
    "examples",
    "fit",
    "fuzzy",
    "optimize",
    "plot",
    "reproduce",
    "simulate",
    "solve",
    "stress",
    "validate",
]
