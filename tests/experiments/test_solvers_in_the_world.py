"""A solver gives the cost and the service that its policy has when it is simulated."""

import re

import pytest
from problems import HUB, one_shop, pair, poisson, tree

import lotsim
from lotsim.analytic.exact import NoSolver, exact_optimum, exact_price, solving
from lotsim.analytic.exact.system import ANY_SOLVERS_KEYS, SCENARIO_KEYS
from lotsim.experiments.solve import simulating


def normal(rate, sd, **keys):
    return {"kind": "normal", "rate": rate, "sd": sd} | keys


def periodic(kind, period):
    return {"kind": kind, "review_period": period}


LOST = {"lost_fraction": 1, "lost_sale_cost": 20}
WEEKLY_SALES = normal(1300, 40, per="1 week")
CASES = {
    "no lead time": (one_shop(normal(6, 1.7, per="1 month"), 0, 20, 5), {"fill_rate": 0.95}),
    "large sales": (one_shop(WEEKLY_SALES, "2 weeks", 20, 2, pack=1), {"fill_rate": 0.95}),
    "the normal model's policy": (one_shop(normal(200, 50), 0.2, 20, 4, 40), {}),
    "periodic": (one_shop(normal(200, 20), 0.02, 20, 4, 40, periodic("reorder-point", 0.1)), {}),
    "short cycles": (one_shop(normal(200, 50), 0.3, 1, 4), {"cycle_service": 0.8}),
    "lost": (one_shop(normal(200, 60), 0.1, 100, 10, **LOST), {"fill_rate": 0.97}),
    "base stock": (one_shop(poisson(40), 0.1, 0, 5), {"cycle_service": 0.8}),
    "lost, one for one": (one_shop(poisson(40), 0.1, 0, 5, **LOST), {"fill_rate": 0.8}),
    "daily": (one_shop(poisson(40), 0.1, 0.2, 5, 9, periodic("order-up-to", 0.01)), {}),
}


@pytest.mark.parametrize("name", CASES)
def test_its_figures_are_those_of_the_simulation(name):
    scenario, floor = CASES[name]
    found = lotsim.solve(scenario, **floor)
    years = 1200 / scenario.buyers[0].demand.customer_rate
    run = lotsim.simulate(scenario, found.policy, replications=10, horizon=years, workers=1)
    own, seen = found.answer.service["shop"], run.service["shop"]
    pairs = [(own[measure], getattr(seen, measure)) for measure in own]
    for predicted, simulated in [*pairs, (found.cost.total, run.cost.total)]:
        assert abs(predicted - simulated.mean) <= 1.7 * simulated.half_width
        assert simulated.half_width < 0.15 * simulated.mean
    assert own["fill_rate"] >= floor.get("fill_rate", 0)
    assert own["cycle_service_level"] >= floor.get("cycle_service", 0)
    assert found.simulated is None


def test_large_sales_give_whole_units_and_the_normal_model_is_named():
    found = lotsim.solve(one_shop(WEEKLY_SALES, "2 weeks", 20, 2), fill_rate=0.95)
    assert found.decisions["r"] % 1 == found.decisions["Q"] % 1 == 0
    assert found.cost.total < 488.27  # what r = 128 and Q = 200 cost, which also meet the floor
    assert found.to_dict()["approximation"]["fill_rate"] > 0.98
    assert re.search("predicted +normal model", found.to_text())


def test_the_cycle_service_of_a_chain_is_that_of_the_simulation(monkeypatch):
    monkeypatch.setattr(simulating, "_TRIES", 2)
    chain = tree(("depot", 0.25, 4, [("shop", 0.02, 5, (40, 0))]), order_cost=20)
    by_fill_rate = lotsim.solve(chain, fill_rate=0.8)
    seen = lotsim.simulate(chain, by_fill_rate.policy, replications=8, workers=1).service["shop"]
    assert by_fill_rate.answer.service["shop"]["cycle_service_level"] == pytest.approx(
        seen.cycle_service_level.mean, abs=0.004
    )
    found = lotsim.solve(chain, cycle_service=0.8)
    assert found.simulated.service["shop"].cycle_service_level.low >= 0.8
    assert found.cost.total < by_fill_rate.cost.total
    assert not found.answer.proven
    assert "proven to be the best of" not in found.finding


def test_each_shop_of_a_hub_has_its_own_cycle_service():
    found = lotsim.solve(hub := tree(HUB), fill_rate=0.7)
    seen = lotsim.simulate(hub, found.policy, replications=10, workers=1).service
    for name, own in found.answer.service.items():
        level = seen[name].cycle_service_level
        assert abs(own["cycle_service_level"] - level.mean) < level.half_width + 0.004


def test_packs_under_an_order_up_to_rule_are_simulated():
    """The last sale overshoots the reorder point, so each order is one pack more than Q."""
    rule = {"kind": "order-up-to"}
    found = lotsim.solve(one_shop(normal(1000, 100), 0.05, 50, 4, 40, rule, pack=12))
    size = found.decisions["Q"] + 12
    assert found.cost.components["shop.order"] == pytest.approx(50 * 1000 / size, rel=1e-3)


def test_lost_sales_with_several_orders_outstanding_are_simulated():
    found = lotsim.solve(one_shop(poisson(100), 0.3, 4, 10, **LOST))
    assert found.decisions["r"] >= found.decisions["Q"] > 1
    assert found.cost.total == pytest.approx(found.simulated.cost.total.mean)
    assert found.answer.approximation.fill_rate < found.answer.fill_rate


@pytest.mark.parametrize("demand", [poisson(40), normal(90, 20)])
def test_free_stock_is_refused_with_no_lead_time_too(demand):
    with pytest.raises(lotsim.InputError, match=r"holding_cost: must be above 0"):
        lotsim.solve(one_shop(demand, 0, 0, 0, 11))


def test_a_shop_that_sells_nothing_does_not_stop_the_others():
    hub = tree(HUB)
    idle = lotsim.Buyer(name="idle", supplier="hub", demand=0, holding_cost=1)
    with_idle = exact_optimum(hub.replace(buyers=[*hub.buyers, idle]))
    assert with_idle.total == pytest.approx(exact_optimum(hub).total)


@pytest.mark.parametrize(
    "scenario",
    [
        one_shop(poisson(1e10), 0.04, 50, 10, **LOST),
        one_shop(poisson(1e14), 0.04, 50, 10, 20),
        tree(("hub", 0.2, 4, [("shop", 0.1, 5, (1e14, 50))])),
    ],
)
def test_tables_that_would_fill_the_memory_are_refused(scenario):
    with pytest.raises(NoSolver, match="inventory positions"):
        exact_optimum(scenario)


class Unreadable:
    """The value of a key that no solver may look at."""

    def __bool__(self):
        raise AssertionError("the key was read")


SYSTEMS = [one_shop(poisson(9), 0.1, 5, 1, 9), one_shop(normal(9, 3), 0.1, 5, 1, **LOST), pair()]


@pytest.mark.parametrize("scenario", SYSTEMS)
def test_every_key_that_no_solver_lists_is_refused_before_anything_is_read(scenario, monkeypatch):
    """The keys come from the schema, so this holds for those that are added later too."""
    solved = scenario.replace(policy=exact_optimum(scenario).policy)
    monkeypatch.setattr(solving, "check_holding", Unreadable.__bool__)

    def changes(value, known):
        for key in type(value).model_fields.keys() - known:
            yield key, value.model_copy(update={key: Unreadable()})

    cases = list(changes(solved, SCENARIO_KEYS))
    for key, buyer in changes(solved.buyers[0], ANY_SOLVERS_KEYS | {"demand"}):
        cases.append((f"buyers.shop.{key}", solved.model_copy(update={"buyers": (buyer,)})))
    for key, vendor in changes(solved.vendor, ANY_SOLVERS_KEYS) if solved.vendor else ():
        cases.append((f"vendor.{key}", solved.model_copy(update={"vendor": vendor})))
    assert len(cases) > 10
    for key, changed in cases:
        for solver in exact_optimum, exact_price:
            with pytest.raises(NoSolver) as refusal:
                solver(changed)
            assert refusal.value.key == key


def test_a_cost_too_large_to_average_is_refused():
    freight = {"freight": {"per": "shipment", "amount": "=exp(size*6.6)"}}
    rule = {"kind": "reorder-point", "reorder_point": 30, "quantity": 107}
    with pytest.raises(lotsim.InputError, match=r"shop\.costs\.freight.*must be at most"):
        lotsim.simulate(one_shop(poisson(1000), 0.04, 50, 10, 20, rule, costs=freight), workers=1)
