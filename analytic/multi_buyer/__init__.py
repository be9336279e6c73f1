"""The model of one vendor and many buyers, with decay, backorders and inflation."""

from .model import MODEL, timetable

__all__ = ["MODEL", "timetable"]
