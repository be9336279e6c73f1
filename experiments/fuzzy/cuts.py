"""The range of a cost over fuzzy inputs, cut by cut, without assuming that it is monotone."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import reduce
from itertools import combinations, pairwise, product
from operator import add, mul
from typing import NamedTuple

from ...measuring.estimates import Series
from ...scenarios import Fuzzy, NoSteadyState
from ...values.extension import CutGrid
from ...values.fuzzy import Defuzzifier

Spot = tuple[float, ...]
"""A value for each input that moves goods. Prices need no search: cost rises with each."""
Priced = Callable[[float, int], Series]
"""The cost at a spot, with prices at the low (0) or high (1) end of their cuts at an alpha."""


class Range(NamedTuple):
    low: Series
    high: Series


@dataclass
class CutSearch:
    """Starts from the best corner of a cut, and sweeps each input across it until none improves.

    A sweep stops at the ends of all the cuts, so that cuts share their evaluations.
    """

    inputs: Mapping[str, Fuzzy]
    alphas: Sequence[float]
    evaluate: Callable[[list[Spot]], Sequence[Priced | NoSteadyState]]
    glance: Callable[[list[Spot]], Sequence[Priced | None]] | None = None
    """Quick and rough costs, where they can be had. They only rule out spots that plainly lose."""
    glanced: dict[Spot, Priced | None] = field(default_factory=dict)
    known: dict[Spot, Priced | NoSteadyState] = field(default_factory=dict)
    turning: set[str] = field(default_factory=set)
    """The inputs along which the cost was seen both to rise and to fall."""

    def ranges(self) -> list[Range | NoSteadyState]:
        """One for each alpha. A cut holds all those above it, and so their instabilities too."""
        found: list[Range | NoSteadyState] = []
        for alpha in sorted(self.alphas, reverse=True):
            try:
                if found and isinstance(found[-1], NoSteadyState):
                    raise found[-1]
                found.append(Range(self._extreme(alpha, 0), self._extreme(alpha, 1)))
            except NoSteadyState as error:
                found.append(error)
        return found[::-1]

    def _extreme(self, alpha: float, end: int) -> Series:
        def badness(spot: Spot) -> float:
            return self._costs([spot], alpha, end)[0].mean * (-1 if end else 1)

        def best_of(spots: list[Spot]) -> Spot:
            if rough := self._rough(spots, alpha, end):
                sign = -1 if end else 1
                lead = min(rough, key=lambda cost: sign * cost.mean)
                beaten = (_sign(cost - lead, cost, len(spots)) == sign for cost in rough)
                spots = [spot for spot, out in zip(spots, beaten, strict=True) if not out]
            self._costs(spots, alpha, end)
            return min(spots, key=badness)

        box = [number.cut(alpha) for number in self.inputs.values()]
        spots = list(product(*box)) if len(box) <= 3 else list(zip(*box, strict=True))
        spots += [
            s for s in self.known if all(a <= x <= b for x, (a, b) in zip(s, box, strict=True))
        ]
        best, last = best_of(spots), None
        while best != last:
            last = best
            for axis, key in enumerate(self.inputs):
                line = [_moved(best, axis, x) for x in self._stops(self.inputs[key], alpha)]
                best = best_of([best, *line])
                # The spots that might hold the extreme have been measured in full by now.
                measured = self._costs([spot for spot in line if spot in self.known], alpha, end)
                if _turns(measured) or _turns(self._rough(line, alpha, end)):
                    self.turning.add(key)
        for axis, key in enumerate(self.inputs):
            stops, (low, high) = self._stops(self.inputs[key], alpha), box[axis]
            reach = max((b - a for a, b in pairwise(stops)), default=0.0)
            for _ in range(6 if key in self.turning else 0):
                reach /= 2
                near = [x for x in (best[axis] - reach, best[axis] + reach) if low < x < high]
                best = best_of([best, *(_moved(best, axis, x) for x in near)])
        return self._costs([best], alpha, end)[0]

    def _stops(self, number: Fuzzy, alpha: float) -> list[float]:
        ends = {x for level in self.alphas if level >= alpha for x in number.cut(level)}
        return sorted(ends | {number.b + (number.c - number.b) / 2})

    def _rough(self, spots: list[Spot], alpha: float, end: int) -> list[Series]:
        """Empty unless every spot has a rough cost."""
        if not self.glance:
            return []
        if new := [spot for spot in dict.fromkeys(spots) if spot not in self.glanced]:
            self.glanced |= zip(new, self.glance(new), strict=True)
        costs = [cost(alpha, end) for spot in spots if (cost := self.glanced[spot])]
        return costs if len(costs) == len(spots) else []

    def _costs(self, spots: list[Spot], alpha: float, end: int) -> list[Series]:
        if new := [spot for spot in dict.fromkeys(spots) if spot not in self.known]:
            self.known |= zip(new, self.evaluate(new), strict=True)
        return [self._cost(spot)(alpha, end) for spot in spots]

    def _cost(self, spot: Spot) -> Priced:
        if isinstance(outcome := self.known[spot], NoSteadyState):
            where = ", ".join(f"{key} = {x:g}" for key, x in zip(self.inputs, spot, strict=True))
            raise NoSteadyState(f"at {where}, {outcome}" if where else str(outcome))
        return outcome


def _moved(spot: Spot, axis: int, value: float) -> Spot:
    return (*spot[:axis], value, *spot[axis + 1 :])


def _sign(gap: Series, cost: Series, comparisons: int) -> int:
    """The sign of a gap between costs; 0 if chance or rounding can explain it."""
    estimate, noise = gap.estimate(comparisons), 1e-9 * abs(cost.mean)
    return (estimate.low > noise) - (estimate.high < -noise)


def _turns(costs: list[Series]) -> bool:
    """Whether the cost clearly rises somewhere along a line, and clearly falls somewhere."""
    signs = [_sign(b - a, a, len(costs)) for a, b in combinations(costs, 2)]
    return 1 in signs and -1 in signs


def defuzzified(grid: CutGrid, ranges: Sequence[Range], method: Defuzzifier) -> Series:
    """Each method is a weighted mean of the ends of the cuts."""
    weights = grid.weights(method, [high.mean - low.mean for low, high in ranges])
    ends = (end for own in ranges for end in own)
    return reduce(add, map(mul, ends, weights.ravel().tolist()))
