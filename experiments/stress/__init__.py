"""One policy, in a world that varies."""

from .command import stress
from .result import Harm, Point, Stress

__all__ = ["Harm", "Point", "Stress", "stress"]
