"""Cost formulas and their optima, one module a model. Nothing here simulates."""

from .model import Formula, Model
from .registry import MODELS

__all__ = ["MODELS", "Formula", "Model"]
