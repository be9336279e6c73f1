"""The repair of one term: the first proposal that the simulation confirms, in its tidiest form."""

from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from dataclasses import dataclass
from itertools import combinations, product

import numpy as np

from ....values.expressions import Tree
from ....values.expressions.arrays import values_of
from ....values.expressions.editing import number, size
from .algebra import added, summands
from .budget import Budget, OutOfWork
from .evidence import Evidence, Laboratory, Observation, Vocabulary, Weights
from .factors import conditions
from .rewriting import rewritten
from .search import Search
from .tidying import in_order

Summands = list[tuple[int, Tree]]

FEWEST_POINTS = 20
_CONFIRMING = 500  # steps for each operation of a candidate, at all the points that test it


def repaired(
    term: Tree,
    weights: Weights,
    laboratory: Laboratory,
    vocabulary: Vocabulary,
    budget: Budget | None = None,
) -> Tree | None:
    """The shortest expression found that equals these simulated values. `term` is the user's.

    One that holds only within the domain is the last resort.
    """
    with np.errstate(all="ignore"), _one_thread():
        tree = _Repairer(laboratory, vocabulary, budget or Budget()).confirmed(term, weights)
        if not tree:
            return None
        rows = [point.symbols for point in laboratory.points(FEWEST_POINTS)]
        forms = rewritten(tree, term, rows, vocabulary)
        return next((form for form in forms if laboratory.confirms(form, weights)), tree)


@contextmanager
def _one_thread() -> Iterator[None]:
    """The search's matrices are small, and sharing one among threads costs ten times the work."""
    import scipy.linalg  # noqa: F401  It has a BLAS of its own, which must be loaded to be limited.
    from threadpoolctl import threadpool_limits

    with threadpool_limits(1, "blas"):
        yield


@dataclass(frozen=True)
class _Repairer:
    laboratory: Laboratory
    vocabulary: Vocabulary
    budget: Budget

    def confirmed(self, term: Tree, weights: Weights) -> Tree | None:
        """The first candidate that is an identity, or else the first that holds in the domain."""
        if len(self.laboratory.points(FEWEST_POINTS)) < FEWEST_POINTS:
            return None
        approximation = None
        with suppress(OutOfWork):
            for tree in self._candidates(term, weights):
                self.budget.spend(_CONFIRMING * size(tree))
                if self.laboratory.confirms(tree, weights):
                    if self.laboratory.generalises(tree, weights):
                        return tree
                    approximation = approximation or tree
        return approximation

    def _candidates(self, term: Tree, weights: Weights) -> Iterator[Tree]:
        yield number(0)
        search = Search(term, weights, self.laboratory, self.vocabulary, self.budget)
        for count, trees in enumerate(search.quick_rounds()):
            yield from in_order(filter(search.evidence.fits, trees), term)
            if count == 0 and len(weights) > 1:
                yield from in_order(self._by_component(term, search.evidence), term)
        yield from self._by_case(term, weights)
        for trees in search.long_rounds():
            yield from in_order(filter(search.evidence.fits, trees), term)

    def _by_case(self, term: Tree, weights: Weights) -> Iterator[Tree]:
        """A formula for each side of a condition that the system has."""
        rows = [point.symbols for point in self.laboratory.points(FEWEST_POINTS)]
        for condition in conditions(self.vocabulary, rows):
            sides = (_Side(self.laboratory, condition, holds) for holds in (True, False))
            formulas = (self._on_one_side(term, weights, side) for side in sides)
            if (then := next(formulas)) and (otherwise := next(formulas)):
                yield Tree("if", (then, condition, otherwise))

    def _on_one_side(self, term: Tree, weights: Weights, side: "_Side") -> Tree | None:
        if len(side.points(FEWEST_POINTS)) < FEWEST_POINTS:
            return None
        search = Search(term, weights, side, self.vocabulary, self.budget)
        if known := next(filter(search.evidence.is_exact, (term, number(0))), None):
            return known
        for trees in search.quick_rounds():
            if found := in_order(filter(search.evidence.is_exact, trees), term):
                return found[0]
        return None

    def _by_component(self, total: Tree, evidence: Evidence) -> Iterator[Tree]:
        """Keep the summands of a total that equal simulated costs, and recover the other costs."""
        right, wrong, costs = _matched(summands(total), evidence)
        found: Summands = []
        if right and len(costs) > 1:
            if rest := self.confirmed(added(wrong), costs):
                yield added(right + summands(rest))
            return
        for name, weight in costs.items():
            # The summand that moves most like this cost is the best place to start from.
            one = Evidence(evidence.points, {name: weight}, self.budget)
            starts = [added(wrong)] if len(costs) == 1 else [added([part]) for part in wrong]
            start = min(starts, key=lambda tree: _unlikeness(tree, one), default=number(0))
            if not (cost := self.confirmed(start, one.weights)):
                return
            found += summands(cost)
        yield added(right + found)


@dataclass(frozen=True)
class _Side:
    """The points of a laboratory at which a condition `holds`, or those at which it does not."""

    laboratory: Laboratory
    condition: Tree
    holds: bool

    @property
    def whole(self) -> Sequence[str]:
        return self.laboratory.whole

    def points(self, count: int) -> Sequence[Observation]:
        return self._inside(self.laboratory.points(4 * max(count, FEWEST_POINTS)))[:count]

    def at(self, values: Mapping[str, float]) -> Observation | None:
        point = self.laboratory.at(values)
        return point if point and self._inside([point]) else None

    def _inside(self, points: Sequence[Observation]) -> list[Observation]:
        truths = values_of(self.condition, [point.symbols for point in points])
        return [point for point, truth in zip(points, truths, strict=True) if truth == self.holds]


def _matched(parts: Summands, evidence: Evidence) -> tuple[Summands, Summands, dict[str, float]]:
    """The summands that add up to simulated costs, the other summands, and the other costs."""
    values = [sign * evidence.table[part] for sign, part in parts]
    simulated = {
        name: column
        for name, weight in evidence.weights.items()
        if (column := Evidence(evidence.points, {name: weight}, evidence.budget).wanted).any()
    }
    left = list(range(len(parts)))
    for few, several in sorted(product((1, 2, 3), repeat=2), key=sum):
        for chosen, costs in product(
            combinations(left[:14], few), combinations(simulated, several)
        ):
            if set(chosen) <= set(left) and set(costs) <= simulated.keys():
                gap = sum(values[i] for i in chosen) - sum(simulated[name] for name in costs)
                if (abs(gap) <= 10 * evidence.noise).all():
                    left = [index for index in left if index not in chosen]
                    simulated = {name: x for name, x in simulated.items() if name not in costs}
    right = [part for index, part in enumerate(parts) if index not in left]
    return right, [parts[i] for i in left], {name: evidence.weights[name] for name in simulated}


def _unlikeness(tree: Tree, evidence: Evidence) -> float:
    logs = np.log(abs(evidence.table[tree] / evidence.wanted))
    return float(np.std(logs[np.isfinite(logs)])) if np.isfinite(logs).sum() > 2 else np.inf
