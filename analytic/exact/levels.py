"""The best (s, S) and (r, Q) on whole numbers, with or without a floor, by branch and bound.

A *row* is all the policies with one S, or with one Q; the best in a row takes one running sum to
find. Bounds on all rows at once then strike out those that cannot beat the best so far. A floor
enters the bounds with a Lagrange multiplier. No cost needs to be convex, and the result is the
least in the table of positions, which is widened until the result lies well inside it.
"""

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from typing import NamedTuple

import numpy as np

from ...scenarios.distributions import Floats
from ...values.limits import check_limit
from ...values.normal import quantile
from .counts import convolve, visits
from .floors import Floor
from .lattice import Prices, Rates, StockPoint

_TIE = 1e-12
_ROUNDS = 40  # of bounding; after these the multiplier no longer moves


class Choice(NamedTuple):
    """At or below `point`, the position is lifted; to `level` at the most."""

    cost: float
    point: int
    level: int


class Quantities(NamedTuple):
    """The order quantities that are allowed, and the reorder point if it is given."""

    least: int = 1
    multiple: int = 1
    point: int | None = None


class Limit(NamedTuple):
    """A floor as a sum over a cycle, which must not be above 0: `first` at S, and `each` visit."""

    first: Floats
    each: Floats


Bounds = Callable[[float, float], tuple[Floats, Callable[[int], bool]]]
"""From a multiplier and a cost: below 0 for each row that may beat that cost, and a test of
whether the policy behind a row's bound misses the floor."""


def best_order_up_to(point: StockPoint, prices: Prices, floor: Floor) -> Choice:
    """The best (s, S)."""
    plain = point.sizes.stop == 2 and not (point.period or floor or prices.order or prices.shortage)
    if plain and prices.holding < 1e12 * prices.backorder:
        return _base_stock(point.rate * point.lead_time, prices)

    def search(positions: np.ndarray) -> Choice:
        limit = None
        if floor.on_cycles:
            before, after = point.stockout_chances(positions)
            limit = Limit(before - floor.allowed, after - before)
        elif floor:
            limit = Limit(np.zeros(len(positions)), point.unserved(positions) - floor.allowed)
        held, fixed = visits(point.steps, len(positions)), prices.order * point.steps_per_year
        return best_levels(point.cost(positions, prices), held, fixed, limit)

    return _widening(point, prices, floor, search)


def best_levels(costs: Floats, held: Floats, fixed: float, limit: Limit | None = None) -> Choice:
    """The best (s, S), as indices of `costs`.

    A cycle visits the position `j` below S with the chance `held[j]`. Its cost is `fixed`, plus
    `costs` for each visit, and is divided by the number of visits.
    """
    lengths = held.cumsum()

    def sums(values: Floats, level: int) -> Floats:
        return (held[: level + 1] * values[level::-1]).cumsum()

    def row(level: int) -> Choice:
        means = (fixed + sums(costs, level)) / lengths[: level + 1]
        if limit:
            means[limit.first[level] + sums(limit.each, level) > 0] = math.inf
        span = _first_least(means) + 1
        return Choice(float(means[span - 1]), level - span, level)

    def bounds(multiplier: float, ceiling: float) -> tuple[Floats, Callable[[int], bool]]:
        gains = costs - ceiling + (multiplier * limit.each if limit else 0.0)
        least, below = gains.copy(), gains < 0
        # A cycle is best ended just before the positions stop being cheaper than the ceiling.
        for end in np.flatnonzero(below & ~np.append(False, below[:-1])):
            tail = gains[end:]
            total = convolve(tail, held[: len(tail)])[: len(tail)] if uneven else tail.cumsum()
            np.minimum(least[end:], total, out=least[end:])

        def misses(level: int) -> bool:
            end = sums(gains, level).argmin()
            return bool(limit and limit.first[level] + sums(limit.each, level)[end] > 0)

        return least + fixed + (multiplier * limit.first if limit else 0.0), misses

    uneven = bool((held != 1).any())
    return _least(len(costs), row, bounds, len(costs) - 1 if limit else int(costs.argmin()))


def best_reorder_point(
    point: StockPoint, prices: Prices, floor: Floor, allowed: Quantities | None = None
) -> Choice:
    """The best (r, Q); its `level` is r + Q."""
    least, multiple, given = allowed or Quantities()

    def search(positions: np.ndarray) -> Choice:
        costs, first, steps = point.cost(positions, prices), int(positions[0]), point.steps
        excess = point.unserved(positions) - floor.allowed if floor.on_fill_rate else 0 * costs
        sizes = np.arange(-(-least // multiple) * multiple, len(costs) + 1, multiple)
        fixed = prices.order * point.steps_per_year * (steps.mean - steps.excess(sizes))
        total, missing = _sums_from(costs, int(costs.argmin())), _sums_from(excess, 0)
        lowest = 0 if given is None else max(given + 1 - first, 0)

        def row(index: int) -> Choice:
            size = int(sizes[index])
            means = (fixed[index] + total[size:] - total[:-size]) / size
            means[missing[size:] > missing[:-size]] = math.inf
            if floor.on_cycles:
                short = point.demand_to_delivery(size).at_least(positions[: len(means)])
                means[short > floor.allowed] = math.inf
            if given is not None:
                means[positions[: len(means)] != given + 1] = math.inf
            best = _first_least(means)
            return Choice(float(means[best]), best - 1, best - 1 + size)

        def bounds(multiplier: float, ceiling: float) -> tuple[Floats, Callable[[int], bool]]:
            # No Q neighbouring positions cost less than the Q cheapest.
            gains = (costs + multiplier * excess - ceiling)[lowest:]
            order = gains.argsort(kind="stable")
            sums = np.append(gains[order].cumsum(), np.full(lowest, math.inf))
            return (fixed + sums[sizes - 1]) / sizes, lambda index: bool(
                excess[lowest:][order[: sizes[index]]].sum() > 0
            )

        return _least(len(sizes), row, bounds, 0)

    return _widening(point, prices, floor, search, least + multiple, given)


def with_quiet_cycles(
    found: Choice,
    point: StockPoint,
    prices: Prices,
    floor: Floor,
    spans: Iterable[int],
    rates: Callable[[int, int], Rates],
) -> Choice:
    """`found`, or a cheaper policy with one of these spans that meets a floor on cycle service.

    The searches above count every delivery that finds a backlog as a stock-out. So they can pass
    over a policy with short cycles, some of which are quiet. `rates` takes a point and a span.
    """
    top = point.exposure.stop + point.steps.stop

    def cost(lowest: int, span: int) -> float:
        own = rates(lowest, span)
        return prices.total(own, point.demand) if own.stockouts <= floor.allowed else math.inf

    for span in spans:
        if prices.order * rates(top, span).orders >= found.cost:
            continue
        lows = range(-span, top + 1)
        # The cost falls and then rises with the point, and it is infinite at first.
        index = bisect_left(lows, True, key=lambda r, n=span: cost(r, n) < cost(r + 1, n))
        if (least := cost(lowest := index - span, span)) < found.cost * (1 - _TIE):
            found = Choice(least, lowest, lowest + span)
    return found


def _base_stock(mean: float, prices: Prices) -> Choice:
    """With free orders and unit customers, the best level is a quantile of the Poisson demand."""
    from scipy.special import pdtrc

    _, holding, backorder, _ = prices
    chance = holding / (holding + backorder)
    level = max(int(mean - quantile(chance) * math.sqrt(mean)), 0)
    while (above := float(pdtrc(level, mean))) > chance:
        level += 1
    while (reached := float(pdtrc(level - 1, mean)) if level else 1.0) <= chance:
        level, above = level - 1, reached
    cost = holding * (level - mean) + (holding + backorder) * (mean * reached - level * above)
    return Choice(cost, level - 1, level)


def _least(count: int, row: Callable[[int], Choice], bounds: Bounds, start: int) -> Choice:
    best, open_rows = row(start), np.ones(count, dtype=bool)
    open_rows[start] = False
    multiplier, factor, rising, values = 0.0, 4.0, True, np.zeros(count)
    for turn in range(count - 1):
        misses = None
        if turn < _ROUNDS:
            ceiling = min(best.cost, 1e100)
            values, misses = bounds(multiplier, ceiling * (1 - _TIE))
            open_rows &= values < 0
        if not open_rows.any():
            break
        index = int(np.where(open_rows, values, math.inf).argmin())
        open_rows[index] = False
        if (found := row(index)).cost < best.cost * (1 - _TIE):
            best = found
        if misses and ((missed := misses(index)) or multiplier):
            factor = factor if missed == rising else math.sqrt(factor)
            multiplier = multiplier * factor ** (1 if missed else -1) or min(best.cost, 1e100) / 4
            rising = missed
    return best


def _widening(
    point: StockPoint,
    prices: Prices,
    floor: Floor,
    search: Callable[[np.ndarray], Choice],
    least: int = 1,
    given: int | None = None,
) -> Choice:
    """Search ever more positions, until the best policy is far from both ends of them."""
    # With no backorder cost, only a floor on the fill rate lets a long backlog pay.
    in_stock = prices.backorder / (prices.backorder + prices.holding)
    in_stock = max(in_stock, floor.level if floor.on_fill_rate else 0.0) or 1.0
    quantity = math.sqrt(2 * prices.order * point.demand / prices.holding / in_stock)
    low, high = point.exposure.start, point.exposure.stop + point.steps.stop
    if given is not None:
        low, high = min(low, given), max(high, given)
    up, down = int(1.5 * quantity) + 2 * least + 4, int(1.5 * quantity * (1 - in_stock)) + least + 4
    # Below this position, a reorder point misses the floor even with no undershoot.
    safe = point.lead_time_demand.covering(floor.allowed) + 1 if floor.on_cycles else low - 10**12
    while True:
        count = high + up - low + down
        check_limit("positions", count, f"the exact solver needs {count:,} inventory positions")
        first = max(low - down, safe)
        cost, point_, level = search(np.arange(first, high + up))
        best = Choice(cost, point_ + first, level + first)
        hopeless = not (prices.backorder or floor) and cost >= prices.shortage * point.demand
        too_low = best.point < low - 0.8 * down and not hopeless
        too_high = best.level > high + 0.8 * up
        if cost == math.inf or not (too_low or too_high):
            return best
        down, up = down * (1 + too_low), up * (1 + too_high)


def _first_least(values: Floats) -> int:
    """The first of the least values, so that rounding does not decide a tie."""
    return int((values <= values.min() * (1 + _TIE)).argmax())


def _sums_from(values: Floats, middle: int) -> Floats:
    """Running sums that are 0 at `middle`, so that large values far from it cost no digits."""
    before = -values[:middle][::-1].cumsum()[::-1]
    return np.concatenate([before, [0.0], values[middle:].cumsum()])
