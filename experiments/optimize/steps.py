"""Costs that jump with the size of an order, as under price breaks or freight by the truck.

A walk downhill cannot see across a jump, so each stretch between two is searched by itself.
"""

import math
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import cache, partial
from itertools import pairwise

import numpy as np

from ...scenarios import InputError, Scenario
from ...values.expressions import Function
from ...values.roots import boundary, crossing
from .flows import Flows
from .space import Axis, Coordinates, Space

Stretch = tuple[float, float]

_REACH = 100  # steps are looked for between this many times less and more than the present size
_EACH_SIDE = 8  # the most stretches that are tried below the present one, and above it
_BESIDE = 1e-9  # a size that differs from a step by this share lies on one side of it


def stretches(space: Space, point: Coordinates, index: int) -> list[Stretch]:
    """The parts of one axis between the steps of such costs; none if the axis meets no step."""
    axis, here = space.axes[index], point[index]
    low, high = (here / _REACH, here * _REACH) if axis.logarithmic else (-math.inf, math.inf)
    low, high = max(low, axis.low), min(high, axis.high)
    if axis.role == "level" or not math.isfinite(high - low):
        return []
    if not (prices := list(_prices_by_size(scenario := space.scenario(point)))):
        return []
    flows = Flows(scenario)

    def order(party: str, value: float) -> float:
        """NaN where the axis gives no policy."""
        with suppress(InputError):
            if policy := space.scenario((*point[:index], value, *point[index + 1 :])).policy:
                return flows.order(party, policy.rules)
        return math.nan

    steps: set[Stretch] = set()
    for party, price in prices:
        size = cache(partial(order, party))
        for end in (low, high):
            steps.update(_steps(price, size, here, end))
    edges = [(axis.low, axis.low), *sorted(steps), (axis.high, axis.high)]
    found = (_on_lattice(axis, below[1], above[0]) for below, above in pairwise(edges))
    return [(first, last) for first, last in found if first <= last] if steps else []


def has_steps(scenario: Scenario) -> bool:
    """Whether some cost of the scenario's own has branches, by size or by anything else."""
    parties = scenario.stock_points.values()
    amounts = (cost.amount for party in parties for _, cost in party.costs or ())
    return any(isinstance(amount, Function) and amount.switches() for amount in amounts)


def _prices_by_size(scenario: Scenario) -> Iterator[tuple[str, Function]]:
    """Each cost that has branches by size, with each party whose orders it may price."""
    chain = scenario.chain
    for name, party in scenario.stock_points.items():
        for _, per, price in party.meters:
            if "size" in price.names and price.switches():
                others = (
                    [chain.supplier.get(name)] if per == "lot" else chain.buyers_of.get(name, ())
                )
                yield from ((one, price) for one in (name, *others) if one)


def _steps(
    price: Function, size: Callable[[float], float], here: float, end: float
) -> Iterator[Stretch]:
    """For steps on the way to `end`, the last value of the axis below each and the first above."""
    if math.isnan(size(end)):
        end = boundary(lambda x: not math.isnan(size(x)), here, end, 1e-3 * abs(end - here))[0]
    smallest, largest = sorted((size(here), size(end)))
    if not smallest < largest:
        return
    small_end, large_end = sorted((here, end), key=size)
    kinks = price.kinks("size", smallest * (1 - 1e-6), largest * (1 + 1e-6))
    for kink in _spread(sorted(kinks, key=lambda kink: abs(kink - size(here)))):
        # The size at the step itself belongs to the side whose price it pays.
        under, at, over = (price(kink * (1 + share)) for share in (-_BESIDE, 0, _BESIDE))
        below, above = kink * (1 - _BESIDE), kink
        if abs(at - under) < abs(at - over):
            below, above = kink, kink * (1 + _BESIDE)
        last, first = (
            _reaching(size, below, small_end, large_end),
            _reaching(size, above, large_end, small_end),
        )
        yield min(last, first), max(last, first)


def _reaching(size: Callable[[float], float], limit: float, start: float, end: float) -> float:
    """How far the axis can go from `start` towards `end`, before the size passes `limit`."""
    sign = 1 if size(end) > size(start) else -1

    def excess(value: float) -> float:
        return sign * (size(value) - limit)

    value, back = crossing(excess, start, end), 1e-15
    while excess(value) > 0 and back < 1:  # the root may have been rounded to the far side
        value, back = value + back * (start - value), 10 * back
    return value


def _spread(kinks: list[float]) -> list[float]:
    """If there are many, the nearest ones, and then ever fewer up to the furthest."""
    if len(kinks) <= _EACH_SIDE:
        return kinks
    places = np.geomspace(1, len(kinks), _EACH_SIDE).round().astype(int).tolist()
    return [kinks[place - 1] for place in sorted({1, 2, 3, *places})]


def _on_lattice(axis: Axis, first: float, last: float) -> Stretch:
    """The allowed values that are nearest to the ends, from inside."""
    if not axis.unit:
        return first, last
    first, last = first / axis.unit, last / axis.unit
    return float(axis.unit * np.ceil(first - 1e-12)), float(axis.unit * np.floor(last + 1e-12))
