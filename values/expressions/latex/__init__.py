"""Expressions as papers print them: reading LaTeX between dollar signs, and writing it."""

from .names import Declared
from .parser import parse_latex
from .printing import to_latex

__all__ = ["Declared", "parse_latex", "to_latex"]
