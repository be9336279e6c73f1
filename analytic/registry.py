"""The built-in models, by name."""

from collections.abc import Mapping

from ..values.errors import InputError, nearest, quoted
from . import (
    adjustable_rate,
    imperfect_production,
    multi_buyer,
    screening_rework,
    trapezoidal_demand,
)
from .model import Model

_REGISTERED: list[Model] = [
    screening_rework.MODEL,
    adjustable_rate.MODEL,
    imperfect_production.MODEL,
    multi_buyer.MODEL,
    trapezoidal_demand.MODEL,
]
MODELS: Mapping[str, Model] = {model.name: model for model in _REGISTERED}


def find_model(name: str) -> Model:
    """The model of this name."""
    if name not in MODELS:
        raise InputError(f"unknown model {quoted(name)}; {nearest(name, MODELS)}", "model")
    return MODELS[name]
