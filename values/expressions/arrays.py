"""An expression at many points at once."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial, reduce
from typing import Any, NoReturn

import numpy as np

from .closures import STEPS, Closure, allowance, compile_tree
from .editing import function, size
from .operations import CONSTANTS, FUNCTIONS, OPERATORS
from .tree import COMPARISONS, Fault, Tree

Spend = Callable[[float], None]

_CALL, _COLUMN = 10, 100  # steps that take as long as one evaluation's set-up, and a call of numpy
_OPERATIONS: dict[str, Callable[..., Any]] = OPERATORS | {
    "^": np.power,
    "neg": np.negative,
    "not": np.logical_not,
    "and": lambda x, y: np.where(x, y, x),
    "or": lambda x, y: np.where(x, x, y),
    "if": lambda then, condition, otherwise: np.where(condition, then, otherwise),
}
_ARITHMETIC: dict[str, Any] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_ARITHMETIC |= {"^": np.power, "neg": np.negative, "exp": np.exp, "log": np.log, "sqrt": np.sqrt}


def over_arrays(at_once: Closure, closure: Closure, values: Mapping[str, Any]) -> np.ndarray:
    """The value at each point of the arrays among `values`; NaN where it has no finite one.

    The two closures are of one tree. The second takes the points one by one, where numpy has no
    equal for an operation or meets a point outside an operation's domain.
    """
    arrays = {name: x for name, x in values.items() if isinstance(x, np.ndarray)}
    shape = np.broadcast(*arrays.values()).shape if arrays else ()
    try:
        result = np.empty(shape)
        with np.errstate(all="raise", under="ignore"):
            result[...] = at_once(dict(values))
    except (NotImplementedError, FloatingPointError):
        columns = [
            np.broadcast_to(x, shape).astype(float).ravel().tolist() for x in arrays.values()
        ]
        rows = zip(*columns, strict=True) if columns else [()]
        points = ({**values, **dict(zip(arrays, row, strict=True))} for row in rows)
        result = np.array([_or_nan(closure, point) for point in points]).reshape(shape)
    result[np.isinf(result)] = np.nan
    return result


def _or_nan(closure: Closure, values: dict[str, Any]) -> float:
    try:
        result = closure(values)
    except Fault:
        return np.nan
    return np.nan if isinstance(result, tuple) else result


def compile_for_arrays(node: Tree) -> Closure:
    """A function of arrays. It raises `NotImplementedError` for what numpy cannot do at once."""
    if node.op == "number":
        number = np.asarray(node.value)
        return lambda values: number
    if node.op == "name":
        return partial(_array_of, node.value)
    if not (operate := _numpy_for(node)):
        return _refuse
    args = [compile_for_arrays(arg) for arg in node.args]
    return lambda values: np.asarray(operate(*[arg(values) for arg in args]), float)


def _array_of(name: str, values: Mapping[str, Any]) -> np.ndarray:
    value = values.get(name, CONSTANTS.get(name))
    if value is None or isinstance(value, tuple):
        raise NotImplementedError
    return np.asarray(value, float)


def _refuse(values: Mapping[str, Any]) -> NoReturn:
    raise NotImplementedError


def _numpy_for(node: Tree) -> Callable[..., Any] | None:
    if node.op != "call":
        return _OPERATIONS.get(node.op)
    ufunc = getattr(np, FUNCTIONS[node.value].numpy, None)
    if not ufunc or ufunc.nin == 1:
        return ufunc
    return (lambda *args: reduce(ufunc, args)) if node.args[1:] else None


def values_of(
    tree: Tree, rows: Sequence[Mapping[str, Any]], spend: Spend | None = None
) -> np.ndarray:
    """The tree's value at each point, as the language gives it; NaN where it is not one number."""
    closure, steps, found = compile_tree(tree), size(tree), []
    for row in rows:
        values = {**row, **allowance()}
        left = values[STEPS][0]
        found.append(_or_nan(closure, values))
        if spend:
            spend(_CALL + steps + left - max(values[STEPS][0], 0))
    return np.array(found, float)


class Columns:
    """Remembers the column of each sub-expression, so that a slightly changed tree costs little.

    `spend` is told the steps that each new column takes.
    """

    def __init__(self, rows: Sequence[Mapping[str, Any]], spend: Spend | None = None) -> None:
        self.rows, self.spend = rows, spend or (lambda steps: None)
        # By identity, which is quick. The tree is stored too, so that its id is not used again.
        self._columns: dict[int, tuple[Tree, np.ndarray]] = {}
        self._others: dict[Tree, np.ndarray] = {}

    def __getitem__(self, tree: Tree) -> np.ndarray:
        if id(tree) not in self._columns:
            self._columns[id(tree)] = tree, self._column(tree)
        return self._columns[id(tree)][1]

    def matrix(self, trees: Sequence[Tree]) -> np.ndarray:
        """A column for each tree."""
        return np.array([self[tree] for tree in trees]).reshape(len(trees), len(self.rows)).T

    def _column(self, node: Tree) -> np.ndarray:
        self.spend(_COLUMN)
        if operation := _ARITHMETIC.get(function(node) or node.op):
            return operation(*(self[argument] for argument in node.args))
        if node.op in COMPARISONS:
            left, right = (self[argument] for argument in node.args)
            return np.where(np.isfinite(left + right), OPERATORS[node.op](left, right), np.nan)
        if node not in self._others:
            self._others[node] = values_of(node, self.rows, self.spend)
        return self._others[node]
