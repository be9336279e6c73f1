"""From the deliveries and the runs that were solved for, to the rules that bring them about."""

from bisect import bisect_left
from collections.abc import Iterator
from math import ceil, fsum, inf
from typing import Any, NamedTuple

from ...policies import Policy, ReorderPoint
from ...policies.rules import Continuous
from ...policies.rules import Lot as LotRule
from ...scenarios import Scenario
from ...scenarios.formula.shipments import Decided, Shipments
from ..rounding import LEVEL
from .deliveries import Delivery, Selling
from .lots import Lot, Supply
from .materials import material_rules
from .returns import balanced_cycle, waiting_returns
from .runs import Making, Run, Start
from .timetables import Calendar, Tally

Rules = dict[str, Any]
Entries = list[tuple[float, float]]
"""The time and the level of each top-up."""


def timed_policy(
    system: Scenario, shipments: Shipments, decided: dict[str, Decided]
) -> tuple[Policy, list[str]]:
    """The rules for a system in which nothing is random, and warnings about them."""
    groups = [decided] if system.vendor else [{name: own} for name, own in decided.items()]
    rules: Rules = {"vendor": Continuous()} if shipments.dispatch == "continuous" else {}
    notes: list[str] = []
    for group in groups:
        supply = Supply(system, shipments, group)
        if system.planning_horizon:
            lots = list(supply.horizon())
        else:
            lots = [balanced_cycle(supply, system.returns) if system.returns else supply.cycle()]
        notes += _warnings(supply, lots[0])
        if len(decided) == 1 and _suits_a_reorder_point(supply, lots[0]):
            rules |= _by_reorder_point(supply, lots[0])
        else:
            rules |= _by_timetable(supply, lots)
    materials = {material.name: rules.pop(material.name) for material in system.materials}
    vendor, returns = rules.pop("vendor", None), rules.pop("returns") if system.returns else None
    return Policy(vendor=vendor, buyers=rules, materials=materials, returns=returns), notes


def _warnings(supply: Supply, lot: Lot) -> Iterator[str]:
    for name, years in lot.early.items():
        if years > 1e-5 * lot.cycle:
            yield (
                f"{supply.key}: the line cannot supply the later shipments to {name} in time if it "
                f"starts just in time for the first, so each lot starts {365 * years:.3g} days "
                "earlier, and the vendor holds more stock"
            )
    for name, shop in supply.shops.items() if supply.end < inf else ():
        first = lot.deliveries[name][0].t
        if first > shop.first_need(supply.shipments.opens == "shortage") + LEVEL * supply.end:
            yield (
                f"{supply.key}: nothing is ordered before the horizon begins, so the first "
                f"delivery to {name} comes after {first:.4g} years, and the others follow from "
                "there; until then it has only its initial_stock"
            )


def _notice(supply: Supply, lot: Lot) -> float:
    """From the order that starts a lot until its first shipment leaves the vendor's stock."""
    return lot.run.orders[0][0] + supply.ahead if lot.run else 0.0


def _suits_a_reorder_point(supply: Supply, lot: Lot) -> bool:
    """Unlike a timetable, it keeps its sizes under chance."""
    [shop], shipments, system = supply.shops.values(), supply.shipments, supply.system
    needs_a_clock = system.planning_horizon or system.materials or system.returns
    if needs_a_clock or shipments.has_times or supply.follows_t or shop.asks_the_wait:
        return False
    sizes = shop.decided.amounts
    if len(set(sizes)) > 1 or (sizes[1:] and shipments.is_paced):
        return False
    if supply.making and not supply.making.is_even:
        return False
    return shop.falls_evenly or shop.is_fed or not _notice(supply, lot) + shop.waits[0]


def _by_reorder_point(supply: Supply, lot: Lot) -> Rules:
    [shop], notice = supply.shops.values(), _notice(supply, lot)
    first = lot.deliveries[shop.name][0]
    calendar = Calendar(first.gap, True, 0.0, supply.key)
    [point] = _positions(shop, [first], [notice + shop.waits[0]] * 2, calendar)
    rules: Rules = {shop.name: ReorderPoint(reorder_point=point, quantity=first.size)}
    return rules | ({"vendor": LotRule(quantity=lot.run.units, notice=notice)} if lot.run else {})


def _by_timetable(supply: Supply, lots: list[Lot]) -> Rules:
    """A cycle's clock starts as its lot is ordered. A horizon is one cycle."""
    system, first, repeats = supply.system, lots[0], supply.end == inf
    calendar, opens = Calendar(supply.end, False, 0.0, supply.key), None
    if repeats:
        calendar = Calendar(first.cycle, True, first.t - supply.ahead, supply.key)
        opens = calendar.split(0.0)[1] if supply.shipments.has_times or supply.follows_t else None
    orders, recoveries = dict[str, Entries](), Entries()
    for name, shop in supply.shops.items():
        own = [one for lot in lots for one in lot.deliveries[name]]
        own = own if repeats else [shop.opening_until(own[0].t), *own]
        orders[name], recoveries = _of_buyer(shop, own, calendar)
    top, keys = next(iter(orders)), dict[str, Any](opens_at=opens)
    if supply.making:
        top = "vendor"
        # Else an order that falls short as the run opens could keep all later ones a cycle late.
        is_plain = supply.making.is_even and not (
            opens is not None or system.materials or system.returns
        )
        keys["punctual"] = None if is_plain else True
        orders[top], recoveries = _of_vendor(supply, supply.making, lots, calendar)
    if repeats and system.returns:
        # Each order also brings the returns to their least stock, whatever they open with.
        waiting = waiting_returns(supply, first, system.returns, calendar)
        orders[top] = [(time, level + waiting(time)) for time, level in orders[top]]
        keys["position"] = "with-returns"
    rules = {
        name: calendar.timetable(own, **keys if name == top else {}) for name, own in orders.items()
    }
    if system.returns:
        rules["returns"] = calendar.timetable(recoveries)
    if system.materials:
        made, ratios = list(supply.runs_of_the_line(lots)), dict(supply.shipments.materials)
        cycle = calendar.cycle if repeats else inf
        rules |= material_rules(system, ratios, "vendor", made, calendar, cycle)
    return rules


def _of_buyer(
    shop: Selling, deliveries: list[Delivery], calendar: Calendar
) -> tuple[Entries, Entries]:
    """A buyer's own top-ups, and those of the recoveries into its stock."""
    orders, recoveries, end = Entries(), Entries(), inf if calendar.repeats else calendar.cycle
    for one, net in zip(
        deliveries, _positions(shop, deliveries, shop.waits, calendar), strict=True
    ):
        if one.size and one.t < end:
            entries = recoveries if shop.recovers and one.is_recovered else orders
            entries.append((one.t - shop.waits[one.is_recovered], net + shop.good_units(one)))
    return orders, recoveries


def _positions(
    shop: Selling, deliveries: list[Delivery], waits: list[float], calendar: Calendar
) -> Iterator[float]:
    """A buyer's position just before each order. `waits` has a purchase's and a recovery's."""
    arrived = Tally(calendar, ((one.t, shop.good_units(one)) for one in deliveries))
    bought, recovered = (
        Tally(
            calendar,
            (
                (one.t - wait, shop.good_units(one) * (one.is_recovered == kind))
                for one in deliveries
            ),
        )
        for kind, wait in enumerate(waits)
    )
    for index, one in enumerate(deliveries):
        if not any(waits):
            yield one.before.net
            continue
        # The last shipment to have arrived may be an earlier one, even one of an earlier lot.
        cycles, count = arrived.place(now := one.t - waits[one.is_recovered])
        last = deliveries[max(count - 1, 0)]
        years = max(now - cycles * calendar.cycle - last.t, 0.0)
        if one.is_recovered and shop.recovers:  # it looks before the buyer's rule does
            ordered = recovered.first(index) + bought.before(now)
        elif shop.recovers:
            ordered = bought.first(index) + recovered.by(now)
        else:
            ordered = arrived.first(index)
        yield shop.position(last, years) + ordered - arrived.first(max(count, 1), cycles)


class _Placed(NamedTuple):
    """A run into the vendor's stock, which is ordered at `time` and starts at `t`."""

    time: float
    t: float
    run: Run
    making: Making


def _of_vendor(
    supply: Supply, making: Making, lots: list[Lot], calendar: Calendar
) -> tuple[Entries, Entries]:
    """The vendor's own top-ups, and those of the recoveries into its stock."""
    placed = [_Placed(lot.t - making.ahead, lot.t, lot.run, making) for lot in lots if lot.run]
    if recovering := supply.recovering:
        placed += [_Placed(t, t, run, recovering) for t, run in supply.recoveries(lots)]
    timeline, hair = [(one, 0) for one in placed], calendar.hair
    if calendar.repeats:
        first = min(one.time for one in placed)
        most = ceil((max(one.t + one.run.orders[-1][0] for one in placed) - first) / calendar.cycle)
        timeline = [(one, cycles) for one in placed for cycles in range(-most - 1, most + 1)]

    def left(one: _Placed, cycles: int, now: float) -> float:
        years = now - one.t - cycles * calendar.cycle
        gone = bisect_left(one.run.orders, (years - hair,))
        return one.making.position(Start(one.t), one.run, years, gone)

    def turn(item: tuple[_Placed, int]) -> float:
        """Within an instant, recovery comes first."""
        return item[0].time + item[1] * calendar.cycle + hair * (item[0].making is making)

    orders, recoveries, unfinished = Entries(), Entries(), list[tuple[_Placed, int]]()
    for one, cycles in sorted(timeline, key=turn):
        unfinished.append((one, cycles))
        if not cycles:
            each = [left(*item, one.time) for item in unfinished]
            unfinished = [item for item, units in zip(unfinished, each, strict=True) if units]
            (orders if one.making is making else recoveries).append((one.time, fsum(each)))
    return orders, recoveries
