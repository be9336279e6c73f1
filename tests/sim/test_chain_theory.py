"""Chains, outages, shelf life and seasons against exact results that the engine does not know."""

import numpy as np
import pytest
import theory
from systems import rq, shop

import lotsim

HUB_SHOPS = {"north": (20, 0.05, 3), "centre": (50, 0.1, 8), "south": (30, 0.02, 2)}
HUB_PRICES = {"warehouse": (4, 0), "north": (10, 100), "centre": (10, 100), "south": (12, 150)}


def base_stock(level, **keys):
    return {"kind": "order-up-to", "level": level} | keys


def poisson(rate, **keys):
    return {"kind": "poisson", "rate": rate} | keys


def run(scenario, horizon, warmup=2, replications=20):
    return lotsim.simulate(
        scenario, horizon=horizon, warmup=warmup, replications=replications, workers=1
    )


def assert_covers(estimate, exact, precision):
    """The bound is 3.5 standard errors, and the interval is narrow enough to tell."""
    assert abs(estimate.mean - exact) <= 1.7 * estimate.half_width
    assert estimate.half_width <= precision * abs(exact)


def serial(keys, rules, demand):
    names = [f"stage {number}" for number in range(len(keys))]
    buyers = [{"name": name} | own for name, own in zip(names, keys, strict=True)]
    for buyer, supplier in zip(buyers[1:], names, strict=False):
        buyer["supplier"] = supplier
    buyers[-1]["demand"] = demand
    return lotsim.load(
        {"buyers": buyers, "policy": {"buyers": dict(zip(names, rules, strict=True))}}
    )


def hub_costs(positions):
    found = theory.hub_and_shops(0.2, positions, HUB_SHOPS.values())
    return {
        f"{name}.{kind}": price * mean
        for (name, prices), means in zip(HUB_PRICES.items(), found, strict=True)
        for kind, price, mean in zip(("holding", "backorder"), prices, means, strict=True)
        if price
    }


@pytest.mark.parametrize(
    "rules",
    [
        pytest.param([base_stock(level) for level in (11, 6, 9)], id="local levels"),
        pytest.param(
            [base_stock(level, position="echelon") for level in (26, 15, 9)], id="echelon"
        ),
    ],
)
def test_serial_base_stock(rules):
    stages = theory.serial_base_stock(5, [(2, 11), (1, 6), (1, 9)])
    exact = np.dot([stock for stock, _ in stages], [2, 4, 7]) + 37.12 * stages[-1][1]
    assert exact == pytest.approx(42.046741, abs=1e-6)
    keys = [
        {"lead_time": 2, "holding_cost": 2},
        {"lead_time": 1, "holding_cost": 4, "transit_holding_cost": 2},
        {"lead_time": 1, "holding_cost": 7, "transit_holding_cost": 4},
    ]
    result = run(
        serial([own | {"backorder_cost": 37.12} for own in keys], rules, poisson(5)), 200, 8
    )
    assert_covers(result.cost.total, exact + 30, 0.03)
    assert_covers(result.cost.components["stage 2.transit"], 4 * 5 * 1, 0.02)
    for number, (stock, _) in enumerate(stages):
        assert_covers(result.service[f"stage {number}"].mean_stock, stock, 0.08)
    assert_covers(result.service["stage 1"].mean_delay, stages[1][1] / 5, 0.12)
    assert result.cost.components["stage 1.backorder"].mean == 0


@pytest.mark.parametrize(
    ("rule", "positions", "total"),
    [
        (base_stock(18), [18], 184.151591),
        (rq(10, 25), range(11, 36), 196.141655),
        (base_stock(25), [25], 115.424554),
    ],
)
def test_a_hub_and_three_shops(rule, positions, total):
    exact = hub_costs(positions)
    assert sum(exact.values()) == pytest.approx(total, abs=1e-6)
    result = run(lotsim.load("warehouse-and-shops", {"policy.buyers.warehouse": rule}), 15, 1)
    assert_covers(result.cost.total, total, 0.07)
    for name, cost in exact.items():
        assert_covers(result.cost.components[name], cost, 0.2)


def test_the_bundled_claim_is_the_exact_cost():
    claimed = dict(lotsim.load("warehouse-and-shops").claim.components)
    assert claimed == pytest.approx(hub_costs([18]), abs=1e-6)


@pytest.mark.parametrize("position", ["installation", "echelon"])
@pytest.mark.parametrize("lead_time", [0, 0.01])
def test_nested_lots(position, lead_time):
    """Each stage is restocked just as it needs to be, so a lead time changes no cost."""
    q = np.sqrt(1000 * (25 + 200 / 3 + 800 / 9) / (5 / 2 + 3 * 2 / 2 + 1 * 6 / 2))
    exact = [1000 * 800 / (9 * q), 1 * 6 * q / 2, 1000 * 200 / (3 * q), 3 * q, 25000 / q, 5 * q / 2]
    assert (q, sum(exact)) == pytest.approx((145.74577, 2477.6781), abs=1e-4)
    points = [-3 * q, -q, 0] if position == "installation" else [0, 0, 0]
    lead = 1000 * lead_time
    points = np.add(points, [3 * lead, 2 * lead, lead] if position == "echelon" else [0, 0, lead])
    keys = [{"order_cost": a, "holding_cost": h} for a, h in ((800, 1), (200, 3), (25, 5))]
    for own in keys if position == "echelon" else keys[-1:]:
        own["lead_time"] = lead_time
    rules = [rq(r, n * q) | {"position": position} for r, n in zip(points, (9, 3, 1), strict=True)]
    result = lotsim.simulate(serial(keys, rules, 1000))
    assert result.method == "exact"
    assert [cost.mean for cost in result.cost.components.values()] == pytest.approx(exact, rel=1e-9)
    assert result.fill_rate.mean == pytest.approx(1, abs=1e-9)


def test_ordering_from_a_supplier_that_is_sometimes_down():
    exact = theory.outage_cost(772.81, 1300, 8, 0.225, 5, 1.5, 14)
    assert exact == pytest.approx(173.950003, abs=1e-6)
    up, down = ({"kind": "exponential", "mean": 1 / rate} for rate in (1.5, 14))
    keys = {"demand": 1300, "lead_time": 0, "order_cost": 8, "holding_cost": 0.225}
    keys |= {"lost_fraction": 1, "lost_sale_cost": 5}
    outages = {"time_to_failure": up, "time_to_repair": down}
    result = run(shop(rq(0, 772.81), supply_outages=outages, **keys), 800)
    assert_covers(result.cost.total, exact, 0.03)


def test_one_for_one_with_a_shelf_life():
    fill_rate, expired = theory.one_for_one_with_shelf_life(100, 0.03, 0.05, 6)
    assert (fill_rate, expired) == pytest.approx((0.934977, 11.815933), abs=1e-6)
    keys = {"demand": poisson(100), "lead_time": 0.03, "lost_fraction": 1}
    result = run(shop(base_stock(6), top={"shelf_life": 0.05}, **keys), 12, 1)
    assert_covers(result.fill_rate, fill_rate, 0.006)
    assert_covers(result.service["shop"].decayed, expired, 0.07)


def test_one_batch_with_a_shelf_life():
    exact = theory.one_batch_with_shelf_life(300, 0.06, 20, 25, 4, 6)
    assert exact == pytest.approx(790.279131, abs=1e-6)
    keys = {"demand": poisson(300), "lead_time": 0, "order_cost": 25, "holding_cost": 4}
    result = run(shop(rq(0, 20), top={"shelf_life": 0.06}, deterioration_cost=6, **keys), 30, 1)
    assert_covers(result.cost.total, exact, 0.012)


def test_seasonal_base_stock():
    stock, backlog = theory.seasonal_base_stock(200, 0.6, 0.05, 14)
    assert 10 * stock + 100 * backlog == pytest.approx(126.997360, abs=1e-6)
    demand = poisson("=200 * (1 + 0.6*sin(2*pi*t))", period=1)
    result = run(shop(base_stock(14), demand=demand, lead_time=0.05, order_cost=0), 12, 1)
    assert_covers(result.cost.total, 10 * stock + 100 * backlog, 0.06)
    assert_covers(result.service["shop"].mean_stock, stock, 0.03)


@pytest.mark.parametrize(
    ("size", "case"),
    [
        ({"kind": "discrete", "values": [6, 12]}, 6),
        ({"kind": "discrete", "values": [0.35, 0.7]}, 0.35),
        ({"kind": "scipy", "name": "randint", "low": 1, "high": 3}, 1),
        ({"kind": "scipy", "name": "bernoulli", "p": 0.5, "loc": 1}, 1),
    ],
)
def test_customers_who_buy_whole_cases_leave_no_odd_units_in_stock(size, case):
    exact = theory.lumpy_reorder_point(2, 3, 50, [1, 2], 0.04, 1, 10, 100)
    assert exact == pytest.approx(96.405896, abs=1e-6)
    prices = {"order_cost": 1, "holding_cost": 10 / case, "backorder_cost": 100 / case}
    result = run(shop(rq(2 * case, 3 * case), demand=poisson(50, size=size), **prices), 25, 1)
    assert_covers(result.cost.total, exact, 0.04)
