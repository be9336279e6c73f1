"""Reading and building expression trees. A tree is never changed, so trees share their branches."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from ....values.expressions import Node

Path = tuple[int, ...]
"""Which argument to take at each step down from the root."""


def places(node: Node, path: Path = ()) -> Iterator[tuple[Path, Node]]:
    """Every sub-expression with the way to it, the whole one first."""
    yield path, node
    for index, argument in enumerate(node.args):
        yield from places(argument, (*path, index))


def replaced(node: Node, path: Path, new: Node) -> Node:
    """`node` with `new` at the end of `path`."""
    if not path:
        return new
    arguments = list(node.args)
    arguments[path[0]] = replaced(arguments[path[0]], path[1:], new)
    return node.with_args(*arguments)


def names(tree: Node) -> list[str]:
    """The symbols in a tree, loop variables too, in the order of their first use."""
    named = (node.value for node in tree.walk() if node.op in ("name", "for", "integral"))
    return list(dict.fromkeys(named))


def size(tree: Node) -> int:
    """How many symbols, numbers and operations it has."""
    return sum(1 for _ in tree.walk())


def function(node: Node) -> str:
    """The name of the function that this node calls, if it calls one."""
    return "" if node.op != "call" else "log" if node.value == "ln" else node.value


def constant(node: Node) -> Fraction | None:
    """The number that this node is, with its sign and as it was typed."""
    if node.op == "neg":
        return (value := constant(node.args[0])) and -value
    return Fraction(repr(node.value)) if node.op == "number" and abs(node.value) < 1e300 else None


def symbol(name: str) -> Node:
    return Node("name", value=name)


def number(value: Fraction | float) -> Node:
    return negative(number(-value)) if value < 0 else Node("number", value=float(value))


def negative(tree: Node) -> Node:
    if tree.op in ("*", "/"):
        return tree.with_args(negative(tree.args[0]), tree.args[1])  # -a*b, and not -(a*b)
    return tree.args[0] if tree.op == "neg" else Node("neg", (tree,))


def call(name: str, *arguments: Node) -> Node:
    return Node("call", arguments, name)


def _binary(op: str) -> Callable[[Node | int, Node | int], Node]:
    def build(left: Node | int, right: Node | int) -> Node:
        return Node(op, tuple(number(x) if isinstance(x, int) else x for x in (left, right)))

    return build


plus, minus, times, over, power = map(_binary, "+-*/^")


def difference(old: Node, new: Node) -> tuple[Node, Node]:
    """The smallest parts of two trees that hold all that differs, with enough around to find it."""
    shown = old, new
    while (old.op, old.value, len(old.args)) == (new.op, new.value, len(new.args)):
        if len(apart := [(a, b) for a, b in zip(old.args, new.args, strict=True) if a != b]) != 1:
            break
        old, new = apart[0]
        if old.args:
            shown = old, new
    return shown
