"""Run one command on each row of a table."""

from .command import cases
from .result import Case, Cases

__all__ = ["Case", "Cases", "cases"]
