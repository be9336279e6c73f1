"""Reading and building expression trees. A tree is never changed, so trees share their branches."""

from collections.abc import Callable, Iterator
from fractions import Fraction

from .tree import Tree

Path = tuple[int, ...]
"""Which argument to take at each step down from the root."""


def places(node: Tree, path: Path = ()) -> Iterator[tuple[Path, Tree]]:
    """Every sub-expression with the way to it, the whole one first."""
    yield path, node
    for index, argument in enumerate(node.args):
        yield from places(argument, (*path, index))


def replaced(node: Tree, path: Path, new: Tree) -> Tree:
    """`node` with `new` at the end of `path`."""
    if not path:
        return new
    arguments = list(node.args)
    arguments[path[0]] = replaced(arguments[path[0]], path[1:], new)
    return node.with_args(*arguments)


def names(tree: Tree) -> list[str]:
    """The symbols in a tree, loop variables too, in the order of their first use."""
    named = (node.value for node in tree.walk() if node.op in ("name", "for", "integral"))
    return list(dict.fromkeys(named))


def size(tree: Tree) -> int:
    """How many symbols, numbers and operations it has."""
    return sum(1 for _ in tree.walk())


def function(node: Tree) -> str:
    """The name of the function that this node calls, if it calls one."""
    return "" if node.op != "call" else "log" if node.value == "ln" else node.value


def literal(node: Tree) -> Fraction | None:
    """The number that this node is, with its sign and as it was typed."""
    if node.op == "neg":
        value = literal(node.args[0])
        return None if value is None else -value
    return Fraction(repr(node.value)) if node.op == "number" and abs(node.value) < 1e300 else None


def number(value: Fraction | float) -> Tree:
    return negative(number(-value)) if value < 0 else Tree("number", value=float(value))


def negative(tree: Tree) -> Tree:
    if tree.op in ("*", "/"):
        return tree.with_args(negative(tree.args[0]), tree.args[1])  # -a*b, and not -(a*b)
    return tree.args[0] if tree.op == "neg" else Tree("neg", (tree,))


def call(name: str, *arguments: Tree) -> Tree:
    return Tree("call", arguments, name)


def _binary(op: str) -> Callable[[Tree | int, Tree | int], Tree]:
    def build(left: Tree | int, right: Tree | int) -> Tree:
        return Tree(op, tuple(number(x) if isinstance(x, int) else x for x in (left, right)))

    return build


plus, minus, times, over, power = map(_binary, "+-*/^")
