import math

import pytest
from pytest import approx

from lotsim.analytic.screening_rework import MODEL, fuzzy_quantity, fuzzy_shipments
from lotsim.scenarios import Fuzzy, InputError, load

FUZZY = load("screening-rework")
CRISP = FUZZY.crisp()


def solved(formula, scenario):
    policy = formula.optimize(scenario)
    found = MODEL.decisions(scenario, policy)
    return found["n"], found["Q"], sum(formula.price(scenario, policy).values())


def test_published_optimum_is_that_of_eq_4():
    assert solved(MODEL.published, CRISP) == (
        4,
        approx(43.274, abs=5e-4),
        approx(4621.69, abs=5e-3),
    )


def test_corrected_optimum():
    assert solved(MODEL.corrected, CRISP) == (
        5,
        approx(41.617, abs=5e-4),
        approx(6516.83, abs=5e-3),
    )


def test_the_formulas_differ_only_in_screening_and_rework():
    policy = MODEL.published.optimize(CRISP)
    published, corrected = (f.price(CRISP, policy) for f in (MODEL.published, MODEL.corrected))
    assert sum(corrected.values()) == approx(6565.09, abs=5e-3)
    assert corrected == approx({**published, "vendor.screening": 3 * 800, "vendor.rework": 80})
    assert published["vendor.screening"] == approx(3 * 4 * 43.274, abs=0.01)


def test_orders_are_placed_one_run_time_early():
    policy = MODEL.corrected.optimize(CRISP.with_values({"buyers.shop.lead_time": 0.1}))
    rule = policy.buyers["shop"]
    assert policy.vendor.quantity == 5 * rule.quantity
    assert policy.vendor.notice == approx(rule.quantity / 3200)
    assert rule.reorder_point == approx(800 * (rule.quantity / 3200 + 0.1))


@pytest.mark.parametrize("formula", [MODEL.published, MODEL.corrected])
def test_with_no_screening_it_is_the_classic_model(formula):
    scenario = CRISP.with_values({"vendor.screening_cost": 0, "vendor.rework_cost": 0})

    def classic(n):
        fixed, holding = 800 * (25 + 400 / n), 32 + 20 * (n * 0.75 - 1 + 0.5)
        return n, math.sqrt(2 * fixed / holding), math.sqrt(2 * fixed * holding)

    expected = min(map(classic, range(1, 50)), key=lambda row: row[2])
    assert solved(formula, scenario) == approx(expected, rel=1e-12)


def test_fuzzy_shipments_and_quantity_are_the_papers():
    assert fuzzy_shipments(FUZZY).points == approx((1.818, 4.0748, 7.2628), abs=2e-4)
    assert fuzzy_quantity(FUZZY, 4).points == approx((29.957, 43.274, 56.9495), abs=3e-4)


def test_published_defuzzifies_the_answer_and_corrected_the_inputs():
    assert solved(MODEL.published, FUZZY)[:2] == (4, approx(43.33, abs=5e-3))
    assert MODEL.corrected.optimize(FUZZY) == MODEL.corrected.optimize(CRISP)


@pytest.mark.parametrize("formula", [MODEL.published, MODEL.corrected])
def test_fuzzy_cost_runs_from_the_lowest_prices_to_the_highest(formula):
    policy = formula.optimize(FUZZY)
    costs = formula.price(FUZZY, policy)
    ends = [
        FUZZY.with_values({key: value.points[at] for key, value in FUZZY.fuzzy_inputs().items()})
        for at in range(3)
    ]
    expected = [sum(formula.price(end, policy).values()) for end in ends]
    assert sum(costs.values()).points == approx(expected)
    assert not isinstance(costs["vendor.screening"], Fuzzy)


def test_published_fuzzy_optimum_refuses_to_divide_by_a_support_that_reaches_zero():
    scenario = FUZZY.with_values({"buyers.shop.order_cost": [0, 25, 30]})
    with pytest.raises(InputError, match="support reaches 0"):
        MODEL.published.optimize(scenario)
    assert MODEL.corrected.optimize(scenario)
