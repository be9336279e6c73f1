"""Ordering and production rules, as small immutable values."""

from .policy import Policy
from .protocols import LotRule, OrderRule
from .rules import Lot, OrderUpTo, ReorderPoint, Timetable

__all__ = ["Lot", "LotRule", "OrderRule", "OrderUpTo", "Policy", "ReorderPoint", "Timetable"]
