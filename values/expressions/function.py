"""A key's value that depends on something known only during a run, such as age or time."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

from .. import units
from ..errors import InputError
from .closures import allowance, along, compile_tree
from .expression import Expression, is_expression, listed
from .kinks import changes, switches
from .operations import CONSTANTS
from .printing import to_text
from .tree import Fault, Numbers, Tree, constant

if TYPE_CHECKING:
    import numpy as np

T = TypeVar("T")


@dataclass(frozen=True)
class Function:
    """An expression in which only the names that are local to its key are still free.

    Examples
    --------
    >>> from lotsim.values.expressions import function_of
    >>> rate = function_of("t", "stock")("=600 + 0.1*max(stock, 0)")
    >>> rate(0.0, 50.0), rate(stock=50.0), rate.names
    (605.0, 605.0, ('stock',))
    """

    expression: Expression
    arguments: tuple[str, ...]
    """The local names that the key offers, in the order of a call's arguments."""
    low: float = -math.inf
    high: float = math.inf
    """A value outside `low` and `high` is an error."""
    key: str = field(default="", compare=False)

    @property
    def names(self) -> tuple[str, ...]:
        """The local names that it really uses."""
        return self.expression.names

    @property
    def text(self) -> str:
        """An expression that needs no parameters, and reads back as this function."""
        return "=" + to_text(self.expression.tree)

    def __call__(self, *args: float, **values: float) -> float:
        """The value at these floats. Arguments that it does not use may be left out."""
        values.update(zip(self.arguments, args, strict=False))
        try:
            result = self.expression.closure(values)
        except Fault as fault:
            raise InputError(self.expression.error(fault).cause, self.key) from None
        if isinstance(result, tuple) or not math.isfinite(result):
            self.refuse("is not a finite number", **values)
        if self.low <= result <= self.high:
            return result
        if result > self.high:
            self.refuse(f"must be at most {self.high:g}, but is {result:.7g}", **values)
        must = f"must be at least {self.low:g}" if self.low else "must not be negative"
        self.refuse(f"{must}, but is {result:.7g}", **values)

    def over(self, *args: Any, **values: Any) -> np.ndarray:
        """Like a call, for numpy arrays, which are broadcast against each other."""
        import numpy as np

        given = dict(zip(self.arguments, args, strict=False)) | values
        arrays = {name: np.asarray(value, float) for name, value in given.items()}
        result = self.expression.over(arrays)
        allowed = (result >= self.low) & (result <= self.high)
        if allowed.all():
            return result
        for index in np.flatnonzero(~allowed):
            point = {
                name: np.broadcast_to(x, result.shape).flat[index] for name, x in arrays.items()
            }
            result.flat[index] = self(**{name: float(x) for name, x in point.items()})
        return result

    def kinks(self, name: str, low: float = 0.0, high: float = math.inf) -> tuple[float, ...]:
        """The values of `name`, strictly between `low` and `high`, where it may jump or bend.

        Only branches that depend on `name` alone are found. `switches` gives the others too.
        """
        own = tuple(one.expression for one in self.switches() if one.names == (name,))
        try:
            return _steps(own, name, low, high) if own else ()
        except Fault as fault:
            raise InputError(self.expression.error(fault).cause, self.key) from None

    def switches(self) -> tuple[Function, ...]:
        """Step functions that all stay constant while this one is smooth; none if it always is."""
        trees = dict.fromkeys(switches(self.expression.tree))
        return tuple(
            Function(Expression(tree, self.expression.text), self.arguments, key=self.key)
            for tree in trees
            if tree.free().keys() <= set(self.arguments)
        )

    def refuse(self, cause: str, /, **values: Any) -> NoReturn:
        """Raise the error that gives the key, the expression, this cause and these values."""
        used = {name: values[name] for name in self.names if name in values}
        when = f" when {listed(used)}" if used else ""
        raise InputError(self.expression.error(Fault(cause + when)).cause, self.key)

    def under(self, key: str) -> Function:
        """The same function, whose errors name this key."""
        return replace(self, key=key)

    def __repr__(self) -> str:
        return repr(self.text)


@lru_cache(maxsize=256)  # an audit asks again at each point, and the search takes a millisecond
def _steps(own: tuple[Expression, ...], name: str, low: float, high: float) -> tuple[float, ...]:
    return tuple(changes([along(one.closure, {}, name) for one in own], low, high, 1024))


@dataclass(repr=False)
class Unresolved:
    """An expression with names that are not the user's symbols, on its way to its key's reader."""

    expression: Expression
    symbols: Mapping[str, Numbers]
    key: str = ""
    taken: bool = False
    """Whether it has reached a reader that knows local names."""

    def __repr__(self) -> str:
        return repr(self.expression.text)


class Evaluated(float):
    """The value of an expression, which still knows the symbols that it came from."""

    names: tuple[str, ...] = ()


def constant_of(value: T | Function) -> T:
    """A key's value, for code that has already refused a function there."""
    assert not isinstance(value, Function)
    return value


def function_of(
    *names: str,
    unless_declared: tuple[str, ...] = (),
    otherwise: Callable[[Any], T] = units.number,
    low: float = -math.inf,
    high: float = math.inf,
) -> Callable[[Any], T | Function]:
    """The reader of a field that may be an expression of these local names.

    Anything else, and an expression that uses none of them, is read by `otherwise`. A function
    refuses to give a value outside `low` and `high`.

    The names `unless_declared` are local too, but give way to a file's own symbol of that name.
    """
    arguments = *names, *unless_declared

    def check_unambiguous(used: tuple[str, ...]) -> None:
        for name in set(used) & set(names):
            raise InputError(
                f"{name!r} has a meaning of its own in this key, and is also one of your "
                "parameters or decisions; give yours another name"
            )

    def read(value: Any) -> T | Function:
        if isinstance(value, Function):
            value = Unresolved(value.expression, {}, value.key)
        elif is_expression(value):
            value = Unresolved(Expression.read(value), {})
        if not isinstance(value, Unresolved):
            check_unambiguous(value.names if isinstance(value, Evaluated) else ())
            return otherwise(value)
        expression, symbols, value.taken = value.expression, value.symbols, True
        expression.check([*symbols, *arguments])
        check_unambiguous(tuple(name for name in expression.names if name in symbols))
        known = {name: x for name, x in (CONSTANTS | dict(symbols)).items() if name not in names}
        trees = {name: constant(known[name]) for name in expression.names if name in known}
        tree = _folded(expression.tree.substitute(trees), allowance())
        bound = Expression(tree, expression.text)
        if not bound.names:
            return otherwise(bound.number({}))
        return Function(bound, arguments, low, high, value.key)

    return read


def _folded(node: Tree, work: dict[str, Any]) -> Tree:
    """The tree with each part that has no free name worked out."""
    if not node.args:
        return node
    node = node.with_args(*(_folded(arg, work) for arg in node.args))
    if node.op == "if" and node.args[1].op == "number":
        return node.args[0 if node.args[1].value else 2]
    if node.free():
        return node
    try:
        value = compile_tree(node)(work)
    except Fault:  # it may lie on a branch that is never taken
        return node
    return constant(value) if type(value) is not tuple and math.isfinite(value) else node
