"""Power series: expanding a function from its values, and finding series in an expression."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from itertools import islice, product
from typing import Self

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ...scenarios.distributions import Floats
from ...scenarios.formula import Values
from ...values.expressions import Tree
from ...values.expressions.arrays import Columns, values_of
from ...values.expressions.editing import call, minus, negative, plus
from .repair.algebra import added, summands

NODES = (1 - np.cos(np.pi * (np.arange(12) + 0.5) / 12)) / 2
"""Chebyshev's, from 0 to 1."""
HIGHEST = 3
"""The most orders beyond its first that a series is taken to keep."""
_COUNT = len(NODES)
_ROUNDED = 2  # nodes so near 0 that a term such as (1 + x + x^2/2 - 1 - x)/x^2 loses its digits
_AT_NODES = np.cos(np.outer(np.arccos(2 * NODES - 1), range(_COUNT)))
# A column for each of Chebyshev's polynomials, with its coefficient of each power.
_POWERS = np.column_stack(
    [
        np.pad(Chebyshev.basis(n, [0, 1]).convert(kind=Polynomial).coef, (0, _COUNT - 1 - n))
        for n in range(_COUNT)
    ]
).astype(float)

Summands = list[tuple[int, Tree]]


@dataclass(frozen=True)
class Expansion:
    """A function of x, from its `values` at the `NODES`: x to the power `lead`, times a series."""

    values: Floats
    lead: int
    chebyshev: Floats
    """The series' coefficients, in Chebyshev's polynomials."""

    @classmethod
    def of(cls, values: Floats) -> Self:
        ratio = abs(values[1] / values[0]) if values[0] and values[1] else 1.0
        lead = min(max(round(math.log(ratio) / math.log(NODES[1] / NODES[0])), 0), 4)
        return cls(values, lead, np.linalg.solve(_AT_NODES, values / NODES**lead).astype(float))

    @classmethod
    def along(cls, name: str, tree: Tree, symbols: Values) -> Self:
        """An expression as a function of one symbol. It has no `degree` where it has no value."""
        values = values_of(tree, [symbols | {name: symbols[name] * 4 * x} for x in NODES])
        return cls.of(values) if np.isfinite(values).all() else cls(values, 0, values * np.nan)

    @property
    def taylor(self) -> Floats:
        """The series' coefficients, in powers of x."""
        return _POWERS @ self.chebyshev

    def beyond(self, degree: int) -> float:
        """The size of what no polynomial of this degree can follow, as a share of the whole."""
        sizes = abs(self.chebyshev)
        return float(sizes[degree + 1 :].max() / (sizes.max() or 1.0))

    @property
    def doubt(self) -> float:
        """The relative error of the expansion, from noise and from the orders that it lacks."""
        return max(self.beyond(_COUNT - 2), self.beyond(_COUNT - 3) / 10, 1e-13)

    @property
    def is_endless(self) -> bool:
        """Whether the series goes on beyond the orders that a paper may keep."""
        return self.beyond(HIGHEST) > max(30 * self.doubt, 1e-10)

    @property
    def degree(self) -> int | None:
        """That of the function, if it is a polynomial. Its coefficients then end abruptly."""
        for degree in range(2 * HIGHEST):
            if (rest := self.beyond(degree)) < max(30 * self.doubt, 1e-11):
                is_abrupt = not degree or self.beyond(degree - 1) > 1e4 * rest
                return self.lead + degree if is_abrupt else None
        return None

    def is_corrected_before(self, power: int) -> bool:
        """Whether the function has more than its leading order below this power."""
        corrections = abs(self.taylor[1 : max(power - self.lead, 1)])
        return bool((corrections > 1e-5 * abs(self.taylor[0])).any())

    def cut_after(self, kept: int) -> tuple[Floats, float]:
        """What is lost at each node if so many orders beyond the first are kept, and its error."""
        powers = NODES[:, None] ** (self.lead + np.arange(kept + 1))
        error = 5 * self.doubt * abs(self.chebyshev).max() * abs(_POWERS[: kept + 1, -1]).sum()
        return self.values - powers @ self.taylor[: kept + 1], float(error)


def last_orders(
    costs: Mapping[str, Expansion], gap: Floats, noise: float, fewest: int
) -> dict[str, int]:
    """The last power that is kept of each cost that is cut, if some such cuts lose just `gap`.

    A cut keeps at least `fewest` orders beyond a cost's first.
    """
    # Among many parties, the costs of one kind are taken to be cut alike.
    group_of = {name: name if len(costs) <= 6 else name.rpartition(".")[2] for name in costs}
    groups, options = list(dict.fromkeys(group_of.values())), range(fewest, HIGHEST + 1)
    cuts = {(name, kept): cost.cut_after(kept) for name, cost in costs.items() for kept in options}
    best, least = {}, math.inf
    for choice in islice(product([None, *options], repeat=len(groups)), 1, 20_000):
        by_group = dict(zip(groups, choice, strict=True))
        chosen = [(name, k) for name in costs if (k := by_group[group_of[name]]) is not None]
        miss = abs(gap - sum(cuts[one][0] for one in chosen))[_ROUNDED:].max()
        allowed = noise + sum(cuts[one][1] for one in chosen)
        if miss < min(allowed, abs(gap).max() / 20, least / 2):
            best, least = {name: costs[name].lead + kept for name, kept in chosen}, miss
    return best


def first_order_of(gap: Floats, noise: float) -> int | None:
    """The power of x with which a gap starts, if it rises clearly above the noise."""
    if len(clear := _ROUNDED + np.flatnonzero(abs(gap[_ROUNDED:]) > noise)[:2]) < 2:
        return None
    return round(float(np.diff(np.log(abs(gap[clear])))[0] / np.diff(np.log(NODES[clear]))[0]))


def restorations(tree: Tree, columns: Columns) -> Iterator[Tree]:
    """The tree with `exp` or `log` wherever it has the start of that function's series.

    ``1 + x`` need not be one, and ``x - x^2/2`` starts two, so there are several such trees.
    """
    variants = product((False, True), repeat=2)
    with np.errstate(all="ignore"):
        found = [_Restorer(columns, *variant).restored(tree) for variant in variants]
    return (one for one in dict.fromkeys(found) if one != tree)


@dataclass(frozen=True)
class _Restorer:
    columns: Columns
    takes_first_order: bool
    takes_logarithm: bool

    def restored(self, tree: Tree) -> Tree:
        if tree.op not in ("+", "-"):
            return tree.with_args(*map(self.restored, tree.args))
        parts, found, index = summands(tree), Summands(), 0
        values = [sign * self.columns[part] for sign, part in parts]
        while index < len(parts):
            sign, part = parts[index][0], self.restored(parts[index][1])
            x, follows_one = (
                part if sign > 0 else negative(part),
                index and (values[index - 1] == 1).all(),
            )
            count, whole = self._series(x, values[index:], bool(follows_one))
            found.append((1, whole) if whole else (sign, part))
            index += count
        return added(found) if found != parts else tree

    def _series(self, x: Tree, values: list[Floats], follows_one: bool) -> tuple[int, Tree | None]:
        """How many summands from x on start a series, and the function whose series it is."""
        growing, fading = minus(call("exp", x), 1), minus(1, call("exp", negative(x)))
        other = call("log", plus(1, x)) if self.takes_logarithm else fading
        divisor = (lambda k: k) if self.takes_logarithm else math.factorial
        for whole, sign, below in ((growing, 1, math.factorial), (other, -1, divisor)):
            terms = (sign ** (k + 1) * values[0] ** k / below(k) for k in range(1, len(values) + 1))
            matches = [np.allclose(*pair, 1e-12, 0) for pair in zip(values, terms, strict=True)]
            if (count := [*matches, False].index(False)) > 1:
                return count, whole
        return 1, growing if follows_one and self.takes_first_order else None
