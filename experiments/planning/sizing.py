"""From an outlook to a reorder point and a quantity.

A unit is served at once if the position of one lead time ago covers the demand since then, up to
and with this unit. That demand is taken to be gamma, and the position to be even over (r, r + Q].
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from ...sales.columns import Floats
from .arrays import ratio
from .catalogue import Catalogue
from .forecast import Outlook, exposure

_WAREHOUSE_FILL_RATES = 0.5, 0.7, 0.8, 0.9, 0.95, 0.98, 0.995
_TINY = 1e-9


class Rules(NamedTuple):
    """The rule of each point, and what it promises. A figure that it lacks is NaN."""

    reorder_point: Floats
    quantity: Floats
    level: Floats
    """Only a user's table has levels, each in place of a quantity."""
    fill_rate: Floats
    mean_stock: Floats
    cost: Floats


class _Gamma(NamedTuple):
    mean: Floats
    variance: Floats

    def beyond(self, level: Floats, power: int) -> Floats:
        """The mean of the excess over a level (power 1), or of half its square (power 2)."""
        from scipy.special import gammaincc

        scale = np.maximum(self.variance, _TINY) / np.maximum(self.mean, _TINY)
        shape, x = np.maximum(self.mean, _TINY) / scale, np.maximum(level, 0) / scale
        chance, first = gammaincc(shape, x), shape * scale * gammaincc(shape + 1, x)
        if power == 1:
            return first - level * chance
        second = shape * (shape + 1) * scale**2 * gammaincc(shape + 2, x)
        return (second - 2 * level * first + level**2 * chance) / 2

    def over_cycle(self, point: Floats, quantity: Floats, power: int) -> Floats:
        """The chance to exceed the position (power 1), or the mean excess over it (power 2)."""
        drop = self.beyond(point, power) - self.beyond(point + quantity, power)
        return np.maximum(drop / quantity, 0)


@dataclass(frozen=True)
class Sizing:
    """All that decides the points' rules at one cut-off, but for the calibration."""

    points: Catalogue
    outlook: Outlook
    quantity: Floats
    met: _Gamma
    """The demand that the position must cover, as a unit meets it."""
    target: Floats
    delay: Floats
    """The mean years that a store's order waits at its warehouse."""
    offset: Floats
    """A position that moves in whole units lies half a unit higher than an even one."""

    @classmethod
    def of(cls, points: Catalogue, outlook: Outlook, cut: int) -> Self:
        quantity, dispersion = _quantities(points, outlook), outlook.dispersion
        mean = outlook.mean + dispersion / 2  # a unit also meets half of its own lump
        review = np.maximum(points.each("review_period"), 1 / 365)
        timing = outlook.rate**2 * (review**2 / 12 + points.each("lead_variance"))
        met = _Gamma(mean, dispersion * mean + outlook.swing + timing)
        past = points.demand[:, :cut]
        offset, zeros = np.zeros(len(mean)), np.zeros(len(mean))
        offset[: len(past)] = 0.5 * (points.sales.period == "day") * np.all(past % 1 == 0, axis=1)
        alone = cls(points, outlook, quantity, met, points.each("target"), zeros, offset)
        return alone if points.is_store.all() else alone._in_chains()

    def rules(self, ease: float) -> Rules:
        """With the odds of a shortage taken to be 2**`ease` times less than the gamma gives."""
        points, rate, quantity = self.points, self.outlook.rate, self.quantity
        lost = points.each("lost_fraction")
        allowed = _with_odds(1 - self.target, ease)
        # A sale that is lost takes nothing from the position, so a cycle lasts longer.
        point = self._least_points(allowed / (1 - lost * allowed))
        short = self.met.over_cycle(point + self.offset, quantity, 1)
        short = _with_odds(short / (1 + lost * short), -ease)
        mean = rate * (exposure(points) + self.delay)
        variance = np.maximum(self.met.variance * ratio(mean, self.met.mean), _TINY)
        owed = _Gamma(mean, variance).over_cycle(point + self.offset, quantity, 2)
        stock = np.maximum(point + self.offset + quantity / 2 - mean * (1 - lost * short) + owed, 0)
        between = np.maximum(points.each("review_period"), 1 / 365)
        amounts = {
            "order_cost": ratio(rate, np.maximum(quantity, rate * between)),
            "holding_cost": stock,
            "deterioration_cost": points.each("deterioration_rate") * stock,
            "transit_holding_cost": rate * points.each("lead_time"),
            "backorder_cost": (1 - lost) * owed * points.is_store,
            "shortage_cost": (1 - lost) * short * rate * points.is_store,
            "lost_sale_cost": lost * short * rate * points.is_store,
        }
        cost = np.sum([points.each(key) * amount for key, amount in amounts.items()], axis=0)
        sells, nothing = rate > 0, np.full(len(rate), np.nan)
        return Rules(
            np.where(sells, point, -1.0),  # it is not stocked, and is ordered when it is asked for
            quantity,
            nothing,
            np.where(sells & points.is_store, 1 - short, nothing),
            stock * sells,
            cost * sells,
        )

    @property
    def shortage_size(self) -> Floats:
        """About the units that go short together."""
        return np.maximum(np.sqrt(self.met.variance), (1 - self.target) * self.quantity)

    def safety_stock(self, rules: Rules) -> Floats:
        """The reorder point, less the mean demand until an order is there."""
        points = self.points
        time = points.each("lead_time") + points.each("review_period") / 2 + self.delay
        return (rules.reorder_point - self.outlook.rate * time) * (self.outlook.rate > 0)

    def _least_points(self, allowed: Floats) -> Floats:
        """The least whole reorder points at which no more than this share goes short."""
        # A warehouse orders as soon as it owes anything, so that no store waits without bound.
        lowest = np.where(self.points.is_store, -np.ceil(self.quantity), -1)
        low = np.where(self.points.each("lost_fraction") == 1, 0, lowest) - 1
        scale = ratio(self.met.variance, self.met.mean)
        high = np.ceil(self.met.mean + 8 * np.sqrt(self.met.variance) + 20 * scale)
        for _ in range(int(np.log2((high - low).max())) + 1):
            middle = np.ceil((low + high) / 2)
            enough = self.met.over_cycle(middle + self.offset, self.quantity, 1) <= allowed
            low, high = np.where(enough, low, middle), np.where(enough, middle, high)
        return high + 0.0  # never -0

    def _in_chains(self) -> Self:
        """Each warehouse at the fill rate that makes it and its stores cheapest."""
        points, facing = self.points, self._facing_orders()
        chain = np.where(points.suppliers >= 0, points.suppliers, np.arange(len(self.target)))
        costs = []
        for fill_rate in _WAREHOUSE_FILL_RATES:
            rules = facing._delayed(np.where(points.is_store, self.target, fill_rate)).rules(0.0)
            costs.append(np.bincount(chain, rules.cost + _TINY * rules.mean_stock, len(chain)))
        best = np.take(_WAREHOUSE_FILL_RATES, np.argmin(costs, axis=0))
        return facing._delayed(np.where(points.is_store, self.target, best))

    def _facing_orders(self) -> Self:
        """A warehouse's demand comes as whole orders, each of which it may have to ship whole."""
        points, stores = self.points, self.points.is_store
        above, rate = points.suppliers[stores], self.outlook.rate[stores]
        size = np.maximum(self.quantity[stores], rate * points.each("review_period")[stores])
        taken = rate * exposure(points)[above]
        own_order = size * np.where(points.each("partial")[above], 0.5, 1) - np.minimum(
            taken, size / 2
        )
        more = ratio(points.with_warehouses(rate * own_order), self.outlook.rate)
        spread = ratio(points.with_warehouses(rate * size**2 / 12), self.outlook.rate)
        spread += points.with_warehouses(np.minimum(size**2 / 6, taken * size))
        largest = self.quantity.copy()
        np.maximum.at(largest, above[above >= 0], size[above >= 0])
        met = _Gamma(self.met.mean + more * ~stores, self.met.variance + spread * ~stores)
        return replace(self, met=met, quantity=_orderable(points, largest))

    def _delayed(self, target: Floats) -> Self:
        """The stores' demand over their lead time and their wait, if warehouses meet `target`."""
        points, rate, above = self.points, self.outlook.rate, self.points.suppliers
        point, longest = self._least_points(1 - target), exposure(points)
        excess = self.met.over_cycle(point, self.quantity, 2)
        wait = longest * np.minimum(ratio(excess, self.met.mean), 1)
        # Most orders do not wait at all, and the others about exponentially long.
        late = self.met.over_cycle(point, self.quantity, 1)
        variance = np.clip(wait**2 * (ratio(2, late) - 1), 0, wait * (longest - wait))
        wait, variance = (np.where(above >= 0, one[above], 0) for one in (wait, variance))
        spread = self.outlook.dispersion * rate * wait + rate**2 * variance
        met = _Gamma(self.met.mean + rate * wait, self.met.variance + spread)
        return replace(self, met=met, target=target, delay=wait)


def smallest_orders(points: Catalogue) -> Floats:
    """The least that each point can order."""
    return _orderable(points, np.zeros(len(points.points)))


def _orderable(points: Catalogue, wanted: Floats) -> Floats:
    """The nearest whole number of packs or of units that is no less than the minimum order."""
    pack = np.where(points.each("pack") > 0, points.each("pack"), 1)
    least = np.maximum(np.ceil(points.each("minimum_order") / pack - _TINY), 1)
    return pack * np.maximum(np.round(wanted / pack), least)


def _quantities(points: Catalogue, outlook: Outlook) -> Floats:
    """The economic order quantity, at the harmonic mean of the uncertain rate.

    An order is held until it is sold, and the mean of that time is the mean of 1 over the rate.
    The rate's squared error grows in step with the time that the order lasts.
    """
    rate, setup, review = outlook.rate, points.each("order_cost"), points.each("review_period")
    waste = points.each("unit_cost") + points.each("deterioration_cost")
    holding = points.each("holding_cost") + points.each("deterioration_rate") * waste
    plain = np.sqrt(ratio(2 * setup * rate, holding))
    error = np.minimum(outlook.drift * (1 + ratio(plain, rate) / outlook.years), 1)
    wanted = plain / np.sqrt(1 + error)
    wanted = np.where((holding > 0) | (setup == 0), wanted, rate / 4)
    if shelf_life := points.scenario.shelf_life:
        wanted = np.minimum(wanted, rate * shelf_life / 2)
    quantity, least = _orderable(points, wanted), smallest_orders(points)
    # Under periodic review, it may be cheaper to order just what is missing at every review.
    seldom = setup * rate / np.maximum(quantity, rate * review) + holding * quantity / 2
    always = ratio(setup, review, np.inf) + holding * least / 2
    return np.where(always <= seldom, least, quantity)


def _with_odds(share: Floats, doublings: float) -> Floats:
    return share * 2**doublings / (1 + share * (2**doublings - 1))
