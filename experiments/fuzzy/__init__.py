"""A fixed policy's fuzzy cost, by formula and by simulation."""

from .command import fuzzy
from .result import FuzzyCost

__all__ = ["FuzzyCost", "fuzzy"]
