"""An expression with its text: checking, evaluating, and explaining what went wrong."""

from __future__ import annotations

import math
from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass, field
from difflib import get_close_matches
from functools import cached_property, lru_cache, partial
from types import NoneType
from typing import TYPE_CHECKING, Any, TypeGuard

from ..errors import InputError, quoted
from .closures import Closure, compile_tree
from .latex import Declared, parse_latex
from .operations import CONSTANTS, FUNCTIONS
from .parser import parse
from .printing import to_text
from .tree import Fault, Numbers, Tree

if TYPE_CHECKING:
    import numpy as np


def is_expression(value: object) -> TypeGuard[str]:
    """Whether this is text that starts with an equals sign, or LaTeX."""
    return isinstance(value, str) and (value.lstrip().startswith("=") or is_latex(value))


def is_latex(text: str) -> bool:
    """Whether this text stands between dollar signs."""
    return len(bare := text.strip()) > 2 and bare[0] == bare[-1] == "$"


class Latex(str):
    """LaTeX as it was typed, which also knows the symbols of its file.

    ``nq`` is one symbol or a product of two, so LaTeX cannot be read without them.
    """

    declared = Declared()
    is_condition = False
    """Whether an equals sign in it compares. Otherwise it only names the value."""

    def among(self, declared: Declared, *, is_condition: bool = False) -> Latex:
        """The same text, to be read in these symbols."""
        bound = Latex(self)
        bound.declared, bound.is_condition = declared, is_condition
        return bound


@dataclass(frozen=True)
class Expression:
    """A parsed expression. Two are equal if their trees are.

    Examples
    --------
    >>> from lotsim.values.expressions import Expression
    >>> Expression.read("=S*D/Q").evaluate({"S": 400.0, "D": 1000.0, "Q": 500.0})
    800.0
    """

    tree: Tree
    text: str = field(compare=False)
    """As it was typed, with its equals sign or its dollar signs."""

    @staticmethod
    def read(text: str) -> Expression:
        """The expression that this text states."""
        if isinstance(text, Latex):
            return _read(str(text), text.declared, text.is_condition)
        return _read(text)

    @staticmethod
    def of(tree: Tree) -> Expression:
        """The expression of a tree that a program has built."""
        return Expression(tree, "=" + to_text(tree))

    @property
    def plain(self) -> str:
        """Its text, or for LaTeX the plain expression as which that was read."""
        return "=" + to_text(self.tree) if is_latex(self.text) else self.text

    @cached_property
    def names(self) -> tuple[str, ...]:
        """The free names in the order of their first use. Constants such as pi are among them."""
        return tuple(self.tree.free())

    @cached_property
    def closure(self) -> Closure:
        """The compiled tree, with no checks. It may add an entry to the table that it is given."""
        return compile_tree(self.tree)

    @cached_property
    def _evaluator(self) -> Closure:
        """Building a scenario asks several times at one point, and integrals took 40% of that."""
        if not any(node.op == "integral" for node in self.tree.walk()):
            return self.closure
        last: list[tuple[list[Any], Any]] = [([], None)]

        def remembering(values: dict[str, Any]) -> Any:
            given = [values.get(name) for name in self.names]
            known, result = last[0]
            if given != known or {*map(type, given)} - {float, NoneType} or not known:
                last[0] = given, (result := self.closure(values))
            return result

        return remembering

    @cached_property
    def _calls(self) -> list[Tree]:
        return [node for node in self.tree.walk() if node.op == "call"]

    def check(self, known: Collection[str]) -> None:
        """Refuse a symbol that is not `known`, and a call of one that is."""
        for name in self.names:
            if name not in known and name not in CONSTANTS:
                cause = f"unknown symbol {quoted(name)}; {_advice(name, known)}"
                raise self.error(Fault(cause, self.tree.free()[name].at))
        for node in self._calls:
            if (name := node.value) in known:
                cause = f"{name!r} is one of your symbols; for a product, write {name}*(...)"
                raise self.error(Fault(cause, node.at))

    def evaluate(self, values: Mapping[str, Any]) -> Numbers:
        """The finite number, or tuple of them, at `values`, which are floats or tuples."""
        try:
            result = self._evaluator(dict(values))
        except Fault as fault:
            raise self.error(fault) from None
        numbers = result if isinstance(result, tuple) else (result,)
        if all(map(math.isfinite, numbers)):
            return result
        used = {name: values[name] for name in self.names if name in values}
        raise self.error(Fault("the result is not a finite number", 0, used))

    def number(self, values: Mapping[str, Any]) -> float:
        """Like `evaluate`, but a list is refused."""
        if isinstance(result := self.evaluate(values), tuple):
            cause = "gives a list where a number is needed (to group terms, use round brackets)"
            raise self.error(Fault(cause))
        return result

    def over(self, values: Mapping[str, Any]) -> np.ndarray:
        """The number at each point of the numpy arrays among `values`; NaN where there is none."""
        return self._over(values)

    @cached_property
    def _over(self) -> Callable[[Mapping[str, Any]], np.ndarray]:
        from .arrays import compile_for_arrays, over_arrays

        return partial(over_arrays, compile_for_arrays(self.tree), self.closure)

    def error(self, fault: Fault) -> InputError:
        """The error that tells a user of this fault."""
        return _explained(fault, self.text)

    def __reduce__(self) -> tuple[Any, ...]:
        return Expression, (self.tree, self.text)

    def __str__(self) -> str:
        return self.text


@lru_cache(maxsize=4096)
def _read(text: str, declared: Declared = Latex.declared, is_condition: bool = False) -> Expression:
    try:
        if is_latex(text):
            return Expression(parse_latex(text, declared, is_condition=is_condition), text)
        return Expression(parse(text), text)
    except Fault as fault:
        raise _explained(fault, text) from None


def listed(values: Mapping[str, Any]) -> str:
    """Values for a message, such as ``n = 3, Q = 0``."""

    def shown(value: Any) -> str:
        if not isinstance(value, tuple):
            return f"{value:.7g}"
        return f"[{', '.join(map(shown, value[:4]))}{', ...' * (len(value) > 4)}]"

    return ", ".join(f"{name} = {shown(value)}" for name, value in list(values.items())[:12])


def _explained(fault: Fault, text: str) -> InputError:
    start = max(0, min(fault.at - 35, len(text) - 70))
    part = "..." * (start > 0) + text[start : start + 70] + "..." * (len(text) > start + 70)
    part = "".join(character if character.isprintable() else " " for character in part)
    place = f'at character {fault.at} of "{part}"' if fault.at else f'in "{part}"'
    when = f" when {listed(fault.values)}" if fault.values else ""
    return InputError(f"{place}: {fault.cause}{when}")


def _advice(name: str, known: Collection[str]) -> str:
    if name in FUNCTIONS:
        return f"the function needs brackets, as in {name}(x)"
    if name == "e":
        return "write exp(x) for a power of e"
    folded = {symbol.lower().replace("_", ""): symbol for symbol in known}
    if same := folded.get(name.lower().replace("_", "")):
        return f"did you mean {same!r}?"
    close = get_close_matches(name[:100], known, n=1, cutoff=0.5)
    products = [
        f"{name[:i]}*{name[i:]}"
        for i in range(1, min(len(name), 30))
        if name[:i] in known and name[i:] in known
    ]
    if guesses := [*products[:1], *close]:
        return f"did you mean {' or '.join(map(repr, guesses))}?"
    if not known:
        return "give it a value in [parameters]"
    return "the symbols are " + ", ".join(list(known)[:20]) + ", ..." * (len(known) > 20)
