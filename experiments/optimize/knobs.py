"""A policy's parameters as dials that a search can turn: all at 0 gives the policy itself."""

import math
from collections.abc import Mapping
from itertools import pairwise

from ...policies import Lot, OrderUpTo, Policy, ReorderPoint, Timetable
from ...policies.policy import BuyerRule, VendorRule
from ...scenarios import Buyer, Scenario
from ...scenarios.distributions import mean_of
from ...sim.opening import unit_of
from ...sim.time_scales import good_share, order_interval, time_scales

Knob = tuple[str, str]
"""A party (``*`` for every buyer) and what is turned."""
Turns = Mapping[Knob, float]


class Knobs:
    """For a crisp scenario with a policy. A user's own rules have no knobs.

    `size`, `lot`, `cycle` and `deliveries` are logarithms of a factor. `cover` moves a buyer's
    levels, `reserve` the vendor's, and `notice` its notice, each by so many order cycles' worth.
    What must move with a knob does, so that the others need not chase it.
    """

    def __init__(self, scenario: Scenario) -> None:
        assert scenario.policy
        self.scenario, self.start = scenario, scenario.policy
        cycle = time_scales(scenario).cycle
        self.intervals = {b.name: min(order_interval(scenario, b), cycle) for b in scenario.buyers}
        self.interval = min(self.intervals.values())

    def blocks(self) -> list[list[Knob]]:
        """Knobs that are best turned together, the weightiest first."""
        vendor = self.start.vendor
        own = [[(name, knob) for knob in _knobs(rule)] for name, rule in self.start.buyers.items()]
        own = [block for block in own if block]
        common = list(dict.fromkeys(("*", knob) for block in own for _, knob in block))
        if any(isinstance(rule, Timetable) for rule in (vendor, *self.start.buyers.values())):
            common.append(("*", "cycle"))
        supply = [("vendor", "reserve")] if isinstance(vendor, Lot | Timetable) else []
        if isinstance(vendor, Lot):
            common.append(("vendor", "lot"))
            supply.append(("vendor", "notice"))
        return [block for block in (common, supply, *(own if len(own) > 1 else ())) if block]

    def policy(self, turns: Turns) -> Policy:
        """The policy with these knobs turned."""
        vendor = self.start.vendor
        notice = vendor.notice if isinstance(vendor, Lot) else 0.0
        longer = notice * math.expm1(turns.get(("*", "size"), 0.0))
        longer = max(longer + self.interval * turns.get(("vendor", "notice"), 0.0), -notice)
        buyers = {buyer.name: self._buyer(buyer, turns, longer) for buyer in self.scenario.buyers}
        return Policy(vendor=vendor and self._vendor(vendor, buyers, turns, longer), buyers=buyers)

    def _buyer(self, buyer: Buyer, turns: Turns, longer: float) -> BuyerRule:
        def turn(knob: str) -> float:
            return turns.get(("*", knob), 0.0) + turns.get((buyer.name, knob), 0.0)

        rule, rate = self.start.buyers[buyer.name], float(buyer.demand.mean_rate)
        interval = self.intervals[buyer.name]
        in_transit = rate * mean_of(buyer.lead_time)
        shift = turn("cover") * max(rate * interval, in_transit / 4) + rate * longer
        if isinstance(rule, Timetable):
            return _retimed(rule, turn("cycle"), turn("deliveries"), in_transit, shift)
        # Where customers buy whole units and nothing else takes any, fractions change nothing.
        whole = good_share(self.scenario) == 1 and not buyer.deterioration_rate
        unit, size = unit_of(buyer) if whole else 0.0, math.exp(turn("size"))

        def rounded(value: float) -> float:
            return unit * round(value / unit) if unit else value

        if isinstance(rule, ReorderPoint):
            quantity = max(rounded(rule.quantity * size), unit)
            return rule.replace(
                reorder_point=rounded(rule.reorder_point + shift), quantity=quantity
            )
        if not isinstance(rule, OrderUpTo):
            return rule
        point = rounded(rule.threshold + shift)
        if rule.reorder_point is None:
            return rule.replace(level=point)
        gap = max(rounded((rule.level - rule.reorder_point) * size), unit)
        return rule.replace(reorder_point=point, level=point + gap)

    def _vendor(
        self, rule: VendorRule, buyers: dict[str, BuyerRule], turns: Turns, longer: float
    ) -> VendorRule:
        demand = sum(float(buyer.demand.mean_rate) for buyer in self.scenario.buyers)
        reserve = turns.get(("vendor", "reserve"), 0.0) * demand * self.interval
        if isinstance(rule, Timetable):
            return _retimed(rule, turns.get(("*", "cycle"), 0.0), 0.0, 0.0, reserve)
        if not isinstance(rule, Lot):
            return rule
        lot = rule.quantity * math.exp(turns.get(("vendor", "lot"), 0.0))
        only, *others = buyers.values()
        assert self.scenario.vendor
        keeps = not self.scenario.vendor.deterioration_rate
        if isinstance(only, ReorderPoint) and not others and keeps:
            # A lot that is no whole number of orders leaves a remainder lying for nothing.
            lot = only.quantity * max(round(lot / only.quantity), 1)
            reserve = only.quantity * round(reserve / only.quantity)
        start_below = max(rule.start_below + reserve, min(rule.start_below, 0.0))
        return rule.replace(quantity=lot, start_below=start_below, notice=rule.notice + longer)


def _knobs(rule: BuyerRule) -> tuple[str, ...]:
    if isinstance(rule, Timetable):
        gaps = [b - a for a, b in pairwise((*rule.times, rule.times[0] + rule.cycle))]
        return ("cover", "deliveries") if max(gaps) - min(gaps) < 1e-6 * rule.cycle else ("cover",)
    if isinstance(rule, OrderUpTo) and rule.reorder_point is None:
        return ("cover",)
    return ("cover", "size") if isinstance(rule, ReorderPoint | OrderUpTo) else ()


def _retimed(rule: Timetable, cycle: float, count: float, fixed: float, shift: float) -> Timetable:
    """Levels stretch with the time between top-ups, apart from their `fixed` part."""
    stretch, before = math.exp(cycle), len(rule.times)
    times, levels = rule.times, rule.levels
    after = max(round(before * math.exp(count)), 1) if "deliveries" in _knobs(rule) else before
    if after != before:
        gap = rule.cycle / after
        times = tuple(times[0] % gap + gap * index for index in range(after))
        levels = (sum(levels) / before,) * after
    return Timetable(
        cycle=rule.cycle * stretch,
        times=tuple(time * stretch for time in times),
        levels=tuple(fixed + (x - fixed) * stretch * before / after + shift for x in levels),
    )
