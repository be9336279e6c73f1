"""Base stock along a tree of stock points, whose ends face unit Poisson customers.

A node's backlog is what its supplier owes it, plus its lead-time demand, minus its level. Orders
are filled first come, first served, so each node's share of its supplier's backlog is binomial.
This is exact. The top node may order Q units at a time; its position is then uniform.
"""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from ...scenarios.distributions import Floats
from .counts import Counts
from .floors import Floor
from .lattice import Prices, Rates

_UNSEEN = 1e-13  # a chance so small that no level is worth trying for its sake
_CELLS = 2e8  # array entries that a search may work through before it stops trying every level
_CALL = 4e4  # entries that take as long as the fixed work for one node


@dataclass(frozen=True)
class Stage:
    """`rate` units per year pass through it, to the nodes `below` or else to customers."""

    name: str
    rate: float
    lead_time: float
    prices: Prices
    below: tuple["Stage", ...] = ()
    level: int | None = None
    """The level that it must keep, if that is given."""

    @property
    def depth(self) -> int:
        """The number of suppliers on the longest way down, this one included."""
        return 1 + max(node.depth for node in self.below) if self.below else 0

    def all(self) -> Iterator["Stage"]:
        yield self
        for node in self.below:
            yield from node.all()

    def demand(self, owed: Counts) -> Counts:
        """What its level must cover."""
        return owed + Counts.poisson(self.rate * self.lead_time)


class Levels(NamedTuple):
    """Each node's highest position, and whether every other choice was ruled out."""

    cost: float
    levels: dict[str, int]
    proven: bool = True
    quantity: int = 1


def rates(top: Stage, levels: Mapping[str, int], quantity: int = 1) -> dict[str, Rates]:
    """What each node does, when the top one orders `quantity` at a time."""
    found, waiting = {}, [(top, Counts.uniform(quantity))]
    while waiting:
        node, owed = waiting.pop()
        demand, level = node.demand(owed), levels[node.name]
        short = float(demand.at_least(level))
        orders = node.rate / (quantity if node is top else 1)
        stock, backlog = float(demand.left(level)), float(demand.excess(level))
        found[node.name] = Rates(orders, stock, backlog, short, math.nan)
        if node.below:
            rows = demand.beyond(np.array([level]))
            owed = Counts(rows.start, rows.chances[0])
            waiting += [(one, owed.thinned(one.rate / node.rate)) for one in node.below]
    return found


def best_serial(stages: Sequence[Stage]) -> Levels:
    """The recursion of Clark and Scarf, for `stages` from the top down, on marginal costs.

    What one more unit of an echelon's stock saves further down is `scale P(X > y) + lasting`.
    `lasting` is above 0 only where holding is cheaper downstream, and then no stock stays above.
    """
    holding = [0.0, *(stage.prices.holding for stage in stages)]
    saving, scale = Counts.certain(0), stages[-1].prices.backorder + holding[-1]
    lasting, echelons = 0.0, []
    for index in reversed(range(len(stages))):
        saving = stages[index].demand(saving)
        lasting -= holding[index + 1] - holding[index]
        if lasting >= 0:
            echelons.append(math.inf)
            continue
        exceeds = saving.at_least(np.arange(saving.start, saving.stop + 1))
        worth = np.maximum(scale * exceeds + lasting, 0.0)
        last = int(np.count_nonzero(worth))
        echelons.append(saving.start + last - 1)
        scale, lasting = float(worth[0]), 0.0
        saving = Counts(saving.start, -np.diff(worth[: last + 1]) / scale)
    tops = [*np.minimum.accumulate(echelons[::-1]).astype(int).tolist(), 0]
    return Levels(math.nan, {one.name: tops[i] - tops[i + 1] for i, one in enumerate(stages)})


def best_levels(top: Stage, floor: Floor, quantity: int | None = None) -> Levels:
    """The best levels, and the top's best quantity, unless it is given or orders are free."""
    if quantity or not top.prices.order:
        found = _best(top, Counts.uniform(quantity or 1), floor, _CELLS)
        return found._replace(quantity=quantity or 1)
    nodes, fixed = list(top.all()), top.prices.order * top.rate
    holding = min(node.prices.holding for node in nodes)
    backorder = min(node.prices.backorder for node in nodes if not node.below)
    slope = holding * (max(backorder / (backorder + holding), floor.level**2) or 0.25) / 2

    @cache
    def ordering(quantity: int) -> Levels:
        found = _best(top, Counts.uniform(quantity), floor, _CELLS / 50)
        return found._replace(cost=found.cost + fixed / quantity, quantity=quantity)

    # Ordering alone, or the swing of the stock alone, would cost more outside these quantities.
    guess = ordering(max(round(math.sqrt(fixed / slope)), 1))
    if guess.cost == math.inf:
        return guess
    low, high = max(int(fixed / guess.cost), 1), int(guess.cost / slope) + 2
    if (high - low) * (_CALL * len(nodes) + high**2 * 10) * 30 ** (top.depth - 1) < _CELLS:
        return _narrow(low, high, high, lambda sizes: [ordering(int(q)) for q in sizes])
    # The cost is flat in the quantity, so a search among many stops within 2% of the best.
    best = guess
    for factor in (1.3, 1.14, 1.07, 1.035):
        while True:
            sizes = max(int(best.quantity / factor), 1), math.ceil(best.quantity * factor)
            tried = (ordering(size) for size in sizes)
            if not (better := next((one for one in tried if one.cost < best.cost), None)):
                break
            best = better
    return best._replace(proven=False)


def _best(node: Stage, owed: Counts, floor: Floor, cells: float) -> Levels:
    demand = node.demand(owed)
    if node.level is not None:
        return _between(node, demand, node.level, node.level, floor, cells)
    values = np.arange(demand.start, demand.stop + 1)
    # Below these levels the node holds nothing, and only passes on more uncertainty. That is never
    # cheaper, but it can let a whole-number level below meet a floor more closely.
    low = 0 if floor and len(node.below) > 1 else int(values[demand.left(values) < _UNSEEN][-1])
    high = int(values[demand.excess(values) < _UNSEEN][0])
    if floor and high - low > math.sqrt(cells / len(node.below)):
        found = _between(node, demand, demand.start, high, floor, cells)
        return found._replace(proven=found.proven and low >= demand.start)
    return _between(node, demand, low, high, floor, cells)


def _between(
    node: Stage, demand: Counts, low: int, high: int, floor: Floor, cells: float
) -> Levels:
    suppliers = sum(bool(one.below) for one in node.below)
    width = max(demand.stop - low, 1)
    each = width * len(node.below) + suppliers * _CALL * 30 ** max(node.depth - 2, 0)
    tries = max(int(min(cells / each, 4e6 / width)), 9)
    cells /= min(tries, high - low + 1) * max(suppliers, 1)

    def costs(levels: np.ndarray) -> list[Levels]:
        backlog, totals = demand.beyond(levels), node.prices.holding * demand.left(levels)
        ends, inner = {}, []
        for one in node.below:
            owed = backlog.thinned(one.rate / node.rate)
            if one.below:
                inner.append((one, owed))
            else:
                cost, ends[one.name] = _best_at_end(one, owed, floor)
                totals += cost
        found, least = [], math.inf
        for row, level in enumerate(levels.tolist()):
            cost, proven = float(totals[row]), True
            chosen = {node.name: level} | {name: int(own[row]) for name, own in ends.items()}
            for one, owed in inner if cost < least else ():
                part = _best(one, Counts(owed.start, owed.chances[row]), floor, cells)
                cost, proven, chosen = (
                    cost + part.cost,
                    proven and part.proven,
                    chosen | part.levels,
                )
            found.append(Levels(cost, chosen, proven))
            least = min(least, cost)
        return found

    return _narrow(low, high, tries, costs)


def _best_at_end(node: Stage, owed: Counts, floor: Floor) -> tuple[Floats, np.ndarray]:
    """The least cost of a node with customers, and its level, for each row of what it is `owed`."""
    demand, (_, holding, backorder, shortage) = node.demand(owed), node.prices
    levels = np.arange(demand.start, demand.stop + 1)
    levels = levels if node.level is None else np.array([node.level])
    short = demand.at_least(levels)
    costs = holding * demand.left(levels) + backorder * demand.excess(levels)
    costs += shortage * node.rate * short
    costs[short > floor.allowed] = math.inf
    return costs.min(axis=1), levels[costs.argmin(axis=1)]


def _narrow(low: int, high: int, tries: int, costs: Callable[[np.ndarray], list[Levels]]) -> Levels:
    """The best from `low` to `high`: of them all, or else of ever finer grids of `tries` points."""
    best, proven = None, high - low < tries
    while True:
        grid = np.unique(np.linspace(low, high, min(tries, high - low + 1)).round().astype(int))
        found = costs(grid)
        index = min(range(len(found)), key=lambda index: found[index].cost)
        best = found[index] if not best or found[index].cost < best.cost else best
        if high - low < tries:
            return best._replace(proven=proven and all(one.proven for one in found))
        low, high = int(grid[max(index - 1, 0)]), int(grid[min(index + 1, len(grid) - 1)])
