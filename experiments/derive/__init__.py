"""Writing the cost formula of a system, and its optimum, from exact simulations."""

from .command import derive
from .result import Derivation

__all__ = ["Derivation", "derive"]
