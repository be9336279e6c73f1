"""An expression whose symbols are intervals: operation by operation, or over all their values."""

import math
from collections.abc import Callable, Collection, Iterator, Mapping
from functools import reduce
from typing import Any, NamedTuple

import numpy as np

from ..extension import OverArrays, extremes
from .closures import compile_tree
from .editing import function
from .expression import Expression
from .operations import FUNCTIONS, OPERATORS, whole
from .printing import to_text
from .tree import Fault, Tree

Values = Mapping[str, Any]
Ranged = Callable[[Values], Any]

_MONOTONE = {"sqrt", "exp", "log", "ln", "ceil", "floor"}
_MONOTONE |= {"normal_cdf", "normal_quantile", "normal_loss"}


class Span(NamedTuple):
    """An interval, as opposed to a list of two numbers."""

    low: float
    high: float


def span_of(value: Any) -> Span:
    if type(value) is tuple:
        raise TypeError
    return value if type(value) is Span else Span(value, value)


def by_operation(node: Tree, spans: Collection[str]) -> Ranged:
    """Interval arithmetic, in which each use of a name among `spans` is free of the others.

    An integral, or a branch whose condition has such a name, counts as one operation.
    """
    if not (names := [name for name in node.free() if name in spans]):
        closure = compile_tree(node)
        return lambda values: closure(dict(values))
    if node.op == "name":
        return lambda values: values[node.value]
    if node.op == "for" and _is_plain(node.args[1], spans):
        return _items(node, spans)
    if node.op == "if" and _is_plain(node.args[1], spans):
        then, condition, otherwise = (by_operation(arg, spans) for arg in node.args)
        return lambda values: then(values) if condition(values) else otherwise(values)
    if not (operate := _operation(node)):
        return _as_one(node, names)
    parts = [by_operation(arg, spans) for arg in node.args]

    def run(values: Values) -> Any:
        given = [part(values) for part in parts]
        try:
            return operate(*given)
        except ZeroDivisionError:
            raise zero_divisor(node, span_of(given[node.op == "/"])) from None
        except (ArithmeticError, ValueError, TypeError, IndexError):
            raise _undefined(node) from None

    return run


def over_spots(tree: Tree, names: list[str]) -> Callable[[Values], OverArrays]:
    """Given the other symbols, the expression as a function of these names."""
    expression = Expression(tree, "")

    def given(values: Values) -> OverArrays:
        def at(spots: np.ndarray) -> np.ndarray:
            columns = {name: spots[..., index] for index, name in enumerate(names)}
            if np.isnan(found := expression.over({**values, **columns})).any():
                raise _undefined(tree)
            return np.broadcast_to(found, spots.shape[:-1])

        return at

    return given


def divisions(node: Tree, spans: Collection[str], values: Values) -> Iterator[tuple[Tree, Tree]]:
    """Each division by something that has a name among `spans`, with its divisor.

    A branch on such a name may be there to avoid a zero, so it is not entered.
    """
    if node.op in ("for", "integral") or _is_plain(node, spans):
        return
    parts = node.args
    if node.op == "if":
        holds = compile_tree(parts[1])(dict(values))
        parts = [parts[0 if holds else 2]] if _is_plain(parts[1], spans) else []
    for part in parts:
        yield from divisions(part, spans, values)
    if node.op == "/" and not _is_plain(parts[1], spans):
        yield node, parts[1]
    elif node.op == "^" and parts[1].op == "number" and parts[1].value < 0:
        yield node, parts[0]


def zero_divisor(node: Tree, support: Span) -> Fault:
    """The fault of a division or a negative power."""
    text = to_text(node.args[node.op == "/"])[:60]
    ends = f"{support.low:.6g} to {support.high:.6g}"
    return Fault(f"the support of the divisor {text}, from {ends}, holds zero")


def _undefined(node: Tree) -> Fault:
    return Fault(f"{to_text(node)[:60]} is not defined over the whole support of its fuzzy inputs")


def _is_plain(node: Tree, spans: Collection[str]) -> bool:
    return node.free().keys().isdisjoint(spans)


def _items(node: Tree, spans: Collection[str]) -> Ranged:
    inner = {*spans} - {node.value} if _is_plain(node.args[2], spans) else {*spans, node.value}
    item, condition = (by_operation(arg, inner) for arg in node.args[:2])
    source = by_operation(node.args[2], spans)

    def run(values: Values) -> tuple[Any, ...]:
        scopes = ({**values, node.value: value} for value in source(values))
        return tuple(item(scope) for scope in scopes if condition(scope))

    return run


def _as_one(node: Tree, names: list[str]) -> Ranged:
    given = over_spots(node, names)

    def run(values: Values) -> Span:
        box = np.array([span_of(values[name]) for name in names]).T
        return Span(*extremes(given(values), box[None]).values[0].tolist())

    return run


def _operation(node: Tree) -> Callable[..., Any] | None:
    if (name := function(node)) in _MONOTONE:
        return lambda x: Span(*sorted(map(FUNCTIONS[name].call, span_of(x))))
    return _OPERATIONS.get(name or node.op)


def _corners(op: str) -> Callable[[Any, Any], Any]:
    operate = OPERATORS[op]

    def run(x: Any, y: Any) -> Any:
        if type(x) is tuple or type(y) is tuple:  # + joins lists, and * repeats one
            return operate(*(one if isinstance(one, tuple) else whole(one) for one in (x, y)))
        (a, b), (c, d) = span_of(x), span_of(y)
        if (op == "/" and c <= 0 <= d) or (op == "^" and a <= 0 <= b and c < 0):
            raise ZeroDivisionError
        ends = [operate(a, c), operate(a, d), operate(b, c), operate(b, d)]
        ends += [0.0] * (op == "^" and a < 0 < b and c > 0)
        if not math.isfinite(sum(ends)):
            raise OverflowError
        return Span(min(ends), max(ends))

    return run


def _end_by_end(pick: Callable[..., float]) -> Callable[..., Span]:
    def run(*given: Any) -> Span:
        items = [span_of(one) for one in (given[0] if type(given[0]) is tuple else given)]
        return Span(pick([one.low for one in items]), pick([one.high for one in items]))

    return run


_OPERATIONS: dict[str, Callable[..., Any]] = {
    **{op: _corners(op) for op in "+-*/^"},
    "neg": lambda x: _OPERATIONS["-"](0.0, x),
    "list": lambda *items: items,
    "index": lambda items, place: items[whole(place)],
    "sum": _end_by_end(math.fsum),
    "min": _end_by_end(min),
    "max": _end_by_end(max),
    "prod": lambda items: reduce(_OPERATIONS["*"], items, 1.0),
}
