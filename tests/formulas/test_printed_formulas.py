"""Files in LaTeX, and formulas with no system."""

import json
from math import sqrt

import pytest

import lotsim
from lotsim.scenarios.keys import read_variation

BARE = {
    "parameters": {"D": 1000, "A": 50, "h_b": 10, "T": "$Q/D$"},
    "decisions": {"Q": {"low": 1, "high": "$2D$", "optimum": r"$Q^* = \sqrt{2AD/h_b}$"}},
    "claim": {"components": {"ordering": r"$\frac{A}{T}$", "holding": r"$\frac12 h_bQ$"}},
}
SHOP = {
    "parameters": {"D": 600, "A": 50, "h": 2, "theta": 0.3, "Q": 200, "n": 2, "q": 100},
    "buyers": [
        {"name": "shop", "demand": "$D$", "order_cost": "$A$", "holding_cost": r"$h + \theta age$"}
    ],
    "policy": {"shipments": {"sizes": "$[nq,]$"}},
    "claim": {
        "where": ["$Q = nq$"],
        "components": {
            "shop.order": "$AD/Q$",
            "shop.holding": r"$\frac{D}{Q}\int_0^{Q/D} (h + \theta t)(Q - Dt)\,dt$",
        },
    },
}


def test_latex_stands_wherever_an_expression_may():
    result = lotsim.validate(SHOP, workers=1)
    assert result.passed
    read = {one["key"]: one["expression"] for one in result.to_dict()["run"]["read_as"]}
    assert read["buyers.shop.holding_cost"] == "=h + theta*age"
    assert read["claim.where"] == "=Q == n*q"
    assert "buyers.shop.holding_cost = h + theta*age" in str(result)


def test_a_saved_result_keeps_the_latex():
    saved = json.loads(json.dumps(lotsim.solve(BARE).to_dict()))
    assert saved["run"]["scenario"]["parameters"]["T"] == "$Q/D$"
    assert lotsim.solve(saved).cost.total == pytest.approx(1000)


def test_a_symbol_that_only_latex_uses_can_be_added_and_a_mistyped_one_cannot():
    more = {"parameters.c_1": 3, "claim.components.buying": "$c_{1}D$"}
    assert lotsim.solve(BARE, set=more).cost.total == pytest.approx(4000)
    with pytest.raises(lotsim.InputError, match="no such symbol"):
        lotsim.solve(BARE, set={"parameters.hv": 3})


def test_commas_in_latex_do_not_divide_a_variation():
    assert read_variation(r"claim.total=$A\,D$,$2A$")[1] == [r"$A\,D$", "$2A$"]


def test_latex_in_double_quotes_is_explained(tmp_path):
    (file := tmp_path / "quoted.toml").write_text('[claim]\ntotal = "$\\sqrt{2}$"')
    with pytest.raises(lotsim.InputError, match="put LaTeX between single quotes"):
        lotsim.load(file)


def test_a_formula_with_no_system_is_solved_and_its_closed_form_checked():
    solution = lotsim.solve(BARE)
    assert solution.decisions["Q"] == pytest.approx(sqrt(2 * 50 * 1000 / 10), rel=1e-7)
    assert [form.agrees for form in solution.closed_forms] == [True]
    wrong = lotsim.solve(BARE, set={"decisions.Q.optimum": r"$\sqrt{AD/h_b}$"})
    assert [form.agrees for form in wrong.closed_forms] == [False]


def test_the_table_of_a_formula_with_no_system_is_checked():
    rows = [{"h_b": 10, "printed.Q": "100.0"}, {"h_b": 5, "printed.Q": "144.1"}]
    result = lotsim.cases("solve", BARE, rows, workers=1)
    assert "1 of 2 printed values" in result.finding


@pytest.mark.parametrize("command", ["simulate", "validate", "optimize", "stress", "sensitivity"])
def test_a_formula_with_no_system_cannot_be_simulated(command):
    with pytest.raises(lotsim.InputError, match="can only be solved"):
        getattr(lotsim, command)(BARE)


def test_nor_can_it_be_compared():
    with pytest.raises(lotsim.InputError, match="can only be solved"):
        lotsim.compare(["equal-shipments", BARE])


def test_the_audit_of_a_formula_with_no_system_checks_its_optimum_over_the_ranges():
    right = lotsim.audit(BARE, points=12, set={"claim.convex": True})
    assert right.passed and right.verdict == "undecided"
    assert [one.verdict for one in right.convexity] == ["holds"]
    lucky = lotsim.audit(BARE, points=12, set={"decisions.Q.optimum": r"$\sqrt{10D}$"})
    assert not lucky.passed
    assert "gives the optimum at the file's parameters, but is wrong" in lucky.finding
