"""The optimal policy by a formula, and its predicted cost."""

from .command import solve
from .result import Solution

__all__ = ["Solution", "solve"]
