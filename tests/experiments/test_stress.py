import pytest
from systems import rq, shop

from lotsim.experiments import simulate, solve, stress
from lotsim.experiments.stress.factors import FACTORS
from lotsim.scenarios import InputError

SHORT = {"replications": 4, "horizon": 4, "warmup": 1, "workers": 1}


def test_a_grid_holds_the_policy_and_tries_every_combination():
    vary = {"buyers.shop.demand": [700, 900], "vendor.setup_cost": [100, 400, 900]}
    result = stress("screening-rework", vary)
    assert len(result.points) == len(result.to_frame()) == 6
    for point in result.points:
        alone = simulate("screening-rework", result.policy, set=point.values)
        assert point.performance.cost.total == alone.cost.total
        assert point.change.mean == pytest.approx(
            alone.cost.total.mean - result.base.performance.cost.total.mean
        )


def test_resolve_gives_a_sensitivity_table():
    result = stress("screening-rework", {"vendor.setup_cost": [100, 900]}, resolve=True)
    for point in result.points:
        solution = solve("screening-rework", set=point.values)
        assert point.decisions == solution.decisions
        assert point.performance.cost.total.mean == pytest.approx(solution.cost.total)
    assert result.points[0].decisions["n"] < result.points[1].decisions["n"]


@pytest.mark.parametrize("resolve", [False, True])
def test_a_point_with_no_steady_state_is_a_marked_row(resolve):
    result = stress("screening-rework", {"buyers.shop.demand": [4000, 800]}, resolve=resolve)
    assert [point.status for point in result.points] == ["no steady state", "ok"]
    assert "production" in result.points[0].cause
    assert "no steady state at buyers.shop.demand=4000" in result.finding
    assert not result.passed


def test_a_bad_value_is_refused_before_any_run():
    with pytest.raises(InputError, match="holding_cost"):
        stress(shop(), {"buyers.shop.holding_cost": [1, -1]}, progress=pytest.fail)


def test_a_price_that_varies_meets_the_same_customers():
    result = stress(shop(), {"buyers.shop.order_cost": [50, 60]}, **SHORT)
    same, dearer = (point.change for point in result.points)
    assert (same.mean, same.half_width) == (0, 0)
    assert dearer.mean == pytest.approx(
        result.base.performance.cost.components["shop.order"].mean / 5
    )


@pytest.mark.usefixtures("short_search")
def test_the_standard_test_ranks_every_factor_and_puts_instability_first():
    vendor = {"production_rate": 1150, "setup_cost": 100, "warranty_cost": 1}
    result = stress(shop(rq(140, 100), vendor, demand=1000), **SHORT)
    assert {harm.factor for harm in result.ranking} == {factor.name for factor in FACTORS[:7]}
    stable = [harm for harm in result.ranking if not harm.unstable]
    assert "demand level" in {harm.factor for harm in result.ranking[: -len(stable)]}
    costs = [harm.cost.mean for harm in stable]
    assert costs == sorted(costs, reverse=True)
    assert [harm.cost_rank for harm in result.ranking if harm.unstable] == [1] * (7 - len(stable))
    assert stable[0].cost_rank == 8 - len(stable)
    assert "Figures with no ± are exact" in " ".join(str(result).split())


def test_resolve_uses_an_exact_solver_where_there_is_no_model():
    result = stress(shop(), {"buyers.shop.order_cost": [50, 200]}, resolve=True, **SHORT)
    same, dearer = (point.performance.policy.buyers["shop"] for point in result.points)
    assert result.policy.buyers["shop"] == same
    assert (same.reorder_point, same.quantity) == (30, 107)  # Federgruen and Zheng's optimum
    assert dearer.quantity > 200
