"""The factors, other than plain symbols, of which a repair may be built."""

from collections.abc import Iterable, Iterator, Sequence
from itertools import combinations

import numpy as np

from ....scenarios.formula import Values
from ....values.expressions import Tree
from ....values.expressions.arrays import Columns
from ....values.expressions.editing import call, minus, negative, number, plus, power, size
from ....values.expressions.tree import ALWAYS, symbol
from .evidence import Vocabulary

_NOT_FACTORS = "number", "name", "neg", "*", "/"


def from_file(vocabulary: Vocabulary, symbols: Values) -> list[Tree]:
    """Derived symbols, the brackets and calls in the file, and the usual summaries of its lists."""
    found = [symbol(name) for name in vocabulary.definitions]
    for tree in vocabulary.expressions:
        found += [node for node in tree.walk() if node.op not in _NOT_FACTORS]
    item = next(name for name in ("x", "x_", "item_") if name not in symbols)
    for listed in (symbol(name) for name, value in symbols.items() if isinstance(value, tuple)):
        squares = Tree("for", (power(symbol(item), 2), ALWAYS, listed), item)
        found += [call("sum", listed), call("sum", squares), call("len", listed)]
        found += [Tree("index", (listed, number(place))) for place in (0, -1)]
    return sorted(dict.fromkeys(found), key=size)


def binomials(names: Sequence[str], whole: Sequence[str], symbols: Values) -> Iterator[Tree]:
    """Sums and differences of two symbols, or of a symbol and 1. The larger one comes first."""
    for name in names:
        one = symbol(name)
        yield from (minus(one, 1) if name in whole else minus(1, one), plus(1, one))
    for pair in combinations(names, 2):
        first, second = map(symbol, sorted(pair, key=lambda name: -symbols[name]))
        yield from (minus(first, second), plus(first, second))


def curves(group: Tree) -> list[Tree]:
    """The functions of a pure number that decay, discounting and yields give rise to."""
    return [
        call("exp", group),
        call("exp", negative(group)),
        call("log", plus(1, group)),
        call("log", minus(1, group)),
    ]


def remainders(group: Tree) -> list[Tree]:
    """Those functions without the first terms of their series, as formulas often have them."""
    rising, falling, logarithm, _ = curves(group)
    return [
        *(minus(1, group), plus(1, group), minus(rising, 1), minus(1, falling)),
        *(minus(minus(rising, 1), group), plus(minus(falling, 1), group), minus(group, logarithm)),
    ]


def usable(trees: Iterable[Tree], table: Columns) -> list[Tree]:
    """Those that are numbers and vary. Of several in a fixed ratio, the first is kept."""
    kept: dict[bytes, Tree] = {}
    for tree in trees:
        column = table[tree]
        if np.isfinite(column).all() and np.ptp(column) > 1e-9 * abs(column).max():
            shape = column / column[np.argmax(abs(column))]
            kept.setdefault((shape.round(9) + 0.0).tobytes(), tree)
    return list(kept.values())
