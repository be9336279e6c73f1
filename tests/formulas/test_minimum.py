"""Minimising a claim, on costs whose minima are known."""

import math

import pytest

import lotsim
from lotsim.analytic.minimum import minimise
from lotsim.scenarios.formula import FormulaFile

WIDE = {"low": 0, "high": 1e6}
COUNT = {"low": 1, "high": 60, "whole": True}


def file(total, where=(), **decisions):
    return FormulaFile.read({"decisions": decisions, "claim": {"total": total, "where": [*where]}})


@pytest.mark.parametrize(
    ("formula", "expected"),
    [
        (file("=1e6 + 5e4/x + 5*x", x=WIDE), {"x": 100}),
        (file("=0.002/x + 5*x", x=WIDE), {"x": 0.02}),
        (
            file("=(x + 3)^2 + abs(y - x)", x={"low": -9, "high": 9}, y={"low": -9, "high": 9}),
            {"x": -3, "y": -3},
        ),
        (
            file(
                "=(1 - x)^2 + 100*(y - x^2)^2", x={"low": -2, "high": 2}, y={"low": -2, "high": 5}
            ),
            {"x": 1, "y": 1},
        ),
        (file("=x + y", ["=x*y >= 400"], x=WIDE, y=WIDE), {"x": 20, "y": 20}),
        (file("=x^2 + 2*y^2", ["=x + y == 30"], x=WIDE, y=WIDE), {"x": 20, "y": 10}),
        (file("=x", ["=777 <= x <= 777.01"], x=WIDE), {"x": 777}),
        (file("=(n - 123456.2)^2", n={"low": 1, "high": 1e9, "whole": True}), {"n": 123456}),
        (
            file(
                "=(n - 31)^2 + (m - n + 7)^2 + (k - 2)^2 + (x - m)^2",
                n=COUNT,
                m=COUNT,
                k=COUNT,
                x=WIDE,
            ),
            {"n": 31, "m": 24, "k": 2, "x": 24},
        ),
        (file("=(m - 9)^2 + n^2", m=COUNT | {"high": "=n"}, n=COUNT), {"n": 4, "m": 4}),
        (file("=(L - 5.2)^2", L={"choices": [8, 6, 4, 3]}), {"L": 6}),
    ],
)
def test_known_minima(formula, expected):
    assert minimise(formula).decisions == pytest.approx(expected, rel=1e-5)


def test_a_minimum_at_a_step_is_put_on_the_step():
    trucks = "=(100 + 60*ceil(Q/150))*1000/Q + 2*Q"
    minimum = minimise(file(trucks, Q=WIDE))
    assert minimum.decisions == {"Q": 300}
    assert "several local minima" in minimum.warnings[0]
    assert "Q = 150" in minimum.warnings[0]


def test_steps_in_two_dimensions_against_a_grid():
    def cost(n, q, y):
        return (400 / n + 25 + 30 * math.ceil(q / 70)) * 1000 / q + q * (1 + n) + (y - q / 9) ** 2

    total = "=(400/n + 25 + 30*ceil(q/70))*1000/q + q*(1 + n) + (y - q/9)^2"
    found = minimise(file(total, n=COUNT | {"high": 6}, q=WIDE | {"high": 2000}, y=WIDE))
    lowest = min(cost(n, q, q / 9) for n in range(1, 13) for q in range(1, 2000))
    assert found.cost == pytest.approx(lowest, rel=1e-9)


def test_a_minimum_in_another_count_is_reported():
    [warning] = minimise(file("=min((n - 5)^2, (n - 20)^2 + 3)", n=COUNT)).warnings
    assert "the next is at n = 20, and costs 3 more" in warning


def test_an_optimum_on_a_bound_draws_a_warning():
    [warning] = lotsim.solve("equal-shipments", set={"decisions.n.high": 3}).warnings
    assert "decisions.n: the optimum lies on its upper bound, 3" in warning
    [warning] = lotsim.solve("lot-for-lot", set={"decisions.q.low": 500}).warnings
    assert "decisions.q: the optimum lies on its lower bound, 500" in warning


def test_a_descent_from_a_start_takes_few_evaluations():
    formula, calls = lotsim.load("growing-shipments").formula, []

    def cost(values):
        calls.append(values)
        return formula.claim.cost(values)

    assert minimise(formula, cost, start={"n": 6, "q": 50, "f": 1.2}).cost == pytest.approx(
        1814.4087
    )
    assert len(calls) < 400


def test_a_wrong_closed_form_is_priced():
    wrong = {"decisions.q.optimum": "=sqrt(2*D*(S + A)/hb)"}
    solution = lotsim.solve("lot-for-lot", set=wrong)
    [check], q = solution.to_dict()["closed_forms"], math.sqrt(2 * 1000 * 425 / 5)
    assert (check["verdict"], check["value"]) == ("differs", pytest.approx(q))
    assert check["excess"] == pytest.approx(425_000 / q + 3.125 * q - 2304.8861, abs=1e-4)
    assert "gives 412.3106, but the optimum is 368.7818" in solution.finding


def test_a_real_closed_form_of_a_whole_decision_is_rounded():
    right = {"decisions.n.optimum": "=sqrt(S*(hb - hv + 2*hv*D/P)/(A*hv*(1 - D/P)))"}
    assert all(check.agrees for check in lotsim.solve("equal-shipments", set=right).closed_forms)


def test_a_profit_is_maximised():
    claim = {"profit": "=9000 - (S + A)*D/q - (hb + hv*D/P)*q/2"}
    solution = lotsim.solve("lot-for-lot", set={"claim": claim})
    assert solution.profit == pytest.approx(9000 - 2304.8861)
    assert "highest profit is 6,695.11" in solution.finding
