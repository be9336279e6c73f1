"""A priced event that can happen and was not seen is measured or bounded, and never 0 ± 0."""

import pytest
from systems import rq

from lotsim.experiments import simulate, validate
from lotsim.scenarios import load

SHORT = {"replications": 6, "horizon": 5, "warmup": 1, "workers": 1}
POISSON = {"kind": "poisson", "rate": 20}
BASE_STOCK = {"kind": "order-up-to", "level": 4}


def one_shop(rule, shelf_life=None, **keys):
    buyers = [{"name": "shop", "demand": POISSON, "holding_cost": 1} | keys]
    return load({"shelf_life": shelf_life, "buyers": buyers, "policy": {"buyers": {"shop": rule}}})


def line(shop=None, **keys):
    vendor = {"production_rate": 2000, "setup_cost": 10} | keys
    lot = {"kind": "lot", "quantity": 200, "start_below": 0, "notice": 0.1}
    buyers = [{"name": "shop", "demand": 500} | (shop or {})]
    policy = {"vendor": lot, "buyers": {"shop": rq(50, 200)}}
    return load({"vendor": vendor, "buyers": buyers, "policy": policy})


def shifting(**shift):
    return line(rework_cost=100, shift=shift | {"defect_rate": 0.9})


@pytest.mark.parametrize(
    ("shift", "rework"),
    [
        # 2.5 lots a year, of which 1 in 20,000 shifts, on average with 100 units to go.
        ({"time_to_shift": {"kind": "exponential", "mean": 2000}}, 1.125),
        ({"units_to_shift": {"kind": "uniform", "low": 0, "high": 4e6}}, 1.125),
        (
            {"units_to_shift": {"kind": "discrete", "values": [50, 900], "weights": [1, 9999]}},
            3.375,
        ),
    ],
)
def test_a_rare_shift_is_measured(shift, rework):
    found = simulate(shifting(**shift), **SHORT).cost.components["vendor.rework"]
    assert found.mean == pytest.approx(rework, rel=0.05)


def test_a_rare_shift_is_bounded_in_a_run_with_no_trials():
    system = shifting(time_to_shift={"kind": "exponential", "mean": 2000})
    result = validate(system, set={"claim.total": 25}, **SHORT | {"warmup": 0, "horizon": 10})
    assert result.checks[0].verdict == "undecided"
    assert result.checks[0].total.simulated.high > 25 + 1.125
    assert any("shift of vendor below 0.1" in text for text in result.warnings)


def test_a_rare_expiry_is_bounded():
    """Expiry costs 0.116 a year, by Schmidt and Nahmias's formula."""
    keys = {"lead_time": 0.1, "lost_fraction": 1, "deterioration_cost": 2000}
    result = validate(one_shop(BASE_STOCK, 0.9, **keys), set={"claim.total": 2.19}, **SHORT)
    [check] = result.checks
    found = check.performance.cost.components["shop.deterioration"]
    assert found.mean == 0 and found.high > 0.116
    assert check.verdict == "undecided"
    assert any("expiries were seen at shop" in text for text in result.warnings)


SIZES = POISSON | {"size": {"kind": "exponential", "mean": 1}}
UP_TO = {"kind": "order-up-to", "reorder_point": 5, "level": 15}
TRUCK = {"truck": {"per": "shipment", "amount": "=500 if size > 25 else 0"}}
REPAIR = {"kind": "uniform", "low": 0, "high": 0.0334}
STOPS = {"time_to_failure": {"kind": "exponential", "mean": 1}, "time_to_repair": REPAIR}
IMPATIENT = {"lost_fraction": "=1 if wait > 0.099 else 0", "lost_sale_cost": 9, "lead_time": 0.1}
UNSEEN = {
    "holding": one_shop(BASE_STOCK, holding_cost="=50 if age > 0.9 else 0"),
    "deterioration": one_shop(
        rq(0, 4), deterioration_rate="=5 if age > 0.9 else 0", deterioration_cost=9
    ),
    "truck": one_shop(UP_TO, demand=SIZES, costs=TRUCK),
    "lost_sale": one_shop(rq(1, 40), **IMPATIENT),
    "backorder": line({"backorder_cost": 9}, breakdowns=STOPS).with_values(
        {"policy.buyers.shop.reorder_point": 120}
    ),
}


@pytest.mark.parametrize("cost", UNSEEN)
def test_other_unseen_costs_are_bounded(cost):
    result = simulate(UNSEEN[cost], **SHORT)
    found = result.cost.components[f"shop.{cost}"]
    assert found.mean == 0 < found.half_width
    assert any(text.startswith("Fewer than 10") for text in result.warnings)


LATE = {"kind": "uniform", "low": 0, "high": 0.1}
IMPOSSIBLE = {
    "deterioration": one_shop(rq(4, 4), 0.9, demand=20, lead_time=LATE, deterioration_cost=9),
    "holding": one_shop(BASE_STOCK, holding_cost="=50 if age > 10 else 0"),
    "truck": one_shop(rq(5, 10), costs=TRUCK),
}


@pytest.mark.parametrize("cost", IMPOSSIBLE)
def test_what_cannot_happen_needs_no_allowance(cost):
    result = simulate(IMPOSSIBLE[cost], **SHORT)
    assert (result.cost.components[f"shop.{cost}"].high, result.warnings) == (0, ())


def test_outages_at_fixed_intervals_drift_into_a_rare_stock_out():
    """An order is held up by more than the safety time in 1 of 2,000 phases of the outages."""
    outages = {"time_to_failure": 0.99 * 2**0.5, "time_to_repair": 0.01 * 2**0.5}
    shop = {"demand": 100, "shortage_cost": 50, "supply_outages": outages}
    result = simulate(one_shop(rq(1.35, 31.7), **shop), replications=4, horizon=10, workers=1)
    short = 1.4142 - 1.35  # at most, with the mean of half that
    true = 50 * (100 / 31.7) * (short / 100 / 2**0.5) * short / 2
    assert result.cost.components["shop.shortage"].high > true
    assert result.service["shop"].cycle_service_level.half_width > 0
