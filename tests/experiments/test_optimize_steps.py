"""A search looks on both sides of each step in a cost."""

import pytest

from lotsim import optimize

QUICK = {"replications": 2, "horizon": 20, "workers": 1}
POISSON = {"kind": "poisson", "rate": 1000}


def shop(amount, demand):
    costs = {"order_cost": 100, "holding_cost": 4, "backorder_cost": 20}
    own = {"goods": {"per": "shipment", "amount": amount}}
    return {"buyers": [{"name": "shop", "demand": demand, "lead_time": 0.02, "costs": own} | costs]}


def by_hand(quantity, per_shipment):
    """The EOQ's cost with the best backlog."""
    return (100 + per_shipment) * 1000 / quantity + 4 * 20 / 24 * quantity / 2


def test_a_far_price_break_is_found_under_random_demand():
    result = optimize(shop("=size*(9 if size >= 1000 else 12)", POISSON), **QUICK)
    assert result.policy.buyers["shop"].quantity == 1000
    assert result.best.cost.total.mean == pytest.approx(by_hand(1000, 9000), rel=0.002)


@pytest.mark.parametrize(
    ("amount", "quantity", "per_shipment"),
    [
        ("=size*(2 if size > 4000 else 12)", 4000, 8000),
        ("=0 if size <= 60 else 500", 60, 0),
        ("=size*(11.5 if size >= 1000 else 12)", 60_000**0.5, 12 * 60_000**0.5),
    ],
)
def test_the_best_side_of_a_step_wins(amount, quantity, per_shipment):
    result = optimize(shop(amount, 1000), workers=1)
    assert result.policy.buyers["shop"].quantity == pytest.approx(quantity, rel=1e-3)
    assert result.best.cost.total.mean == pytest.approx(by_hand(quantity, per_shipment), rel=1e-6)


def test_a_holding_cost_by_age_is_searched():
    """Units are held for 0 to T years, at 20 age^2 each: the cost is 100/T + 20,000 T^2/3."""
    buyer = {"name": "shop", "demand": 1000, "order_cost": 100, "holding_cost": "=40*age"}
    result = optimize({"buyers": [buyer]}, evaluations=14, workers=1)
    cycle = 0.0075 ** (1 / 3)
    assert result.best.cost.total.mean == pytest.approx(100 / cycle + 20_000 * cycle**2 / 3, 0.01)


@pytest.mark.parametrize(
    "keys",
    [
        {"demand": {"kind": "normal", "rate": 500, "sd": 30}, "backorder_cost": 40},
        {"demand": 500, "lost_fraction": 1, "lost_sale_cost": 5},
    ],
)
def test_a_random_lead_time_is_searched(keys):
    lead_time = {"kind": "gamma", "mean": "7 days", "sd": "2 days"}
    buyer = {"name": "shop", "lead_time": lead_time, "order_cost": 30, "holding_cost": 4} | keys
    result = optimize({"buyers": [buyer]}, evaluations=12, **QUICK)
    assert 0.9 < result.best.cost.total.mean / (2 * 500 * 30 * 4) ** 0.5 < 1.15
