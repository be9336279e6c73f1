"""The numbers that each result's figures show."""

import math
from pathlib import Path

import numpy as np
import pytest

from lotsim.analytic.registry import MODELS
from lotsim.experiments import compare, fit, fuzzy, optimize, simulate, solve, stress, validate
from lotsim.reports.figures import draw, kinds
from lotsim.scenarios import Scenario

SHORT = {"replications": 4, "horizon": 2, "warmup": 0.5, "workers": 1, "seed": 1}


def rows(ax):
    return [label.get_text() for label in ax.get_yticklabels()]


def texts(ax):
    return [text.get_text() for text in ax.texts]


def labelled(ax, start):
    (found,) = [one for one in (*ax.lines, *ax.containers) if one.get_label().startswith(start)]
    return found


def dots(ax):
    return [one.lines[0].get_xdata()[0] for one in ax.containers]


def shops(count, demand=100):
    names = [f"shop {number}" for number in range(count)]
    rule = {"kind": "reorder-point", "reorder_point": 0, "quantity": 10}
    buyers = [{"name": k, "demand": demand, "order_cost": 1, "holding_cost": 1} for k in names]
    return Scenario.read({"buyers": buyers, "policy": {"buyers": dict.fromkeys(names, rule)}})


@pytest.mark.parametrize(
    ("model", "formula"),
    [*((model, "corrected") for model in MODELS), ("imperfect-production", "published")],
)
def test_cost_curves_pass_through_the_optimum(model, formula):
    solution = solve(model, formula=formula)
    curves = [curve for curve in solution.curves.curves if not all(map(math.isnan, curve.costs))]
    (own,) = [curve for curve in curves if not curve.shift]
    best = solution.decisions.get("Q") or solution.decisions["T"]
    assert own.costs[own.values == best] == pytest.approx([solution.cost.total], rel=1e-9)
    assert len(curves) >= 3
    if formula == "corrected":
        assert min(curve.costs.min() for curve in curves) >= solution.cost.total * (1 - 1e-9)


def test_a_solution_marks_its_optimum_and_its_fuzzy_cost():
    solution = solve("screening-rework")
    ax, cost = draw(solution), solution.fuzzy_cost
    assert ax.lines[-1].get_xydata().tolist() == [[solution.decisions["Q"], solution.cost.total]]
    assert labelled(ax, "n = 5").get_ydata().min() == pytest.approx(solution.cost.total)
    outline = labelled(draw(solution, "membership"), "fuzzy cost").get_xydata().tolist()
    assert outline == [[cost.a, 0], [cost.b, 1], [cost.c, 1], [cost.d, 0]]
    assert kinds(solve("imperfect-production")) == ["cost"]


def test_a_validation_shows_every_difference_and_verdict():
    result = validate("imperfect-production", **SHORT)
    lines = [line for check in result.checks for line in (check.total, *check.components.values())]
    ax = draw(result)
    assert dots(ax) == [line.difference.mean for line in lines]
    verdicts = [text for text in texts(ax) if text in ("agrees", "differs", "undecided")]
    assert verdicts == [word for line in lines for word in (line.verdict, line.term_verdict)]
    ax, check = draw(result, "running-mean"), result.checks[1]
    assert labelled(ax, "corrected: predicted").get_ydata()[0] == check.total.predicted
    last = labelled(ax, "corrected: mean").get_ydata()[-1]
    assert last == pytest.approx(check.total.simulated.mean)


def test_purchases_are_cut_short_so_that_the_rest_can_be_read():
    result = validate("trapezoidal-demand", "corrected", workers=1)
    assert kinds(result) == ["verdicts", "components"]
    ax = draw(result, "components")
    assert ax.get_xlim()[1] < 2 * result.checks[0].predicted.components["vendor.setup"]
    assert sum(text.endswith("(cut)") for text in texts(ax)) == 4


def test_the_one_buyer_in_fifty_that_differs_is_the_one_shown():
    claim = {f"shop {number}.order": 10 + 90 * (number == 17) for number in range(50)}
    ax = draw(validate(shops(50).replace(claim={"total": 750, "components": claim}), workers=1))
    assert rows(ax) == ["total", "worst of 50: order"]
    assert dots(ax) == pytest.approx([0, -90], abs=1e-6)


def test_many_buyers_share_bars_that_add_up():
    ax = draw(simulate(shops(5), workers=1))
    assert rows(ax) == ["5 buyers: order", "5 buyers: holding"]
    assert [bar.get_width() for bar in ax.patches] == pytest.approx([50, 25])


def test_an_optimization_pairs_the_start_with_the_best():
    result = optimize(shops(1), evaluations=10, workers=1)
    both = result.start.cost.components, result.best.cost.components
    expected = [costs[name].mean for name in both[0] for costs in both]
    assert [bar.get_width() for bar in draw(result).patches] == pytest.approx(expected)


def test_a_comparison_is_against_the_cheapest_wherever_that_comes():
    ax = draw(compare(alternatives={"b": shops(2), "a": shops(1), "c": shops(3)}, workers=1))
    assert rows(ax) == ["a", "b", "c"]
    assert dots(ax) == pytest.approx([0, 15, 30])


def test_a_stress_curve_is_sorted_and_breaks_where_there_is_no_steady_state():
    result = stress("screening-rework", {"vendor.production_rate": [4000, 500, 3200]}, workers=1)
    ax, (fast, _, given) = draw(result), result.points
    x, y = labelled(ax, "simulated").lines[0].get_data()
    costs = [np.nan, given.performance.cost.total.mean, fast.performance.cost.total.mean]
    assert list(x) == [500, 3200, 4000]
    assert list(y) == pytest.approx(costs, nan_ok=True)
    assert list(labelled(ax, "_predicted").get_ydata()[1:]) == [given.predicted, fast.predicted]
    assert [x for line in ax.lines if line.get_marker() == "x" for x in line.get_xdata()] == [500]
    assert ax.get_xlim()[0] < 500
    assert ax.get_xlabel() == "vendor.production_rate (units per year)"


def test_a_grid_of_many_curves_names_six():
    vary = {"buyers.*.order_cost": [1, 2], "buyers.*.holding_cost": [1, 2, 3, 4, 5]}
    vary |= {"buyers.*.lead_time": ["1 day", "2 days", "3 days", "4 days"]}
    ax = draw(stress(shops(1), vary, workers=1))
    assert len(ax.containers) == 8
    named = [text.get_text() for text in ax.get_legend().get_texts()]
    assert (len(named), named[0], named[-1]) == (6, "1; 1 day", "2; 4 days")


def test_durations_in_words_are_drawn_in_years():
    result = stress(shops(1), {"buyers.*.lead_time": [0, "3.65 days"]}, workers=1)
    curve = labelled(draw(result, "fill-rate"), "simulated").lines[0]
    assert curve.get_xydata().ravel().tolist() == pytest.approx([0, 100, 0.01, 90])


def test_values_that_are_not_numbers_are_not_joined():
    result = stress(
        shops(1), {"buyers.*.demand": [100, {"kind": "constant", "rate": 0}]}, workers=1
    )
    ax = draw(result, "fill-rate")
    assert [label.get_text() for label in ax.get_xticklabels()] == ["100", "constant, rate 0"]
    curve = labelled(ax, "simulated").lines[0]
    assert curve.get_linestyle() == "None"
    assert list(curve.get_ydata()) == pytest.approx([100, 100])


def test_the_tornado_follows_the_ranking():
    result = stress(shops(1), **SHORT | {"replications": 2}, set={"buyers.*.screening_rate": 115})
    ax = draw(result)
    assert rows(ax) == [harm.factor for harm in result.ranking]
    ends = [bar.get_x() + bar.get_width() for bar in ax.patches]
    assert ends == pytest.approx([max(harm.cost.mean, 0) for harm in result.ranking])
    assert "no steady state at +20%" in texts(ax)[0]
    changes = [100 * p.fill_rate_change.mean for p in result.points if p.fill_rate_change]
    assert sorted(dots(draw(result, "fill-rate"))) == sorted(changes)


def test_a_fuzzy_cost_has_both_outlines_and_three_single_figures():
    result = fuzzy("screening-rework", cuts=3, workers=1)
    ax, widest = draw(result), result.cuts[0]
    assert tuple(labelled(ax, "by formula").get_xdata()[[0, -1]]) == widest.analytic
    assert labelled(ax, "simulated").lines[0].get_xdata()[-1] == widest.simulated[1].mean
    assert labelled(ax, "graded mean, ext").get_xdata()[0] == result.defuzzified_analytic
    assert labelled(ax, "graded mean, sim").get_xdata()[0] == result.defuzzified_simulated.mean
    assert labelled(ax, "at the").get_xdata()[0] == result.at_defuzzified_inputs.mean


def test_cuts_with_no_steady_state_are_hatched():
    slow = {"vendor.production_rate": [700, 3200, 3400]}
    ax = draw(fuzzy("screening-rework", cuts=3, workers=1, set=slow))
    assert [patch.get_label() for patch in ax.patches if patch.get_hatch()] == ["no steady state"]
    assert min(labelled(ax, "simulated").lines[0].get_ydata()) == 0.5


def test_a_fit_shows_each_buyers_sales_and_rate():
    result = fit(Path(__file__).parents[2] / "docs" / "data" / "sales.csv")
    for ax, buyer in zip(draw(result), result.buyers, strict=True):
        assert tuple(labelled(ax, "sold").get_ydata()[:-1]) == buyer.sales
        assert labelled(ax, "fitted rate").get_ydata()[0] == buyer.mean
