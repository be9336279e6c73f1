"""The recorded demand under a series of plans, in the engine."""

from collections.abc import Iterator, Mapping, Sequence
from itertools import chain, count
from typing import Any, NamedTuple

import numpy as np

from ...policies import OrderUpTo, Policy, ReorderPoint
from ...sales.columns import Floats
from ...scenarios import Scenario
from ...scenarios.costs import REVENUES, charges
from ...scenarios.demand.base import Block, Demand, RandomNumbers
from ...scenarios.history import Recording
from ...sim.streams import Streams
from ...sim.world import COLUMN, World, row_names
from .catalogue import Catalogue
from .sizing import Rules

Plans = Mapping[int, Rules]
"""The rules under the period from which they hold. A replay opens with the first of them."""


class Totals(NamedTuple):
    """A row for each point, and a column for each span between two marks."""

    short: Floats
    held: Floats
    """In unit-years."""
    cost: Floats
    """Without purchases and revenue, which no plan changes much."""


class _Replayed(Demand):
    """The customers of a `Recording`, once."""

    recording: Any

    @property
    def mean_rate(self) -> float:
        return float(self.recording.sizes.sum()) / self.recording.length

    @property
    def customer_rate(self) -> float:
        return max(len(self.recording.times), 1) / self.recording.length

    @property
    def is_steady(self) -> bool:
        return False

    @property
    def recorded_years(self) -> float:
        return self.recording.length

    def customers(self, streams: RandomNumbers, name: str, interval: float) -> Iterator[Block]:
        times, sizes, length = self.recording.times, self.recording.sizes, self.recording.length
        after = (Block(times[:0], sizes[:0], length * 2**n) for n in count(1))
        return chain([Block(times, sizes, length)], after)


def opening_stocks(points: Catalogue, rules: Rules) -> Floats:
    """The scenario's, or else a stock somewhere in the order cycle of the rule."""
    gap = np.where(np.isnan(rules.level), rules.quantity, rules.level - rules.reorder_point)
    stock = rules.reorder_point + gap - np.floor(points.each("phase") * gap)
    stock = np.where((points.each("lost_fraction") == 1) | ~points.is_store, stock.clip(0), stock)
    stock[rules.mean_stock == 0] = 0
    given = np.array([point.party.initial_stock for point in points.points], float)
    return np.where(np.isnan(given), stock, given)


def replay(
    points: Catalogue, plans: Plans, marks: Sequence[int], systems: Sequence[list[int]], seed: int
) -> Totals:
    """The totals of these `systems`. The `marks` are periods, and none is before the first plan."""
    start = min(plans)
    opening, years = opening_stocks(points, plans[start]), (points.days - points.days[start]) / 365
    totals = Totals(*np.zeros((3, len(points.points), len(marks) - 1)))
    stops = sorted({*marks, *(cut for cut in plans if cut < marks[-1])})
    for system in systems:
        scenario = _scenario(points, system, plans[start], opening, slice(start, marks[-1]))
        names = {points.points[point].party.name: point for point in system}
        world = World(scenario, Streams(seed, use=f"backtest {points.points[system[0]].name}"))
        readings = []
        for stop in stops:
            if stop in marks:
                readings.append(world.read_at(years[stop]).plain)
            if stop in plans and start < stop < marks[-1]:
                world.run_until(years[stop])
                for name, point in names.items():
                    world.set_rule(name, _rule(points, plans[stop], point))
        world.check_balance()
        rows = dict(zip(row_names(scenario), np.diff(readings, axis=0).swapaxes(0, 1), strict=True))
        for name, point in names.items():
            totals.short[point] = rows[name][:, COLUMN["unserved"]]
            totals.held[point] = rows[name][:, COLUMN["held"]]
        for name, (price, party, quantity) in charges(scenario).items():
            if name.rpartition(".")[2] not in ("purchase", *REVENUES):
                totals.cost[names[party]] += float(price) * rows[party][:, COLUMN[quantity]]
    return totals


def _scenario(
    points: Catalogue, system: list[int], rules: Rules, opening: Floats, span: slice
) -> Scenario:
    """Nothing is checked again, as every value has been, and that would take most of the time."""
    buyers, days = [], np.diff(points.days)[span]
    for point in system:
        changes: dict[str, Any] = {"initial_stock": float(opening[point])}
        if points.is_store[point]:
            recording = Recording.spread(points.demand[point, span], days)
            changes["demand"] = _Replayed.model_construct(recording=recording)
        buyers.append(points.points[point].party.model_copy(update=changes))
    own = {one.name: _rule(points, rules, point) for one, point in zip(buyers, system, strict=True)}
    keys = {"buyers": tuple(buyers), "policy": Policy.model_construct(buyers=own)}
    return points.scenario.model_copy(update=keys)


def _rule(points: Catalogue, rules: Rules, point: int) -> ReorderPoint | OrderUpTo:
    reorder_point, level = float(rules.reorder_point[point]), float(rules.level[point])
    keys: Any = {"review_period": points.points[point].review_period or None}
    if np.isnan(level):
        quantity = float(rules.quantity[point])
        return ReorderPoint.model_construct(reorder_point=reorder_point, quantity=quantity, **keys)
    below = reorder_point if reorder_point < level else None
    return OrderUpTo.model_construct(level=level, reorder_point=below, **keys)
