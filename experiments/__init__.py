"""The commands, as functions. Each returns a typed result."""

from ..measuring.estimates import Estimate
from .audit import Audit, audit
from .cases import Cases, cases
from .compare import Comparison, compare
from .derive import Derivation, derive
from .examples import Examples, examples
from .fit import Fit, fit
from .fuzzy import FuzzyCost, fuzzy
from .optimize import Optimization, ServiceCurve, optimize
from .planning import Backtest, Plan, backtest, plan
from .plot import Network, Trajectory, plot
from .reproduce import Reproduction, reproduce
from .sensitivity import Sensitivity, sensitivity
from .simulate import Simulation, simulate
from .solve import Solution, solve
from .stress import Stress, stress
from .validate import Validation, validate

__all__ = [
    "Audit",
    "Backtest",
    "Cases",
    "Comparison",
    "Derivation",
    "Estimate",
    "Examples",
    "Fit",
    "FuzzyCost",
    "Network",
    "Optimization",
    "Plan",
    "Reproduction",
    "Sensitivity",
    "ServiceCurve",
    "Simulation",
    "Solution",
    "Stress",
    "Trajectory",
    "Validation",
    "audit",
    "backtest",
    "cases",
    "compare",
    "derive",
    "examples",
    "fit",
    "fuzzy",
    "optimize",
    "plan",
    "plot",
    "reproduce",
    "sensitivity",
    "simulate",
    "solve",
    "stress",
    "validate",
]
