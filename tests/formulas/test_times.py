"""Policies in times, and rates that follow the cycle, held against plain integration."""

import math
from itertools import pairwise

import numpy as np
import pytest
from scipy.integrate import quad, solve_ivp
from scipy.optimize import brentq

import lotsim
from lotsim import InputError


def costs(table):
    result = lotsim.simulate(table, workers=1)
    assert result.run.method == "exact"
    return {name: cost.mean for name, cost in result.cost.components.items()} | {
        "total": result.cost.total.mean
    }


def system(shipments, shop, vendor=None, **keys):
    table = {"buyers": [{"name": "shop"} | shop], "policy": {"shipments": shipments}} | keys
    return table | ({"vendor": vendor} if vendor is not None else {})


def course(slope, edges, start, price=lambda t: 1.0):
    """A stock over these times, in either direction: its last level and its priced unit-years."""
    state = [start, 0.0]
    for a, b in pairwise(edges):
        inside = sorted((a + (b - a) * 1e-13, b - (b - a) * 1e-13))

        def rates(t, y, inside=inside):
            return [slope(np.clip(t, *inside), y[0]), price(t) * y[0]]

        state = solve_ivp(rates, (a, b), state, "DOP853", rtol=1e-12, atol=1e-12).y[:, -1]
    return state[0], abs(state[1])


TIMED_SHOP = {
    "demand": {"kind": "flow", "rate": "=400 + 150*t", "restart": "cycle"},
    "deterioration_rate": "=0.3*t",
    "holding_cost": "=2 + 0.5*t",
    "lost_fraction": "=1 - 1/(1 + 0.8*wait)",
    "order_cost": 120,
    "unit_cost": 6,
    "backorder_cost": 9,
    "lost_sale_cost": 4,
}


@pytest.mark.parametrize("lead_time", [0, 0.15, 1.1])
@pytest.mark.parametrize(
    ("opens", "stocked", "short", "total"),
    [("stock", (0, 0.5), (0.5, 0.7), 3173.624373), ("shortage", (0.2, 0.7), (0, 0.2), 3214.593183)],
)
def test_a_cycle_in_times(opens, stocked, short, total, lead_time):
    def stays(t):
        return (400 + 150 * t) / (1 + 0.8 * (short[1] - t))

    top, holding = course(
        lambda t, x: -400 - 150 * t - 0.3 * t * x, stocked[::-1], 0, lambda t: 2 + 0.5 * t
    )
    backlog = quad(stays, *short)[0]
    expected = {
        "shop.order": 120,
        "shop.purchase": 6 * (top + backlog),
        "shop.holding": holding,
        "shop.backorder": 9 * quad(lambda t: stays(t) * (short[1] - t), *short)[0],
        "shop.lost_sale": 4 * (quad(lambda t: 400 + 150 * t, *short)[0] - backlog),
    }
    expected["total"] = sum(expected.values())
    assert expected["total"] / 0.7 == pytest.approx(total, rel=1e-9)
    shop = TIMED_SHOP | {"lead_time": lead_time}
    for given in ({"every": [0.7], "lasts": 0.5}, {"sizes": [top + backlog], "backlog": backlog}):
        table = system(given | {"opens": opens}, shop, cost_per="cycle")
        assert costs(table) == pytest.approx(expected, rel=1e-7)


@pytest.mark.parametrize("given", ["run", "sizes", "every"])
def test_three_levels_of_production(given):
    def slope(t, x):
        made = 1200 if t < 0.1 else 1800 if t < 0.2 else 2400 if t < 0.3 else 0
        return made - 500 - 200 * t - 0.4 * t * x

    cycle = brentq(lambda end: course(slope, [0, 0.1, 0.2, 0.3, end], 0)[0], 0.5, 1.5, xtol=1e-14)
    total = (300 + 3 * 540 + 2 * course(slope, [0, 0.1, 0.2, 0.3, cycle], 0)[1]) / cycle
    assert total == pytest.approx(2549.062373, rel=1e-9)
    shop = {"demand": {"kind": "flow", "rate": "=500 + 200*t", "restart": "cycle"}}
    shop |= {"deterioration_rate": "=0.4*t", "holding_cost": 2}
    vendor = {"production_rate": "=1200 if t < 0.1 else 1800 if t < 0.2 else 2400"}
    vendor |= {"setup_cost": 300, "unit_cost": 3, "setup_time": 0.05}
    amount = {"run": 0.3, "sizes": 540, "every": cycle}[given]
    table = system({given: [amount], "dispatch": "continuous"}, shop, vendor)
    assert costs(table)["total"] == pytest.approx(total, rel=1e-7)


@pytest.mark.parametrize("first", [0, 1])
def test_a_line_that_learns(first):
    """It makes unit m at the rate c (m + first)^b, so the time to that unit is a power too."""
    demand, lot, c, b = 100, 300, 400, 0.3

    def time_to(made):
        return ((made + first) ** (1 - b) - first) / (c * (1 - b))

    vendor = {"production_rate": f"={c}*(made + {first})^{b}", "holding_cost": 1}
    table = system({"sizes": [lot / 2] * 2}, {"demand": demand}, vendor)
    leaving = lot * time_to(lot / 2) + lot / 2 * (lot / 2 / demand)
    held = leaving - quad(time_to, 0, lot, epsabs=1e-12)[0]
    assert costs(table)["vendor.holding"] == pytest.approx(held * demand / lot, rel=1e-7)


def test_a_line_that_slows_down_as_the_stock_grows():
    vendor = {"production_rate": "=900 - 2*stock", "setup_cost": 1, "unit_cost": 1}
    table = system({"run": 0.4, "dispatch": "continuous"}, {"demand": 300}, vendor)
    peak = 300 * (1 - math.exp(-0.8))
    found = costs(table)
    assert 1 / found["vendor.setup"] == pytest.approx(0.4 + peak / 300, rel=1e-7)
    assert found["vendor.purchase"] == pytest.approx(300, rel=1e-7)


def test_several_buyers_with_backlogs_and_decay_at_the_vendor():
    rate, theta, cycle = 2e5, 0.1, 0.97
    demands, counts, lasts = {"a": 4000, "b": 6250}, {"a": 1, "b": 2}, {"a": 0.88, "b": 0.44}
    sizes = {
        name: d * (math.expm1(theta * lasts[name]) / theta + cycle / counts[name] - lasts[name])
        for name, d in demands.items()
    }
    first = -math.log(1 - theta * sum(sizes.values()) / rate) / theta
    due = [(first + j * cycle / n, sizes[name]) for name, n in counts.items() for j in range(n)]
    lot = rate / theta * math.log(1 + theta / rate * sum(q * math.exp(theta * t) for t, q in due))
    decay = {"deterioration_rate": theta, "unit_cost": 1}
    every = {name: [cycle / n] * n for name, n in counts.items()}
    found = costs(
        {
            "cost_per": "cycle",
            "vendor": {"production_rate": rate, "holding_cost": 1} | decay,
            "buyers": [{"name": name, "demand": d} | decay for name, d in demands.items()],
            "policy": {"shipments": {"every": every, "lasts": lasts, "serve": "together"}},
        }
    )
    assert found["vendor.purchase"] == pytest.approx(lot, rel=1e-9)
    assert found["vendor.holding"] == pytest.approx(
        (lot - sum(q for _, q in due)) / theta, rel=1e-7
    )
    assert found["b.purchase"] == pytest.approx(2 * sizes["b"], rel=1e-9)


@pytest.mark.parametrize("restart", ["delivery", "cycle"])
def test_trapezoidal_demand_from_a_vendor_who_buys_in_lots(restart):
    def demand(t):
        return 900 * (1 + 2 * min(t, 0.05)) * math.exp(-0.7 * max(t - 0.1, 0))

    starts = [0, 0.2 * (restart == "cycle")]
    sizes = [
        quad(lambda u, t=t: demand(t + u) * math.exp(0.3 * u), 0, 0.2, points=[0.05, 0.1])[0]
        for t in starts
    ]
    pattern = {"kind": "trapezoidal", "rate": 900, "growth": 2, "decline": 0.7, "restart": restart}
    shop = {"demand": pattern | {"rise_until": 0.05, "fall_from": 0.1}}
    shop |= {"deterioration_rate": 0.3, "unit_cost": 1}
    vendor = {"deterioration_rate": 0.1, "unit_cost": 1}
    found = costs(system({"every": [0.2, 0.2]}, shop, vendor, cost_per="cycle"))
    assert found["shop.purchase"] == pytest.approx(sum(sizes), rel=1e-8)
    assert found["vendor.purchase"] == pytest.approx(sizes[0] + sizes[1] * math.exp(0.02), rel=1e-8)


def test_a_buyer_whose_demand_follows_the_vendors_cycle():
    """The first shipment comes when it is made, so its size and its time decide each other."""

    def sold(a, b):
        return quad(lambda t: 400 + 600 * t, a, b)[0]

    first = brentq(lambda t: 3000 * t - sold(t, t + 0.25), 0, 0.2, xtol=1e-15)
    held = quad(lambda t: sold(t, first + 0.25), first, first + 0.25)[0]
    held += quad(lambda t: sold(t, 0.5) + sold(0, first), first + 0.25, 0.5)[0]
    held += quad(lambda t: sold(t, first), 0, first)[0]
    shop = {"demand": {"kind": "flow", "rate": "=400 + 600*t", "restart": "cycle"}}
    table = system({"every": [0.25] * 2}, shop | {"holding_cost": 1}, {"production_rate": 3000})
    assert costs(table)["shop.holding"] == pytest.approx(held / 0.5, rel=1e-7)


def test_safety_stock_that_decays_by_its_age():
    """The oldest units leave first, so the floor is always what is left of the last delivery."""
    gap, floor = 0.5, 30

    def kept(age):
        return math.exp(-0.4 * age**2)

    def needed(start, end):
        return quad(lambda age: 200 / kept(age), start, end)[0]

    over = brentq(lambda x: needed(gap, gap + x) * kept(gap) - floor, 0, gap, xtol=1e-15)
    shop = {"demand": 200, "deterioration_rate": "=0.8*age", "unit_cost": 1}
    found = costs(system({"every": [gap], "backlog": -floor}, shop))
    assert found["shop.purchase"] == pytest.approx(needed(over, gap + over) / gap, rel=1e-7)


def test_demand_that_vanishes_with_the_stock():
    shop = {"demand": {"kind": "flow", "rate": "=50*stock^0.4"}, "unit_cost": 1}
    size = (50 * 0.6 * 0.8) ** (1 / 0.6)
    assert costs(system({"every": [0.8]}, shop))["shop.purchase"] == pytest.approx(size / 0.8, 1e-7)


def test_screening_with_decay():
    shop = {"demand": 500, "deterioration_rate": 0.6, "screening_rate": 4000, "unit_cost": 1}
    found = costs(system({"every": [0.4]}, shop, {"defect_rate": 0.1}))
    assert found["shop.purchase"] == pytest.approx(500 * math.expm1(0.24) / 0.6 / 0.9 / 0.4, 1e-8)


def test_sizes_and_how_long_they_last_give_the_backlog():
    shop = {"demand": 100, "backorder_cost": 1, "order_cost": 1}
    found = costs(system({"sizes": [50, 80], "lasts": [0.3, 0.7]}, shop, cost_per="cycle"))
    assert found == pytest.approx({"shop.order": 2, "shop.backorder": 2.5, "total": 4.5})


@pytest.mark.parametrize("given", [{"sizes": [600] * 3}, {"every": [600 / 3400] * 3}])
def test_shipments_that_are_spread_over_the_idle_time(given):
    lot, load = 1800, 3400 / 60000
    shop, vendor = (
        {"demand": 3400, "holding_cost": 1},
        {"production_rate": 60000, "holding_cost": 1},
    )
    found = costs(system(given | {"dispatch": "spread"}, shop, vendor))
    assert found["vendor.holding"] == pytest.approx(lot / 2 * (load + 2 / 3 * (1 - load)), 1e-9)
    assert found["shop.holding"] == pytest.approx(lot / 2 * (1 / 3 + 2 / 3 * load), rel=1e-9)


@pytest.mark.parametrize("count", [1, 8])
@pytest.mark.parametrize("key", ["sizes", "every"])
def test_a_vendor_who_reorders_when_it_is_empty(key, count):
    q = 84.515
    given = {key: [q if key == "sizes" else q / 1000] * count, "start": "when-empty"}
    shop = {"demand": 1000, "order_cost": 25, "holding_cost": 5}
    total = 400_000 / (count * q) + (count + 1) * q + 25_000 / q + 2.5 * q
    table = system(given, shop, {"setup_cost": 400, "holding_cost": 2})
    assert costs(table)["total"] == pytest.approx(total, rel=1e-9)


def test_buyers_who_are_served_together():
    demands, cycle = {"b1": 34, "b2": 5, "b3": 5}, 0.35482
    table = {
        "vendor": {"production_rate": 2853, "holding_cost": 46},
        "buyers": [{"name": name, "demand": rate} for name, rate in demands.items()],
        "policy": {"shipments": {"sizes": {name: [d * cycle] for name, d in demands.items()}}},
    }
    assert costs(table)["total"] == pytest.approx(46 * cycle * (34**2 + 50) / 2 / 2853, rel=1e-9)
    table["policy"]["shipments"]["serve"] = "together"
    assert costs(table)["total"] == pytest.approx(46 * cycle * 44**2 / 2 / 2853, rel=1e-9)


@pytest.mark.parametrize(
    ("rate", "keys"),
    [
        (0.12, {}),
        (0.12, {"discounting": "per-cycle"}),
        (0.12, {"cost_per": "cycle"}),
        (-0.1, {"discounting": "per-cycle"}),
    ],
)
def test_present_worth(rate, keys):
    cycle, level = 0.4, 1000 * math.expm1(0.04) / 0.1
    held = quad(
        lambda t: 1000 * math.expm1(0.1 * (cycle - t)) / 0.1 * math.exp(-rate * t), 0, cycle
    )
    shop = {"name": "shop", "demand": 1000, "order_cost": 200, "unit_cost": 5, "holding_cost": 2}
    table = {
        "discount_rate": rate,
        "buyers": [shop | {"deterioration_rate": 0.1}],
        "policy": {
            "buyers": {"shop": {"kind": "order-up-to", "level": level, "review_period": 0.4}}
        },
    }
    years = 1 if "cost_per" in keys else cycle if keys else -math.expm1(-rate * cycle) / rate
    worth = 200 + 5 * level + 2 * held[0]
    assert costs(table | keys)["total"] == pytest.approx(worth / years, rel=1e-9)


def test_under_a_reorder_point_the_cycle_opens_with_the_delivery():
    shop = {"name": "shop", "demand": 100, "lead_time": 0.2, "holding_cost": "=t"}
    rule = {"kind": "reorder-point", "reorder_point": 20, "quantity": 50}
    found = costs({"buyers": [shop], "policy": {"buyers": {"shop": rule}}})
    assert found["total"] == pytest.approx(100 * 0.5**3 / 6 / 0.5, rel=1e-9)


def test_a_symbol_with_the_name_of_a_clock_keeps_its_meaning():
    shop = {"demand": 100, "holding_cost": "=t", "deterioration_rate": "=t*age"}
    symbols = {"t": 2, "stock": 300, "made": 100}
    table = system({"sizes": [50]}, shop, {"production_rate": "=stock + made"}, parameters=symbols)
    scenario = lotsim.load(table)
    assert (scenario.vendor.production_rate, scenario.buyers[0].holding_cost) == (400, 2)
    assert scenario.buyers[0].deterioration_rate.names == ("age",)


LINE, SHOP = {"production_rate": 900}, {"demand": 100}
FED = {"run": 0.1, "dispatch": "continuous"}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (system({}, SHOP), "policy.shipments.sizes: is required, or else every or run"),
        (system({"sizes": 5, "every": 1}, SHOP), "every: cannot stand beside sizes"),
        (system({"every": 1, "lasts": 2}, SHOP), "lasts: is 2 years, but the next"),
        (system({"every": [1] * 3, "lasts": [1, 1]}, SHOP), "one for each shipment: 3, not 2"),
        (system({"sizes": 5, "lasts": 2}, SHOP), "no backlog lets these shipments last so long"),
        (system({"run": 1}, SHOP, LINE), 'run: needs dispatch = "continuous"'),
        (system({"every": 1}, SHOP, shelf_life=0.5), "beyond its shelf_life"),
        (system(FED, {"demand": 1000}, LINE), "run: the line cannot supply"),
        (system({"every": 1, "dispatch": "spread"}, SHOP), "spread needs a vendor"),
        (system({"sizes": 5, "start": "when-empty", "dispatch": "spread"}, SHOP, LINE), "start: "),
        (system(FED, SHOP | {"lead_time": 0.1}, {"production_rate": "=900 + t"}), "lead_time: "),
        (system(FED, SHOP | {"deterioration_rate": "=age*t"}, LINE), "age or t, but not both"),
        (system({"every": 2}, {"demand": {"kind": "flow", "rate": "=1 - t"}}), "must not be neg"),
        (system({"sizes": 9}, {"demand": {"kind": "flow", "rate": "=exp(-t)"}}), "never falls"),
        (system({"sizes": 5}, SHOP, discount_rate=-0.1), "discount_rate: is negative"),
        (system({"sizes": 5}, SHOP, cost_per="horizon"), "needs a planning_horizon"),
    ],
)
def test_what_makes_no_sense_is_refused_by_its_key(table, message):
    with pytest.raises(InputError, match=message):
        lotsim.load(table)
