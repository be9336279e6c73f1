import pytest
import theory
from systems import rq, shop

from lotsim.experiments import optimize, simulate, solve

QUICK = {"replications": 6, "workers": 1}


def test_a_poor_start_ends_within_half_a_percent_of_the_exact_optimum():
    result = optimize(shop(rq(200, 10)), search_only=True, **QUICK)
    rule = result.policy.buyers["shop"]
    found = theory.reorder_point_cost(int(rule.reorder_point), int(rule.quantity))
    least = min(theory.reorder_point_cost(r, q) for r in range(25, 36) for q in range(100, 115))
    assert found < 1.005 * least
    loss = theory.reorder_point_cost(200, 10) - found
    assert abs(result.loss.mean - loss) < 2 * result.loss.half_width


def test_the_winner_is_judged_on_numbers_that_the_search_never_saw(monkeypatch):
    from lotsim.sim.streams import Streams

    uses, generator = [], Streams.generator
    monkeypatch.setattr(Streams, "generator", lambda s, *a: uses.append(s.use) or generator(s, *a))
    optimize(shop(rq(60, 100)), evaluations=5, horizon=5, search_only=True, **QUICK)
    assert "search" in uses
    assert set(uses[uses.index("measure") :]) == {"measure"}


def test_a_fill_rate_floor_binds():
    """Left free, the best policy serves 1/1.1 of demand at once."""
    held = optimize(shop(rq(60, 50), demand=1000), fill_rate=0.97, search_only=True)
    assert held.passed
    holding = 10 * 0.97**2 + 100 * 0.03**2
    assert held.best.cost.total.mean == pytest.approx((2 * 50 * 1000 * holding) ** 0.5, rel=2e-3)


def test_free_shortages_do_not_win():
    result = optimize(shop(rq(60, 50), demand=1000, backorder_cost=0), search_only=True)
    assert result.best.fill_rate.mean == pytest.approx(1)
    assert result.best.cost.total.mean == pytest.approx(1000, rel=2e-3)
    assert "Shortages cost nothing" in result.warnings[0]


def test_poisson_customers_ruin_the_published_imperfect_production_policy():
    policy = solve("imperfect-production", formula="published").policy
    poisson = {"buyers.shop.demand": {"kind": "poisson", "rate": 1000}}
    result = optimize("imperfect-production", policy, set=poisson, evaluations=25, **QUICK)
    start = result.start.cost.total
    assert abs(start.mean - 23_200) < 2 * start.half_width < 2000
    assert result.best.cost.total.high < 14_000
    assert "stopped at its cap" in " ".join(result.warnings)
    assert simulate(result.run.scenario, replications=2, workers=1).policy == policy
