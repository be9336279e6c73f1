"""Parameters, decisions and expressions in a scenario."""

import json
import pickle
import re
import tomllib

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import lotsim
from lotsim import Fuzzy, InputError
from lotsim.scenarios.reading import open_scenario

EOQ = """
title = "=not an expression"
[parameters]
D = 1000
K = 50
h = "=i*c"
i = 0.25
c = 40
L = "1 week"
[decisions]
Q = { low = 1, high = 1000 }
[[buyers]]
name = "=shop"
demand = "=D"
lead_time = "=L"
order_cost = "=K"
holding_cost = "=h"
[policy.buyers."=shop"]
kind = "reorder-point"
reorder_point = "=D*L"
quantity = "=Q"
[claim]
total = "=K*D/Q + h*Q/2"
"""


def eoq(**changes):
    return lotsim.load(tomllib.loads(EOQ), {k.replace("__", "."): v for k, v in changes.items()})


def test_expressions_give_the_numbers_and_text_stays_text():
    scenario = eoq()
    [shop] = scenario.buyers
    assert (scenario.title, shop.name) == ("=not an expression", "=shop")
    assert (shop.holding_cost, shop.lead_time) == (10, pytest.approx(7 / 365))
    assert scenario.policy is None
    assert scenario.at({"Q": 50, "c": 80}).claim.total == 1000 + 500


def test_a_scenario_with_no_expression_has_no_formula():
    plain = lotsim.load({"title": "=x", "buyers": [{"name": "=y", "demand": 5}]})
    assert plain.formula is None


def test_any_number_may_be_an_expression():
    lead_time = {"kind": "discrete", "values": "=[L, 2*L]", "weights": ["=1/4", "=3/4"]}
    changed = eoq(**{"buyers.*.lead_time": lead_time, "buyers.*.order_cost": ["=K - 6", "=K", 56]})
    assert changed.buyers[0].lead_time.expected() == pytest.approx(1.75 * 7 / 365)
    assert changed.buyers[0].order_cost == Fuzzy(44, 50, 56)


def test_it_is_a_value():
    scenario = eoq().at({"Q": 80})
    assert {scenario} == {lotsim.load(scenario.to_dict()), pickle.loads(pickle.dumps(scenario))}
    assert scenario != scenario.at({"Q": 81})


def test_a_saved_result_keeps_its_formula_and_its_decisions(tmp_path):
    (path := tmp_path / "run.json").write_text(json.dumps(lotsim.simulate(eoq()).to_dict()))
    dearer = {"parameters.c": 160}
    assert lotsim.simulate(path, set=dearer).cost.total.mean == pytest.approx(500 + 2000)
    assert lotsim.solve(path, set=dearer).cost.total == pytest.approx(2000)


def test_replacing_the_policy():
    solved = eoq().at({"Q": 100})
    pinned = solved.replace(policy=solved.policy).with_values({"parameters.D": 2000})
    assert pinned.policy == solved.policy != solved.with_values({"parameters.D": 2000}).policy
    assert solved.replace(policy=None) == eoq()
    other = eoq().replace(policy=solved.at({"Q": 7}).policy)
    assert (other.claim, other.warnings(), other.formula.decisions) == (None, [], {})


def test_a_fuzzy_parameter_moves_every_key_that_uses_it():
    scenario = eoq(parameters__D=[700, 1000, 1300], parameters__c=[34, 40, 46])
    assert list(scenario.fuzzy_inputs()) == ["parameters.D", "parameters.c"]
    assert scenario.crisp() == eoq()
    solution = lotsim.solve(scenario)
    assert solution.decisions == {"Q": pytest.approx(100)}
    assert solution.fuzzy_cost.points == pytest.approx((350 + 425, 1000, 650 + 575))


def test_a_model_prices_fuzzy_parameters_like_fuzzy_keys():
    changes = {"parameters.K": [200, 400, 600], "vendor.setup_cost": "=K"}
    plain, typed = (lotsim.solve("screening-rework", set=one) for one in ({}, changes))
    assert typed.fuzzy_cost.points == pytest.approx(plain.fuzzy_cost.points)


def test_setting_a_key_that_the_claim_does_not_follow_draws_a_warning():
    [warning] = open_scenario("equal-shipments", {"buyers.*.holding_cost": 7}).warnings
    assert "buyers.shop.holding_cost: --set replaces '=hb'" in warning


def test_a_claim_that_does_not_apply_leaves_the_simulation():
    scenario = eoq(decisions__Q=50, claim__where=["=Q > 60"])
    assert lotsim.simulate(scenario).cost.total.mean == pytest.approx(1250)
    with pytest.raises(InputError, match="'Q > 60' does not hold when Q = 50"):
        lotsim.solve(scenario)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        (
            {"vendor.holding_cost": "=h_v"},
            "vendor.holding_cost: at character 2 of \"=h_v\": unknown symbol 'h_v'; did you",
        ),
        (
            {"buyers.shop.demand": "=d"},
            "buyers.shop.demand: at character 2 of \"=d\": unknown symbol 'd'; did you mean 'D'",
        ),
        ({"policy.shipments.sizes": "=[q]*m"}, "policy.shipments.sizes: at character 6"),
        ({"vendor.setup_cost": "=-S"}, "vendor.setup_cost: must not be negative"),
        ({"parameters.D": "=P/3", "parameters.P": "=3*D"}, "depends on itself"),
        ({"decisions.n.high": "=q", "decisions.q.high": "=n"}, "depends on itself"),
        (
            {"parameters.hbb": 7},
            "parameters.hbb: the scenario has no such symbol; did you mean 'hb'?",
        ),
        ({"parameters.n": 7}, "set decisions.n"),
        ({"parameters.D": [1, 2]}, "write a list of values as an expression"),
        ({"parameters.D": "P/3"}, "an expression starts with an equals sign"),
        ({"parameters": {"h b": 1}}, "parameters.h b: cannot be a symbol"),
        ({"parameters.hb": "=1/(P - 3200)"}, "is a division by zero when P = 3200"),
        (
            {"parameters.hb": "=sum([1]*10^6) + sum([1]*10^6)", "parameters.hv": "=sum([1]*10^6)"},
            "expression_steps",
        ),
        ({"parameters.P": 900}, "claim.where: 'P > D' does not hold when P = 900, D = 1000"),
        ({"claim.where": ["=n*q > 1e6"]}, "the feasible region is empty"),
        ({"claim.total": "=S/(n - n)"}, 'claim.total: at character 3 of "=S/(n - n)"'),
        ({"claim.components.shop.holdng": 1}, "did you mean 'shop.holding'?"),
        ({"decisions.n": 2.5}, "decisions.n: must be a whole number"),
        ({"decisions.n.low": 20}, "decisions.n: no whole number lies from low = 20 to high = 12"),
        ({"decisions.n": {"low": 1}}, "decisions.n.high: is required"),
        ({"ranges.hb": [5, 4]}, "ranges.hb: must rise"),
        ({"ranges.n": [1, 4]}, "ranges.n: no parameter has this name"),
        ({"claim": None}, "claim: is required to choose the decisions"),
        ({"rangs": {}}, "did you mean 'ranges'?"),
    ],
)
def test_bad_input_gets_its_key_and_its_cause(changes, message):
    with pytest.raises(InputError, match=re.escape(message)):
        lotsim.solve("equal-shipments", set=changes)


@pytest.mark.parametrize(
    ("line", "advice"), [("Q = n*q", 'Q = "=n\\*q"'), ("\u03b8 = 0.1", "Greek")]
)
def test_common_mistakes_in_toml_get_advice(tmp_path, line, advice):
    (path := tmp_path / "paper.toml").write_text(f"[parameters]\n{line}\n", encoding="utf-8")
    with pytest.raises(InputError, match=advice):
        lotsim.load(path)


KEYS = "parameters parameters.D decisions decisions.n decisions.n.low decisions.n.whole ranges"
KEYS += " decisions.q decisions.q.high decisions.q.choices decisions.q.value ranges.hb claim"
KEYS += " claim.where claim.profit claim.components policy policy.shipments vendor buyers"
KEYS += " policy.shipments.sizes policy.shipments.backlog policy.shipments.dispatch defuzzify"
KEYS += " vendor.production_rate vendor.deterioration_rate buyers.shop.lead_time buyers.shop.demand"
atoms = st.sampled_from(
    [0, -1, 2.5, 1e18, 1e-18, True, "", "x", "=n", "=1/0", "=[1, 2]", "=[]", "=x", "when-made"]
)
junk = atoms | st.lists(atoms, max_size=3) | st.dictionaries(st.sampled_from(["low", "n"]), atoms)


@settings(max_examples=300, deadline=None, derandomize=True, database=None)
@given(st.dictionaries(st.sampled_from(KEYS.split()), junk, min_size=1, max_size=2))
def test_any_value_in_any_place_loads_or_gives_an_input_error(changes):
    try:
        scenario = lotsim.load("equal-shipments", changes)
        decided = scenario.at(dict.fromkeys(scenario.formula.open, 3))
    except InputError as error:
        assert error.key
    else:
        assert lotsim.load(decided.to_dict()) == decided
