import pytest
from systems import rq, shop

from lotsim.experiments import fuzzy, simulate, solve
from lotsim.scenarios import InputError, load


def three(result):
    centre, simulated = result.at_defuzzified_inputs, result.defuzzified_simulated
    return centre.mean, result.defuzzified_analytic, simulated.mean


def classic(**changes):
    return load("screening-rework").crisp().with_values(changes)


@pytest.mark.parametrize("method", ["graded-mean", "signed-distance", "centroid"])
def test_the_three_figures_agree_where_cost_is_linear(method):
    result = fuzzy(classic(defuzzify=method, **{"vendor.setup_cost": [100, 400, 450, 1500]}))
    centre, analytic, simulated = three(result)
    assert analytic == pytest.approx(centre, rel=1e-9)
    assert simulated == pytest.approx(centre, rel=1e-9)
    assert result.cuts[0].analytic[1] - result.cuts[0].analytic[0] > 1000


def test_the_three_figures_differ_where_it_is_not():
    """Under a lot of n deliveries, the vendor's stock goes with one over the production rate."""
    system = classic(**{"vendor.production_rate": [2500, 3200, 9000]})
    policy = solve(system, set={"vendor.production_rate": 2500}).policy
    result = fuzzy(system, policy, cuts=9)
    centre, analytic, simulated = three(result)
    assert result.principle == "extension"
    assert simulated == pytest.approx(analytic, rel=1e-9)
    assert abs(simulated - centre) > 10


def test_a_minimum_inside_a_cut_is_found():
    """Too little demand leaves stock, and too much a backlog; the ends of the cut miss the best."""
    system = shop(rq(200, 50), demand=[600, 1000, 1500], lead_time=0.2, order_cost=0)
    result = fuzzy(system)
    assert result.not_monotone == ("buyers.shop.demand.rate",)
    costs = [
        simulate(system, set={"buyers.shop.demand": rate}).cost.total.mean
        for rate in (600, 1500, 1000 + 50 / 11 / 0.2)
    ]
    low, high = result.cuts[0].simulated
    assert high.mean == pytest.approx(max(costs))
    assert low.mean == pytest.approx(costs[-1], rel=1e-3)
    assert low.mean < min(costs[:2]) / 2


def test_a_cut_that_reaches_an_unstable_system_says_so():
    result = fuzzy("adjustable-rate", cuts=3, set={"buyers.shop.demand.sd": 0})
    assert [bool(cut.cause) for cut in result.cuts] == [True, False, False]
    assert result.defuzzified_simulated is result.defuzzified_analytic is None
    assert "no steady state" in result.finding
    assert not result.passed


def test_a_timetable_falls_back_on_the_function_principle_and_says_so():
    result = fuzzy("multi-buyer", formula="published", cuts=3)
    assert result.principle == "function"
    assert result.defuzzified_analytic == pytest.approx(15589.15, abs=0.01)
    assert any("function principle" in text for text in result.warnings)


def test_random_costs_have_intervals_and_prices_need_no_rerun():
    tasks = []
    system = shop(holding_cost=[5, 10, 20])
    result = fuzzy(system, replications=3, horizon=5, progress=lambda done, _: tasks.append(done))
    assert tasks[-1] == 1 + 3
    assert result.defuzzified_simulated.half_width > 0
    assert result.defuzzified_simulated.mean == pytest.approx(result.at_defuzzified_inputs.mean)


def test_a_crisp_scenario_is_refused():
    with pytest.raises(InputError, match="no fuzzy input"):
        fuzzy(shop())
