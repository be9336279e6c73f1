"""The best policy from no starting point: exact where a solver fits, and else by simulation."""

from .command import optimize
from .curve import ServiceCurve
from .result import Optimization

__all__ = ["Optimization", "ServiceCurve", "optimize"]
