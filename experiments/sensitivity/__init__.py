"""The table that ends a paper: each parameter changed in turn, solved again, and simulated."""

from .command import sensitivity
from .result import Sensitivity

__all__ = ["Sensitivity", "sensitivity"]
