"""Predicted against simulated, cost by cost."""

from .command import validate
from .result import Validation

__all__ = ["Validation", "validate"]
