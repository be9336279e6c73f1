"""The kinds of demand. Each answers the questions of `Demand` for itself."""

from ..history import History
from .base import Demand
from .customers import NormalDemand, Poisson
from .flows import NO_DEMAND, Constant, Trapezoidal
from .kinds import DEMANDS, read_demand, register_demand

__all__ = ["DEMANDS", "NO_DEMAND", "Constant", "Demand", "History", "NormalDemand", "Poisson"]
__all__ += ["Trapezoidal", "read_demand", "register_demand"]
