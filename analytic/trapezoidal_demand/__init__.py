"""The model of one vendor and one buyer, with trapezoidal demand and decay."""

from .model import MODEL, timetable

__all__ = ["MODEL", "timetable"]
