import math
import random

import pytest
from pytest import approx
from scipy.optimize import minimize, minimize_scalar

from lotsim.analytic import MODELS
from lotsim.analytic.imperfect_production import published_row
from lotsim.analytic.shipments.system import ShipmentInputs
from lotsim.scenarios import InputError, NoSteadyState, limits, load
from lotsim.scenarios.costs import charges

NAMES = ["screening-rework", "adjustable-rate", "imperfect-production"]
KINDS = ["published", "corrected"]
EXAMPLES = {name: load(name).crisp() for name in NAMES}
PRICES = ["vendor.setup_cost", "vendor.holding_cost"]
PRICES += ["buyers.shop.order_cost", "buyers.shop.holding_cost"]


def drawn(name, seed):
    """Prices that put the best n anywhere from 1 to a few dozen."""
    rng = random.Random(seed)
    changes = {
        "vendor.setup_cost": 10 ** rng.uniform(1, 3),
        "vendor.holding_cost": 10 ** rng.uniform(0, 1.5),
        "vendor.production_rate": 1600 * 10 ** rng.uniform(0.1, 1),
        "buyers.shop.order_cost": 10 ** rng.uniform(1, 2),
        "buyers.shop.holding_cost": 10 ** rng.uniform(0, 1.3),
        "buyers.shop.shortage_cost": 10 ** rng.uniform(1.3, 2),
    }
    if name != "screening-rework":
        changes["buyers.shop.demand.sd"] = 10 ** rng.uniform(0, 2)
    return EXAMPLES[name].with_values(changes)


def cost_function(formula, scenario, payer=""):
    """The cost of (n, Q, safety stock), without the work of reading a scenario at each call."""
    system = ShipmentInputs.of(scenario)
    prices = {name.replace("shop", "buyer"): c.price for name, c in charges(scenario).items()}

    def cost(*decisions):
        amounts = formula.amounts(system, system.plan(*decisions))
        return sum(prices.get(k, 0) * on for k, on in amounts.items() if k.startswith(payer))

    return cost


def least_over_quantity(cost):
    return minimize_scalar(lambda x: cost(math.exp(x)), bounds=(0, 10), options={"xatol": 1e-8}).fun


def total(formula, scenario, policy):
    return sum(formula.price(scenario, policy).values())


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", NAMES[:2])
def test_no_n_and_q_beat_the_optimum(name, kind, seed):
    formula, scenario = getattr(MODELS[name], kind), drawn(name, seed)
    cost, system = cost_function(formula, scenario), ShipmentInputs.of(scenario)
    safety = 2.33 * system.sd * math.sqrt(system.lead_time)
    least = min(least_over_quantity(lambda q, n=n: cost(n, q, safety)) for n in range(1, 40))
    assert total(formula, scenario, formula.optimize(scenario)) == approx(least, rel=1e-10)


@pytest.mark.parametrize("seed", range(5))
def test_no_n_q_and_r_beat_the_corrected_imperfect_optimum(seed):
    formula, scenario = MODELS[NAMES[2]].corrected, drawn(NAMES[2], seed)
    cost = cost_function(formula, scenario)
    options = {"method": "Nelder-Mead", "options": {"xatol": 1e-4, "fatol": 1e-7}}
    least = min(
        minimize(lambda x, n=n: cost(n, *map(math.exp, x)), [5, 2], **options).fun
        for n in range(1, 25)
    )
    assert total(formula, scenario, formula.optimize(scenario)) == approx(least, rel=1e-9)


@pytest.mark.parametrize("seed", range(8))
def test_no_row_of_the_papers_procedure_beats_the_published_imperfect_optimum(seed):
    formula, scenario = MODELS[NAMES[2]].published, drawn(NAMES[2], seed)
    rows = (published_row(ShipmentInputs.of(scenario), n).policy("shop") for n in range(1, 50))
    assert formula.optimize(scenario) == min(rows, key=lambda row: total(formula, scenario, row))


@pytest.mark.parametrize("seed", range(4))
@pytest.mark.parametrize("kind", KINDS)
def test_alone_the_buyer_picks_its_eoq_and_the_vendor_its_best_reply(kind, seed):
    model, scenario = MODELS[NAMES[0]], drawn(NAMES[0], seed)
    formula, buyer = getattr(model, kind), scenario.buyers[0]
    found = model.decisions(scenario, formula.optimize(scenario, "independent"))
    assert found["Q"] == approx(math.sqrt(2 * 800 * buyer.order_cost / buyer.holding_cost))
    cost = cost_function(formula, scenario, "vendor")
    assert found["n"] == min(range(1, 99), key=lambda n: cost(n, found["Q"]))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize("changes", [{"vendor.setup_cost": 0}, {"vendor.holding_cost": 500}])
def test_one_shipment_a_lot_can_be_best(name, kind, changes):
    scenario = EXAMPLES[name].with_values({"vendor.production_rate": 9000} | changes)
    scenario = scenario.with_values({"buyers.shop.lot_order_cost": 0})
    policy = getattr(MODELS[name], kind).optimize(scenario)
    assert MODELS[name].decisions(scenario, policy)["n"] == 1


def test_a_dear_vendor_stock_does_not_swamp_a_cheap_buyer_stock():
    buyer = {"name": "shop", "demand": 1, "order_cost": 1, "holding_cost": 2e-6}
    scenario = load({"vendor": {"setup_cost": 3, "holding_cost": 1e9}, "buyers": [buyer]})
    policy = MODELS[NAMES[0]].corrected.optimize(scenario)
    assert policy.vendor.quantity == policy.buyers["shop"].quantity == approx(2000, rel=1e-12)


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("zeros", "key"),
    [
        (["buyers.shop.demand"], "buyers.shop.demand"),
        (["buyers.shop.order_cost"], "buyers.shop.order_cost"),
        (["vendor.holding_cost", "vendor.screening_cost", "vendor.rework_cost"], PRICES[1]),
        ([*PRICES, "vendor.screening_cost", "vendor.rework_cost"], "buyers.shop."),
    ],
)
def test_a_zero_that_leaves_no_optimum_is_named(name, kind, zeros, key):
    with pytest.raises(InputError) as error:
        getattr(MODELS[name], kind).optimize(EXAMPLES[name].with_values(dict.fromkeys(zeros, 0)))
    assert error.value.key.startswith(key)


@pytest.mark.parametrize("name", NAMES)
def test_a_scenario_of_another_shape_or_an_unknown_decision_is_refused(name):
    scenario, optimize = EXAMPLES[name], MODELS[name].corrected.optimize
    with pytest.raises(InputError, match=r"^vendor: is required"):
        optimize(scenario.replace(vendor=None))
    with pytest.raises(InputError, match=r"^buyers: this model has one buyer"):
        optimize(scenario.replace(buyers=[*scenario.buyers, {"name": "other", "demand": 1}]))
    with pytest.raises(InputError, match="did you mean 'joint'"):
        optimize(scenario, "jiont")


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize("name", NAMES)
def test_extremes_give_a_finite_local_optimum_or_a_refusal(name, kind):
    rng, model, solved = random.Random(1), MODELS[name], 0
    for _ in range(20):
        demand = 10 ** rng.uniform(-6, 9)
        changes = {key: 10 ** rng.uniform(-3, 6) for key in PRICES} | {
            "vendor.production_rate": demand * 10 ** rng.uniform(0, 6),
            "buyers.shop.screening_rate": demand * 10 ** rng.uniform(0, 6),
            "buyers.shop.shortage_cost": 10 ** rng.uniform(3, 9),
            "buyers.shop.demand": {"kind": "normal", "rate": demand, "sd": 1e-9},
            "buyers.shop.demand.sd": demand * 10 ** rng.uniform(-9, 3),
        }
        formula, scenario = getattr(model, kind), EXAMPLES[name].with_values(changes)
        try:
            with limits(deliveries=2000):
                policy = formula.optimize(scenario)
        except (InputError, NoSteadyState):
            continue
        solved += 1
        assert all(0 <= cost < math.inf for cost in formula.price(scenario, policy).values())
        if (name, kind) != ("imperfect-production", "published"):
            system, found = ShipmentInputs.of(scenario), model.decisions(scenario, policy)
            n, quantity, cost = found["n"], found["Q"], cost_function(formula, scenario)
            safety = max(0, found["r"] - system.plan(n, quantity).reorder_point)
            moves = [(n + 1, 1), (max(1, n - 1), 1), (n, 0.99), (n, 1.01)]
            nearby = min(cost(count, quantity * by, safety) for count, by in moves)
            assert cost(n, quantity, safety) <= nearby * (1 + 1e-9)
    assert solved >= 10
