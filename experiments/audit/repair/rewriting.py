"""The last touch to a repair: the paper's own symbols, closed forms, and factors drawn out.

SymPy does the algebra on trees, and never sees a user's text. What the user typed stays as it is.
"""

from collections.abc import Callable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ....scenarios.formula import Values
from ....values.expressions import Tree
from ....values.expressions.arrays import Columns
from ....values.expressions.editing import names, size
from ....values.expressions.tree import symbol
from .algebra import ONE, Product, added, summands
from .evidence import Vocabulary
from .tidying import length

_SUMS, _PRODUCTS = ("+", "-"), ("*", "/", "neg")
_LARGEST = 80  # operations, beyond which factoring may take long


def rewritten(
    tree: Tree, typed: Tree, rows: Sequence[Values], vocabulary: Vocabulary
) -> Iterator[Tree]:
    """Forms of `tree` that read better, the best first. Each must still be confirmed.

    `rows` are the values of the symbols at some points.
    """
    order = [name for name in (*names(typed), *vocabulary.prices, *rows[0]) if name in rows[0]]
    writer = _Writer(set(typed.walk()), Columns(rows), order, list(vocabulary.definitions))
    plain = writer.in_own_symbols(tree)
    # Twice, as a factor that is drawn out may leave a bracket that has a factor of its own.
    shortest = writer.simplified(writer.simplified(writer.integrated(plain)))
    return (
        form for form in dict.fromkeys([writer.in_own_symbols(shortest), plain]) if form != tree
    )


@dataclass(frozen=True)
class _Writer:
    typed: set[Tree]
    """The parts of the user's term."""
    columns: Columns
    order: Sequence[str]
    """That of the symbols in a product."""
    defined: Sequence[str]
    """The symbols that the file defines by an expression."""

    def in_own_symbols(self, tree: Tree) -> Tree:
        """Each new part that equals a symbol of the file is that symbol."""
        if tree in self.typed or not tree.args:
            return tree
        for name in map(symbol, self.defined if tree.free() else ()):
            if np.allclose(self.columns[tree], self.columns[name], rtol=1e-11, atol=0):
                return name
        return self._below(tree, self.in_own_symbols)

    def integrated(self, tree: Tree) -> Tree:
        """With a closed form for each new integral that has an elementary one."""
        if tree.op != "integral" or tree in self.typed:
            return self._below(tree, self.integrated)
        from ....values.expressions.symbolic import closed_form

        return closed_form(tree) or tree

    def simplified(self, tree: Tree) -> Tree:
        """The shortest of the tree with its parts simplified, and of the forms that SymPy gives."""
        tree = self._below(tree, self.simplified)
        brackets = any(node.op in _SUMS and node not in self.typed for node in tree.walk())
        is_new = brackets and 3 * self._typed_size(tree) < size(tree)
        if not is_new or tree.op not in (*_SUMS, *_PRODUCTS):
            return tree
        forms = [self._in_order(tree)]
        # Several fractions that are added up are separate costs, and are not to be merged.
        separate = sum(size(part) > 8 and part.op == "/" for _, part in summands(tree)) > 1
        if 5 < size(tree) < _LARGEST and not separate:
            from ....values.expressions.symbolic import other_forms

            with suppress(ValueError):  # a form that no expression can state
                forms += map(self._in_order, other_forms(tree, self.typed, self.order))
        return min(forms, key=awkwardness)

    def _in_order(self, tree: Tree) -> Tree:
        """With each product as a person writes it: numbers, symbols, brackets, and one line."""
        tree = self._below(tree, self._in_order)
        if tree in self.typed or tree.op not in (*_SUMS, *_PRODUCTS):
            return tree
        if tree.op in _SUMS:
            return added(summands(tree))
        whole, ranked = Product.of(tree), [*map(symbol, self.order)]
        found = Product(whole.coefficient, [])
        for factor, exponent in sorted(whole.powers, key=lambda x: [*ranked, x[0]].index(x[0])):
            is_bracket = factor.op in _SUMS and factor not in self.typed
            if is_bracket and np.mean(self.columns[factor] < 0) > 0.5:  # P - D, and not D - P
                factor, found = added(summands(factor, -1)), found.scaled((-ONE) ** int(exponent))
            found = found.times(Product(ONE, [(factor, exponent)]))
        return found.tree()

    def _below(self, tree: Tree, rewrite: Callable[[Tree], Tree]) -> Tree:
        """With its arguments rewritten. What was typed stays, and so does the inside of a loop."""
        if tree in self.typed or tree.op in ("for", "integral"):
            return tree
        return tree.with_args(*map(rewrite, tree.args))

    def _typed_size(self, tree: Tree) -> int:
        """How much of it is operations that the user typed."""
        if tree.args and tree in self.typed:
            return size(tree)
        return sum(map(self._typed_size, tree.args))


def awkwardness(tree: Tree) -> int:
    """Its length, with more for each minus sign in front and each fraction inside a fraction."""
    nodes = list(tree.walk())
    inner = (one for node in nodes if node.op == "/" for arg in node.args for one in arg.walk())
    signs = sum(node.op == "neg" for node in nodes)
    return length(tree) + 2 * signs + sum(one.op == "/" for one in inner)
