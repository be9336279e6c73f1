"""The tree of an expression."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

Numbers: TypeAlias = float | tuple[float, ...]
"""What an expression gives: a number or a list of numbers. True is 1 and false is 0."""

COMPARISONS = "<", "<=", ">", ">=", "==", "!="
# How many of the first arguments can see the variable that the operation introduces.
_SCOPED = {"for": 2, "integral": 1}


@dataclass(frozen=True, slots=True)
class Tree:
    """One operation and its arguments. Trees are equal if they have the same shape.

    ================================  =========================  ==================
    op                                args                       value
    ================================  =========================  ==================
    ``number``, ``name``              none                       the number or name
    ``+ - * / // % ^``, comparisons   left, right
    ``and``, ``or``                   left, right
    ``neg``, ``not``                  operand
    ``if``                            then, condition, else
    ``call``                          arguments                  the function
    ``list``                          items
    ``index``                         list, position
    ``for``                           item, condition, list      the variable
    ``integral``                      integrand, from, to        the variable
    ================================  =========================  ==================
    """

    op: str
    args: tuple[Tree, ...] = ()
    value: Any = None
    at: int = field(default=0, compare=False, repr=False)
    """The place in the user's text, counted from 1; 0 if it is not known."""

    def with_args(self, *args: Tree) -> Tree:
        """The same operation on other arguments."""
        return Tree(self.op, args, self.value, self.at)

    def walk(self) -> Iterator[Tree]:
        """This node and all below it, from left to right, each before its arguments."""
        waiting: list[Tree] = [self]
        while waiting:
            yield (node := waiting.pop())
            waiting += reversed(node.args)

    def scoped(self) -> Iterator[tuple[Tree, str | None]]:
        """Each argument, with the variable that this node introduces in it."""
        count = _SCOPED.get(self.op, 0)
        return ((arg, self.value if i < count else None) for i, arg in enumerate(self.args))

    def free(self) -> dict[str, Tree]:
        """The first use of each name that needs a value from outside."""
        if self.op == "name":
            return {self.value: self}
        found: dict[str, Tree] = {}
        for arg, own in self.scoped():
            for name, use in arg.free().items():
                if name != own:
                    found.setdefault(name, use)
        return found

    def substitute(self, trees: Mapping[str, Tree]) -> Tree:
        """The tree with other trees in place of free names."""
        if self.op == "name":
            return trees.get(self.value, self)
        if self.op not in _SCOPED:
            return self.with_args(*(arg.substitute(trees) for arg in self.args))
        used = {name: trees[name] for name in self.free() if name in trees}
        taken = {name for tree in (self, *used.values()) for name in tree.free()}
        variable = self.value
        while variable in taken:  # the variable must not capture a name that comes in
            variable += "_"
        inside = used | {self.value: symbol(variable)}
        args = (arg.substitute(inside if own else used) for arg, own in self.scoped())
        return Tree(self.op, tuple(args), variable, self.at)


def constant(value: Numbers) -> Tree:
    """The tree of a number, or of a list of numbers."""
    if isinstance(value, tuple):
        return Tree("list", tuple(map(constant, value)))
    return Tree("number", value=float(value))


def symbol(name: str) -> Tree:
    """The tree of a name."""
    return Tree("name", value=name)


ALWAYS = constant(1)
"""The condition of a comprehension that has no ``if``."""


class Fault(Exception):
    """What is wrong at one place. `Expression` turns it into an `InputError`."""

    def __init__(self, cause: str, at: int = 0, values: Mapping[str, Any] | None = None) -> None:
        super().__init__(cause)
        self.cause, self.at, self.values = cause, at, values or {}
