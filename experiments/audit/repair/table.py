"""Expressions as columns of numbers, with a row for each point."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....scenarios.distributions import Floats
from ....values.expressions import Expression, Node
from ....values.expressions.tree import Fault
from .trees import function

Symbols = Mapping[str, Any]

_OPERATIONS: dict[str, Any] = {"+": np.add, "-": np.subtract, "*": np.multiply, "/": np.divide}
_OPERATIONS |= {"^": np.power, "neg": np.negative, "exp": np.exp, "log": np.log, "sqrt": np.sqrt}


def values_of(tree: Node, rows: Sequence[Symbols]) -> Floats:
    """The tree's value at each point, as the language gives it; NaN where it is not one number."""
    closure = Expression(tree, "").closure

    def at(row: Symbols) -> float:
        try:
            value = closure(dict(row))
        except Fault:
            return math.nan
        return math.nan if isinstance(value, tuple) else value

    return np.array([at(row) for row in rows], float)


class Table:
    """Remembers the column of each sub-expression, so that a slightly changed tree costs little."""

    def __init__(self, rows: Sequence[Symbols]) -> None:
        self.rows = rows
        # By identity, which is quick. The tree is stored too, so that its id is not used again.
        self._columns: dict[int, tuple[Node, Floats]] = {}
        self._others: dict[Node, Floats] = {}

    def __getitem__(self, tree: Node) -> Floats:
        if id(tree) not in self._columns:
            self._columns[id(tree)] = tree, self._column(tree)
        return self._columns[id(tree)][1]

    def matrix(self, trees: Sequence[Node]) -> Floats:
        """A column for each tree."""
        return np.array([self[tree] for tree in trees]).reshape(len(trees), len(self.rows)).T

    def _column(self, node: Node) -> Floats:
        if operation := _OPERATIONS.get(function(node) or node.op):
            return operation(*(self[argument] for argument in node.args))
        if node not in self._others:
            self._others[node] = values_of(node, self.rows)
        return self._others[node]
