"""Why a term fails: another reading, a series cut short, or a slip. Right values are by hand."""

import json
import math
import shlex
import tomllib

import pytest

import lotsim
from lotsim.scenarios.keys import read_setting

QUICK = {"points": 12, "workers": 1}
DECAY = """
[parameters]
D = 81
theta = 0.75
A = 50
h = 8.8
c = 10
Q = "=D*(exp(theta*T) - 1)/theta"
[decisions]
T = { low = 0.05, high = 1 }
[[buyers]]
name = "shop"
demand = "=D"
order_cost = "=A"
holding_cost = "=h"
deterioration_rate = "=theta"
[policy.shipments]
sizes = "=[Q]"
"""
BACKORDERS = """
[parameters]
D = 1000
K = 50
h = 10
b = 40
[decisions]
Q = { low = 20, high = 500 }
B = { low = 1, high = "=Q/3" }
[[buyers]]
name = "shop"
demand = "=D"
order_cost = "=K"
holding_cost = "=h"
backorder_cost = "=b"
[policy.shipments]
sizes = "=[Q]"
backlog = "=B"
[claim.components]
"shop.order" = "=K*D/Q"
"shop.holding" = "=h*(Q/2 - B)"
"shop.backorder" = "=b*B^2/(2*Q)"
"""
AFTER_LOT = {'claim.components."vendor.holding"': "=hv*q*(n*(1 + D/P) - 1)/2"}


def diagnoses(result):
    return {term.name: term.diagnosis for term in result.with_verdict("fails")}


def decaying(holding):
    components = {"shop.order": "=A/T", "shop.holding": holding}
    return tomllib.loads(DECAY) | {"claim": {"components": components}}


def test_a_convention_that_the_file_left_unsaid_leads_and_gets_no_repair():
    result = lotsim.audit("equal-shipments", set=AFTER_LOT, **QUICK)
    term = json.loads(json.dumps(result.to_dict(), allow_nan=False))["terms"]["vendor.holding"]
    assert (term["verdict"], term["diagnosis"], term["repair"]) == ("fails", "reading", None)
    assert term["reading"] == {"policy.shipments.dispatch": "after-lot"}
    assert result.finding.startswith(
        "vendor.holding is right if no shipment leaves before the whole lot is made; "
        'add `dispatch = "after-lot"` to [policy.shipments].'
    )
    assert result.optimum.excess.mean == 0 and not result.passed


def test_a_slip_that_remains_is_judged_under_the_reading():
    slip = AFTER_LOT | {'claim.components."shop.holding"': "=hb*q"}
    result = lotsim.audit("equal-shipments", set=slip, points=24, workers=1)
    assert diagnoses(result) == {"vendor.holding": "reading", "shop.holding": "slip"}
    term = result.terms["shop.holding"]
    assert term.repair.number({"hb": 3.0, "q": 10.0}) == 15
    assert term.worst.settings["policy.shipments.dispatch"] == "after-lot"
    assert "no shipment leaves before the whole lot is made" in term.rests_on


def test_holding_on_the_net_stock_is_a_reading_that_can_be_set():
    paper = tomllib.loads(BACKORDERS)
    result = lotsim.audit(paper, **QUICK)
    assert diagnoses(result) == {"shop.holding": "reading"}
    changes = dict(map(read_setting, shlex.split(result.reading.set_line)[1::2]))
    at = {"decisions.Q": 100, "decisions.B": 20}
    assert lotsim.simulate(paper, set=changes | at).cost.components["shop.holding"].mean == (
        pytest.approx(10 * (50 - 20))
    )


def test_a_cost_that_only_a_reading_has_may_be_filed_under_another_name():
    """Defectives that wait until screening ends are y*Q/2 for Q/x years of each cycle."""
    shop = {"name": "shop", "demand": 1000, "screening_rate": "=x", "unit_cost": 3}
    paper = {
        "parameters": {"y": 0.1, "x": 8000, "Q": 200},
        "vendor": {"defect_rate": "=y"},
        "buyers": [shop | {"defective_holding_cost": 2, "defectives_leave": "at-once"}],
        "policy": {"shipments": {"sizes": "=[Q]"}},
        "claim": {"components": {"shop.purchase": "=(3 + y*Q/x)*1000/(1 - y)"}},
    }
    assert diagnoses(lotsim.audit(paper, **QUICK)) == {"shop.purchase": "reading"}


def test_a_mean_of_ratios_is_a_reading():
    paper = {
        "parameters": {"D": 100, "K": 10, "b": 0.8},
        "ranges": {"b": [0.7, 0.8]},
        "vendor": {"defect_rate": {"kind": "uniform", "low": 0, "high": "=b"}},
        "buyers": [{"name": "shop", "demand": "=D", "order_cost": "=K"}],
        "policy": {"shipments": {"sizes": [10]}},
        "claim": {"components": {"shop.order": "=-K*D/10*log(1 - b)/b"}},
    }
    result = lotsim.audit(paper, points=8, horizon=6, warmup=0.5, replications=4, workers=1)
    assert result.terms["shop.order"].reading == {"claim.mean": "of-ratios"}


def test_validate_gives_the_same_hint():
    [check] = lotsim.validate("equal-shipments", set=AFTER_LOT, workers=1).to_dict()["checks"]
    [cause] = check["causes"]
    assert (cause["kind"], cause["explains"]) == ("reading", ["vendor.holding"])
    assert cause["reading"] == {"policy.shipments.dispatch": "after-lot"}
    assert 'add `dispatch = "after-lot"`' in check["sentence"]
    slip = {'claim.components."vendor.holding"': "=hv*q*n"}
    assert not lotsim.validate("equal-shipments", set=slip, workers=1).checks[0].causes


def test_validate_names_orders_that_cross():
    lead_time = {"kind": "uniform", "low": 0, "high": 0.4}
    shop = {"name": "shop", "demand": 100, "holding_cost": 1, "lead_time": lead_time}
    paper = {
        "buyers": [shop],
        "policy": {
            "buyers": {"shop": {"kind": "reorder-point", "reorder_point": 60, "quantity": 10}}
        },
        "claim": {"total": 5},
    }
    [check] = lotsim.validate(paper, horizon=10, replications=3, workers=1).checks
    [cause] = [cause for cause in check.causes if cause.kind == "crossing orders"]
    assert cause.shares["shop"] == pytest.approx((0.3 / 0.4) ** 2 / 2, abs=1e-3)


@pytest.mark.parametrize(
    ("holding", "order", "limit"),
    [
        ("=h*D*T/2", 0, 0.0301),  # (exp(x) - 1 - x)/x^2 is 1/2 + x/6 + x^2/24 + ...
        ("=h*D*T*(1/2 + theta*T/6)", 1, 0.355),
        ("=h*D*T/2*exp(theta*T/3)", 1, 0.594),
    ],
)
def test_a_series_has_its_quantity_its_order_and_its_range(holding, order, limit):
    result = lotsim.audit(decaying(holding), no_repair=True, **QUICK)
    series = result.terms["shop.holding"].approximation
    assert diagnoses(result) == {"shop.holding": "approximation"}
    assert (series.quantity, series.order) == ("theta*T", order)
    assert series.within_1_percent == pytest.approx(limit, rel=0.03)
    assert result.finding.startswith("The formula is an approximation, and following it loses")
    assert "repair" not in result.finding and "worst" not in result.finding


@pytest.mark.parametrize(
    "holding",
    [
        "=h*D*T*(1/2 + theta*T/3)",
        "=h*D*T*(1/2 + theta*T/6 + (theta*T)^2/12)",
        "=h*D*T*(1/2 + (theta*T)^2/24)",
        "=h*D*T/2 if T < 0.5 else h*D*T",
    ],
)
def test_a_wrong_coefficient_of_an_order_that_is_kept_is_a_slip(holding):
    paper = decaying(holding)
    assert diagnoses(lotsim.audit(paper, no_repair=True, **QUICK)) == {"shop.holding": "slip"}


def test_a_product_of_cut_series_is_said_to_be_right_in_its_first_orders():
    """(1 + x)(1 - 2x/3) is 1 + x/3 - 2x^2/3, where the true series has + x^2/12."""
    paper = decaying("=h*D*T/2*(1 + theta*T/3 - 2*(theta*T)^2/3)")
    result = lotsim.audit(paper, no_repair=True, **QUICK)
    series = result.terms["shop.holding"].right_to
    assert (series.quantity, series.order) == ("theta*T", 1)
    assert "wrong only in the later orders" in result.finding


def test_a_demand_that_grows_is_no_small_quantity_that_excuses_a_slip():
    """The cost is linear in b, so b*theta is of the first order."""
    paper = decaying("=h*(a*T/2 + b*T^2/3 + theta*(a*T^2/6 + b*T^3/4))")  # b*T^3/8 is right
    paper["parameters"] = {"a": 100, "b": 20, "theta": 0.3, "A": 50, "h": 3}
    paper["buyers"][0]["demand"] = {"kind": "flow", "rate": "=a + b*t"}
    paper["policy"] = {"shipments": {"every": "=[T]"}}
    assert diagnoses(lotsim.audit(paper, no_repair=True, **QUICK)) == {"shop.holding": "slip"}


def test_a_series_is_seen_in_a_total_that_is_mostly_an_exact_cost_of_decay():
    paper = decaying("=0") | {"claim": {"total": "=h*D*T/2 + c*(Q - D*T)/T"}}
    paper["parameters"] |= {"A": 0, "c": 60, "theta": 2}
    paper["buyers"][0]["deterioration_cost"] = "=c"
    assert diagnoses(lotsim.audit(paper, no_repair=True, **QUICK)) == {"total": "approximation"}


def test_a_small_quantity_is_a_pure_number():
    paper = decaying("=h*(P - D)*T/2") | {"vendor": {"production_rate": "=P"}}
    paper["parameters"] = {"P": 7500, "D": 2500, "theta": 0.2, "A": 0, "h": 3}
    paper["policy"] = {"shipments": {"run": "=T", "dispatch": "continuous"}}
    series = lotsim.audit(paper, no_repair=True, **QUICK).terms["shop.holding"].approximation
    assert series.quantity in ("theta*T", "theta*T*(P/D)")


@pytest.mark.parametrize(("holding", "order"), [("=h*Q/2", 0), ("=h*Q/2*(1 - theta*Q/D/2)", None)])
def test_with_chance_a_series_is_told_from_a_wrong_coefficient(holding, order):
    """The mean stock is Q/2 times 1 - x/6 + ..., where x is theta*Q/D."""
    shop = {"name": "shop", "demand": {"kind": "poisson", "rate": "=D"}, "holding_cost": "=h"}
    paper = {
        "parameters": {"D": 2000, "Q": 1000, "theta": 1, "h": 2},
        "buyers": [shop | {"deterioration_rate": "=theta"}],
        "policy": {"shipments": {"sizes": "=[Q]"}},
        "claim": {"components": {"shop.holding": holding}},
    }
    options = {"points": 8, "horizon": 20, "replications": 5, "no_repair": True, "workers": 1}
    term = lotsim.audit(paper, **options).terms["shop.holding"]
    assert term.diagnosis == ("slip" if order is None else "approximation")
    assert (term.approximation and term.approximation.order) == order


@pytest.mark.parametrize(("factor", "diagnosis"), [("1", "slip"), ("(1 + y)", "approximation")])
def test_a_missing_factor_is_a_slip(factor, diagnosis):
    paper = {
        "parameters": {"D": 1000, "K": 50, "y": 0.02, "Q": 100},
        "vendor": {"defect_rate": "=y"},
        "buyers": [{"name": "shop", "demand": "=D", "order_cost": "=K"}],
        "policy": {"shipments": {"sizes": "=[Q]"}},
        "claim": {"components": {"shop.order": f"=K*D/Q*{factor}"}},
    }
    assert diagnoses(lotsim.audit(paper, no_repair=True, **QUICK)) == {"shop.order": diagnosis}


def test_a_profit_whose_costs_are_cut_at_different_orders_leads_with_its_loss():
    rate = "=(alpha - beta*p)*exp(-lambda*t)"
    prices = {"order_cost": "=K", "unit_cost": "=c", "price": "=p", "holding_cost": "=h"}
    shop = {"name": "shop", "demand": {"kind": "flow", "rate": rate}} | prices
    rule = {"kind": "reorder-point", "reorder_point": 0, "quantity": "=(alpha - beta*p)*T"}
    paper = {
        "parameters": {"alpha": 120, "beta": 10, "lambda": 0.05, "K": 100, "c": 6, "h": 0.02},
        "decisions": {"p": {"low": "=c", "high": "=alpha/beta"}, "T": {"low": 1, "high": 7}},
        "buyers": [shop | {"deterioration_rate": "=lambda"}],
        "policy": {"buyers": {"shop": rule}},
        "claim": {"profit": "=(alpha - beta*p)*(p - c - (p*lambda + h)*T/2) - K/T"},
    }
    result = lotsim.audit(paper, no_repair=True, **QUICK)
    series = result.terms["profit"].approximation
    assert (series.quantity, series.orders) == ("lambda*T", {"shop.holding": 0, "shop.sales": 1})

    def profit(p, T):
        demand, x = 120 - 10 * p, 0.05 * T
        held = T * (math.exp(-x) - 1 + x) / x**2
        return demand * (p * -math.expm1(-x) / x - 6 - 0.02 * held) - 100 / T

    best = max(profit(9.3 + i / 1000, 4 + j / 100) for i in range(100) for j in range(40))
    loss = 1 - profit(**result.optimum.claimed.decisions) / best
    assert result.optimum.relative_excess == pytest.approx(loss, rel=1e-3)
    assert "following it loses 0.27%" in result.finding.splitlines()[0]


def test_no_failing_term_goes_unnamed_and_no_repair_is_said_to_be_lacking_unsought():
    names = [f"shop{index}" for index in range(9)]
    rule = {"kind": "reorder-point", "reorder_point": 0, "quantity": "=Q"}
    paper = {
        "parameters": {"D": 100, "K": 5, "Q": 10},
        "buyers": [{"name": name, "demand": "=D", "order_cost": "=K"} for name in names],
        "policy": {"buyers": dict.fromkeys(names, rule)},
        "claim": {"components": {f"{name}.order": "=3*K*D/Q" for name in names}},
    }
    result = lotsim.audit(paper, points=8, no_repair=True, workers=1)
    assert all(f"{name}.order" in result.finding for name in names)
    assert "repair" not in result.finding


def vendor_and(buyers, policy, claim, decisions, parameters, **vendor):
    keys = {"parameters": parameters, "decisions": decisions, "vendor": vendor}
    return keys | {"buyers": buyers, "policy": policy, "claim": claim}


def under_reading(result, name):
    return next(one.at_optimum for one in result.under_reading if one.name == name)


def test_a_decision_that_is_meant_as_the_cycle_leaves_two_series():
    paper = decaying("=h*D*T/2") | {"policy": {"shipments": {"sizes": "=[D*T]"}}}
    paper["buyers"][0]["deterioration_cost"] = "=c"
    paper["claim"]["components"]["shop.deterioration"] = "=c*theta*D*T/2"
    result = lotsim.audit(paper, no_repair=True, **QUICK)
    order, *others = result.terms.values()
    assert order.reading == {"policy.shipments": {"every": "=[T]"}}
    assert [term.approximation.quantity for term in others] == ["theta*T"] * 2


def test_a_vendor_that_reorders_when_it_is_empty():
    paper = vendor_and(
        [{"name": "buyer", "demand": "=r", "order_cost": "=A", "holding_cost": "=h"}],
        {"shipments": {"sizes": "=[q]*k"}},
        {"total": "=C*r/(k*q) + H*(k*q + q)/2 + A*r/q + h*q/2"},
        {"k": {"low": 1, "high": 20, "whole": True}, "q": {"low": 10, "high": 3000}},
        {"r": 1000, "C": 400, "H": 2, "A": 25, "h": 5},
        setup_cost="=C",
        holding_cost="=H",
    )
    result = lotsim.audit(paper, **QUICK)
    assert result.terms["total"].reading == {"policy.shipments.start": "when-empty"}
    assert result.optimum.claimed.simulated.mean == pytest.approx(1857.42, abs=0.005)


def test_buyers_that_are_served_together():
    demands = {"b1": "d1", "b2": "d2", "b3": "d3"}
    held = "d1/P*(d1 + d2 + d3) + d2/P*(d2/2 + d3) + d3^2/(2*P) + (1 - d1/P)*d1/2 - d1/2"
    paper = vendor_and(
        [{"name": name, "demand": f"={rate}"} for name, rate in demands.items()],
        {"shipments": {"sizes": {name: f"=[{rate}*T]" for name, rate in demands.items()}}},
        {"components": {"vendor.holding": f"=h*T*({held})"}},
        {"T": 0.35484},
        {"P": 2853, "h": 46, "d1": 34, "d2": 5, "d3": 5},
        production_rate="=P",
        holding_cost="=h",
    )
    result = lotsim.audit(paper, **QUICK)
    assert result.terms["vendor.holding"].reading == {"policy.shipments.serve": "together"}
    assert under_reading(result, "vendor.holding").simulated.mean == pytest.approx(5.538, abs=1e-3)


def test_a_present_worth_over_the_length_of_the_cycle():
    paper = decaying("=h/T*integral(D/theta*(exp(theta*(T - u)) - 1)*exp(-r*u), u, 0, T)")
    paper["parameters"]["r"], paper["discount_rate"] = 0.12, "=r"
    paper["policy"] = {
        "buyers": {"shop": {"kind": "order-up-to", "level": "=Q", "review_period": "=T"}}
    }
    result = lotsim.audit(paper, **QUICK)
    assert [term.reading for term in result.terms.values()] == [{"discounting": "per-cycle"}] * 2


def test_a_ratio_that_is_meant_to_be_whole():
    rule = {"kind": "reorder-point", "reorder_point": 0, "quantity": "=q"}
    paper = vendor_and(
        [{"name": "buyer", "demand": 1000}],
        {"vendor": {"kind": "lot", "quantity": "=Q"}, "buyers": {"buyer": rule}},
        {"components": {"vendor.holding": "=H*(Q - q)/2"}},
        {"Q": 400, "q": 160},
        {"H": 4},
        holding_cost="=H",
    )
    result = lotsim.audit(paper, **QUICK)
    term = result.terms["vendor.holding"]
    # What is left of a lot runs through the multiples of gcd(Q, q), which is 80.
    assert (term.as_written.predicted, term.as_written.simulated.mean) == pytest.approx((480, 640))
    assert result.exact and result.finding.startswith("vendor.holding is right if Q/q is whole")

    paper["decisions"]["q"] = 157.3
    [check] = lotsim.validate(paper, workers=1).checks
    line = check.components["vendor.holding"]
    assert (line.predicted, line.simulated.mean) == pytest.approx((485.4, 799.8), rel=0.005)
    assert "agrees if Q/q is whole" in check.sentence


def test_validate_gives_the_hint_with_chance():
    shop = {"name": "shop", "demand": {"kind": "poisson", "rate": 200}, "holding_cost": 2}
    rule = {"kind": "reorder-point", "reorder_point": -10, "quantity": 40}
    paper = {"buyers": [shop], "policy": {"buyers": {"shop": rule}}}
    paper["claim"] = {"components": {"shop.holding": 2 * (-10 + 41 / 2)}}
    [check] = lotsim.validate(paper, horizon=30, replications=4, workers=1).checks
    assert "shop.holding agrees if holding is charged on the net stock" in check.sentence
