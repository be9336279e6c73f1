"""An expression at many points at once."""

from collections.abc import Callable, Mapping
from functools import reduce
from typing import Any

import numpy as np

from .closures import Closure
from .functions import CONSTANTS, FUNCTIONS, OPERATORS
from .tree import Fault, Node

_OPERATIONS: dict[str, Callable[..., Any]] = OPERATORS | {
    "^": np.power,
    "neg": np.negative,
    "not": np.logical_not,
    "and": lambda x, y: np.where(x, y, x),
    "or": lambda x, y: np.where(x, x, y),
    "if": lambda then, condition, otherwise: np.where(condition, then, otherwise),
}


def over_arrays(tree: Node, closure: Closure, values: Mapping[str, Any]) -> np.ndarray:
    """The value at each point of the arrays among `values`; NaN where it has no finite one.

    `closure` is the compiled `tree`. It takes the points one by one where numpy has no equal
    for an operation, or meets a point outside an operation's domain.
    """
    arrays = {name: x for name, x in values.items() if isinstance(x, np.ndarray)}
    shape = np.broadcast_shapes(*(x.shape for x in arrays.values()))
    try:
        with np.errstate(all="raise", under="ignore"):
            result = np.array(np.broadcast_to(_at_once(tree, values), shape))
    except (NotImplementedError, FloatingPointError):
        columns = [
            np.broadcast_to(x, shape).astype(float).ravel().tolist() for x in arrays.values()
        ]
        rows = zip(*columns, strict=True) if columns else [()]
        points = ({**values, **dict(zip(arrays, row, strict=True))} for row in rows)
        result = np.array([_or_nan(closure, point) for point in points]).reshape(shape)
    result[~np.isfinite(result)] = np.nan
    return result


def _or_nan(closure: Closure, values: dict[str, Any]) -> float:
    try:
        result = closure(values)
    except Fault:
        return np.nan
    return np.nan if isinstance(result, tuple) else result


def _at_once(node: Node, values: Mapping[str, Any]) -> np.ndarray:
    if node.op == "number":
        return np.asarray(node.value)
    if node.op == "name":
        value = values.get(node.value, CONSTANTS.get(node.value))
        if value is None or isinstance(value, tuple):
            raise NotImplementedError
        return np.asarray(value, float)
    operate = _OPERATIONS.get(node.op)
    if node.op == "call" and (name := FUNCTIONS[node.value].numpy):
        function = getattr(np, name)
        if function.nin == 1:
            operate = function
        elif len(node.args) > 1:
            operate = lambda *args: reduce(function, args)  # noqa: E731
    if operate is None:
        raise NotImplementedError
    return np.asarray(operate(*(_at_once(arg, values) for arg in node.args)), float)
