"""A right answer or a clear refusal; never a hang or a NaN."""

import json

import pytest
import theory
from systems import rq, shop

from lotsim.experiments import plot, simulate, solve, stress
from lotsim.policies import Policy
from lotsim.scenarios import InputError, limits

FEW = {"replications": 4, "workers": 1}


def total(system, **options):
    result = simulate(system, **FEW | options)
    json.dumps(result.to_dict(), allow_nan=False)
    return result.cost.total


@pytest.mark.parametrize("rate", [1e-6, 1, 1e9])
@pytest.mark.parametrize("quantity", [1e-9, 100, 1e9])
def test_a_flow_of_any_size_costs_what_the_classic_formula_says(rate, quantity):
    system = shop(rq(0, quantity), demand=rate, lead_time=0)
    assert total(system).mean == pytest.approx(50 * rate / quantity + 5 * quantity, rel=1e-9)


@pytest.mark.parametrize("rate", [1e-6, 1e9])
def test_poisson_demand_at_any_rate(rate):
    """The usual shop, on another clock."""
    speed = rate / 1000
    keys = {"holding_cost": 10 * speed, "backorder_cost": 100 * speed, "lead_time": 0.04 / speed}
    found = total(shop(demand={"kind": "poisson", "rate": rate}, **keys))
    assert found.mean == pytest.approx(theory.reorder_point_cost(45, 100) * speed, rel=0.005)


@pytest.mark.parametrize("demand", [0, {"kind": "poisson", "rate": 0}], ids=str)
def test_with_no_demand_the_opening_stock_is_held(demand):
    assert total(shop(demand=demand, initial_stock=70)).mean == pytest.approx(700)


def test_with_no_prices_the_cost_is_zero():
    free = dict.fromkeys(("order_cost", "holding_cost", "backorder_cost"), 0)
    assert total(shop(**free), precision=0.01, horizon=2).mean == 0


@pytest.mark.parametrize("model", ["screening-rework", "imperfect-production", "multi-buyer"])
@pytest.mark.parametrize("kinds", [("holding", "deterioration", "defective_holding"), ("order",)])
def test_zero_costs_leave_no_finite_optimum(model, kinds):
    changes = {f"buyers.*.{kind}_cost": 0 for kind in (*kinds, "lot_order")}
    keys = ["setup"] if kinds == ("order",) else kinds[:2]
    with pytest.raises(InputError, match=r"_cost: is 0.*(always cheaper|without end|optimum)"):
        solve(model, set=changes | {f"vendor.{kind}_cost": 0 for kind in keys})


def test_a_tiny_sd_is_all_but_constant_demand():
    system = shop(demand={"kind": "normal", "rate": 1000, "sd": 1e-6})
    assert total(system, horizon=1).mean == pytest.approx(1050, rel=1e-4)


def test_a_huge_sd_is_rare_huge_customers():
    found = total(shop(demand={"kind": "normal", "rate": 1000, "sd": 1e6}), replications=10)
    # A customer's 1e9 units are all backordered for one lead time, once in a million years.
    assert abs(found.mean - (100 * 1000 * 0.04 + 10 * 95)) < 2 * found.half_width < 400


def test_a_quantity_far_below_a_customer_is_base_stock():
    system = shop(rq(5, 1e-9), demand={"kind": "poisson", "rate": 100}, order_cost=0)
    expected = theory.reorder_point_cost(4, 1, 100, order=0)
    found = total(system, replications=12)
    assert abs(found.mean - expected) < 2 * found.half_width < 0.2 * expected


def test_many_events_at_one_instant():
    table = shop(rq(0, 100), {"setup_cost": 1}, {"quantity": 1}, demand=1000, lead_time=0).to_dict()
    names = [f"shop{n}" for n in range(20)]
    table["buyers"] = [table["buyers"][0] | {"name": name} for name in names]
    table["policy"]["buyers"] = dict.fromkeys(names, rq(0, 100))
    assert total(table).mean == pytest.approx(20 * (1000 + 1000), rel=1e-9)


@pytest.mark.parametrize(
    ("run", "limit"),
    [
        (lambda: simulate(shop(), horizon=1e9), "events"),
        (lambda: simulate(shop(rq(0, 1e-9), demand=1000)), "events"),
        (lambda: simulate(shop(rq(0, 1e9), demand={"kind": "poisson", "rate": 1e9})), "events"),
        (lambda: simulate(shop(vendor={}, lot={"quantity": 1e-9})), "events"),
        (lambda: simulate(shop(), replications=10**9), "replications"),
        (lambda: plot(shop(), cycles=1e9), "trajectory_points"),
        (
            lambda: stress(
                shop(), {"buyers.*.order_cost": range(999), "discount_rate": range(999)}
            ),
            "grid_points",
        ),
    ],
)
def test_past_a_limit_the_refusal_names_what_lifts_it(run, limit):
    with pytest.raises(InputError, match=f"--limit {limit}=N"):
        run()


def test_a_lead_time_of_very_many_cycles_is_refused_without_a_pilot(monkeypatch):
    monkeypatch.setattr("lotsim.measuring.planning.pilot", lambda *_: pytest.fail("it ran"))
    with pytest.raises(InputError, match="--limit events=N"):
        simulate(shop(demand={"kind": "poisson", "rate": 1e9}))


def test_a_limit_can_be_moved():
    with limits(events=100), pytest.raises(InputError, match="limit of 100;"):
        simulate(shop())


@pytest.mark.parametrize("answer", [-1, float("nan"), float("inf"), None, "many"])
def test_a_users_rule_that_answers_nonsense_is_refused(answer):
    class Odd:
        threshold = 45

        def order(self, position, good_share, time):
            return 100 if time < 1 else answer

    with pytest.raises(InputError, match=r"policy.buyers.shop: order\(\) must return"):
        simulate(shop(), Policy(buyers={"shop": Odd()}), **FEW)


def test_decay_alone_never_brings_the_stock_to_zero():
    assert total(shop(rq(0, 100), demand=0, deterioration_rate=0.1)).mean < 1e-3


def test_a_lead_time_that_the_clock_would_lose_is_refused():
    with pytest.raises(InputError, match="lead_time: is too short for the clock"):
        simulate(shop(demand={"kind": "normal", "rate": 1000, "sd": 1e9}))
