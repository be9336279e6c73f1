"""`derive`, held against textbook formulas in Python's own arithmetic."""

import json
import tomllib
from math import ceil, exp, sqrt

import pytest
from typer.testing import CliRunner

import lotsim
from lotsim.cli.commands import app

D, K, h, b, Q, B, T, a, theta, W, M = (
    870.0,
    61.0,
    3.3,
    9.1,
    215.0,
    48.0,
    0.37,
    410.0,
    0.21,
    90,
    0.15,
)
POINT = {"D": D, "K": K, "h": h, "b": b, "Q": Q, "B": B, "T": T, "a": a, "theta": theta}
POINT |= {"W": W, "M": M}


def system(keys, policy, decisions, **parameters):
    return {
        "parameters": {"D": 1000, "h": 4} | parameters,
        "decisions": decisions,
        "buyers": [{"name": "shop", "demand": "=D"} | keys],
        "policy": {"shipments": policy},
    }


SIZE = {"Q": {"low": 10, "high": 2000}}
CYCLE = {"T": {"low": 0.02, "high": 1}}
BACKORDERS = system(
    {"order_cost": "=K", "holding_cost": "=h", "backorder_cost": "=b"},
    {"sizes": "=[Q]", "backlog": "=B"},
    SIZE | {"B": {"low": 0, "high": "=Q"}},
    K=50,
    b=12,
)


@pytest.fixture(scope="module")
def backorders():
    return lotsim.derive(BACKORDERS, workers=1)


def values(found, **more):
    return {name: one.expression.number(POINT | more) for name, one in found.items()}


def test_each_term_and_the_optimum(backorders):
    assert values(backorders.terms) == pytest.approx(
        {
            "shop.order": K * D / Q,
            "shop.holding": h * (Q - B) ** 2 / (2 * Q),
            "shop.backorder": b * B**2 / (2 * Q),
        }
    )
    best = {"Q": sqrt(2 * K * D * (h + b) / (h * b)), "B": Q * h / (h + b)}
    assert values(backorders.optimum.closed_forms) == pytest.approx(best)
    assert backorders.optimum.simulated == pytest.approx(sqrt(2 * 50 * 1000 * 4 * 12 / 16))


def test_the_formula_file_and_the_latex_read_back(backorders):
    file = tomllib.loads(backorders.to_toml())
    assert all(form.agrees for form in lotsim.solve(file).closed_forms)
    terms = json.loads(json.dumps(backorders.to_dict()))["terms"]
    assert file["claim"]["components"] == {name: one["expression"] for name, one in terms.items()}
    file["claim"]["components"] = {name: f"${one['latex']}$" for name, one in terms.items()}
    assert lotsim.solve(file).cost.total == pytest.approx(backorders.optimum.predicted)
    assert r"\frac{K \, D}{Q}" in backorders.to_latex()
    assert len(backorders.to_frame()) == 5


def test_a_whole_decision_gets_the_real_number_to_round():
    forms = lotsim.derive("equal-shipments", workers=1).optimum.closed_forms
    S, A, hv, hb, P = 380.0, 20.0, 3.0, 7.0, 2900.0
    n = sqrt(S * (hb - hv + 2 * hv * D / P) / (A * hv * (1 - D / P)))
    q = sqrt(2 * D * (A + S / 4) / (hb + hv * (4 * (1 - D / P) - 1 + 2 * D / P)))
    assert values(forms, S=S, A=A, hv=hv, hb=hb, P=P, n=4.0) == pytest.approx({"n": n, "q": q})


@pytest.mark.parametrize(
    ("file", "expected"),
    [
        pytest.param(
            system(
                {"costs": {"x": {"per": "shipment", "amount": "=h*ceil(size/W)"}}},
                {"sizes": "=[Q]"},
                SIZE,
                W=150,
            ),
            h * ceil(Q / W) * D / Q,
            id="steps",
        ),
        pytest.param(
            system(
                {"costs": {"x": {"per": "held", "amount": "=h if age > M else 0"}}},
                {"sizes": "=[D*T]"},
                CYCLE,
                M=0.1,
            ),
            h * D * (T - M) ** 2 / (2 * T),
            id="cases",
        ),
        pytest.param(
            system(
                {"holding_cost": "=h", "deterioration_rate": "=theta"},
                {"sizes": "=[D*(exp(theta*T) - 1)/theta]"},
                CYCLE,
                theta=0.3,
            ),
            h * D * (exp(theta * T) - 1 - theta * T) / (theta**2 * T),
            id="decay",
        ),
    ],
)
def test_terms_that_are_no_sum_of_products(file, expected):
    assert list(values(lotsim.derive(file, workers=1).terms).values()) == pytest.approx([expected])


def test_the_holding_cost_of_a_trend_is_a_sum_over_the_deliveries():
    """Of a demand b*t, delivery i holds b*T^3*(i/2 + 1/3) unit-years."""
    keys = {"demand": {"kind": "flow", "rate": "=D + b*t"}, "holding_cost": "=h"}
    file = system(keys, {"every": "=[H/n]*n"}, {"n": {"low": 1, "high": 6, "whole": True}})
    file |= {"planning_horizon": "=H", "cost_per": "horizon", "discount_rate": "=r"}
    file["parameters"] |= {"b": 900, "H": 1, "r": 0.1}
    [found] = values(lotsim.derive(file, workers=1).terms, H=2.0, n=2.0, r=1e-7).values()
    assert found == pytest.approx(h * (D + b * (1 / 3 + 1 / 2 + 1 / 3)), rel=1e-5)


def test_a_term_that_is_not_found_is_named_and_leaves_no_file_to_solve(tmp_path):
    source, written = tmp_path / "system.json", tmp_path / "formula.toml"
    source.write_text(json.dumps(BACKORDERS))
    words = ["derive", str(source), "-o", str(written), "--strict", "--limit", "repair_steps=100"]
    done = CliRunner().invoke(app, words)
    assert done.exit_code == 1
    assert "could not be written: the search spent its budget" in " ".join(done.stdout.split())
    with pytest.raises(lotsim.InputError, match=r"claim\.components"):
        lotsim.load(written)


@pytest.mark.parametrize(
    ("file", "message"),
    [
        ("poisson-shop", "parameters: are required"),
        ("crashed-lead-time", "nothing is random"),
        ({key: one for key, one in BACKORDERS.items() if key != "policy"}, "policy: is required"),
        (system({}, {"sizes": "=[Q]"}, SIZE), "has no cost"),
        (system({"supply_outages": {"start": 1, "length": 0.1}}, {"sizes": "=[Q]"}, SIZE), "dated"),
    ],
)
def test_refusals(file, message):
    with pytest.raises(lotsim.InputError, match=message):
        lotsim.derive(file, workers=1)


def test_a_system_with_no_repeat_is_refused_after_one_point(monkeypatch):
    monkeypatch.setattr("lotsim.measuring.repeats._EFFORT", 300)
    rule = {"kind": "reorder-point", "reorder_point": 0, "quantity": 100}
    file = {
        "parameters": {"h": 4},
        "vendor": {"holding_cost": "=h"},
        "buyers": [{"name": "shop", "demand": 1000}],
        "policy": {"vendor": {"kind": "lot", "quantity": 100 * sqrt(5)}, "buyers": {"shop": rule}},
    }
    with pytest.raises(lotsim.InputError, match="no repeat was found"):
        lotsim.derive(file, workers=1, replications=2, horizon=2)
