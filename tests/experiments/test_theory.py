"""Simulated against exact theory. A result must lie within two half-widths, which are narrow."""

import math

import numpy as np
import pytest
import theory
from scipy import stats
from systems import rq, shop

from lotsim.experiments import simulate

QUICK = {"replications": 10, "horizon": 60, "workers": 1}


def assert_covers(estimate, exact, narrower_than=0.05):
    assert abs(estimate.mean - exact) <= 2 * estimate.half_width
    assert estimate.half_width < narrower_than * exact


def test_reorder_point_under_poisson_demand_with_a_fifth_of_the_cost_in_shortages():
    costs, fill_rate = theory.reorder_point(19, 100)
    assert costs["shop.backorder"] / sum(costs.values()) == pytest.approx(0.2, abs=0.025)
    result = simulate(shop(rq(19, 100)), **QUICK | {"horizon": 150})
    for name, cost in costs.items():
        assert_covers(result.cost.components[name], cost)
    assert_covers(result.cost.total, sum(costs.values()), 0.01)
    assert_covers(result.service["shop"].fill_rate, fill_rate, 0.01)


def test_cycle_service_level_is_the_chance_that_lead_time_demand_is_covered():
    result = simulate(shop(), **QUICK)
    assert_covers(result.service["shop"].cycle_service_level, stats.poisson.cdf(45, 40))


LEAD_TIMES = [
    {"kind": "exponential", "mean": 0.1},
    {"kind": "lognormal", "mean": 0.1, "sd": 0.15},
    {"kind": "discrete", "values": [0, 0.4], "weights": [3, 1]},
    stats.weibull_min(2, scale=0.1 / math.gamma(1.5)),
]


@pytest.mark.parametrize(
    "lead_time", LEAD_TIMES, ids=["exponential", "lognormal", "discrete", "scipy"]
)
def test_base_stock_with_overtaking_depends_on_the_mean_lead_time_alone(lead_time):
    """Palm's theorem."""
    rule, demand = {"kind": "order-up-to", "level": 5}, {"kind": "poisson", "rate": 40}
    result = simulate(
        shop(rule, demand=demand, lead_time=lead_time),
        **QUICK | {"replications": 20, "horizon": 30, "warmup": 2},
    )
    costs, fill_rate = theory.reorder_point(4, 1, 40, 0.1)
    assert_covers(result.cost.components["shop.backorder"], costs["shop.backorder"], 0.15)
    assert_covers(result.cost.components["shop.holding"], costs["shop.holding"])
    assert_covers(result.fill_rate, fill_rate)


def test_base_stock_with_lost_sales_loses_erlangs_share():
    lead_time = {"kind": "gamma", "mean": 0.1, "sd": 0.07}
    rule, demand = {"kind": "order-up-to", "level": 5}, {"kind": "poisson", "rate": 40}
    result = simulate(shop(rule, demand=demand, lead_time=lead_time, lost_fraction=1), **QUICK)
    assert_covers(result.fill_rate, 1 - theory.erlang_loss(5, 4), 0.02)


def test_a_line_that_makes_to_order_is_an_m_d_1_queue():
    """With no stock anywhere, the backlog is the number in the system (Pollaczek-Khinchine)."""
    rule, demand = {"kind": "order-up-to", "level": 0}, {"kind": "poisson", "rate": 30}
    system = shop(rule, {"production_rate": 50}, {"quantity": 1}, demand=demand, lead_time=0)
    result = simulate(system, **QUICK)
    assert_covers(result.service["shop"].mean_backlog, 0.6 + 0.6**2 / (2 * 0.4), 0.08)


def test_breakdowns_lengthen_the_queue_as_an_m_g_1_predicts():
    faults = {
        "time_to_failure": {"kind": "exponential", "mean": 0.05},
        "time_to_repair": {"kind": "exponential", "mean": 0.02},
    }
    rule, demand = {"kind": "order-up-to", "level": 0}, {"kind": "poisson", "rate": 20}
    vendor = {"production_rate": 50, "breakdowns": faults}
    result = simulate(shop(rule, vendor, {"quantity": 1}, demand=demand, lead_time=0), **QUICK)
    failures = 0.02 / 0.05
    mean, variance = 0.02 + failures * 0.02, failures * 2 * 0.02**2
    load = 20 * mean
    expected = load + 20**2 * (variance + mean**2) / (2 * (1 - load))
    assert_covers(result.service["shop"].mean_backlog, expected, 0.12)


def test_periodic_review_under_compound_poisson_demand_holds_the_mean_net_stock():
    demand = {"kind": "poisson", "rate": 200, "size": {"kind": "uniform", "low": 1, "high": 9}}
    rule = {"kind": "order-up-to", "level": 260, "review_period": 0.1}
    result = simulate(shop(rule, demand=demand), **QUICK)
    own = result.service["shop"]
    assert_covers(own.mean_stock, 260 - 1000 * (0.04 + 0.1 / 2) + own.mean_backlog.mean, 0.01)


def test_quantiles_of_yearly_cost_are_those_of_a_years_orders():
    rule, demand = {"kind": "order-up-to", "level": 50}, {"kind": "poisson", "rate": 25}
    system = shop(rule, demand=demand, order_cost=1, holding_cost=0)
    result = simulate(system, replications=40, horizon=20, workers=1)
    shares = list(result.yearly_cost)
    assert list(result.yearly_cost.values()) == pytest.approx(stats.poisson.ppf(shares, 25), abs=1)


@pytest.mark.parametrize("backlog", [0, 30])
def test_constant_demand_gives_the_classic_lot_size_cost_exactly(backlog):
    result = simulate(shop(rq(40 - backlog, 120), demand=1000))
    expected = 50 * 1000 / 120 + (10 * (120 - backlog) ** 2 + 100 * backlog**2) / (2 * 120)
    assert result.cost.total.mean == pytest.approx(expected, rel=1e-12)
    assert result.cost.total.half_width == 0
    assert result.fill_rate.mean == pytest.approx(1 - backlog / 120, rel=1e-12)
    assert result.service["shop"].cycle_service_level.mean == (0 if backlog else 1)


def test_discounting_a_reorder_point_gives_the_equivalent_annual_cost():
    rate, cycle = 0.3, 0.5
    result = simulate(shop(rq(0, 500), demand=1000, lead_time=0, top={"discount_rate": rate}))
    held = 1000 * (cycle / rate + np.expm1(-rate * cycle) / rate**2)
    worth_for_ever = (50 + 10 * held) / -np.expm1(-rate * cycle)
    assert result.cost.total.mean == pytest.approx(rate * worth_for_ever, rel=1e-12)
