"""The closed form of each decision's best value, from the first-order conditions.

Algebra proposes a root, and it counts only if it gives the minimum that a search finds.
"""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from functools import reduce
from itertools import combinations
from math import log2
from typing import Any

import numpy as np
import sympy

from ...analytic.closed_forms import closed_forms
from ...analytic.minimum import Minimum, minimise
from ...scenarios.formula import FormulaFile, Values
from ...values.errors import InputError, NoSteadyState
from ...values.expressions import Expression, Tree
from ...values.expressions.arrays import values_of
from ...values.expressions.editing import call, function, number, over, plus, power
from ...values.expressions.symbolic import from_sympy, to_sympy
from ..audit.optimum import is_a_miss
from ..audit.repair.algebra import Product
from ..audit.repair.evidence import Vocabulary
from ..audit.repair.rewriting import awkwardness, rewritten

_SETTINGS = 8  # of the parameters, at which a closed form is checked besides the file's own
_MOST_DIVISORS = 4
_LONGEST = 500  # operations in a condition that is still factored


def best_values(
    file: FormulaFile, own: Minimum, rows: Sequence[Values], vocabulary: Vocabulary
) -> dict[str, Expression]:
    """Those that have a closed form. `rows` are the symbols at points all over the domain.

    Each decision that is solved for is eliminated from the conditions of those before it. So the
    first real one comes out in the parameters and the whole decisions, and a whole one comes last.
    """
    parts: dict[Any, Tree] = {}
    conditions = _conditions(file, parts, rows[0])
    minima = [own, *_minima_elsewhere(file, own, rows)] if conditions else []
    found: dict[str, Expression] = {}
    while conditions:
        name, condition = conditions.popitem()
        x = sympy.Symbol(name, real=True)
        for factor, roots in _roots(condition, x, parts, rows[0]):
            likely = sorted(roots, key=awkwardness)[:3]
            forms = (next(rewritten(one, number(0), rows, vocabulary), one) for one in likely)
            tidy = min(forms, key=awkwardness)
            form = Expression.of(_with_a_value(tidy, rows) if file.decisions[name].whole else tidy)
            if _is_best(file, name, form, minima):
                found[name] = form
                if not file.decisions[name].whole:
                    conditions = {n: _without(x, factor, one) for n, one in conditions.items()}
                break
    return found


def _conditions(file: FormulaFile, parts: dict[Any, Tree], point: Values) -> dict[str, Any]:
    """The numerator of the cost's derivative in each decision that has one, whole ones first."""
    total = reduce(plus, (term.tree for term in file.claim.terms.values()))
    moving = file.symbols.following(file.free)
    for name in reversed(file.symbols.order):
        given = file.decisions[name].fixed if name in file.decisions else file.parameters[name]
        if name in moving and isinstance(given, Expression):
            total = total.substitute({name: given.tree})
    cost, found = to_sympy(total, parts, file.symbols.names), {}
    for name in sorted(file.free, key=lambda name: not file.decisions[name].whole):
        x = sympy.Symbol(name, real=True)
        own = cost if file.decisions[name].whole else _with_powers_of(x, cost, parts, point)
        hidden = any(name in parts[one].free() for one in own.free_symbols & parts.keys())
        if not (hidden or file.decisions[name].choices):
            found[name] = sympy.numer(sympy.together(sympy.diff(own, x)))
    return found


def _with_powers_of(x: Any, cost: Any, parts: dict[Any, Tree], point: Values) -> Any:
    """A sum over shipments that all grow with x is a power of x, times its value at 1."""
    for stand_in in sorted(cost.free_symbols & parts.keys(), key=str):
        scaled = [point | {x.name: point[x.name] * factor} for factor in (1, 2, 4, 64)]
        sizes = values_of(parts[stand_in], scaled)
        if x.name not in parts[stand_in].free() or not (sizes > 0).all():
            continue
        degree = round(log2(sizes[1] / sizes[0]))
        if degree and np.allclose(sizes / sizes[0], np.array([1.0, 2, 4, 64]) ** degree, 1e-12):
            at_one = _without_ones(parts[stand_in].substitute({x.name: number(1)}))
            cost = cost.subs(stand_in, x**degree * to_sympy(at_one, parts))
    return cost


def _without_ones(tree: Tree) -> Tree:
    tree = tree.with_args(*map(_without_ones, tree.args))
    has_list = any(node.op in ("list", "for") for node in tree.walk())
    return Product.of(tree).tree() if tree.op in ("*", "/") and not has_list else tree


def _roots(
    condition: Any, x: Any, parts: dict[Any, Tree], point: Values
) -> Iterator[tuple[Any, list[Tree]]]:
    """Each factor that is linear, quadratic or a pure power in x, with the forms of each root."""
    if sympy.count_ops(condition) > _LONGEST:
        return
    factors: Any = sympy.Mul.make_args(sympy.factor(condition))
    for factor in factors:
        base = factor.base if factor.is_Pow and factor.exp.is_Integer else factor
        if not (polynomial := base.as_poly(x) if base.has(x) else None):
            continue
        leading, *middle, last = polynomial.all_coeffs()
        with suppress(ValueError):  # a root that no expression can state
            if last != 0 and not any(middle):
                ratios = _ratios(-last, leading, parts, point)
                yield base, [_root(ratio, len(middle) + 1) for ratio in ratios]
            elif len(middle) == 1:
                yield from ((base, [from_sympy(one, parts)]) for one in sympy.roots(polynomial))


def _ratios(above: Any, below: Any, parts: dict[Any, Tree], point: Values) -> Iterator[Tree]:
    """A fraction with a positive denominator, and with each symbol in turn divided out of it.

    That gives forms such as ``2*D*(A + S/n)/(hb + hv*(1 - D/P))``, which papers print.
    """
    sign = -1 if values_of(from_sympy(below, parts), [point])[0] < 0 else 1
    shared = [sympy.factor_terms(one).as_coeff_Mul()[1] for one in (above, below)]
    symbols = sorted(
        {x for one in shared for x in sympy.Mul.make_args(one) if x.is_Symbol}, key=str
    )
    for count in range(3):
        for divisors in combinations(symbols[:_MOST_DIVISORS], count):
            sides = (sympy.expand(sign * one / sympy.Mul(*divisors)) for one in (above, below))
            yield over(*(from_sympy(side, parts) for side in sides))


def _root(ratio: Tree, degree: int) -> Tree:
    return {1: ratio, 2: call("sqrt", ratio)}.get(degree) or power(ratio, over(1, degree))


def _without(x: Any, solved: Any, condition: Any) -> Any:
    """The condition where x is a root of `solved`, if it can be put without x."""
    if not condition.has(x) or not condition.is_polynomial(x):
        return condition
    if sympy.count_ops(solved) * sympy.count_ops(condition) > 4 * _LONGEST:
        return condition
    return sympy.resultant(condition, solved, x)


def _with_a_value(form: Tree, rows: Sequence[Values]) -> Tree:
    """Where the root for a count is of a negative number, the least count is the best."""
    if function(form) == "sqrt" and np.isnan(values_of(form, rows)).any():
        return call("sqrt", call("max", form.args[0], number(1)))
    return form


def _minima_elsewhere(file: FormulaFile, own: Minimum, rows: Sequence[Values]) -> Iterator[Minimum]:
    given = [name for name in file.parameters if name not in file.symbols.following(file.free)]
    for row in rows[:_SETTINGS]:
        with suppress(InputError, NoSteadyState):
            yield minimise(file, given={name: row[name] for name in given}, start=own.values)


def _is_best(file: FormulaFile, name: str, form: Expression, minima: Sequence[Minimum]) -> bool:
    """Whether it gives the file's own minimum, and the others unless a bound binds there."""
    decisions: Mapping[str, Any] = {
        one: replace(decision, optimum=form if one == name else None)
        for one, decision in file.decisions.items()
    }
    claiming = replace(file, symbols=replace(file.symbols, decisions=decisions))
    own, *others = ((one, check) for one in minima for check in closed_forms(claiming, one))
    return own[1].agrees and all(x.agrees or not is_a_miss(file, at, x) for at, x in others)
