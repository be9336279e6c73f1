"""Recognising a column of numbers as one product. In logarithms, that is a linear problem."""

from collections.abc import Iterator, Sequence
from fractions import Fraction

import numpy as np

from ....scenarios.distributions import Floats
from ....values.expressions import Tree
from ....values.expressions.arrays import Columns
from .algebra import ONE, Product, added, rational, signed, summands
from .inversion import SolvedPart
from .sparse import best_pairs, misfit, without
from .tidying import length

_FITTING = 2000  # steps that take as long as one fit of a product


class Products:
    """Finds a small fraction, times powers of `symbols`, times powers of up to two `factors`.

    The symbols that are `fixed` can only stand in for the fraction.
    """

    def __init__(
        self,
        table: Columns,
        symbols: Sequence[Tree],
        factors: Sequence[Tree],
        fixed: Sequence[Tree],
    ) -> None:
        self.table, self.symbols, self.factors = table, list(symbols), factors
        self._plain = np.c_[np.ones(len(table.rows)), np.log(abs(table.matrix(symbols)))]
        # A derived symbol counts as a plain one, unless it is a product of the others.
        for derived in (one for one in factors if one.op == "name" and (table[one] > 0).all()):
            logs = np.log(table[derived])
            if misfit(self._plain, logs)[1] > 1e-3:
                self.symbols.append(derived)
                self._plain = np.c_[self._plain, logs]
        self._others = np.log(abs(table.matrix(factors)))
        self._known: dict[bytes, list[Product]] = {}
        self._synonyms = [
            Product(ONE, [(factor, ONE)]).times(product.to_the(-1))
            for factor in factors
            if factor.op == "name" and factor not in self.symbols
            for product in self.equal_to(table[factor], np.abs(1e-12 * table[factor], dtype=float))[
                :1
            ]
            if all(own in self.symbols for own, _ in product.powers)
        ]
        """Products that equal 1, such as ``Q/(n*q)``. They may make another product shorter."""
        for one in fixed:
            if value := rational(float(table[one][0]), 1e-9):
                self._synonyms.append(Product(1 / value, [(one, ONE)]))

    def replacements(self, solved: SolvedPart) -> Iterator[Tree]:
        """The part replaced by a product, multiplied by one, or with one added."""
        now = self.table[solved.node]
        for product in self.equal_to(solved.wanted, solved.noise):
            yield self._shortest(product).tree()
        for product in self.equal_to(solved.wanted / now, solved.noise / abs(now)):
            yield self._shortest(Product.of(solved.node).times(product)).tree()
        for product in self.equal_to(solved.wanted - now, solved.noise):
            yield added([*summands(solved.node), signed(self._shortest(product))])

    def equal_to(self, target: Floats, noise: Floats) -> list[Product]:
        """The products that match `target` wherever it stands clear of its noise."""
        rows = np.isfinite(target) & (abs(target) > 100 * noise)
        if rows.sum() < len(self.symbols) + 6:
            return []
        key = np.where(rows, target, 0).astype(np.float32).tobytes()
        if key not in self._known:
            self.table.spend(_FITTING + self._others.size)
            self._known[key] = list(self._search(target, rows, noise[rows] / abs(target[rows])))
        return self._known[key]

    def are_products(self, targets: Floats) -> np.ndarray:
        """A quick test of many columns at once, which allows each of them one factor."""
        self.table.spend(_FITTING + targets.size)
        basis = np.linalg.qr(self._plain)[0]
        left = without(basis, np.nan_to_num(np.log(abs(targets)), nan=0, posinf=0, neginf=0))
        others = without(basis, self._others[:, np.isfinite(self._others).all(axis=0)])
        others /= np.maximum(np.linalg.norm(others, axis=0), 1e-6)
        rest = (left**2).sum(axis=0) - ((others.T @ left) ** 2).max(axis=0, initial=0)
        return (rest < 1e-9) & np.isfinite(targets).all(axis=0) & targets.all(axis=0)

    def _search(self, target: Floats, rows: np.ndarray, noise: Floats) -> Iterator[Product]:
        weight = (1e-7 / (1e-7 + noise))[:, None]
        plain, goal = self._plain[rows] * weight, np.log(abs(target[rows])) * weight[:, 0]
        vectors, strengths, _ = np.linalg.svd(plain, full_matrices=False)
        basis = vectors[:, strengths > 1e-10 * strengths[0]]
        choices: list[list[int]] = [[]]
        if np.linalg.norm(left := without(basis, goal)) > 1e-6:
            finite = np.flatnonzero(np.isfinite(self._others[rows]).all(axis=0))
            others = without(basis, self._others[rows][:, finite] * weight)
            new = np.linalg.norm(others, axis=0) > 1e-7
            choices = [list(finite[new][few]) for few in best_pairs(others[:, new], left, 8)]
        for choice in choices:
            columns = np.c_[plain, self._others[rows][:, choice] * weight]
            exponents = 2 * np.linalg.lstsq(columns, goal, rcond=1e-12)[0][1:]
            if abs(exponents - exponents.round()).max() < 0.02 and abs(exponents).max() < 13:
                parts = [*self.symbols, *(self.factors[index] for index in choice)]
                halves = (Fraction(round(exponent), 2) for exponent in exponents)
                powers = [pair for pair in zip(parts, halves, strict=True) if pair[1]]
                ratio = (target / self.table[Product(ONE, powers).tree()])[rows]
                middle, spread = np.median(ratio), max(1e-7, float(np.median(noise)))
                if coefficient := rational(float(middle), spread):
                    yield Product(coefficient, powers)

    def _shortest(self, product: Product) -> Product:
        for one in self._synonyms:
            forms = [product.times(one.to_the(exponent)) for exponent in (1, -1, 2, -2)]
            product = min([product, *forms], key=lambda form: length(form.tree()))
        return product
