import pytest
from pytest import approx

from lotsim.analytic.adjustable_rate import MODEL
from lotsim.analytic.tables.adjustable_rate import TABLE_1, scenario_of
from lotsim.scenarios import InputError, NoSteadyState, load

FUZZY = load("adjustable-rate")
CRISP = FUZZY.crisp()


def test_crisp_row_is_exact():
    policy = MODEL.published.optimize(FUZZY)
    found = MODEL.decisions(FUZZY, policy)
    assert (found["n"], found["Q"], found["k"]) == approx((6, 127.1868, 2.33), abs=5e-5)
    assert found["r"] == approx(1500 * (found["Q"] / 3000 + 56 / 365) + 2.33 * 7 * 8**0.5)
    assert sum(MODEL.published.price(CRISP, policy).values()) == approx(2392.83, abs=5e-3)


def test_corrected_adds_only_the_stock_that_a_backlog_hides():
    policy = MODEL.published.optimize(CRISP)
    published, corrected = (f.price(CRISP, policy) for f in (MODEL.published, MODEL.corrected))
    assert 0.04 < corrected.pop("shop.holding") - published.pop("shop.holding") < 0.05
    assert corrected == approx(published, rel=1e-12)


def test_a_support_with_production_below_demand_solves_but_has_no_fuzzy_cost():
    for formula in (MODEL.published, MODEL.corrected):
        policy = formula.optimize(FUZZY)
        with pytest.raises(NoSteadyState, match=r"one end of the fuzzy inputs.*1500.*1700"):
            formula.price(FUZZY, policy)


def test_fuzzy_rates_give_a_fuzzy_cost_around_the_crisp_one():
    scenario = scenario_of((150, 200, 0.5, 1))
    policy = MODEL.published.optimize(scenario)
    costs, lot = MODEL.published.price(scenario, policy), policy.vendor.quantity
    assert costs["vendor.setup"].points == approx([400 * d / lot for d in (1350, 1500, 1700)])
    stock = [lot / 12 * (5 - 4 * load) for load in (1700 / 2250, 0.5, 1350 / 4500)]
    assert costs["vendor.holding"].points == approx([4 * units for units in stock])


@pytest.mark.parametrize("number", range(1, 11))
def test_printed_costs_are_those_of_a_quantity_with_no_spread_in_demand(number):
    deltas, (demand, theta, m, _, printed) = TABLE_1[number - 1]
    load_for_q = 1 / 2 if number in (4, 5) else 1 / theta
    quantity = (2 * 1500 * (25 + 400 / m) / (4 * (m - 1 + (2 - m) * load_for_q) + 5)) ** 0.5
    notice = quantity / (1500 * theta)
    point = demand * (notice + 56 / 365) + 2.33 * 7 * 8**0.5
    policy = {
        "vendor": {"kind": "lot", "quantity": m * quantity, "notice": notice},
        "buyers": {"shop": {"kind": "reorder-point", "reorder_point": point, "quantity": quantity}},
    }
    scenario = scenario_of(deltas).crisp().replace(policy=policy)
    total = sum(MODEL.published.price(scenario, scenario.policy).values())
    assert total == approx(printed, abs=0.01)


@pytest.mark.parametrize("factor", [None, -1])
def test_random_demand_needs_a_safety_factor_of_zero_or_more(factor):
    scenario = CRISP.replace(buyers=[CRISP.buyers[0].replace(safety_factor=factor)])
    with pytest.raises(InputError) as error:
        MODEL.corrected.optimize(scenario)
    assert error.value.key == "buyers.shop.safety_factor"
