import numpy as np
import pytest
from pytest import approx
from scipy.special import ndtr

from lotsim.analytic import MODELS
from lotsim.policies import Lot, OrderUpTo, Policy, ReorderPoint, Timetable
from lotsim.scenarios import InputError, NoSteadyState, load
from lotsim.scenarios.costs import BUYER_COSTS, VENDOR_COSTS, charges

NAMES = ["screening-rework", "adjustable-rate", "imperfect-production"]
IMPERFECT = MODELS["imperfect-production"]
PAPER = load("imperfect-production")
RULE = ReorderPoint(reorder_point=45, quantity=100)


def policy_of(shipments, quantity, point, notice):
    return Policy(
        vendor=Lot(quantity=shipments * quantity, notice=notice),
        buyers={"shop": ReorderPoint(reorder_point=point, quantity=quantity)},
    )


def by_cumulative_curves(n, quantity, point, notice, screening):
    """The paper's data under constant demand, sampled over one lot well after the start."""
    demand, production, defective, lead = 1000, 3200, 0.33, 0.01
    cycle = quantity * (1 - defective) / demand
    index = np.arange(6 * n)
    started = index // n * n * cycle
    ready = started + (index % n + 1) * quantity / production
    left = np.maximum(index * cycle + notice, ready)
    time = (3 + (np.arange(20_000)[:, None] + 0.5) / 20_000) * n * cycle
    made = np.clip((time - started[::n]) * production, 0, n * quantity).sum(1)
    here = quantity * (time >= left + lead)
    screened = np.clip((time - left - lead) * screening, 0, quantity)
    net = point + (1 - defective) * screened.sum(1) - demand * time[:, 0]
    found = defective * screened[:, :-1] * (here[:, 1:] == 0)
    return {
        "vendor.holding": 4 * np.mean(made - quantity * (time >= left).sum(1)),
        "shop.holding": 10 * np.mean(np.maximum(net, 0) + (here - screened).sum(1)),
        "shop.defective_holding": 6 * np.mean(found.sum(1)),
        "shop.shortage": 100 * demand * np.mean(net < -1e-9),
        "shop.backorder": 7 * np.mean(np.maximum(-net, 0)),
    }


@pytest.mark.parametrize(
    ("n", "point", "notice", "screening"),
    [
        (1, 60, 1 / 32, 2152),
        (4, 41.25, 1 / 32, 2152),
        (4, 30, 1 / 32, 2152),
        (3, -20, 1 / 32, 2152),
        (3, 70, 0.08, 2152),
        (4, 30, 0.02, 2152),
        (4, 20, 0, 9000),
    ],
)
def test_corrected_stocks_are_the_areas_between_cumulative_curves(n, point, notice, screening):
    changes = {"demand": 1000, "backorder_cost": 7, "screening_rate": screening}
    scenario = PAPER.with_values({f"buyers.shop.{key}": value for key, value in changes.items()})
    costs = IMPERFECT.corrected.price(scenario, policy_of(n, 100, point, notice))
    expected = by_cumulative_curves(n, 100, point, notice, screening)
    assert {name: costs[name] for name in expected} == approx(expected, rel=2e-3, abs=1e-6)


@pytest.mark.parametrize("point", [20, 45, 80])
def test_normal_shortages_are_those_of_a_uniform_position(point):
    buyer = {"name": "shop", "demand": {"kind": "normal", "rate": 1000, "sd": 100}}
    buyer |= {"lead_time": 0.04, "holding_cost": 1, "shortage_cost": 1, "backorder_cost": 1}
    scenario = load({"vendor": {}, "buyers": [buyer]})
    edges = np.linspace(-100, 180, 2801)
    chance, sold = np.diff(ndtr((edges - 40) / 20)), (edges[1:] + edges[:-1]) / 2
    net = point + (np.arange(300)[:, None] + 0.5) / 10 - sold
    expected = {
        "shop.holding": np.mean(np.maximum(net, 0) @ chance),
        "shop.shortage": 1000 * np.mean(np.heaviside(-net.round(6), 0.5) @ chance),
        "shop.backorder": np.mean(np.maximum(-net, 0) @ chance),
    }
    costs = IMPERFECT.corrected.price(scenario, policy_of(2, 30, point, 0))
    assert costs == approx(expected, rel=1e-4)


@pytest.mark.parametrize("name", NAMES)
def test_each_priced_cost_is_either_counted_or_said_to_be_left_out(name):
    prices = {f"vendor.{key}": 50 for key, _ in VENDOR_COSTS.values()}
    prices |= {f"buyers.shop.{key}": 50 for key, _ in BUYER_COSTS.values()}
    scenario, model = load(name).crisp().with_values(prices), MODELS[name]
    for formula in (model.published, model.corrected):
        costs = formula.price(scenario, formula.optimize(scenario))
        assert set(costs) == {cost.replace("buyer.", "shop.") for cost in formula.counts}
        uncounted = [text for text in formula.omissions(scenario) if "not counted" in text]
        assert len(uncounted) == len(set(charges(scenario)) - set(costs))


@pytest.mark.parametrize("name", NAMES)
def test_an_example_has_exactly_the_costs_that_have_a_price(name):
    scenario = load(name).crisp()
    for formula in (MODELS[name].published, MODELS[name].corrected):
        assert list(formula.price(scenario, formula.optimize(scenario))) == list(charges(scenario))


@pytest.mark.parametrize(
    ("vendor", "rule", "key"),
    [
        (Lot(quantity=700), OrderUpTo(level=150), "policy.buyers.shop"),
        (Timetable(cycle=1, levels=[700]), RULE, "policy.vendor"),
        (Lot(quantity=750), RULE, "policy.vendor.quantity"),
        (Lot(quantity=700, start_below=5), RULE, "policy.vendor.start_below"),
        (Lot(quantity=700), RULE, "policy.vendor.notice"),
    ],
)
def test_a_policy_that_cannot_be_priced_is_refused_by_key(vendor, rule, key):
    with pytest.raises(InputError) as error:
        IMPERFECT.corrected.price(PAPER, Policy(vendor=vendor, buyers={"shop": rule}))
    assert error.value.key == key


def test_a_published_formula_never_gives_a_negative_holding_cost():
    with pytest.raises(InputError, match="negative stock"):
        IMPERFECT.published.price(PAPER, policy_of(7, 100, -50, 1 / 32))


def test_a_fixed_policy_has_no_cost_once_demand_outruns_production():
    policy = IMPERFECT.corrected.optimize(PAPER)
    with pytest.raises(NoSteadyState, match="production yields 938"):
        IMPERFECT.corrected.price(PAPER.with_values({"vendor.production_rate": 1400}), policy)


def test_a_system_that_only_lost_sales_keep_steady_is_not_called_unsteady():
    scenario = PAPER.with_values({"vendor.production_rate": 1400, "buyers.shop.lost_fraction": 1})
    with pytest.raises(InputError, match="only lost sales"):
        IMPERFECT.corrected.optimize(scenario)


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(
    ("key", "value", "words"),
    [
        ("buyers.shop.demand", {"kind": "poisson", "rate": 800}, "varies (poisson)"),
        ("buyers.shop.deterioration_rate", 0.1, "Decay at shop"),
        ("buyers.shop.lead_time", {"kind": "exponential", "mean": 0.1}, "spread of the lead_time"),
        ("buyers.shop.lost_fraction", 0.5, "Lost sales"),
        ("vendor.initial_stock", 10, "initial_stock"),
        ("buyers.shop.backorder_cost", 50, "No backlog is planned"),
        ("discount_rate", 0.05, "Discounting"),
    ],
)
def test_what_is_ignored_is_said_and_the_rest_is_solved(name, key, value, words):
    model, scenario = MODELS[name], load(name)
    rough = scenario.with_values({key: value})
    assert not any(words in text for text in model.left_out(scenario))
    assert any(words in text for text in model.left_out(rough))
    assert model.corrected.optimize(rough)


def test_what_only_the_published_formula_ignores_is_marked():
    scenario = load("screening-rework", {"buyers.shop.unit_cost": 5})
    assert MODELS["screening-rework"].left_out(scenario) == [
        "In the published formula only: the unit_cost of shop is not counted."
    ]
