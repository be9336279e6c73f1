"""What must hold of any system. Every run also checks its own mass balance."""

from functools import cache

import numpy as np
import pytest
from systems import random_system

from lotsim.experiments import plot
from lotsim.measuring.costs import simulated_cost
from lotsim.measuring.measured import Measured
from lotsim.measuring.samples import replicate
from lotsim.measuring.windows import Window
from lotsim.scenarios import load
from lotsim.sim.streams import Streams
from lotsim.sim.world import World, parts

YEARS = 5.0321
SPANS = {"lead_time", "time_to_failure", "time_to_repair", "rise_until", "fall_from"}
SPANS |= {"review_period", "cycle", "times", "notice"}
RATES = {"rate", "growth", "decline", "production_rate", "screening_rate", "deterioration_rate"}
RATES |= {"discount_rate", "holding_cost", "defective_holding_cost", "backorder_cost"}

pytestmark = pytest.mark.parametrize("seed", range(25))


@cache
def system(seed):
    return random_system(1000 + seed, smooth=True)


def costs(table, years=YEARS):
    """Of one run from the opening stock, which needs no steady state."""
    scenario, window = load(table), Window(0, years)
    sample = replicate(scenario, window, Streams())
    return simulated_cost(Measured(scenario, "replications", window, [sample]))


@cache
def base(seed):
    return costs(system(seed))


def means(cost, factor=1):
    return {name: factor * one.mean for name, one in cost.components.items()}


def scaled(node, factor_of, factor=1):
    """Every number under a key is multiplied by that key's factor; weights never are."""
    if isinstance(node, dict):
        return {
            key: item
            if key == "weights"
            else scaled(item, factor_of, factor * factor_of(key, node))
            for key, item in node.items()
        }
    if isinstance(node, list):
        return [scaled(item, factor_of, factor) for item in node]
    return node if isinstance(node, str | bool) else node * factor


def test_components_sum_to_the_total_and_none_is_negative(seed):
    cost = base(seed)
    assert sum(means(cost).values()) == pytest.approx(cost.total.mean, rel=1e-12)
    assert sum(one.mean for one in cost.parties.values()) == pytest.approx(cost.total.mean)
    assert min(means(cost).values()) > -1e-12 * cost.total.mean


def test_no_stock_is_ever_negative(seed):
    for part in parts(load(system(seed))):
        world = World(part, Streams(seed))
        for time in np.linspace(0.01, YEARS, 100):
            world.read_at(time)
            world.check_balance()
            for node in world.nodes:
                assert min(node.stock.inflow.waiting, node.defectives.units) > -1e-9
                assert not node.design.is_vendor or node.stock.net > -1e-9


def test_nobody_waits_while_there_is_stock(seed):
    curves = plot(system(seed), warmup=0, horizon=2).curves
    for name in curves.keys() - {"vendor"}:
        assert not (curves[name]["stock"] * curves[name]["backlog"]).any()


def test_scaling_all_prices_scales_every_cost(seed):
    dearer = scaled(system(seed), lambda key, _: 7.3 if key.endswith("_cost") else 1)
    assert means(costs(dearer)) == pytest.approx(means(base(seed), 7.3), rel=1e-12)


def test_a_world_that_runs_four_times_as_fast_costs_four_times_as_much(seed):
    def factor_of(key, table):
        if key in RATES or (key == "demand" and not isinstance(table[key], dict)):
            return 4
        return 1 / 4 if key in SPANS else 2 if key == "sd" and "rate" in table else 1

    fast, expected = costs(scaled(system(seed), factor_of), YEARS / 4), base(seed)
    assert means(fast) == pytest.approx(means(expected, 4), rel=1e-8, abs=1e-8)


def test_the_order_of_the_buyers_changes_no_bit(seed):
    table = system(seed)
    assert costs(table | {"buyers": table["buyers"][::-1]}) == base(seed)
