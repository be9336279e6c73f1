"""The papers of the built-in models as formula files."""

import random

import pytest

import lotsim
from lotsim.analytic import multi_buyer, trapezoidal_demand
from lotsim.analytic.paper_files import as_file
from lotsim.analytic.predictors import TypedFormula
from lotsim.analytic.registry import MODELS
from lotsim.values.fuzzy import defuzzify


def file_of(model, changes=None, formula="published"):
    paper, settings = as_file(lotsim.load(model, changes), formula)
    return paper.scenario.with_values(settings)


def drawn(model, rng):
    """The model's example, with each number within 20% of its own. The buyers keep equal prices."""
    table, factors = lotsim.load(model).crisp().to_dict(), {}

    def varied(key, value):
        if isinstance(value, dict):
            return {name: varied(key * (key == "demand") + name, x) for name, x in value.items()}
        if isinstance(value, list):
            return [varied(key, one) for one in value]
        if isinstance(value, float):
            return value * factors.setdefault((key, value), rng.uniform(0.8, 1.2))
        return value

    return lotsim.load(varied("", table))


def shipments(scenario, decided, values):
    return decided.policy


def trapezoidal(scenario, decided, values):
    return trapezoidal_demand.timetable(scenario, int(values["n"]), values["T"])


def deliveries(scenario, decided, values):
    counts, cycle = [int(values["n1"]), int(values["n2"])], values["T"]
    lasts = [values.get(name, values.get("T4")) for name in ("L1", "L2")]
    shares = [time * count / cycle for time, count in zip(lasts, counts, strict=True)]
    return multi_buyer.timetable(scenario, cycle=cycle, counts=counts, shares=shares)


POLICIES = {"trapezoidal-demand": trapezoidal, "multi-buyer": deliveries}


@pytest.mark.parametrize("formula", ["published", "corrected"])
@pytest.mark.parametrize("model", MODELS)
def test_a_file_equals_its_built_in_formula(model, formula):
    rng = random.Random(1)
    for _ in range(3):
        scenario = drawn(model, rng)
        paper = file_of(scenario, formula=formula)
        shares = {name: rng.uniform(0.3, 0.95) for name in paper.formula.free}
        values = paper.formula.values(shares=shares)
        decided = paper.at({name: values[name] for name in shares})
        policy = POLICIES.get(model, shipments)(scenario, decided, values)
        expected = dict(getattr(MODELS[model], formula).price(scenario, policy))
        if "slow" in values:  # the built-in formula leaves out the shortages during screening
            expected["shop.shortage"] *= values["slow"]
        expected = {name: defuzzify(cost, "graded-mean") for name, cost in expected.items()}
        assert dict(decided.claim.components) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize(
    ("name", "decision", "decisions", "cost"),
    [
        ("screening-rework-published", "joint", {"n": 4, "Q": 43.274}, 4621.69),
        ("screening-rework-corrected", "joint", {"n": 5, "Q": 41.617}, 6516.83),
        ("adjustable-rate-published", "joint", {"m": 6, "Q": 127.1868}, 2392.83),
        ("trapezoidal-demand-published", "joint", {"n": 2, "Tb": 0.193808}, 662867.16),
        ("trapezoidal-demand-published", "independent", {"n": 3, "Tb": 0.143044}, 663168.97),
        ("trapezoidal-demand-corrected", "joint", {"n": 2, "Tb": 0.195565}, 662595.14),
        ("trapezoidal-demand-corrected", "independent", {"n": 3, "Tb": 0.143044}, 663286.78),
    ],
)
def test_the_optimum(name, decision, decisions, cost):
    minimum = TypedFormula(decision).minimum(lotsim.load(name))
    assert minimum.decisions == pytest.approx(decisions, rel=2e-5)
    assert minimum.cost == pytest.approx(cost, abs=0.01)


def test_the_fuzzy_optimum_of_two_buyers():
    paper = lotsim.load("multi-buyer-published", {"decisions.n1.low": 2, "decisions.n1.high": 4})
    minimum = TypedFormula().minimum(paper.with_values({"decisions.n2": 3}))
    found = minimum.values["n1"], minimum.values["T"], minimum.values["T4"], minimum.cost
    assert found == pytest.approx((3, 0.98334, 0.29782, 15589.15), rel=1e-5)


def test_the_fuzzy_lot_of_screening_and_rework():
    policies = lotsim.solve("screening-rework-published").fuzzy_policies
    [printed] = (one for one in policies if "closed form" in one.origins)
    assert printed.fuzzy_decisions["Q"].outline == pytest.approx(
        (29.957, 43.274, 56.9495), abs=1e-3
    )
    assert printed.decisions == pytest.approx({"n": 4, "Q": 43.33}, abs=0.005)


def test_the_printed_optimum_of_imperfect_production_follows_from_its_closed_forms():
    paper = lotsim.load("imperfect-production-published")
    values = paper.formula.values()
    assert round(paper.formula.decisions["Q"].optimum.number(values)) == values["Q"] == 106
    assert paper.policy.buyers["shop"].reorder_point == pytest.approx(45.67, abs=0.005)
    assert round(paper.formula.claim.cost(values)) == 12776


@pytest.mark.parametrize(
    ("model", "changes"),
    [
        ("screening-rework", {"decisions.n": 3, "decisions.Q": 70}),
        ("trapezoidal-demand", {"decisions.n": 3, "decisions.Tb": 0.4}),
        ("multi-buyer", {"decisions": {"n1": 2, "n2": 3, "T": 1.2, "L1": 0.595, "L2": 0.2}}),
    ],
)
def test_a_corrected_file_is_what_the_simulation_gives(model, changes):
    [check] = lotsim.validate(f"{model}-corrected", set=changes, tolerance=1e-9).checks
    assert check.term_verdict == "agrees"


@pytest.mark.parametrize("model", ["adjustable-rate", "imperfect-production"])
def test_a_corrected_file_with_chance_agrees_at_its_optimum(model):
    [check] = lotsim.validate(f"{model}-corrected", replications=8, horizon=40, workers=1).checks
    assert check.verdict == "agrees"


def test_a_model_is_audited_with_its_own_numbers_and_keys():
    changes = {"vendor.holding_cost": 30, "buyers.shop.name": "store", "vendor.unit_cost": 1}
    result = lotsim.audit("screening-rework", set=changes, points=12, no_repair=True)
    assert result.points[0]["HV"] == 15
    failing = {name for name, term in result.terms.items() if term.verdict == "fails"}
    assert failing == {"vendor.screening", "vendor.rework", "vendor.purchase"}
    command = result.terms["vendor.purchase"].worst.command
    assert "screening-rework-published" in command
    assert "vendor.unit_cost=1" in command


def test_a_safety_factor_and_the_spread_of_another_period_become_symbols():
    changes = {"buyers.shop.safety_factor": 2, "buyers.shop.demand.per": "4 weeks"}
    values = file_of("adjustable-rate", changes).formula.values()
    assert (values["k"], values["sigma"]) == pytest.approx((2, 3.5))


@pytest.mark.parametrize(
    ("model", "changes", "message"),
    [
        ("multi-buyer", {"buyers.second.order_cost": 9}, "must equal buyers.first.order_cost"),
        ("screening-rework", {"buyers.shop.demand.kind": "poisson"}, "must be constant"),
        ("screening-rework", {"vendor.production_rate": None}, "production_rate: must be a plain"),
        ("screening-rework", {"model": "multi-buyer"}, "has 2, not 1"),
    ],
)
def test_a_system_that_the_paper_cannot_state_is_refused(model, changes, message):
    with pytest.raises(lotsim.InputError, match=message):
        lotsim.audit(model, set=changes)


def test_a_symbol_of_the_paper_moves_every_key_in_which_it_stands():
    """Table 8, where Cv is both the vendor's unit cost and a factor of its holding cost."""
    options = {"by": "20%", "parameter": "Cv", "formula": "published"}
    [row] = lotsim.sensitivity("trapezoidal-demand", **options).rows
    assert row.predicted == pytest.approx(711_988, abs=1)


def test_the_audit_finds_the_two_demands():
    result = lotsim.audit("trapezoidal-demand", points=12, no_repair=True)
    conflict = result.terms["vendor.purchase"].conflict
    assert conflict.alternative.settings == {"buyers.shop.demand.restart": "cycle"}
    assert "shop.purchase" in conflict.against
    assert "So the formula assumes both." in result.finding


def test_the_audit_finds_a_buyers_stock_that_is_charged_twice():
    echelon = {"claim.components": {"vendor.holding": "=hv*q*(n*(1 - D/P) + 2*D/P)/2"}}
    result = lotsim.audit("equal-shipments", set=echelon, points=12, no_repair=True)
    assert result.terms["vendor.holding"].stock_below == pytest.approx(1)
    assert "charged twice" in result.finding


def test_with_chance_only_a_term_that_chance_does_not_move_is_repaired():
    """Under Poisson demand, a shop with no lead time holds r + (Q + 1)/2, and not r + Q/2."""
    shop = {"name": "shop", "demand": {"kind": "poisson", "rate": "=D"}}
    table = {
        "parameters": {"D": 100, "A": 30, "h": 2},
        "decisions": {"Q": {"low": 2, "high": 6, "whole": True}},
        "buyers": [shop | {"order_cost": "=A", "holding_cost": "=h"}],
        "policy": {
            "buyers": {"shop": {"kind": "reorder-point", "reorder_point": 0, "quantity": "=Q"}}
        },
        "claim": {"components": {"shop.order": "=2*A*D/Q", "shop.holding": "=h*Q/3"}},
    }
    terms = lotsim.audit(table, points=9, horizon=5, workers=1).terms
    assert terms["shop.order"].repair.number({"A": 30, "D": 100, "Q": 4}) == pytest.approx(750)
    assert terms["shop.holding"].verdict == "fails"
    assert (terms["shop.holding"].repair, terms["shop.holding"].repair_cause) == (
        None,
        "depends on chance",
    )
