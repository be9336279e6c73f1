import math

import numpy as np
import pytest
from scipy.integrate import quad

from lotsim.analytic.coordination import coordinate
from lotsim.analytic.trapezoidal_demand import MODEL, formulas, timetable
from lotsim.analytic.trapezoidal_demand.system import Pattern, TrapezoidInputs
from lotsim.scenarios import InputError, NoSteadyState, limits, load

PAPER = load("trapezoidal-demand")
BY_CYCLE = PAPER.with_values({"buyers.shop.demand.restart": "cycle"})
BOTH = pytest.mark.parametrize(
    "formula", [MODEL.published, MODEL.corrected], ids=["published", "corrected"]
)


def by_party(costs):
    return [sum(v for k, v in costs.items() if k.startswith(who)) for who in ("shop", "vendor")]


@pytest.mark.parametrize(
    ("scenario", "formula", "decision", "count", "cycle", "costs"),
    [
        (PAPER, MODEL.published, "independent", 3, 0.429132, (409025.74, 254143.23)),
        (PAPER, MODEL.published, "joint", 2, 0.387617, (409399.83, 253467.33)),
        (PAPER, MODEL.corrected, "independent", 3, 0.429132, (409025.74, 254261.04)),
        (PAPER, MODEL.corrected, "joint", 2, 0.391130, (409422.57, 253172.57)),
        (BY_CYCLE, MODEL.corrected, "joint", 2, 0.419850, (408832.14, 252535.05)),
    ],
)
def test_optimum(scenario, formula, decision, count, cycle, costs):
    policy = formula.optimize(scenario, decision)
    expected = {"n": count, "T": cycle, "Tb": cycle / count}
    assert MODEL.decisions(scenario, policy) == pytest.approx(expected, abs=1e-6)
    assert by_party(formula.price(scenario, policy)) == pytest.approx(costs, abs=0.01)


def test_the_published_joint_policy_costs_the_vendor_less_than_it_says():
    costs = MODEL.corrected.price(PAPER, MODEL.published.optimize(PAPER))
    assert by_party(costs) == pytest.approx((409399.82, 253196.18), abs=0.01)


def test_a_years_demand_gives_a_shorter_credit_period():
    assert 365 * coordinate(MODEL.published, PAPER).credits["shop"].period == pytest.approx(
        2.29, abs=0.005
    )


@pytest.mark.parametrize("decay", [0, 1e-12, 0.5, 0.7, 0.7 + 1e-12, 6])
@pytest.mark.parametrize(
    ("start", "end"), [(0, 0.1), (0, 0.3), (0, 2), (0.1, 0.15), (0.1, 0.6), (0.3, 0.35), (0.5, 3)]
)
def test_stock_is_the_integral_of_demand(decay, start, end):
    def demand(t):
        return 100 * (1 + 3 * min(t, 0.2)) * math.exp(-0.7 * max(t - 0.4, 0))

    def integral(weight):
        return quad(lambda t: demand(t) * weight(t - start), start, end, points=[0.2, 0.4])[0]

    level = integral(lambda age: math.exp(decay * age))
    held = integral(lambda age: math.expm1(decay * age) / decay if decay else age)
    found = Pattern(100, 3, 0.7, 0.2, 0.4).stock(decay, start, end)
    assert found == pytest.approx((level, held), rel=1e-12)


def test_demand_that_stops_at_once_does_not_overflow():
    assert Pattern(100, decline=1e9).stock(0.5, 0, 2) == pytest.approx(
        (1e-7, 1e-16), rel=1e-8, abs=0
    )


@pytest.mark.parametrize("scenario", [PAPER, BY_CYCLE], ids=["delivery", "cycle"])
def test_the_vendor_buys_each_delivery_and_what_decays_while_it_waits(scenario):
    policy = timetable(scenario, 5, 2.0)
    rule = policy.buyers["shop"]
    lot = np.dot(rule.levels, np.exp(0.08 * np.array(rule.times)))
    costs = MODEL.corrected.price(scenario, policy)
    assert len(set(rule.levels)) == (1 if scenario is PAPER else 5)
    assert (policy.vendor.levels[0], costs["vendor.purchase"]) == pytest.approx(
        (lot, 3 * lot), rel=1e-13
    )
    assert costs["vendor.holding"] == pytest.approx(
        0.3 * (lot - sum(rule.levels)) / 0.08, rel=1e-11
    )


def test_stock_left_over_is_held_and_not_bought_again():
    vendor = {"unit_cost": 2, "holding_cost": 1}
    buyer = {"name": "shop", "demand": 100, "unit_cost": 3, "holding_cost": 1}
    scenario = load({"vendor": vendor, "buyers": [buyer]})
    costs = MODEL.corrected.price(
        scenario.with_values({"buyers.shop.demand": 60}), timetable(scenario, 2, 1.0)
    )
    # The shop falls from 50 to 20 twice; the vendor holds 70, then 40.
    expected = {
        "vendor.purchase": 120,
        "vendor.holding": 55,
        "shop.purchase": 180,
        "shop.holding": 35,
    }
    assert costs == pytest.approx(expected, rel=1e-13)


@BOTH
@pytest.mark.parametrize("decay", [0, 1e-12])
@pytest.mark.parametrize("demand", [1e-6, 900, 1e9])
def test_with_no_decay_a_buyer_alone_orders_the_eoq(formula, decay, demand):
    keys = {"demand": demand, "order_cost": 50, "holding_cost": 4, "deterioration_rate": decay}
    scenario = load({"buyers": [{"name": "shop", **keys}]})
    policy, quantity = formula.optimize(scenario), math.sqrt(2 * 50 * demand / 4)
    assert policy.vendor is None
    assert policy.buyers["shop"].levels == pytest.approx((quantity,), rel=1e-7)
    assert sum(formula.price(scenario, policy).values()) == pytest.approx(4 * quantity, rel=1e-8)


def test_the_formulas_agree_on_constant_demand_and_one_decay_rate():
    scenario = PAPER.with_values({"buyers.shop.demand": 40000, "vendor.deterioration_rate": 0.05})
    policy = MODEL.published.optimize(scenario)
    expected = MODEL.corrected.price(scenario, policy)
    assert MODEL.published.price(scenario, policy) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("restart", ["delivery", "cycle"])
@pytest.mark.parametrize("published", [True, False], ids=["published", "corrected"])
@pytest.mark.parametrize("seed", range(2))
def test_the_search_finds_what_a_fine_grid_does(seed, published, restart):
    random = np.random.default_rng(seed)
    middles = {"vendor.setup_cost": 5000, "buyers.shop.order_cost": 200}
    middles |= {"buyers.shop.demand.growth": 0.3, "buyers.shop.demand.decline": 0.02}
    changes = {key: value * math.exp(random.uniform(-1, 1)) for key, value in middles.items()}
    scenario = PAPER.with_values(changes | {"buyers.shop.demand.restart": restart})
    formula, amounts = (
        (MODEL.published, formulas.published)
        if published
        else (MODEL.corrected, formulas.corrected)
    )
    system, cycles = TrapezoidInputs.of(scenario), np.geomspace(0.02, 3, 1500)
    least = min(
        sum(system.prices.get(k, 0) * v for k, v in amounts(system, count, cycles).items()).min()
        for count in range(1, 26)
    )
    assert least - 0.2 < sum(formula.price(scenario, formula.optimize(scenario)).values()) <= least


@BOTH
def test_fuzzy_rates_hold_the_times(formula):
    fuzzy = PAPER.with_values({"buyers.shop.demand.rate": [30000, 40000, 50000]})
    policy = formula.optimize(fuzzy)
    held = formula.price(PAPER, policy)["shop.holding"]
    costs = formula.price(fuzzy, policy)
    assert costs["shop.holding"].points == pytest.approx((0.75 * held, held, 1.25 * held))
    assert costs["shop.order"] == formula.price(PAPER, policy)["shop.order"]


@pytest.mark.parametrize(
    ("formula", "changes", "key"),
    [
        (MODEL.corrected, {"buyers.shop.demand.rate": 40001}, "policy.buyers.shop.levels"),
        (MODEL.corrected, {"vendor.deterioration_rate": 0.09}, "policy.vendor.levels"),
        (MODEL.published, {"buyers.shop.demand.rate": 30000}, "policy.buyers.shop.levels"),
    ],
)
def test_a_held_policy_that_the_formula_no_longer_describes_is_refused(formula, changes, key):
    with pytest.raises(InputError) as error:
        formula.price(PAPER.with_values(changes), timetable(PAPER, 2, 0.4))
    assert error.value.key == key


FREE_STOCK = {"vendor.holding_cost": 0, "vendor.deterioration_rate": 0}
STEADY = {"buyers.shop.demand": 40000}


@BOTH
@pytest.mark.parametrize(
    ("changes", "key"),
    [
        ({"buyers.shop.demand.rate": 0}, "buyers.shop.demand"),
        ({"buyers.shop.order_cost": 0, "vendor.setup_cost": 0}, "buyers.shop.order_cost"),
        (STEADY | {"buyers.shop.order_cost": 0}, "buyers.shop.order_cost"),
        (STEADY | FREE_STOCK, "vendor.holding_cost"),
    ],
)
def test_with_no_optimum_the_cause_is_named(formula, changes, key):
    with limits(deliveries=100), pytest.raises(InputError) as error:
        formula.optimize(PAPER.with_values(changes))
    assert error.value.key == key


@BOTH
def test_selling_less_and_less_is_no_optimum(formula):
    scenario = BY_CYCLE.with_values(
        {"buyers.shop.demand.decline": 5, "buyers.shop.demand.fall_from": "10 days"}
    )
    with pytest.raises(InputError) as error:
        formula.optimize(scenario.replace(vendor=None))
    assert error.value.key == "buyers.shop.demand.decline"


def test_what_the_model_cannot_take_is_refused_or_said():
    with pytest.raises(InputError, match="one buyer"):
        MODEL.corrected.optimize(load("multi-buyer"))
    with pytest.raises(NoSteadyState):
        MODEL.corrected.optimize(PAPER.with_values({"vendor.production_rate": 39000}))
    assert MODEL.left_out(PAPER) == []
    assert "Discounting" in MODEL.left_out(PAPER.replace(discount_rate=0.06))[0]
