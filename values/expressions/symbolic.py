"""Between trees and SymPy, for algebra. Importing this module is slow.

SymPy is handed objects that are built from a tree. It parses no text, since its parser runs code.
"""

from collections.abc import Callable, Collection, Container, Iterator
from functools import reduce
from typing import Any

import sympy

from .operations import CONSTANTS, OPERATORS, SYNONYMS
from .tree import Tree, constant, symbol

_FUNCTIONS: dict[str, Any] = {
    "sqrt": sympy.sqrt,
    "exp": sympy.exp,
    "log": sympy.log,
    "sin": sympy.sin,
    "cos": sympy.cos,
    "abs": sympy.Abs,
    "ceil": sympy.ceiling,
    "floor": sympy.floor,
}
_MOST_SUMMANDS = 24
_NAMES = {function: name for name, function in _FUNCTIONS.items()}
_ARITHMETIC: dict[str, Callable[..., Any]] = {op: OPERATORS[op] for op in "+-*/"}
_ARITHMETIC |= {"^": sympy.Pow, "neg": lambda x: -x}


def to_sympy(
    tree: Tree, parts: dict[Any, Tree], symbols: Collection[str] = (), whole: Container[Tree] = ()
) -> Any:
    """The tree as a SymPy expression. `symbols` are the user's, which come before constants.

    A part that is not plain algebra, such as a sum over a list, becomes one SymPy symbol, and so
    does a sum that is to stay `whole`. `parts` gains the tree that each such symbol stands for.
    """
    if tree.op == "number" and abs(tree.value) < 1e300:
        return sympy.Rational(repr(tree.value))
    if tree.op == "name" and (tree.value in symbols or tree.value not in CONSTANTS):
        return sympy.Symbol(tree.value, real=True)
    function = _ARITHMETIC.get(tree.op)
    if tree.op == "call":
        function = _FUNCTIONS.get(SYNONYMS.get(tree.value) or tree.value)
    if tree.op in ("+", "-") and tree in whole:
        function = None
    if function and not any(arg.op in ("list", "for") for arg in tree.args):
        args = [to_sympy(arg, parts, symbols, whole) for arg in tree.args]
        # SymPy would work out a large power of a number digit by digit.
        if not (tree.op == "^" and args[1].is_number and not (abs(args[1]) - 16).is_negative):
            return function(*args)
    known = next((stand_in for stand_in, part in parts.items() if part == tree), None)
    stand_in = known or sympy.Symbol(f"~{len(parts)}", real=True)
    parts[stand_in] = tree
    return stand_in


def from_sympy(formula: Any, parts: dict[Any, Tree]) -> Tree:
    """The inverse of `to_sympy`. Raises `ValueError` for what the language cannot say."""

    def joined(op: str, items: Any) -> Tree:
        return reduce(lambda a, b: Tree(op, (a, b)), (from_sympy(item, parts) for item in items))

    if formula.is_Symbol:
        return parts.get(formula) or symbol(formula.name)
    if formula.is_Integer or formula.is_Float:
        return constant(float(formula))
    if formula is sympy.E:
        return Tree("call", (constant(1),), "exp")
    if formula.is_Add:
        terms = sorted(formula.as_ordered_terms(), key=lambda x: x.could_extract_minus_sign())
        tree = from_sympy(terms[0], parts)
        for term in terms[1:]:
            minus = term.could_extract_minus_sign()
            tree = Tree("-" if minus else "+", (tree, from_sympy(-term if minus else term, parts)))
        return tree
    if formula.func in _NAMES:
        return Tree("call", (from_sympy(formula.args[0], parts),), _NAMES[formula.func])
    above, below = sympy.fraction(formula, exact=formula.is_Mul)
    if below != 1:
        return joined("/", (above, below))
    if formula.is_Mul:
        first, *rest = formula.as_ordered_factors()
        if first != -1:
            return joined("*", (first, *rest))
        trees = [from_sympy(factor, parts) for factor in rest]
        return reduce(lambda a, b: Tree("*", (a, b)), trees[1:], Tree("neg", (trees[0],)))
    if formula.is_Pow and formula.exp == sympy.S.Half:
        return Tree("call", (from_sympy(formula.base, parts),), "sqrt")
    if formula.is_Pow:
        return joined("^", formula.args)
    raise ValueError(f"an expression cannot state {formula}")


def other_forms(tree: Tree, whole: Container[Tree], symbols: Collection[str]) -> Iterator[Tree]:
    """The tree over one denominator, factored, and with each symbol in turn drawn out of a sum."""
    parts: dict[Any, Tree] = {}
    formula = to_sympy(tree, parts, symbols, whole)
    # A function is left as it is, so that exp(-x) does not move below the line.
    functions = [one for one in formula.atoms(sympy.Function, sympy.Pow) if _is_curve(one)]
    hidden = {one: sympy.Symbol(f"~~{i}") for i, one in enumerate(sorted(functions, key=str))}
    parts |= {stand_in: from_sympy(one, parts) for one, stand_in in hidden.items()}
    formula = formula.xreplace(hidden)
    expanded = sympy.expand(formula)
    if len(sympy.Add.make_args(expanded)) > _MOST_SUMMANDS:
        return
    joined: Any = sympy.together(formula)
    forms = [sympy.factor_terms(joined), sympy.factor(formula)]
    forms.append(drawn_out := sympy.factor_terms(expanded))
    for one in sorted(drawn_out.free_symbols, key=str):
        factors = sympy.Mul.make_args(drawn_out)
        forms.append(sympy.Mul(*(sympy.collect(x, one, sympy.factor_terms) for x in factors)))
    yield from (from_sympy(form, parts) for form in dict.fromkeys(forms))


def _is_curve(formula: Any) -> bool:
    return not (formula.is_Pow and formula.exp.is_Integer)


def closed_form(integral: Tree) -> Tree | None:
    """An integral in elementary functions, by the quick methods alone.

    Its symbols are taken to be positive, and special values such as a rate of 0 are passed over.
    """
    parts: dict[Any, Tree] = {}
    formulas = [to_sympy(arg, parts, integral.free()) for arg in integral.args]
    if parts or sympy.count_ops(formulas[0]) > _MOST_SUMMANDS:
        return None
    positive = {x: sympy.Symbol(x.name, positive=True) for f in formulas for x in f.free_symbols}
    integrand, low, high = (formula.xreplace(positive) for formula in formulas)
    x = sympy.Symbol(integral.value, positive=True)
    try:
        primitive = sympy.integrate(sympy.powsimp(integrand), x, conds="none", meijerg=False)
        primitive = primitive.replace(sympy.Piecewise, lambda *cases: cases[0][0])
        return from_sympy(sympy.together(primitive.subs(x, high) - primitive.subs(x, low)), {})
    except (ValueError, NotImplementedError, sympy.PolynomialError):
        return None
