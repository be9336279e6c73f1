"""The built-in models, by name."""

from collections.abc import Mapping

from ..values.errors import InputError, nearest, quoted
from .model import Model

_REGISTERED: list[Model] = []
MODELS: Mapping[str, Model] = {model.name: model for model in _REGISTERED}


def find_model(name: str) -> Model:
    """The model of this name."""
    if name not in MODELS:
        raise InputError(f"unknown model {quoted(name)}; {nearest(name, MODELS)}", "model")
    return MODELS[name]
