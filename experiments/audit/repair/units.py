"""The units of a term, measured from the simulation and not declared.

To count in dozens, or in weeks, is to rescale several symbols at once, and a cost then changes by
a fixed power of the scale. Every such rescaling is found from the cost's elasticities at a few
points. A product can be part of the term only if it scales in the same way. This also rules out
each symbol on which the cost does not depend.
"""

from collections.abc import Iterator, Sequence
from fractions import Fraction
from itertools import combinations_with_replacement, product
from math import log

import numpy as np

from ....scenarios.distributions import Floats
from ....values.expressions import Tree
from ....values.expressions.editing import size
from .algebra import ONE, Product
from .budget import Budget
from .evidence import Evidence, Observation, Observer, Weights

_STEP = 1e-4  # of a finite difference, as a share of the symbol
_SCALES = 1.1, 1 / 1.1, 1.01, 1 / 1.01
_MOST_BASES = 10


class Units:
    """A row of `scalings` gives each symbol's exponent in one rescaling."""

    def __init__(
        self, observer: Observer, weights: Weights, names: Sequence[str], budget: Budget
    ) -> None:
        bases = [point for point in observer.points(40) if _is_charged(point, weights)]
        self.names = names
        real = [name for name in self.names if name not in observer.whole]
        rows, self._logs, points = [], [], []
        for scaling in _scalings(observer, weights, bases, real):
            if pairs := _confirmed(observer, weights, bases, scaling):
                rows.append([scaling.get(name, 0.0) for name in self.names])
                self._logs += [log(scale) for scale, _, _ in pairs]
                points += [point for _, *both in pairs for point in both]
        self.scalings: Floats = np.array(rows).reshape(len(rows), len(self.names))
        self.evidence = Evidence(points, weights, budget)
        """Pairs of points, before and after each rescaling."""

    def of_column(self, column: Floats) -> Floats | None:
        """The units of what has these values at the points of `evidence`, if it has any."""
        powers = (np.log(column[1::2] / column[::2]) / self._logs).reshape(-1, 2)
        if not (abs(powers[:, 0] - powers[:, 1]) < 1e-3).all():
            return None
        return (12 * powers[:, 0]).round() / 12

    def of(self, tree: Tree) -> Floats | None:
        return self.of_column(self.evidence.table[tree])

    def monomials(self, units: Floats, count: int) -> np.ndarray:
        """The exponents of the `count` simplest products of the symbols that have these units."""
        reduced, pivots = _echelon(np.c_[self.scalings, units], len(self.names))
        free = [index for index in range(len(self.names)) if index not in pivots]
        reach = 3 if len(free) < 5 else 2 if len(free) < 7 else 1
        if len(free) > 10:
            return np.zeros((0, len(self.names)), int)
        grid = np.indices([2 * reach + 1] * len(free)).reshape(len(free), -1 if free else 1) - reach
        found = np.zeros((grid.shape[1], len(self.names)))
        found[:, free] = grid.T
        found[:, pivots] = (reduced[:, -1:] - reduced[:, free] @ grid).T
        found = found[(abs(found - found.round()) < 1e-6).all(axis=1)].round().astype(int)
        return found[np.argsort(abs(found).sum(axis=1), kind="stable")[:count]]

    def pure_numbers(self, parts: Sequence[Tree], count: int) -> list[Tree]:
        """The shortest products and ratios of up to three `parts` that have no units."""
        known = [(part, units) for part in parts if (units := self.of(part)) is not None][:24]
        both_ways = [(part, sign * ONE, sign * units) for part, units in known for sign in (1, -1)]
        all_units = np.array([units for *_, units in both_ways])
        found: dict[Tree, int] = {}
        for length in (1, 2, 3) if known else ():
            choices = np.array(list(combinations_with_replacement(range(len(both_ways)), length)))
            for choice in choices[(abs(all_units[choices].sum(axis=1)) < 1e-6).all(axis=1)]:
                chosen, group = [both_ways[index] for index in choice], Product(ONE, [])
                for part, exponent, _ in chosen:
                    group = group.times(Product(ONE, [(part, exponent)]))
                # Ratios such as D/P and r*T come before products of pure numbers.
                extra = sum(not units.any() for *_, units in chosen) * (length > 1)
                found.setdefault(tree := group.tree(), size(tree) + 4 * extra)
        return sorted((group for group in found if group.free()), key=found.__getitem__)[:count]


def _is_charged(point: Observation, weights: Weights) -> bool:
    return abs(point.cost(weights)) > 1e-9 * sum(map(abs, point.costs.values()))


def _scalings(
    observer: Observer, weights: Weights, bases: Sequence[Observation], real: Sequence[str]
) -> Iterator[dict[str, float]]:
    """The directions in which the cost's elasticity is the same at every point."""
    rows: list[list[float]] = []
    steady: Floats = np.eye(len(real))
    for base in bases:
        moved = [observer.at({**base.values, x: base.values[x] * (1 + _STEP)}) for x in real]
        ratios = [point.cost(weights) / base.cost(weights) if point else 0.0 for point in moved]
        if not real or min(ratios) <= 0:
            continue
        rows.append([log(ratio) / log(1 + _STEP) for ratio in ratios])
        _, strengths, directions = np.linalg.svd(np.array(rows) - rows[0])
        rank = int((strengths > 2e-5 + 5 * _STEP * strengths[0]).sum())
        steady = directions[rank:]
        if len(rows) >= min(rank + 3, _MOST_BASES):
            break
    for row in _echelon(steady, len(real), 0.05)[0]:
        exponents = (float(Fraction(one).limit_denominator(4)) for one in row)
        yield dict(zip(real, exponents, strict=True))


def _confirmed(
    observer: Observer,
    weights: Weights,
    bases: Sequence[Observation],
    scaling: dict[str, float],
) -> list[tuple[float, Observation, Observation]]:
    """Two points before and after a rescaling, if the cost follows the same power at both."""
    pairs, powers = [], []
    for scale, base in product(_SCALES, bases[:4]):
        values = {name: x * scale ** scaling.get(name, 0) for name, x in base.values.items()}
        after = None if any(base is pair[1] for pair in pairs) else observer.at(values)
        if after and (ratio := after.cost(weights) / base.cost(weights)) > 0:
            pairs.append((scale, base, after))
            powers.append(log(ratio) / log(scale))
            if len(pairs) == 2:
                return pairs if abs(powers[0] - powers[1]) < 1e-6 else []
    return []


def _echelon(matrix: Floats, width: int, least: float = 1e-9) -> tuple[Floats, list[int]]:
    """The reduced row echelon form, with pivots among the first `width` columns."""
    rows, pivots = matrix.astype(float), list[int]()
    for column in range(width):
        top = len(pivots)
        if top < len(rows) and abs(rows[top:, column]).max() > least:
            best = top + int(np.argmax(abs(rows[top:, column])))
            rows[[top, best]] = rows[[best, top]]
            pivot = rows[top] / rows[top, column]
            rows -= np.outer(rows[:, column], pivot)
            rows[top] = pivot
            pivots.append(column)
    return rows[: len(pivots)], pivots
