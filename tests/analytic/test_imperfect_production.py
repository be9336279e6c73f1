import pytest
from pytest import approx

from lotsim.analytic.imperfect_production import MODEL
from lotsim.scenarios import InputError, NoSteadyState, load

PAPER = load("imperfect-production")
FORMULAS = [MODEL.published, MODEL.corrected]


def solved(formula, scenario):
    policy = formula.optimize(scenario)
    found = MODEL.decisions(scenario, policy)
    return found["n"], found["Q"], found["r"], sum(formula.price(scenario, policy).values())


def test_published_optimum():
    expected = 7, 106, approx(45.67, abs=5e-3), approx(12776, abs=0.5)
    assert solved(MODEL.published, PAPER) == expected


def test_corrected_optimum():
    assert solved(MODEL.corrected, PAPER) == approx((8, 97.71, 43.03, 13032.56), abs=5e-3)


def test_the_published_policy_costs_more_in_setups():
    policy = MODEL.published.optimize(PAPER)
    published, corrected = (formula.price(PAPER, policy) for formula in FORMULAS)
    assert sum(corrected.values()) == approx(13041.83, abs=5e-3)
    assert corrected.pop("vendor.setup") == approx(published.pop("vendor.setup") / 0.67)
    assert corrected == approx(published, abs=0.01)


@pytest.mark.parametrize(("demand", "shipments"), [(1250, 9), (750, 6), (500, 5)])
def test_published_search_picks_the_cheapest_row_of_each_table(demand, shipments):
    scenario = PAPER.with_values({"buyers.shop.demand.rate": demand})
    assert solved(MODEL.published, scenario)[0] == shipments


@pytest.mark.parametrize("formula", FORMULAS)
def test_the_demand_of_table_2_outruns_screening(formula):
    with pytest.raises(NoSteadyState, match=r"screening yields 1441\.84 .* 1500"):
        formula.optimize(PAPER.with_values({"buyers.shop.demand.rate": 1500}))


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_given_safety_factor_is_kept(formula):
    scenario = PAPER.with_values({"buyers.shop.safety_factor": 1})
    assert MODEL.decisions(scenario, formula.optimize(scenario))["k"] == approx(1)


@pytest.mark.parametrize("formula", FORMULAS)
@pytest.mark.parametrize("price", [0, 0.5])
def test_shortages_too_cheap_for_any_safety_stock_are_refused(formula, price):
    with pytest.raises(InputError, match="no safety stock pays") as error:
        formula.optimize(PAPER.with_values({"buyers.shop.shortage_cost": price}))
    assert error.value.key == "buyers.shop.shortage_cost"


@pytest.mark.parametrize("formula", FORMULAS)
def test_a_tiny_sd_gives_the_answer_of_constant_demand(formula):
    nearly = solved(formula, PAPER.with_values({"buyers.shop.demand.sd": 1e-9}))
    assert nearly == approx(solved(formula, PAPER.with_values({"buyers.shop.demand": 1000})))


def test_a_fuzzy_defect_rate_has_one_value_in_each_cost():
    policy = MODEL.corrected.optimize(PAPER)
    scenario = PAPER.with_values({"vendor.defect_rate": [0.2, 0.3, 0.33, 0.4]})
    warranty = MODEL.corrected.price(scenario, policy)["vendor.warranty"]
    assert warranty.points == approx([20_000 * y / (1 - y) for y in (0.2, 0.3, 0.33, 0.4)])
