"""The lowest point of a cost over the unit cube, where the cost may have steps and holes."""

import math
import warnings
from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import NamedTuple

import numpy as np

from ..values.minima import local_minima

Place = tuple[float, ...]
Steps = Callable[[Callable[[float], Place], float, float, int], tuple[list[float], bool]]
"""Given a line, its two ends and the most that are wanted: where the cost may step or bend on that
line, and whether those are all the places."""

_BESIDE = 1e-11  # from a step, which is beyond the rounding that ceil and floor forgive


class Probe(NamedTuple):
    """What is known at one place. `cost` is infinite where there is none."""

    cost: float
    feasible: bool = False
    margins: Sequence[float] = ()
    """How well each constraint is met; negative where it is not."""


class Candidate(NamedTuple):
    """A place and its cost, which is infinite if the place is not feasible."""

    cost: float
    place: Place


class Descent:
    """Searches of one cube. `best` is the lowest feasible point that any of them has seen.

    `equalities` tells, for each margin, whether it must be exactly 0.
    """

    def __init__(
        self, probe: Callable[[Place], Probe], steps: Steps, size: int, equalities: list[bool]
    ) -> None:
        self._probe, self._steps, self.size, self.equalities = cache(probe), steps, size, equalities
        self.best = self._recent = Candidate(math.inf, (0.5,) * size)
        self.minima: list[Candidate] = []

    def cost(self, place: Place) -> float:
        """The cost if the place is feasible, and else infinity."""
        if (probe := self._probe(place)).feasible:
            if probe.cost < self._recent.cost:
                self._recent = Candidate(probe.cost, place)
                self.best = min(self.best, self._recent)
            return probe.cost
        return math.inf

    def rough(self, starts: Iterable[Place], samples: int) -> None:
        """One descent, from the best of these starts and a few places of its own."""
        places = [*starts, *spread(self.size, samples)]
        if self.size == 1 and samples and not any(self.equalities):
            self._scan(self.best.place, 0, 8 * samples, 1e-7)
        if self.size > 1 or (self.size and (self.best.cost == math.inf or not samples)):
            self._follow_slope(self._promising(places)[0])
        elif not self.size:
            self.cost(())

    def thorough(self, smooth: bool) -> None:
        """Descents from several starts, and then scans, which cross steps that stop a descent.

        A cost that is known to be `smooth` has no step, and needs fewer points.
        """
        if not self.size:
            return
        if self.size > 1 or self.best.cost == math.inf or any(self.equalities):
            starts: list[Place] = []
            for place in self._promising(spread(self.size, 40 * self.size)):
                if len(starts) < 3 + self.size and all(math.dist(place, s) > 0.2 for s in starts):
                    starts.append(place)
                    self._follow_slope(place)
        for _ in range(8):
            before = self.best
            if before.cost == math.inf or any(self.equalities):
                return
            for axis in range(self.size):
                cells = (1024 if self.size == 1 else 256) // (8 if smooth else 1)
                self._scan(self.best.place, axis, cells, 1e-9 if smooth else 1e-15)
            if self.size > 1:
                self._follow_slope(self.best.place)
                self._tumble(self.best.place)
            if self.size == 1 or self.best.cost > before.cost - 1e-11 * abs(before.cost):
                return

    def rival(self) -> Candidate | None:
        """The lowest other minimum that was found, if a ridge parts it from the best."""
        for point in sorted(self.minima)[:20]:
            ends = np.array([self.best.place, point.place])
            if point.cost == math.inf or np.ptp(ends, axis=0).max() < 1e-3:
                continue
            between = (_place(ends[0] + x * (ends[1] - ends[0])) for x in (0.1, 0.5, 0.9, 0.999))
            if max(self._probe(x).cost for x in between) > point.cost + 1e-7 * abs(point.cost):
                self._tumble(point.place) if self.size > 1 else None
                settled = self._recent if self.size > 1 else point
                if math.dist(settled.place, point.place) < 1e-2:
                    return settled
        return None

    def _promising(self, places: list[Place]) -> list[Place]:
        """The cheapest first, and after the feasible ones those that are nearest to it."""

        def rank(place: Place) -> tuple[float, float]:
            probe = self._probe(place)
            pairs = zip(probe.margins, self.equalities, strict=False)
            missed = sum(abs(x) if equal else max(-x, 0) for x, equal in pairs)
            return self.cost(place), missed if probe.cost < math.inf else math.inf

        return sorted(places, key=rank)

    def _scan(self, through: Place, axis: int, cells: int, width: float) -> None:
        """A grid along one axis, and a golden section in each of its deepest dips."""
        line = _line(through, axis)
        sides = self._sides_of_steps(line, cells // 2)
        grid = sorted({i / cells for i in range(cells + 1)} | {through[axis], *sides})
        for x in local_minima(lambda x: self.cost(line(x)), grid, width, most=4):
            if self.size == 1:
                self.minima.append(Candidate(self.cost((x,)), (x,)))
            elif sides:  # another step may be the best once the other decisions have followed
                self._settle(line(x), axis)

    def _sides_of_steps(self, line: Callable[[float], Place], most: int) -> set[float]:
        """Places just before and after steps. Among very many, it closes in on the cheapest."""
        sides, low, high = set[float](), 0.0, 1.0
        for _ in range(12):
            steps, are_all = self._steps(line, low, high, most)
            pairs = [(max(x - _BESIDE, 0.0), min(x + _BESIDE, 1.0)) for x in steps]
            sides.update(*pairs)
            if are_all or not steps:
                break
            costs = [min(self.cost(line(x)) for x in pair) for pair in pairs]
            best, edges = costs.index(min(costs)), [low, low, *steps, high, high]
            low, high = edges[best], edges[best + 4]
        return sides

    def _settle(self, place: Place, fixed: int) -> None:
        """Move to the lowest point along each axis but one."""
        for axis in (axis for axis in range(self.size) if axis != fixed):
            line, grid = _line(place, axis), sorted({i / 16 for i in range(17)} | {place[axis]})
            for x in local_minima(lambda x, line=line: self.cost(line(x)), grid, 1e-6, most=1):
                place = line(x)

    def _follow_slope(self, start: Place) -> None:
        """Sequential quadratic programming, which can slide along a constraint."""
        if (level := self._probe(start).cost) == math.inf:
            return
        nearby = (self._probe(_place(np.array(start) + step)).cost for step in (-0.05, 0.05))
        scale = 20 * max((abs(x - level) for x in nearby if x < math.inf), default=0.0)
        scale = scale or abs(level) or 1.0

        def cost(x: np.ndarray) -> float:
            self.cost(place := _place(x))
            return min((self._probe(place).cost - level) / scale, 1e6)

        def margin(x: np.ndarray, index: int) -> float:
            margins = self._probe(_place(x)).margins
            # A little inside, so that the point at which it stops is feasible.
            return margins[index] - 1e-11 * (not self.equalities[index]) if margins else -1.0

        constraints = [
            {"type": "eq" if equal else "ineq", "fun": margin, "args": (index,)}
            for index, equal in enumerate(self.equalities)
        ]
        options = {"ftol": 1e-13, "maxiter": 30 + 10 * self.size}
        self._run(cost, start, method="SLSQP", constraints=constraints, options=options)
        self.minima.append(self._recent)

    def _tumble(self, start: Place) -> None:
        """Nelder and Mead's simplex, which needs no slope and so copes with a kink."""
        steps = np.diag([1e-3 if x < 0.5 else -1e-3 for x in start])
        simplex = np.vstack([start, start + steps])
        options = {"initial_simplex": simplex, "xatol": 1e-10, "fatol": math.inf}
        options |= {"maxfev": 150 * self.size, "adaptive": self.size > 3}
        self._run(lambda x: self.cost(_place(x)), start, method="Nelder-Mead", options=options)

    def _run(self, cost: Callable[[np.ndarray], float], start: Place, **how: object) -> None:
        from scipy.optimize import minimize

        self._recent = Candidate(math.inf, start)
        with warnings.catch_warnings():  # about steps outside the cube, and infinite costs
            warnings.simplefilter("ignore", RuntimeWarning)
            minimize(cost, start, bounds=[(0, 1)] * self.size, **how)  # pyright: ignore


def _line(through: Place, axis: int) -> Callable[[float], Place]:
    return lambda x: (*through[:axis], x, *through[axis + 1 :])


def _place(x: np.ndarray) -> Place:
    return tuple([min(max(one, 0.0), 1.0) if one == one else 0.5 for one in x.tolist()])


def spread(size: int, count: int) -> list[Place]:
    """Places that fill the cube evenly, starting at its centre: a Kronecker sequence."""
    root = 2.0
    for _ in range(30):
        root = (1 + root) ** (1 / (size + 1))
    return [tuple((0.5 + i / root ** (k + 1)) % 1 for k in range(size)) for i in range(count)]
