"""The repair of one term: the first proposal that the simulation confirms."""

from collections.abc import Iterator
from itertools import combinations, product

import numpy as np

from ....values.expressions import Tree
from ....values.expressions.editing import number
from .algebra import added, summands
from .evidence import Evidence, Laboratory, Vocabulary, Weights
from .search import Search
from .tidying import in_order

Summands = list[tuple[int, Tree]]


def repaired(
    term: Tree, weights: Weights, laboratory: Laboratory, vocabulary: Vocabulary
) -> Tree | None:
    """The shortest expression found that equals these simulated costs. `term` is the user's.

    One that holds only within the domain is the last resort.
    """
    if len(laboratory.points(20)) < 20:
        return None
    approximation = None
    with np.errstate(all="ignore"):
        for tree in _candidates(term, weights, laboratory, vocabulary):
            if laboratory.confirms(tree, weights):
                if laboratory.generalises(tree, weights):
                    return tree
                approximation = approximation or tree
    return approximation


def _candidates(
    term: Tree, weights: Weights, laboratory: Laboratory, vocabulary: Vocabulary
) -> Iterator[Tree]:
    yield number(0)
    search = Search(term, weights, laboratory, vocabulary)
    for count, trees in enumerate(search.rounds()):
        yield from in_order(filter(search.evidence.fits, trees), term)
        if count == 0 and len(weights) > 1:
            yield from in_order(_by_component(term, search.evidence, laboratory, vocabulary), term)


def _by_component(
    total: Tree, evidence: Evidence, laboratory: Laboratory, vocabulary: Vocabulary
) -> Iterator[Tree]:
    """Keep the summands of a total that equal simulated costs, and recover the other costs."""
    right, wrong, costs = _matched(summands(total), evidence)
    found: Summands = []
    if right and len(costs) > 1:
        if rest := repaired(added(wrong), costs, laboratory, vocabulary):
            yield added(right + summands(rest))
        return
    for name, weight in costs.items():
        # The summand that moves most like this cost is the best place to start from.
        one = Evidence(evidence.points, {name: weight})
        starts = [added(wrong)] if len(costs) == 1 else [added([part]) for part in wrong]
        start = min(starts, key=lambda tree: _unlikeness(tree, one), default=number(0))
        if not (cost := repaired(start, one.weights, laboratory, vocabulary)):
            return
        found += summands(cost)
    yield added(right + found)


def _matched(parts: Summands, evidence: Evidence) -> tuple[Summands, Summands, dict[str, float]]:
    """The summands that add up to simulated costs, the other summands, and the other costs."""
    values = [sign * evidence.table[part] for sign, part in parts]
    simulated = {
        name: column
        for name, weight in evidence.weights.items()
        if (column := Evidence(evidence.points, {name: weight}).wanted).any()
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
