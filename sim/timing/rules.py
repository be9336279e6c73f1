"""From the deliveries and the runs that were solved for, to the rules that bring them about."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise
from math import floor, fsum, inf
from typing import Any

from ...policies import Policy, ReorderPoint, Timetable
from ...policies.rules import Continuous
from ...policies.rules import Lot as LotRule
from ...scenarios import Scenario
from ...scenarios.formula.shipments import Decided, Shipments
from ...values.errors import InputError, located
from ...values.limits import check_limit
from ..rounding import LEVEL
from .deliveries import NEARLY, Delivery
from .lots import Lot, Supply
from .runs import Start

Rules = dict[str, Any]


def timed_policy(system: Scenario, shipments: Shipments) -> tuple[Policy, list[str]]:
    """The rules for a system in which nothing is random, and warnings about them."""
    with located("policy.shipments"):
        decided = shipments.decided([buyer.name for buyer in system.buyers])
        _check(system, shipments, decided)
    groups = [decided] if system.vendor else [{name: own} for name, own in decided.items()]
    rules: Rules = {"vendor": Continuous()} if shipments.dispatch == "continuous" else {}
    notes: list[str] = []
    for group in groups:
        supply = Supply(system, shipments, group)
        lots = list(supply.horizon()) if system.planning_horizon else [supply.cycle()]
        notes += _warnings(supply, lots[0])
        if system.planning_horizon:
            rules |= _over_horizon(supply, lots)
        elif len(decided) == 1 and _suits_a_reorder_point(supply, lots[0]):
            rules |= _by_reorder_point(supply, lots[0])
        else:
            opens = shipments.has_times or supply.follows_t
            rules |= _by_timetable(supply, lots[0], opens)
    return Policy.of(rules), notes


def _check(system: Scenario, shipments: Shipments, decided: dict[str, Decided]) -> None:
    several, end = any(len(own.amounts) > 1 for own in decided.values()), system.planning_horizon
    if shipments.dispatch == "continuous" and (len(decided) > 1 or (several and not end)):
        what = "size" if shipments.sizes else "time"
        cause = f"a continuous lot goes to one buyer in one piece: give one {what}"
        raise InputError(cause, shipments.key)
    has_line = system.vendor and system.vendor.production_rate
    if shipments.dispatch == "when-made" and several and not has_line:
        raise InputError("when-made needs a vendor with a production_rate", "dispatch")
    for own in decided.values() if shipments.every else ():
        if end and (span := fsum(own.amounts)) > end * (1 + NEARLY):
            cause = f"these times add up to {span:.7g} years, but the planning_horizon is {end:.7g}"
            raise InputError(cause, "every")
        count = len(own.amounts) * (end or 0.0) / fsum(own.amounts)
        check_limit("deliveries", count, f"the horizon has {count:,.0f} deliveries", "every")
    for own in decided.values() if system.shelf_life else ():
        key, times = (
            ("lasts", own.lasts) if own.lasts else ("every", shipments.every and own.amounts)
        )
        if times and system.shelf_life and max(times) > system.shelf_life:
            cause = f"no stock lasts for {max(times):.7g} years, as that is beyond its shelf_life"
            raise InputError(cause, key)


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


def _wait(supply: Supply, lot: Lot, name: str) -> float:
    """From the order that starts a lot to the buyer's first delivery from it."""
    return (lot.run.orders[0][0] + supply.ahead if lot.run else 0.0) + supply.waits[name]


def _suits_a_reorder_point(supply: Supply, lot: Lot) -> bool:
    """Unlike a timetable, it keeps its sizes under chance."""
    [(name, shop)], shipments = supply.shops.items(), supply.shipments
    if shipments.has_times or supply.follows_t or shop.asks_the_wait:
        return False
    sizes = shop.decided.amounts
    alike = len(set(sizes)) == 1 and not (sizes[1:] and shipments.is_paced)
    if not supply.making:
        return alike and (shop.falls_evenly or shop.is_fed or not supply.waits[name])
    return alike and supply.making.is_even and (shop.falls_evenly or not _wait(supply, lot, name))


def _by_reorder_point(supply: Supply, lot: Lot) -> Rules:
    [(name, deliveries)] = lot.deliveries.items()
    [point] = _positions(supply, name, deliveries[:1], _wait(supply, lot, name), deliveries[0].gap)
    rules: Rules = {name: ReorderPoint(reorder_point=point, quantity=deliveries[0].size)}
    if lot.run:
        rules["vendor"] = LotRule(
            quantity=lot.run.units, notice=lot.run.orders[0][0] + supply.ahead
        )
    return rules


def _by_timetable(supply: Supply, lot: Lot, says_when_it_opens: bool) -> Rules:
    """On a clock that starts as the lot is ordered."""
    cycle, origin, rules = lot.cycle, lot.t - supply.ahead, Rules()
    opens = _in_cycle(-origin, cycle)[1] if says_when_it_opens else None
    for name, deliveries in lot.deliveries.items():
        wait = supply.waits[name]
        first = deliveries[0].t - wait - origin if lot.run else 0.0
        times = accumulate((one.gap for one in deliveries[:-1]), initial=first)
        levels = _levels(supply, name, deliveries, cycle)
        entries = zip((_in_cycle(time, cycle)[1] for time in times), levels, strict=True)
        rules[name] = _timetable(supply, cycle, sorted(entries), None if lot.run else opens)
    if (run := lot.run) and (making := supply.making):
        lags = [_in_cycle(time + supply.ahead, cycle)[0] for time, _ in run.orders]
        level = fsum(
            making.position(Start(lot.t), run, back * cycle - supply.ahead, bisect_left(lags, back))
            for back in range(lags[-1] + 1)
        )
        rules["vendor"] = Timetable(cycle=cycle, levels=(level,), opens_at=opens)
    return rules


def _over_horizon(supply: Supply, lots: list[Lot]) -> Rules:
    """One timetable for each party, whose cycle is the horizon."""
    rules, end = Rules(), supply.end
    for name, shop in supply.shops.items():
        own = [one for lot in lots for one in lot.deliveries[name]]
        own.insert(0, shop.opening_until(own[0].t))
        entries = zip(own, _levels(supply, name, own, inf), strict=True)
        due = [
            (max(one.t - supply.waits[name], 0.0), x)
            for one, x in entries
            if one.size and one.t < end
        ]
        rules[name] = _timetable(supply, end, due)
    if making := supply.making:
        entries, open_runs = [], list[tuple[float, Any]]()
        for lot in lots:
            now, level = lot.t - supply.ahead, 0.0
            open_runs = [
                (t, run) for t, run in open_runs if t + run.orders[-1][0] > now - LEVEL * end
            ]
            open_runs.append((lot.t, lot.run))
            for t, run in open_runs:
                gone = bisect_left(run.orders, (now - t - LEVEL * end / 10,))
                level += making.position(Start(t), run, now - t, gone)
            entries.append((max(now, 0.0), level))
        rules["vendor"] = _timetable(supply, end, [entry for entry in entries if entry[0] < end])
    return rules


def _timetable(
    supply: Supply, cycle: float, entries: Sequence[tuple[float, float]], opens: float | None = None
) -> Timetable:
    if not entries:
        raise InputError("nothing would be delivered before the planning_horizon ends", supply.key)
    times, levels = zip(*entries, strict=True)
    if not all(a < b for a, b in pairwise((*times, cycle))):
        cause = "some are so small beside the others that they would leave at the same instant"
        raise InputError(cause, supply.key)
    return Timetable(cycle=cycle, times=times, levels=levels, opens_at=opens)


def _levels(supply: Supply, name: str, deliveries: list[Delivery], cycle: float) -> list[float]:
    """A buyer's position just after each of its orders."""
    share = supply.shops[name].good_share
    positions = _positions(supply, name, deliveries, supply.waits[name], cycle)
    return [net + share * one.size for net, one in zip(positions, deliveries, strict=True)]


def _positions(
    supply: Supply, name: str, deliveries: list[Delivery], wait: float, cycle: float
) -> Iterator[float]:
    """A buyer's position just before each order, if that is placed `wait` before it arrives."""
    shop, times = supply.shops[name], [one.t - deliveries[0].t for one in deliveries]
    totals = list(accumulate((one.size for one in deliveries), initial=0.0))
    for index, delivery in enumerate(deliveries):
        if not wait:
            yield delivery.before.net
            continue
        # The last shipment to have arrived may be an earlier one, even one of an earlier lot.
        time = times[index] - wait
        cycles, rest = divmod(time, cycle) if cycle < inf else (0, max(time, 0.0))
        last = min(max(bisect_left(times, rest) - 1, 0), index - 1 if not cycles else len(times))
        on_order = totals[index] - totals[last + 1] - cycles * totals[-1]
        yield shop.position(deliveries[last], rest - times[last]) + shop.good_share * on_order


def _in_cycle(time: float, cycle: float) -> tuple[int, float]:
    """The whole cycles before this time, and the rest, which is 0 if only rounding leaves one."""
    count = floor(time / cycle + 1e-13)
    return count, max(0.0, time - count * cycle)
