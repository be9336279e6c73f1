"""A formula's cost around its optimum, against one decision."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import cached_property, partial
from math import fsum
from typing import NamedTuple

import numpy as np

from ..scenarios import InputError, NoSteadyState, Scenario
from ..scenarios.distributions import Floats
from ..scenarios.formula import Decision, FormulaFile, Values
from .model import Model, PaperFormula

_FACTORS = 2 ** (np.arange(-24, 25) / 32)  # from 0.59 to 1.68, and exactly 1 in the middle
_FINE = 2 ** (np.arange(-96, 97) / 96)  # from a half to twice, and close enough to show a step


@dataclass(frozen=True)
class Curve:
    """The cost at each of the `values` of a decision, with the whole decisions `counts` held."""

    counts: Mapping[str, float]
    shift: int
    """How far the counts are from their optimum."""
    values: Floats
    cost: Callable[[float], float]

    @cached_property
    def costs(self) -> Floats:
        """NaN where the formula gives none."""
        return np.array([self._or_nan(value) for value in self.values])

    def _or_nan(self, value: float) -> float:
        try:
            return self.cost(value)
        except (InputError, NoSteadyState):
            return np.nan


class Curves(NamedTuple):
    """The decision that is varied, and a curve for each of the counts near the optimum."""

    decision: str
    curves: list[Curve]


def model_curves(
    model: Model, formula: PaperFormula, crisp: Scenario, optimum: Mapping[str, float]
) -> Curves | None:
    """Against Q or T, for each n near the optimum. None if the buyers share no cycle."""
    symbol = next((symbol for symbol in ("Q", "T") if symbol in optimum), None)
    if not (symbol and model.policy_near):
        return None
    write = model.policy_near(crisp, optimum)
    best = {name: int(n) for name, n in optimum.items() if name.partition("[")[0] == "n"}

    def cost(counts: Sequence[int], value: float) -> float:
        return fsum(map(float, formula.price(crisp, write(counts, value)).values()))

    curves = []
    for shift in _shifts(min(best.values())) if crisp.vendor else [0]:
        counts = {name: n + shift for name, n in best.items()}
        if min(counts.values()) > 0:
            values = optimum[symbol] * _FACTORS
            curves.append(Curve(counts, shift, values, partial(cost, [*counts.values()])))
    return Curves(symbol, curves)


def claim_curves(
    file: FormulaFile, optimum: Mapping[str, float], objective: Callable[[Values], float]
) -> Curves | None:
    """A typed claim against one decision, a real one if there is any, with the others held.

    There is a curve for each value of the first whole decision near its optimum.
    """
    if not (at := {name: optimum[name] for name in file.decisions if name in file.free}):
        return None
    across, *others = sorted(at, key=lambda name: file.decisions[name].discrete)
    values = _around(file.decisions[across], at[across], file.values(at))

    def cost(counts: dict[str, float], value: float) -> float:
        file.check(moved := file.values(at | counts | {across: value}))
        return objective(moved)

    count = next((name for name in others if file.decisions[name].whole), None)
    curves = []
    for shift in _shifts(int(at[count])) if count else [0]:
        counts = {count: at[count] + shift} if count else {}
        curves.append(Curve(counts, shift, values, partial(cost, counts)))
    return Curves(across, curves)


def _shifts(count: int) -> range:
    """Two steps to each side. Next to a large count, steps of 1 would lie on one another."""
    stride = max(count // 10, 1)
    return range(-2 * stride, 3 * stride, stride)


def _around(decision: Decision, best: float, values: Values) -> Floats:
    """Values of a decision on both sides of its best."""
    if not decision.discrete:
        low, high = decision.bounds(values)
        return np.unique(np.clip(best * _FINE, low, high)) if best else np.linspace(low, high, 193)
    options = decision.options(values)
    stride = max(int(abs(best)) // 20, 1) if decision.whole else 1
    place = options.index(best)  # pyright: ignore[reportArgumentType]
    first = max(place // stride - 8, 0) * stride + place % stride
    return np.array(options[first::stride][:17], float)
