"""From a tree to nested closures, which evaluate it quickly and within a limit of work."""

import math
from collections.abc import Callable, Iterable
from functools import cache
from itertools import pairwise, product
from typing import Any

from ..limits import in_force
from .integrals import cuts_at_peaks, exponents, integrated
from .kinks import changes, switches
from .operations import CONSTANTS, FUNCTIONS, OPERATORS, NotWhole, whole
from .printing import to_text
from .tree import COMPARISONS, Fault, Tree

Values = dict[str, Any]
Closure = Callable[[Values], Any]

STEPS = " steps"
"""Among the values, the key of the work that is left. No symbol can have this name."""

_FAILURES = ArithmeticError, ValueError, TypeError, IndexError


def allowance() -> Values:
    """Values that hold only a fresh limit of work. All copies of them share that limit."""
    return {STEPS: [in_force()["expression_steps"]]}


def compile_tree(node: Tree) -> Closure:
    """A function of the values of the free names. It raises only `Fault`."""
    return _BUILDERS.get(node.op, _binary)(node, *map(compile_tree, node.args))


def _spend(steps: float, node: Tree, values: Values) -> None:
    if STEPS not in values:
        values |= allowance()
    left = values[STEPS]
    left[0] -= steps
    if left[0] < 0:
        limit = in_force()["expression_steps"]
        cause = f"needs more than {limit:,.0f} steps (lift this with --limit expression_steps=N)"
        raise _fault(cause, node, values)


def _fault(cause: str, node: Tree, values: Values) -> Fault:
    text = to_text(node)
    used = {name: values[name] for name in node.free() if name in values}
    return Fault(f"{text if len(text) < 60 else text[:56] + ' ...'} {cause}", node.at, used)


def _failure(error: Exception, node: Tree, values: Values, *args: Any) -> Fault:
    if isinstance(error, ZeroDivisionError) or (node.op == "^" and args[0] == 0):
        cause = "is a division by zero"
    elif isinstance(error, OverflowError):
        cause = "is too large"
    elif isinstance(error, IndexError):
        cause = f"is outside the list, which has {len(args[0])} items, counted from 0"
    elif isinstance(error, TypeError) and any(type(arg) is tuple for arg in args):
        cause = "needs a number where it has a list (to group terms, use round brackets)"
    elif isinstance(error, TypeError):
        cause = "needs a list where it has a number"
        if node.op == "index":
            cause += " (for a product, write * and round brackets)"
    elif isinstance(error, NotWhole):
        cause = str(error)
    else:
        shown = ("an empty list" if type(arg) is tuple else f"{arg:g}" for arg in args)
        cause = f"is not defined for {' and '.join(shown)}"
    return _fault(cause, node, values)


def _scalar(closure: Closure, node: Tree) -> Closure:
    """Like `closure`, but a list is refused."""

    def run(values: Values) -> float:
        if type(result := closure(values)) is tuple:
            raise _failure(TypeError(), node, values, result)
        return result

    return run


def _number(node: Tree) -> Closure:
    value = node.value
    return lambda values: value


def _name(node: Tree) -> Closure:
    name = node.value

    def run(values: Values) -> Any:
        try:
            return values[name]
        except KeyError:
            if name in CONSTANTS:
                return CONSTANTS[name]
            raise Fault(f"unknown symbol {name!r}", node.at) from None

    return run


def _binary(node: Tree, left: Closure, right: Closure) -> Closure:
    operate = OPERATORS[node.op]
    if node.op in COMPARISONS:
        left, right = _scalar(left, node), _scalar(right, node)
        return lambda values: 1.0 if operate(left(values), right(values)) else 0.0

    def run(values: Values) -> Any:
        x, y = left(values), right(values)
        try:
            if type(x) is tuple or type(y) is tuple:
                return _joined(node, values, x, y)
            return operate(x, y)
        except _FAILURES as error:
            raise _failure(error, node, values, x, y) from None

    return run


def _joined(node: Tree, values: Values, x: Any, y: Any) -> tuple[float, ...]:
    """As in Python, + joins two lists and * repeats one."""
    if node.op == "+":
        _spend(len(x) + len(y), node, values)
        return x + y
    items, count = (x, y) if type(x) is tuple else (y, x)
    if node.op != "*" or count < 0 or abs(count - round(count)) > 1e-9:
        raise TypeError
    _spend(len(items) * count, node, values)
    return items * round(count)


def _call(node: Tree, *args: Closure) -> Closure:
    call = FUNCTIONS[node.value].call
    if len(args) > 1 or node.value == "range":
        args = tuple(_scalar(arg, node) for arg in args)

    def run(values: Values) -> Any:
        given = [arg(values) for arg in args]
        try:
            if type(given[0]) is tuple:
                _spend(len(given[0]) / 10, node, values)
            if type(result := call(*given)) is not range:
                return result
            _spend(len(result), node, values)
            return tuple(map(float, result))
        except _FAILURES as error:
            raise _failure(error, node, values, *given) from None

    return run


def _index(node: Tree, items: Closure, position: Closure) -> Closure:
    position = _scalar(position, node)

    def run(values: Values) -> float:
        listed, place = items(values), position(values)
        try:
            return listed[whole(place)]
        except _FAILURES as error:
            raise _failure(error, node, values, listed, place) from None

    return run


def _list(node: Tree, *items: Closure) -> Closure:
    items = tuple(_scalar(item, node) for item in items)
    return lambda values: tuple([item(values) for item in items])


def _logic(node: Tree, *args: Closure) -> Closure:
    first, last = _scalar(args[0], node), _scalar(args[-1], node)
    return {
        "neg": lambda values: -first(values),
        "not": lambda values: 0.0 if first(values) else 1.0,
        "and": lambda values: first(values) and last(values),
        "or": lambda values: first(values) or last(values),
    }[node.op]


def _if(node: Tree, then: Closure, condition: Closure, otherwise: Closure) -> Closure:
    condition = _scalar(condition, node)
    return lambda values: then(values) if condition(values) else otherwise(values)


def _for(node: Tree, item: Closure, condition: Closure, source: Closure) -> Closure:
    variable, size = node.value, sum(1 for _ in node.walk())
    item, condition = _scalar(item, node), _scalar(condition, node)

    def run(values: Values) -> tuple[float, ...]:
        if type(listed := source(values)) is not tuple:
            raise _failure(TypeError(), node, values)
        _spend(size * len(listed), node, values)
        inner, found = dict(values), []
        for value in listed:
            inner[variable] = value
            if condition(inner):
                found.append(item(inner))
        return tuple(found)

    return run


def along(closure: Closure, values: Values, name: str) -> Callable[[float], float]:
    """`closure` as a function of one name, which gives NaN where it is not defined."""

    def at(x: float) -> float:
        try:
            return closure(values | {name: x})
        except Fault:
            return math.nan

    return at


def _integral(node: Tree, *args: Closure) -> Closure:
    variable, size = node.value, sum(1 for _ in node.walk())
    integrand, low, high = (_scalar(arg, node) for arg in args)

    @cache  # compiled only when needed, since the parts of nested integrals multiply
    def compiled(find: Callable[[Tree], Iterable[Tree]]) -> list[Closure]:
        trees = dict.fromkeys(tree for tree in find(node.args[0]) if variable in tree.free())
        return [_scalar(compile_tree(tree), node) for tree in trees]

    def run(values: Values) -> float:
        def at(x: float) -> float:
            _spend(size, node, values)
            return integrand(values | {variable: x})

        def charged(part: Closure) -> Callable[[float], float]:
            curve = along(part, values, variable)

            def at(x: float) -> float:
                _spend(size, node, values)
                return curve(x)

            return at

        start, end = low(values), high(values)
        if math.isnan(start) or math.isnan(end):
            raise _fault("has a limit that is not a number", node, values)
        if start == end:
            return 0.0
        a, b = sorted((start, end))
        # Quadrature can step over a jump or a peak without noticing it, so the range is cut there.
        branches = list(map(charged, compiled(switches)))
        edges = [a, *(changes(branches, a, b, 32) if branches else ()), b]
        for piece, exponent in product(list(pairwise(edges)), compiled(exponents)):
            edges += cuts_at_peaks(charged(exponent), *piece)
        if (total := integrated(at, sorted(set(edges)))) is None:
            raise _fault("does not converge", node, values)
        return total if start < end else -total

    return run


_BUILDERS: dict[str, Callable[..., Closure]] = {
    "number": _number,
    "name": _name,
    "call": _call,
    "index": _index,
    "list": _list,
    "if": _if,
    "for": _for,
    "integral": _integral,
    **dict.fromkeys(("neg", "not", "and", "or"), _logic),
}
