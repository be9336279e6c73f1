"""What one part of a term would have to be, at each point, for the whole term to be right."""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ....scenarios.distributions import Floats
from ....values.expressions import Tree
from ....values.expressions.arrays import Columns
from ....values.expressions.editing import Path, function


class SolvedPart(NamedTuple):
    """The part `node` should be `wanted`, give or take `noise`. NaN is a point that cannot tell."""

    path: Path
    node: Tree
    wanted: Floats
    noise: Floats


def solved_parts(tree: Tree, table: Columns, wanted: Floats, noise: Floats) -> Iterator[SolvedPart]:
    """Every part that the operations above it can be undone for, the whole term first."""
    todo: list[tuple[Path, Tree, Floats]] = [((), tree, np.array([wanted, wanted + noise]))]
    for path, node, pair in todo:
        yield SolvedPart(path, node, pair[0], abs(pair[1] - pair[0]) + 1e-15 * abs(pair[0]))
        for index, part in _undone(node, table, pair).items():
            todo.append(((*path, index), node.args[index], part))


def _undone(node: Tree, table: Columns, whole: Floats) -> dict[int, Floats]:
    """What each argument must be, if the other ones stay as they are."""
    match function(node) or node.op:
        case "neg":
            return {0: -whole}
        case "exp":
            return {0: np.log(whole)}
        case "log":
            return {0: np.exp(whole)}
        case "sqrt":
            return {0: whole**2}
        case "if":
            taken = table[node.args[1]] != 0
            return {0: np.where(taken, whole, np.nan), 2: np.where(taken, np.nan, whole)}
        case "+" | "-" | "*" | "/" | "^" as op:
            left, right = table[node.args[0]], table[node.args[1]]
            return dict(enumerate(_sides(op, left, right, whole)))
    return {}


def _sides(op: str, left: Floats, right: Floats, whole: Floats) -> tuple[Floats, Floats]:
    match op:
        case "+":
            return whole - right, whole - left
        case "-":
            return whole + right, left - whole
        case "*":
            return whole / right, whole / left
        case "/":
            return whole * right, left / whole
    return np.sign(whole) * abs(whole) ** (1 / right), np.log(whole) / np.log(left)
