"""The oracles here are closed forms and plain sums, which share no code with lotsim."""

import json
from math import sqrt

import numpy as np
import pytest
from typer.testing import CliRunner

import lotsim
from lotsim import Fuzzy, InputError
from lotsim.cli.commands import app
from lotsim.reports.figures import save_figure

D, H = (600, 1000, 1400), (1, 4, 7)
EOQ = {
    "parameters": {"D": list(D), "h": list(H), "A": 100},
    "decisions": {"T": {"low": 0.01, "high": 2}},
    "buyers": [{"name": "shop", "demand": "=D", "order_cost": "=A", "holding_cost": "=h"}],
    "policy": {"shipments": {"sizes": "=[D*T]"}},
    "claim": {"total": "=A/T + h*D*T/2"},
}
SIX = {"parameters.D": [500, 700, 900, 1100, 1300, 1500], "parameters.h": [1, 2, 3, 5, 6, 7]}
WEIGHTS = [1, 3, 2, 2, 3, 1]
COST, EXTENSION = {"fuzzy_objective": "cost"}, {"fuzzy_principle": "extension"}
ALPHA = (np.arange(20_000) + 0.5) / 20_000


def sides(a, b, c, d):
    return a + ALPHA * (b - a), d - ALPHA * (d - c)


def graded(low, high):
    return np.average((low + high) / 2, weights=ALPHA)


# The cost is 100/T + k T/2, where k stands for h D.
AT_INPUTS = 4 * 1000
BY_POINTS = np.average(np.multiply(D, H), weights=[1, 4, 1])
BY_CUTS = graded(*np.multiply(sides(600, 1000, 1000, 1400), sides(1, 4, 4, 7)))
BY_WEIGHTS = np.average(np.multiply(*SIX.values()), weights=WEIGHTS)
RIGHT = "=A/T + (h[0]*D[0] + 4*h[1]*D[1] + h[2]*D[2])/6*T/2"


def cost(k, cycle):
    return 100 / cycle + k * cycle / 2


def audit(total, no_repair=True, **changes):
    return lotsim.audit(EOQ, points=16, no_repair=no_repair, set={"claim.total": total} | changes)


@pytest.mark.parametrize(
    ("changes", "k", "cycle", "value"),
    [
        (COST, BY_POINTS, 0.213201, 938.083152),
        (COST | EXTENSION, BY_CUTS, 0.218218, 916.515139),
        (COST | SIX | {"defuzzify": {"weights": WEIGHTS}}, BY_WEIGHTS, 0.208893, 957.427108),
        ({"claim.total": RIGHT}, BY_POINTS, 0.213201, 938.083152),
    ],
)
def test_the_optimum_of_the_defuzzified_cost(changes, k, cycle, value):
    assert (sqrt(200 / k), sqrt(200 * k)) == pytest.approx((cycle, value), abs=1e-5)
    found = lotsim.solve(EOQ, set=changes).to_dict()
    assert found["decisions"]["T"] == pytest.approx(sqrt(200 / k), rel=1e-6)
    assert found["fuzzy_cost"]["defuzzified"] == pytest.approx(sqrt(200 * k), rel=1e-8)
    assert found["fuzzy_cost"]["principle"] == changes.get("fuzzy_principle", "function")


def test_each_objective_s_policy_is_shown_with_its_simulated_fuzzy_cost():
    result = lotsim.solve(EOQ)
    assert result.cost.total == pytest.approx(894.427191)
    assert [one.origins for one in result.fuzzy_policies] == [
        ("inputs",),
        ("function",),
        ("extension",),
    ]
    for one, k in zip(result.fuzzy_policies, (AT_INPUTS, BY_POINTS, BY_CUTS), strict=True):
        cycle = sqrt(200 / k)
        assert one.decisions["T"] == pytest.approx(cycle, rel=1e-6)
        assert one.predicted["function"] == pytest.approx(cost(BY_POINTS, cycle))
        assert one.simulated.mean == pytest.approx(cost(BY_CUTS, cycle))
    assert not lotsim.solve(EOQ, set={"parameters.D": 1000}).fuzzy_policies


def test_a_divisor_pairs_its_highest_point_with_the_others_lowest():
    points = {"D": [700, 900, 1100, 1300], "P": [2600, 3000, 3400, 3800]}
    points |= {"S": [250, 350, 450, 550], "A": [70, 90, 110, 130]}
    points |= {"hv": [2.5, 3.5, 4.5, 5.5], "hb": [3.5, 4.5, 5.5, 6.5]}
    d, p, s, a, hv, hb = map(np.array, points.values())
    fixed, holding = (
        np.average(x, weights=[1, 2, 2, 1]) for x in (d * (s + a), hv * d / p[::-1] + hb)
    )
    file = {"parameters": points, "decisions": {"q": {"low": 10, "high": 2000}}} | COST
    result = lotsim.solve(file | {"claim": {"total": "=D*(S + A)/q + q/2*(hv*D/P + hb)"}})
    expected = sqrt(2 * fixed / holding), sqrt(2 * fixed * holding)
    assert expected == pytest.approx((404.079614, 2583.649230))
    assert (result.decisions["q"], result.defuzzified_cost) == pytest.approx(expected)


@pytest.mark.parametrize(
    ("total", "by_function", "by_extension"),
    [
        ("=x*(4 - x)", (1, 4, 9), (3, 4)),
        ("=(x - 2.2)^2", (0, 0.04, 1.44), (0, 1.44)),
        ("=y - x", (-1, 2, 5), (1, 3)),
        ("=sum(i*x for i in [1, -1])", (-2, 0, 2), (0, 0)),
        ("=x if x < 2.5 else 0", (0, 2, 2.5), (0, 2.5)),
        ("=integral(u, u, 0, x) - max(x, 2)", (-2.5, 0, 2.5), (-1.5, 1.5)),
    ],
)
def test_the_function_principle_follows_the_expression_as_written(total, by_function, by_extension):
    file = {"parameters": {"x": [1, 2, 3], "y": "=2*x"}, "claim": {"total": total}}
    assert lotsim.solve(file).fuzzy_cost.points == pytest.approx(by_function, abs=1e-5)
    assert lotsim.solve(file | EXTENSION).fuzzy_cost.cut(0) == pytest.approx(by_extension, abs=1e-5)


@pytest.mark.parametrize(
    "levels", [None, [0, 0.3, 0.3, 1, 1, 0.3, 0.3, 0], [0, 0.1, 0.2, 0.7, 0.9, 1, 0.4, 0]]
)
def test_eight_points_defuzzify_as_the_integrals_define_it(levels):
    points = [1, 2, 4, 5, 7, 8, 12, 20]
    number, levels = Fuzzy(*points, levels=levels), levels or np.divide([0, 1, 2, 3, 3, 2, 1, 0], 3)
    x = np.linspace(1, 20, 190_001)
    membership = np.interp(x, points, levels)
    low = x[np.searchsorted(np.maximum.accumulate(membership), ALPHA)]
    high = x[::-1][np.searchsorted(np.maximum.accumulate(membership[::-1]), ALPHA)]
    assert number.defuzzify("graded-mean") == pytest.approx(graded(low, high), abs=1e-3)
    assert number.defuzzify("signed-distance") == pytest.approx(np.mean(low + high) / 2, abs=1e-3)
    assert number.defuzzify("centroid") == pytest.approx(np.average(x, weights=membership))
    assert (number * number).points == tuple(np.square(points))
    scenario = lotsim.load(EOQ, {"buyers.shop.demand": number, "buyers.shop.order_cost": number})
    saved = lotsim.load(json.loads(json.dumps(scenario.to_dict())))
    assert saved.buyers[0].order_cost == saved.buyers[0].demand.rate == number


def test_a_built_in_model_takes_six_points_and_weights():
    points = [100, 200, 350, 450, 500, 900]
    crisp = lotsim.load("screening-rework").crisp()
    changes = {"vendor.setup_cost": points, "defuzzify": {"weights": WEIGHTS}} | COST
    found = lotsim.solve(crisp, set=changes)
    plain = lotsim.solve(crisp, set={"vendor.setup_cost": np.average(points, weights=WEIGHTS)})
    assert len(found.fuzzy_cost.points) == 6
    assert found.defuzzified_cost == pytest.approx(plain.cost.total)


def test_fuzzy_names_both_principles():
    result = lotsim.fuzzy(EOQ, cuts=3, set=COST)
    cycle = sqrt(200 / BY_POINTS)
    expected = {"function": cost(BY_POINTS, cycle), "extension": cost(BY_CUTS, cycle)}
    assert result.by_principle == pytest.approx(expected)
    assert result.defuzzified_simulated.mean == pytest.approx(expected["extension"])
    assert "function principle" in result.finding
    assert "extension principle" in result.finding
    weighted = lotsim.fuzzy(EOQ, cuts=3, set=COST | SIX | {"defuzzify": {"weights": WEIGHTS}})
    assert weighted.defuzzified_simulated.mean == pytest.approx(sqrt(200 * BY_WEIGHTS))


@pytest.mark.parametrize("changes", [COST, {"claim.total": RIGHT}])
def test_validate_and_sensitivity_follow_the_objective(changes):
    checked = lotsim.validate(EOQ, set=changes)
    assert checked.passed
    assert checked.checks[0].decisions["T"] == pytest.approx(sqrt(200 / BY_POINTS))
    assert checked.fuzzy_policies[0].simulated.mean == pytest.approx(cost(BY_CUTS, 0.2132007))
    [row] = lotsim.sensitivity(EOQ, by="50%", parameter="D", set=changes).rows
    assert row.defuzzified == pytest.approx(sqrt(300 * BY_POINTS))
    assert row.predicted == pytest.approx(row.simulated.mean)


def test_a_point_that_the_system_uses_stays_when_the_inputs_are_defuzzified():
    result = lotsim.simulate(EOQ, set={"decisions.T": "=h[2]/10"})
    assert result.cost.total.mean == pytest.approx(cost(AT_INPUTS, 0.7))


def test_fuzzy_decisions_come_with_what_they_really_cost():
    [lot] = lotsim.solve(EOQ, set={"decisions.T": [0.1, 0.2, 0.6]}).fuzzy_policies
    assert (lot.decisions["T"], lot.simulated.mean) == pytest.approx((0.25, cost(BY_CUTS, 0.25)))
    *_, form = lotsim.solve(EOQ, set={"decisions.T.optimum": "=sqrt(2*A/(h*D))"}).fuzzy_policies
    cycles = np.sqrt(200 / np.multiply(D, H))[::-1]
    assert form.fuzzy_decisions["T"].points == pytest.approx(cycles)
    cycle = np.average(cycles, weights=[1, 4, 1])
    assert form.simulated.mean == pytest.approx(cost(BY_CUTS, cycle))


def test_a_right_objective_holds():
    """Its cycle is fuzzy too, and its points meet at the optimum, as in the papers."""
    terms = (f"{w}*(A/T[{2 - i}] + h[{i}]*D[{i}]*T[{i}]/2)" for i, w in enumerate([1, 4, 1]))
    decisions = {"a": {"low": 0.01, "high": 1}, "b": {"low": "=a", "high": 1}}
    result = audit(f"=({' + '.join(terms)})/6", decisions=decisions | {"T": ["=a", "=b", "=b"]})
    assert result.passed
    assert result.fuzzy.terms["total"].settings > 5
    assert result.optimum.claimed.simulated.mean == pytest.approx(sqrt(200 * BY_POINTS))


@pytest.mark.parametrize(
    ("total", "changes", "reading"),
    [
        (RIGHT, EXTENSION, {"fuzzy_principle": "function"}),
        (
            "=A/T + T/2*integral(x*sum((h[i] + x*(h[1] - h[i]))*(D[i] + x*(D[1] - D[i])) "
            "for i in [0, 2]), x, 0, 1)",
            {},
            {"fuzzy_principle": "extension"},
        ),
        ("=A/T + h*(D[0] + 4*D[1] + D[2])/6*T/2", {}, {"fuzzy_objective": "inputs"}),
    ],
)
def test_an_objective_under_another_convention_is_a_reading(total, changes, reading):
    term = audit(total, **changes).terms["total"]
    assert (term.verdict, term.diagnosis, term.reading) == ("fails", "reading", reading)


def test_a_wrong_pairing_is_named(tmp_path):
    result = audit("=A/T + (h[0]*D[2] + 4*h[1]*D[1] + h[2]*D[0])/6*T/2")
    assert not result.passed
    assert result.fuzzy.terms["total"].pairing == ("D",)
    assert result.optimum.best.decisions["T"] == pytest.approx(sqrt(200 / BY_POINTS))
    assert "which point is paired with which" in result.finding
    save_figure(result, tmp_path / "audit.svg")


def test_a_slip_that_even_spreads_would_hide_is_found():
    result = audit("=A/T + (2*D[0] + 2*D[1] + 2*D[2])/6*h*T/2", **{"parameters.h": 4})
    check = result.fuzzy.terms["total"]
    assert check.typed == pytest.approx(check.simulated["function"].mean)
    assert (check.verdict, check.without_spreads, check.pairing) == ("fails", "holds", None)
    assert result.terms["total"].diagnosis == "slip"


def test_an_objective_that_fails_with_no_spreads_is_not_repaired_into_the_crisp_one():
    result = audit(RIGHT.replace("/6", "/3"), no_repair=False)
    assert result.fuzzy.terms["total"].without_spreads == "fails"
    assert result.terms["total"].repair is None
    assert "even with no spreads" in result.finding


def test_a_closed_form_of_the_other_objective_is_a_reading():
    form = {"decisions.T.optimum": "=sqrt(12*A/(h[0]*D[0] + 4*h[1]*D[1] + h[2]*D[2]))"}
    result = audit(EOQ["claim"]["total"], **form)
    assert not result.passed
    assert result.fuzzy.closed_forms["T"].settings == COST
    assert audit(EOQ["claim"]["total"], **form, **COST).passed


@pytest.mark.parametrize(
    ("changes", "key", "cause"),
    [
        ({"parameters.D": [1, 2, 5, 4, 6]}, "parameters.D", "rising order"),
        ({"decisions.T": [0.3, 0.2, 0.4]}, "decisions.T", "rising order"),
        (
            {"parameters.D": {"points": [1, 2, 3], "levels": [0, 1]}},
            "parameters.D.levels",
            "2 for 3",
        ),
        (
            {"parameters.D": {"points": [1, 2, 3, 4, 5], "levels": [0, 1, 0.5, 1, 0]}},
            "parameters.D.levels",
            "level 1",
        ),
        ({"defuzzify": {"weights": [1, 2, 2, 1]}}, "defuzzify.weights", "D has 3 points"),
        ({"defuzzify": {"weights": [0, 0, 0]}}, "defuzzify.weights", "above 0"),
        (COST | {"claim.total": "=T/(h - 2)"}, "claim.total", "h - 2, from -1 to 5, holds zero"),
        (EXTENSION | {"claim.total": "=T/(h - 2)"}, "claim.total", "holds zero"),
        ({"claim.total": "=T*D[3]"}, "claim.total", "3 items"),
        ({"claim.leader": "shop"}, "claim.leader", "decides nothing"),
        ({"decisions.T.by": "shap"}, "decisions.T.by", "did you mean 'shop'"),
    ],
)
def test_bad_input_names_the_key_and_the_cause(changes, key, cause):
    with pytest.raises(InputError, match=cause) as raised:
        lotsim.solve(EOQ, set=changes)
    assert raised.value.key == key


def test_a_built_in_model_minimises_the_fuzzy_cost_by_way_of_its_file():
    """Yang's cost by the function principle, with theta = (2, 2.5, 3) and weights 1, 2, 1."""

    def cost(m, q, d, holding_load):
        stock = 4 * q * (m * (1 - holding_load[0]) - 1 + 2 * holding_load[1]) / 2
        return 400 * d / (m * q) + stock + 25 * d / q + 5 * q / 2

    def objective(m, q):
        low, middle, high = 1300 / 4500, 1500 / 3750, 1700 / 3000
        ends = cost(m, q, 1300, (high, low)) + cost(m, q, 1700, (low, high))
        return (ends + 2 * cost(m, q, 1500, (middle, middle))) / 4

    least = min(objective(m, q) for m in range(1, 16) for q in np.arange(50, 500, 0.1))
    changes = {"fuzzy_objective": "cost", "vendor.production_rate": [3000, 3750, 4500]}
    changes["buyers.shop.demand.sd"] = 0
    found = lotsim.solve("adjustable-rate", formula="published", set=changes)
    assert found.defuzzified_cost == pytest.approx(least, rel=1e-7)
    assert "adjustable-rate-published" in found.warnings[0]


def test_a_key_of_a_model_is_not_varied_in_a_file_whose_formula_would_ignore_it():
    changes = {"fuzzy_objective": "cost", "vendor.production_rate": [2400, 3200, 4400]}
    with pytest.raises(InputError, match="screening-rework-corrected is one to start from"):
        lotsim.sensitivity("screening-rework", parameter="vendor.setup_cost", set=changes)


def test_no_fuzzy_cost_is_simulated_if_the_line_may_be_slower_than_demand():
    found = lotsim.solve("adjustable-rate-published")
    assert all(not one.simulated and "no steady state" in one.cause for one in found.fuzzy_policies)
    assert any("P = 1500, D = 1700" in text for text in found.warnings)


def test_an_exact_solver_that_cannot_minimise_the_fuzzy_cost_exits_2():
    words = ["solve", "poisson-shop", "--set", "fuzzy_objective=cost"]
    done = CliRunner().invoke(app, [*words, "--set", "buyers.shop.demand.rate=[800,1000,1300]"])
    assert done.exit_code == 2
    assert "fuzzy_objective" in done.stderr
