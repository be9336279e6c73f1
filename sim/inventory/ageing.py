"""What a unit's age at a party changes: its decay, and the functions that are added up for it."""

from bisect import bisect_right
from functools import lru_cache
from math import exp, inf
from typing import Any

import numpy as np

from ...scenarios.distributions import Floats
from ...scenarios.extra_costs import Meter
from ...values.errors import InputError
from ...values.expressions import Function
from ..network import Design
from ..rounding import BATCH, LEVEL
from .path import Path

NEWBORN = 1e-30  # a hazard may be infinite at age 0, as Weibull's is for a shape below 1
_NODES = (1 - np.cos(np.pi * (np.arange(8) + 0.5) / 8)) / 2
_TO_POWERS = np.linalg.inv(np.vander(_NODES))


@lru_cache(maxsize=256)
def _kinks(function: Function, life: float) -> tuple[float, ...]:
    return function.kinks("age", 0.0, life)


class Ageing:
    """A party's functions of age."""

    def __init__(self, design: Design) -> None:
        party, rate = design.party, design.party.deterioration_rate
        self.hazard: Any = rate if isinstance(rate, Function) else lambda age: design.decay
        self.held: list[Meter] = [meter for meter in party.meters if meter.per == "held"]
        self.sold: list[Meter] = [meter for meter in party.meters if meter.per == "sale"]
        functions = [meter.function for meter in (*self.held, *self.sold)]
        functions += [rate] if isinstance(rate, Function) else []
        self.key = functions[-1].key if functions else ""
        kinks = {age for function in functions for age in _kinks(function, design.shelf_life)}
        self.edges = [0.0, *sorted(kinks), inf]

    def smooth_range(self, age: float) -> tuple[float, float]:
        """The ages from `age` on in which no function jumps or bends, without their ends."""
        index = bisect_right(self.edges, age * (1 + BATCH))
        return max(self.edges[index - 1] * (1 + LEVEL), NEWBORN), self.edges[index] * (1 - LEVEL)

    def count_backorders_served(self, ledger: Any, time: float, units: float) -> None:
        for name, _, function in self.sold if units > 0 else ():
            ledger.count(name, time, units * function(0.0))


class Survival:
    """For one unit that arrives and is never handed out, by its age: the share that is left, and
    then its totals so far, plain and discounted to its arrival.
    """

    def __init__(self, ageing: Ageing, rates: list[float], step: float) -> None:
        self._ageing, self._rates, self._step = ageing, rates, step
        self.names = ["held", "decayed", *(meter.name for meter in ageing.held)]
        self._last = np.zeros(1 + len(rates) * len(self.names))
        self._last[0] = 1.0
        self._edges, self._powers, self._table = [0.0], list[Floats](), None
        self.fault: InputError | None = None
        """Why the table cannot go beyond `known`."""
        self._gone = False

    @property
    def known(self) -> float:
        return self._edges[-1]

    def at(self, ages: Any) -> Floats:
        """A row for each age. Beyond a `fault` it is the last row that is known."""
        oldest = float(np.max(ages))
        while (oldest > self.known or not self._powers) and not (self.fault or self._gone):
            self._extend()
        if self._table is None:
            if self.fault:
                raise self.fault
            return np.broadcast_to(self._last, (*np.shape(ages), len(self._last)))
        return self._table(np.clip(ages, 0.0, self.known))

    def _extend(self) -> None:
        from scipy.interpolate import PPoly

        ageing, start = self._ageing, self.known
        low, high = ageing.smooth_range(start)

        def slope(span: float, values: Floats) -> list[float]:
            age = min(max(start + span, low), high)
            left, hazard = float(values[0]), ageing.hazard(age)
            row = [left, left * hazard, *(left * meter.function(age) for meter in ageing.held)]
            return [-left * hazard, *(x * exp(-rate * age) for rate in self._rates for x in row)]

        end = min(high / (1 - LEVEL) - start, max(start, self._step))
        sizes = np.maximum(np.abs(self._last), min(self._step, 1.0))
        sizes[0] = self._last[0]
        path = Path(slope, self._last, sizes, end, max(start, self._step) / 8, ageing.key)
        path.reach(end)
        for piece, before, after in zip(path.pieces, path.times, path.times[1:], strict=False):
            if (width := after - before) > 1e-35 and start + after > self.known:
                powers = _TO_POWERS @ (piece(before + width * _NODES).T - (first := piece(before)))
                powers[-1] += first
                self._powers.append(powers / width ** np.arange(7.0, -1, -1)[:, None])
                self._edges.append(start + after)
        self._last = path.values[-1]
        self._gone = bool(self._last[0] < (BATCH if path.fault else 1e-30))
        self.fault = None if self._gone else path.fault
        if self._powers:
            self._table = PPoly(np.stack(self._powers, axis=1), np.array(self._edges))
