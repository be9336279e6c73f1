"""Recognising a column of numbers as a short sum of products that have the right units."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ....scenarios.distributions import Floats
from ....values.expressions import Tree
from ....values.expressions.arrays import Columns
from ....values.expressions.tree import symbol
from .algebra import ONE, Product, added, factored, rational, signed, summands
from .inversion import SolvedPart
from .sparse import misfit, supports
from .units import Units

_MOST = 8  # products in one sum
_LOOSE = 10.0  # times the noise, which a sum may leave and still be proposed

Family = Sequence[Product]
"""The factors that may stand beside the plain symbols in the products of one sum."""


class Sums:
    """The products are of the symbols that vary, times at most one member of a family."""

    def __init__(self, table: Columns, units: Units) -> None:
        self.table, self.units = table, units
        self._symbols = [symbol(name) for name in units.names]
        self._values = table.matrix(self._symbols)
        self._monomials: dict[tuple[bytes, int], tuple[np.ndarray, Floats]] = {}

    def replacements(self, solved: SolvedPart, units: Floats, family: Family) -> Iterator[Tree]:
        """The part with other coefficients and more products, or else written anew."""
        # Among few products the shortest sum is found surely, and among many an unusual one.
        for count in (4, 14, max(40, min(300, 900 // (1 + len(family))))):
            yield from self._replacements(solved, units, family, count)

    def _replacements(
        self, solved: SolvedPart, units: Floats, family: Family, count: int
    ) -> Iterator[Tree]:
        rows = np.isfinite(solved.wanted) & np.isfinite(solved.noise) & (solved.noise > 0)
        own = [(sign, part) for sign, part in summands(solved.node) if self._is_finite(part, rows)]
        blocks = list(self._blocks(units, [Product(ONE, []), *family], rows, count))
        if rows.sum() < 24 or not blocks:
            return
        old = self.table.matrix([part for _, part in own]) * [sign for sign, _ in own]
        columns = np.concatenate([old, *(values for _, _, values in blocks)], axis=1)
        columns = columns[rows] / solved.noise[rows, None]
        labels = [(factor, row) for factor, exponents, _ in blocks for row in exponents]
        targets = [
            ((solved.wanted - keep * old.sum(axis=1)) / solved.noise)[rows] for keep in (0, 1)
        ]
        targets, spend = targets[: 1 + bool(own)], self.table.spend
        for keep, chosen in supports(columns, targets, len(own), _MOST, _LOOSE, spend):
            chosen.sort()
            fitted = [rational(x, 1e-5) for x in misfit(columns[:, chosen], targets[keep])[0]]
            found = {i: x for i, x in zip(chosen, fitted, strict=True) if x is not None}
            if len(found) == len(chosen):
                parts = [
                    (sign, part) if scale == 1 else signed(Product.of(part).scaled(sign * scale))
                    for index, (sign, part) in enumerate(own)
                    if (scale := keep + found.pop(index, 0 * ONE))
                ]
                new = [self._product(*labels[i - len(own)]).scaled(x) for i, x in found.items()]
                yield added([*parts, *factored(new)])

    def _blocks(
        self, units: Floats, family: Family, rows: np.ndarray, count: int
    ) -> Iterator[tuple[Product, np.ndarray, Floats]]:
        """For each factor, the exponents and the values of the products that it can be in."""
        for factor in family:
            own = self.units.of(tree := factor.tree())
            if own is None or not self._is_finite(tree, rows):
                continue
            if (key := ((units - own).tobytes(), count)) not in self._monomials:
                exponents = self.units.monomials(units - own, count)
                self._monomials[key] = exponents, (self._values[:, None] ** exponents).prod(axis=2)
            exponents, values = self._monomials[key]
            if len(exponents):
                yield factor, exponents, values * self.table[tree][:, None]

    def _is_finite(self, tree: Tree, rows: np.ndarray) -> bool:
        return bool(np.isfinite(column := self.table[tree][rows]).all() and column.any())

    def _product(self, factor: Product, exponents: np.ndarray) -> Product:
        powers = zip(self._symbols, map(Fraction, exponents.tolist()), strict=True)
        return Product(ONE, list(powers)).times(factor)
