"""A formula as a file: parameters, decisions, a claim, and expressions in place of numbers."""

from .claim import Claim
from .decisions import Decision
from .file import FormulaFile
from .symbols import Values

__all__ = ["Claim", "Decision", "FormulaFile", "Values"]
