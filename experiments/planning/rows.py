"""The row of each product in a plan: its rule, today's order, and the reasons to doubt it."""

from collections.abc import Iterator

import numpy as np

from ...policies import ReorderPoint
from ...sales.columns import Floats, Mask
from .arrays import ratio
from .catalogue import Catalogue, StockPoint
from .outcomes import known
from .result import Backtest, Flag, ProductPlan
from .sizing import Rules, Sizing, smallest_orders

_SHORT_YEARS, _SHORT_LEAD_TIMES, _FEW_SALES = 0.5, 3, 8
_SALES_MISSED = 10  # that a silence must have missed at the usual pace, to be more than chance


def product_plans(sizing: Sizing, rules: Rules, backtest: Backtest | None) -> list[ProductPlan]:
    """In the order of the systems, so that each warehouse stands above its stores."""
    points, outlook = sizing.points, sizing.outlook
    on_sale = points.with_warehouses(points.known).astype(bool)
    sold = points.with_warehouses(points.demand * points.known) > 0
    flags = _flags(points, outlook.rate, on_sale, sold)
    replayed = backtest.products if backtest else ()
    flags["missed"][: len(replayed)] = [one.verdict == "missed" for one in replayed]
    safety, orders = sizing.safety_stock(rules), _orders_now(points, rules)
    sds = np.sqrt(outlook.dispersion * outlook.rate / points.per_year)
    kinds = np.select(
        [~points.is_store, sds == 0, abs(outlook.dispersion - 1) < 0.2],
        ["orders", "constant", "poisson"],
        "normal",
    )
    prices, lead_times = points.each("unit_cost"), points.each("lead_time")
    return [
        ProductPlan(
            point.name,
            point.product,
            point.party.name,
            reorder_point=_whole(rules.reorder_point[n]),
            quantity=_whole(rules.quantity[n]),
            review_period=point.review_period or None,
            fill_rate=known(rules.fill_rate[n]),
            backtest_fill_rate=replayed[n].achieved.fill_rate if replayed else None,
            safety_stock=float(safety[n]),
            mean_stock=float(rules.mean_stock[n]),
            stock_value=float(rules.mean_stock[n] * prices[n]) if prices[n] else None,
            cost=float(rules.cost[n]),
            order_now=None if np.isnan(orders[n]) else _whole(orders[n]),
            flags=tuple(flag for flag, raised in flags.items() if raised[n]),
            supplier=point.party.supplier,
            lead_time=float(lead_times[n]),
            rate=float(outlook.rate[n]),
            sd=float(sds[n]),
            demand_kind=str(kinds[n]),
            periods_on_sale=int(on_sale[n].sum()),
            periods_with_sales=int(sold[n].sum()),
            given={key: value for key, value in point.given.items() if key != "fill_rate"},
        )
        for n, point in _in_order(points)
    ]


def _in_order(points: Catalogue) -> Iterator[tuple[int, StockPoint]]:
    for system in sorted(points.systems, key=min):
        yield from ((point, points.points[point]) for point in system)


def _flags(points: Catalogue, rate: Floats, on_sale: Mask, sold: Mask) -> dict[Flag, Mask]:
    periods, sales, year = on_sale.sum(axis=1), sold.sum(axis=1), round(points.per_year)
    needed = np.maximum(_SHORT_LEAD_TIMES * points.sourcing_time(), _SHORT_YEARS) * points.per_year
    short, planned = periods < needed.round(), rate > 0
    silence = (on_sale & ~np.logical_or.accumulate(sold[:, ::-1], axis=1)[:, ::-1]).sum(axis=1)
    missed = silence * ratio(sales, periods - silence)
    lacking = np.logical_or.accumulate(sold, axis=1) & ~on_sale
    free = (points.each("holding_cost") == 0) & (points.each("order_cost") > 0)
    return {
        "no sales": ~planned & (sales == 0),
        "short record": planned & short,
        "few sales": planned & ~short & (sales < _FEW_SALES),
        "stopped selling": (missed >= _SALES_MISSED) & (silence >= year / 8),
        "often out of stock": lacking[:, -year:].mean(axis=1) > 0.25,
        "missed": np.zeros(len(rate), bool),
        "no holding cost": planned & free,
        "large minimum": planned & (smallest_orders(points) > np.maximum(rate, 1)),
    }


def _orders_now(points: Catalogue, rules: Rules) -> Floats:
    """What each rule orders today. A warehouse already owes what its stores order."""
    orders, owed = np.full(len(points.points), np.nan), np.zeros(len(points.points))
    for n, point in enumerate(points.points):  # the stores come first
        if "on_hand" not in (given := point.given):
            continue
        position = (
            given["on_hand"] + given.get("on_order", 0) - given.get("backorders", 0) - owed[n]
        )
        rule = ReorderPoint(reorder_point=rules.reorder_point[n], quantity=rules.quantity[n])
        orders[n] = rule.order(position, 1.0, 0.0) if position <= rule.threshold else 0.0
        if points.suppliers[n] >= 0:
            owed[points.suppliers[n]] += orders[n]
    return orders


def _whole(value: float) -> float:
    """An int, unless a pack is a fraction."""
    return int(value) if value % 1 == 0 else float(value)
