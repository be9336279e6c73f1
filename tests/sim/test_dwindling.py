"""Demand that vanishes with the stock, under a rule that waits for the stock to run out."""

import math

import pytest

import lotsim
from lotsim.sim.streams import Streams
from lotsim.sim.world import COLUMN, World


def shop(demand, **keys):
    buyer = {"name": "shop", "demand": demand, "order_cost": 10, "holding_cost": 1} | keys
    rule = {"kind": "order-up-to", "reorder_point": 0, "level": 20}
    return {"buyers": [buyer], "policy": {"buyers": {"shop": rule}}}


def flow(rate):
    return {"kind": "flow", "rate": rate}


@pytest.mark.parametrize("decay", [0, 0.3])
@pytest.mark.parametrize("power", [0.02, 0.2, 0.5, 0.8, 0.9])
def test_the_last_crumb_takes_its_time(power, decay):
    """The stock to the power of 1 - `power` obeys a linear equation."""
    top = 20 ** (1 - power) / 5
    cycle = (math.log1p(decay * top) / decay if decay else top) / (1 - power)
    result = lotsim.simulate(shop(flow(f"=5*stock^{power}"), deterioration_rate=decay))
    assert result.cost.components["shop.order"].mean == pytest.approx(10 / cycle, rel=1e-7)


def test_a_base_demand_empties_the_stock_as_usual():
    result = lotsim.simulate(shop(flow("=2 + 3*stock")))
    assert result.cost.components["shop.order"].mean == pytest.approx(30 / math.log(31), rel=1e-9)


@pytest.mark.parametrize("rate", ["=3*stock", "=0.5*stock^2", "=50*exp(-5*t)"])
def test_a_stock_that_never_runs_out_is_refused(rate):
    with pytest.raises(lotsim.InputError, match=r"buyers\.shop\.demand: fades away"):
        lotsim.simulate(shop(flow(rate)))


def test_decay_alone_never_empties_the_stock():
    result = lotsim.plot(shop(0, deterioration_rate="=age"), warmup=0, horizon=30)
    assert "order" not in set(result.events()["event"])


def test_a_stock_that_runs_out_just_where_a_panel_ends_loses_no_unit():
    keys = {
        "parameters.a": 0.00302,
        "parameters.b": 1.76,
        "parameters.D": 11.2,
        "decisions.T": 20.02,
    }
    world = World(lotsim.load("weibull-decay", keys), Streams())
    totals = world.read_at(0.5).plain[1]
    gone = totals[COLUMN["demanded"]] + totals[COLUMN["decayed"]] + world.nodes[0].stock.net
    assert gone == pytest.approx(totals[COLUMN["bought"]] + world.nodes[0].opening, rel=1e-10)


@pytest.mark.parametrize("lead_time", [0, {"kind": "uniform", "low": 0, "high": 0.02}], ids=str)
def test_a_declining_demand_that_is_never_started_again_is_named(lead_time, monkeypatch):
    """A delivery of 80 meets 6 + 20 units of demand, and the reviews then go on for ever."""
    monkeypatch.setattr("lotsim.measuring.repeats._EFFORT", 1000)
    demand = {"kind": "trapezoidal", "rate": 60, "decline": 3, "fall_from": 0.1}
    rule = {"kind": "reorder-point", "reorder_point": 2, "quantity": 80, "review_period": 0.125}
    table = {
        "buyers": [{"name": "shop", "demand": demand, "lead_time": lead_time}],
        "policy": {"buyers": {"shop": rule}},
    }
    result = lotsim.simulate(table, replications=2, workers=1)
    assert any("demand at shop fades away" in text for text in result.warnings)
