"""Returns that are recovered as fast as they come, out of the least stock that suffices."""

from collections.abc import Callable, Iterator
from functools import cache
from math import fsum
from typing import NamedTuple

from ...scenarios.formula.shipments import NEARLY
from ...scenarios.returns import Returns
from ...values.errors import InputError, NoSteadyState
from ..rounding import LEVEL
from .deliveries import Delivery, Selling
from .lots import Lot, Supply
from .timetables import Calendar, Tally
from .trials import solved


class _Balance(NamedTuple):
    """The units of one cycle."""

    lot: Lot
    recovered: float
    returned: float


def balanced_cycle(supply: Supply, returns: Returns) -> Lot:
    """The lot that repeats itself, with as much recovered as comes back. It must nearly be so."""
    given = {name: shop.decided for name, shop in supply.shops.items()}

    @cache
    def scaled(scale: float) -> _Balance:
        for name, own in given.items():
            amounts = (x * scale**kind for x, kind in zip(own.amounts, own.recovered, strict=True))
            supply.shops[name].decided = own._replace(amounts=tuple(amounts))
        return _balance(supply, supply.cycle(), returns)

    def excess(scale: float) -> float:
        return scaled(scale).recovered - scaled(scale).returned

    lot, recovered, returned = scaled(1.0)
    cause = f"{recovered:.7g} units are recovered in a cycle, but only {returned:.7g} come back"
    fault = InputError(cause, "policy.shipments.recovered")
    if recovered > returned * (1 + NEARLY):
        raise fault
    if recovered < returned * (1 - NEARLY):
        raise NoSteadyState(
            f"{returned:.7g} units come back in a cycle, but only {recovered:.7g} are recovered "
            "(policy.shipments.recovered), so the returns pile up for ever"
        )
    if abs(recovered / returned - 1) <= LEVEL:
        return lot
    return scaled(solved(excess, 1.0, returned, 1.0, fault)).lot


def waiting_returns(
    supply: Supply, lot: Lot, returns: Returns, calendar: Calendar
) -> Callable[[float], float]:
    """The returns at each time that no recovery has claimed."""
    runs, share = sorted(_recoveries(supply, lot)), float(returns.fraction)
    claimed = Tally(calendar, runs)
    sales = [_sales(shop, lot.deliveries[name], calendar) for name, shop in supply.shops.items()]

    def waiting(time: float) -> float:
        return share * fsum(sold(time - returns.delay) for sold in sales) - claimed.by(time)

    # As in the engine, steady returns that come during a run count towards it.
    coming, rate = claimed.first(len(runs)) / calendar.cycle, float(returns.recovery_rate or 0)
    is_steady = all(shop.sells_steadily for shop in supply.shops.values())
    during = coming / rate if is_steady and rate > coming else 0.0
    least = min(waiting(time) + during * units for time, units in runs)
    return lambda time: waiting(time) - least


def _balance(supply: Supply, lot: Lot, returns: Returns) -> _Balance:
    sold = (supply.shops[name].sold(one) for name, own in lot.deliveries.items() for one in own)
    recovered = fsum(units for _, units in _recoveries(supply, lot))
    return _Balance(lot, recovered, float(returns.fraction) * fsum(sold))


def _recoveries(supply: Supply, lot: Lot) -> Iterator[tuple[float, float]]:
    """When each starts, and its units."""
    if supply.recovering:
        return ((t, run.units) for t, run in supply.recoveries([lot]))
    each = (one for own in lot.deliveries.values() for one in own)
    return ((one.t, one.size) for one in each if one.is_recovered)


def _sales(
    shop: Selling, deliveries: list[Delivery], calendar: Calendar
) -> Callable[[float], float]:
    """What a buyer has sold by each time, since its first delivery."""
    whole = Tally(calendar, ((one.t, shop.sold(one)) for one in deliveries))

    def sold_by(time: float) -> float:
        cycles, count = whole.place(time)
        last = deliveries[count - 1]
        return whole.first(count - 1, cycles) + shop.sold(
            last, time - cycles * calendar.cycle - last.t
        )

    return sold_by
