from dataclasses import dataclass
from typing import ClassVar

import pytest
import theory
from problems import one_shop, poisson, tree
from systems import rq, shop

from lotsim import InputError, Policy, optimize, simulate, solve
from lotsim.analytic.exact import Floor
from lotsim.experiments.optimize.confirm import confirm, unconfirmed
from lotsim.experiments.optimize.problem import Outcome
from lotsim.experiments.optimize.search import Found
from lotsim.measuring.runner import Runner
from lotsim.measuring.settings import Settings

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


@pytest.mark.parametrize("room, reorder_point", [(0.9, 30), (-2, 40)])
def test_a_doubtful_floor_gets_a_longer_run_and_a_missed_one_more_stock(room, reorder_point):
    """`room` is how far the first run is above the floor, in half-widths."""
    winner, safer = shop(rq(30, 100)).crisp(), shop(rq(40, 100)).crisp()
    outcome = Outcome(winner, safer, searches=[Found(winner, winner, safer)])
    with Runner(Settings(workers=1)) as runner:
        first = runner.measure(winner).fill_rate("shop").estimate()
        floors = {"shop": Floor(level=first.mean - room * first.half_width)}
        best = confirm(runner, outcome, floors).best
    assert best.scenario.policy.buyers["shop"].reorder_point == reorder_point
    assert not unconfirmed(best, floors)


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


SLOW = one_shop(poisson(2), 0.5, 150, 100)


@pytest.mark.parametrize("search_only", [False, True])
def test_a_slow_mover_gets_the_best_whole_numbers_that_meet_its_floor(search_only):
    result = optimize(SLOW, fill_rate=0.95, search_only=search_only, **QUICK)
    rule = result.policy.buyers["shop"]
    assert (rule.reorder_point, rule.quantity, result.passed) == (2, 3, True)
    assert abs(result.best.cost.total.mean - 400.945821) < 2 * result.best.cost.total.half_width


def test_a_chain_with_a_floor_and_free_shortages_does_not_slide_to_no_stock():
    """No stock costs nothing here, so the penalty for a missed floor must not follow the cost."""

    def exact(hub, store):
        stages = theory.serial_base_stock(4, [(1, hub), (0.5, store)])
        # The backlog falls, with one more unit at the store, by the share of customers who wait.
        below = theory.serial_base_stock(4, [(1, hub), (0.5, store - 1)])
        return 2 * stages[0][0] + 8 * stages[1][0], 1 - (below[1][1] - stages[1][1])

    chain = tree(("hub", 1, 2, [("store", 0.5, 8, (4, 0))]))
    result = optimize(chain, fill_rate=0.95, search_only=True, evaluations=25, **QUICK)
    cost, fill_rate = exact(*(int(result.policy.buyers[n].level) for n in ("hub", "store")))
    prices = [exact(hub, store) for hub in range(12) for store in range(1, 12)]
    assert fill_rate >= 0.95
    # The search is cut short, to keep the test quick.
    assert cost < 1.2 * min(cost for cost, fill_rate in prices if fill_rate >= 0.95)


def test_lots_are_searched_as_multiples_of_orders():
    buyers = [
        {"name": "shop", "supplier": "near", "demand": 1000, "holding_cost": 5, "order_cost": 25},
        {"name": "near", "supplier": "far", "holding_cost": 3, "order_cost": 200},
        {"name": "far", "holding_cost": 1, "order_cost": 800},
    ]
    result = optimize({"buyers": buyers}, workers=1)
    assert result.best.cost.total.mean == pytest.approx(2477.6781, rel=1e-5)
    assert not result.out_of_budget


def test_decisions_are_searched_by_simulation_and_not_by_the_claim():
    result = optimize("exponential-decay-approximate", workers=1)
    assert result.decisions["T"] == pytest.approx(0.22034, rel=1e-3)


@dataclass
class Pallets:
    threshold: float
    pallets: int
    parameters: ClassVar = {"threshold": (-50, 50), "pallets": (1, 20)}

    def order(self, position, good_share, time):
        return 12 * self.pallets


def test_a_users_rule_is_searched_through_its_parameters():
    """The best backlog is 1/11 of an order."""
    start = Policy(buyers={"shop": Pallets(0.0, 2)})
    result = optimize(shop(demand=1000, lead_time=0), start, workers=1)
    assert result.best.cost.total.mean < 1.001 * (2 * 50 * 1000 * 100 / 11) ** 0.5


def test_several_floors_give_a_curve():
    points = optimize(SLOW, fill_rate=[0.8, 0.95, 0.99], **QUICK).points
    costs = [point.cost.mean for point in points]
    assert costs[0] < costs[1] < costs[2]
    assert costs[1] == pytest.approx(400.945821, rel=0.005)


@pytest.mark.parametrize(
    ("scenario", "floor", "words"),
    [
        (one_shop(poisson(2), 0.5, 150, 0, 9), None, "holding_cost.*no finite optimum"),
        (SLOW, None, "backorder_cost.*no finite optimum"),
        (SLOW, 1, "cannot be met"),
    ],
)
def test_a_hopeless_problem_is_refused_before_any_run(scenario, floor, words):
    tasks = []
    with pytest.raises(InputError, match=words):
        optimize(scenario, fill_rate=floor, progress=lambda done, _: tasks.append(done))
    assert not tasks


def test_a_search_resumes_from_its_checkpoint(tmp_path):
    options = {"search_only": True, "evaluations": 15, "checkpoint": tmp_path / "kept"} | QUICK
    first, tasks = optimize(shop(), **options), []
    again = optimize(shop(), progress=lambda done, _: tasks.append(done), **options)
    assert again.policy == first.policy and again.best.cost == first.best.cost
    assert not tasks
