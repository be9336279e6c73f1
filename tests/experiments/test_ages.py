"""A run is long enough for the ages in stock, and a cost that grows for ever is refused."""

import math

import known_costs as known
import pytest

from lotsim.experiments import simulate, validate
from lotsim.measuring.ages import turnover_time, unbounded_ages
from lotsim.scenarios import NoSteadyState, load

FEW = {"replications": 8, "workers": 1}


def base_stock(level, rate, shelf_life=None, **keys):
    buyer = {"name": "shop", "demand": {"kind": "poisson", "rate": rate}} | keys
    rule = {"kind": "order-up-to", "level": level}
    return load({"shelf_life": shelf_life, "buyers": [buyer], "policy": {"buyers": {"shop": rule}}})


def test_a_cost_of_age_is_that_of_the_long_run():
    """A unit stays until 15 more customers have come, which is a gamma time."""
    cost = simulate(base_stock(15, 1000, holding_cost="=100*age"), **FEW).cost.total
    assert abs(cost.mean - 100 * 15 * 16 / 2000) < cost.half_width < 2


def test_expiry_is_that_of_the_long_run():
    system, cost, _ = known.old_stock()
    total = simulate(system, replications=4, workers=1).cost.total
    assert abs(total.mean - cost) < total.half_width < 80


def test_units_under_the_newest_expire_however_long_the_life_is():
    """Only the top unit is ever sold."""
    result = simulate(base_stock(5, 1500, 0.7, issue="newest"), replications=2, workers=1)
    assert result.service["shop"].expired.mean == pytest.approx(4 / 0.7, rel=0.01)


def test_a_cost_that_begins_late_and_stays_level_has_a_steady_state():
    system = base_stock(5, 20, issue="newest", holding_cost="=3 if age > 2 else 0")
    assert simulate(system, replications=2, workers=1).cost.total.mean == pytest.approx(12)


@pytest.mark.parametrize(
    ("cost", "options"), [("=2 + 0.001*age", {}), ("=max(age - 3, 0)", {"warmup": 1})]
)
def test_a_cost_that_grows_for_ever_has_no_steady_state(cost, options):
    system = base_stock(5, 20, issue="newest", holding_cost=cost)
    with pytest.raises(NoSteadyState, match="the oldest units at shop stay for ever"):
        simulate(system, **FEW | options)


def test_stock_outs_or_decay_bound_the_ages():
    keys = {"issue": "newest", "holding_cost": "=age"}
    result = simulate(base_stock(2, 20, lead_time=0.1, **keys), replications=2, workers=1)
    assert not result.warnings
    rule = {"kind": "reorder-point", "reorder_point": 5, "quantity": 30}
    decaying = base_stock(5, 20, **keys).with_values(
        {"buyers.shop.deterioration_rate": 2, "policy.buyers.shop": rule}
    )
    assert not unbounded_ages(decaying)
    assert turnover_time(decaying) == pytest.approx(math.log(100) / 2, rel=0.15)


def test_a_warm_up_that_is_too_short_for_the_ages_decides_nothing():
    system = base_stock(400, 1000, 0.35, deterioration_cost=5)
    result = validate(system, set={"claim.total": 800}, warmup=0.01, horizon=0.2, **FEW)
    assert result.checks[0].verdict == "undecided"
    assert any("ages in stock take about 0.35 years" in text for text in result.warnings)
