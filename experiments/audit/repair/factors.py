"""The factors, other than plain symbols, of which a repair may be built."""

from collections.abc import Iterable, Iterator, Sequence
from functools import reduce
from itertools import combinations, pairwise, permutations, starmap

import numpy as np

from ....scenarios.formula import Values
from ....values.expressions import Tree
from ....values.expressions.arrays import Columns, values_of
from ....values.expressions.editing import (
    call,
    function,
    literal,
    minus,
    negative,
    number,
    over,
    plus,
    power,
    size,
    times,
)
from ....values.expressions.kinks import switches
from ....values.expressions.operations import CONSTANTS
from ....values.expressions.tree import ALWAYS, COMPARISONS, symbol
from .evidence import Vocabulary

_MOST_POINTS, _MOST_CONDITIONS = 6, 3
_LEVELS = "stock", "made"
_NOT_FACTORS = "number", "name", "neg", "*", "/"


def from_file(vocabulary: Vocabulary, symbols: Values) -> list[Tree]:
    """Derived symbols, the brackets and calls in the file, and the usual summaries of its lists."""
    found = [symbol(name) for name in vocabulary.definitions]
    for tree in (*vocabulary.expressions, *_instances(vocabulary, symbols)):
        found += [node for node in tree.walk() if node.op not in _NOT_FACTORS]
    found += _gaps(vocabulary)
    item = next(name for name in ("x", "x_", "item_") if name not in symbols)
    lists = [symbol(name) for name, value in symbols.items() if isinstance(value, tuple)]
    lists += [one for one in vocabulary.decided if one.op != "name" and _is_list(one)]
    for listed in lists:
        squares = Tree("for", (power(symbol(item), 2), ALWAYS, listed), item)
        found += [call("sum", listed), call("sum", squares), call("len", listed)]
        found += [Tree("index", (listed, number(place))) for place in (0, -1)]
    return sorted(dict.fromkeys(found), key=size)


def _is_list(tree: Tree) -> bool:
    """Whether it is a list of several sizes, as ``[q] + [f*q]*n`` is and ``[q]*n`` is not."""
    return tree.op == "for" or (tree.op == "+" and any(one.op == "list" for one in tree.walk()))


def _functions(vocabulary: Vocabulary, symbols: Values) -> Iterator[tuple[Tree, str]]:
    """The system's functions of one thing, such as the size or the age, each with its name."""
    for tree in dict.fromkeys(vocabulary.expressions):
        own = [name for name in tree.free() if name not in symbols and name not in CONSTANTS]
        if len(own) == 1:
            yield tree, own[0]


def _points(vocabulary: Vocabulary) -> list[Tree]:
    """Where those functions are likely to be taken: at what the policy decides."""
    numbers = (one for one in vocabulary.decided if not _is_list(one))
    return list(dict.fromkeys(numbers))[:_MOST_POINTS]


def _gaps(vocabulary: Vocabulary) -> list[Tree]:
    """Differences such as ``T - t1``, the length of a shortage."""
    names = [one for one in _points(vocabulary) if one.op == "name"]
    return [minus(*pair) for pair in permutations(names[:3], 2)]


def _instances(vocabulary: Vocabulary, symbols: Values) -> Iterator[Tree]:
    for tree, name in _functions(vocabulary, symbols):
        yield from (tree.substitute({name: point}) for point in _points(vocabulary))


def conditions(vocabulary: Vocabulary, rows: Sequence[Values]) -> list[Tree]:
    """The comparisons at which those functions change their branch, if both sides are common."""
    found: dict[bytes, Tree] = {}
    for tree in _instances(vocabulary, rows[0]):
        for node in tree.walk():
            test = node if node.op in COMPARISONS[:4] else _where_it_turns(node)
            if test and 0.1 <= np.mean(truths := values_of(test, rows) == 1) <= 0.9:
                found.setdefault((truths ^ truths[0]).tobytes(), test)
    return sorted(found.values(), key=size)[:_MOST_CONDITIONS]


def _where_it_turns(node: Tree) -> Tree | None:
    """``max(M - T, 0)`` turns at ``M > T``."""
    if function(node) not in ("min", "max") or len(node.args) != 2:
        return None
    first, second = sorted(node.args, key=lambda one: literal(one) == 0)
    return Tree(">", first.args if first.op == "-" and literal(second) == 0 else (first, second))


def integrals(vocabulary: Vocabulary, symbols: Values) -> Iterator[Tree]:
    """What a rate adds up to between two of the policy's points, and its first moment.

    For a rate that depends on the stock or on the units made, the time and the stock held are
    those of its inverse.
    """
    points = _points(vocabulary)
    spans = [(number(0), end) for end in (*points, *_gaps(vocabulary))]
    spans += permutations([one for one in points if one.op == "name"][:3], 2)
    values = Columns([symbols])
    spans = [(low, high) for low, high in spans if values[low][0] < values[high][0]]
    for tree, name in _functions(vocabulary, symbols):
        if next(switches(tree), None):
            continue  # its cases are searched apart
        x = symbol(name)
        forms = (over(1, tree), over(x, tree)) if name in _LEVELS else (tree, times(x, tree))
        yield from (Tree("integral", (form, *span), name) for span in spans for form in forms)
        yield from _over_deliveries(vocabulary, tree, symbols) if name == "t" else ()


def _over_deliveries(vocabulary: Vocabulary, demand: Tree, symbols: Values) -> Iterator[Tree]:
    """The unit-years, if each unit of a demand that follows t is held from its delivery on."""
    spans, rate, t = vocabulary.spans, vocabulary.discount, symbol("t")

    def held(start: Tree, end: Tree) -> Tree:
        years = minus(t, start)
        if rate:
            first, last = (call("exp", negative(times(rate, time))) for time in (start, t))
            years = over(minus(first, last), rate)
        return Tree("integral", (times(demand, years), start, end), "t")

    if spans and spans.op == "list":
        ends = [number(0)]
        for span in spans.args:
            is_a_difference = span.op == "-" and span.args[1] == ends[-1]
            ends.append(span.args[0] if is_a_difference else plus(ends[-1], span))
        yield reduce(plus, starmap(held, pairwise(ends)))
    elif spans and spans.op == "*" and spans.args[0].op == "list" and not spans.args[0].args[1:]:
        name = next(name for name in ("i", "j", "i_") if name not in symbols)
        [span], count, i = spans.args[0].args, spans.args[1], symbol(name)
        each = held(times(i, span), times(plus(i, 1), span))
        yield call("sum", Tree("for", (each, ALWAYS, call("range", count)), name))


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
