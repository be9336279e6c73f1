"""The engine's accounts equal those of the naive simulator, on the same random numbers."""

import numpy as np
import pytest
from hypothesis import HealthCheck, Phase, assume, given, settings
from hypothesis import strategies as st
from naive import Naive
from systems import rq, shop
from trees import trees

from lotsim.scenarios import InputError, load
from lotsim.scenarios.costs import charges
from lotsim.scenarios.demand import read_demand
from lotsim.scenarios.distributions import random
from lotsim.sim.streams import Streams
from lotsim.sim.world import COLUMN, World

YEARS = 1.5321
POISSON = {"kind": "poisson", "rate": 150}
LUMPY = {"kind": "poisson", "rate": 12, "size": {"kind": "discrete", "values": [1, 4, 70]}}
GAMMA = {"kind": "gamma", "mean": 0.3, "sd": 0.25}
LINE = {"production_rate": 400}
PRICED = ["lots", "made", "reworked", "held", "decayed", "returned"]
BUYERS_PRICED = ["orders", "shipments", "bought", "in_transit", "screened", "defective_held"]
BUYERS_PRICED += ["false_rejects", "false_accepts", "owed", "short", "lost", "sold"]
UNPRICED, BUYERS_UNPRICED = ["shipped", "delayed"], ["deliveries", "stockouts", "demanded"]


class Chance:
    """The engine's random numbers, as the naive simulator asks for them."""

    def __init__(self, seed):
        self.streams = Streams(seed)

    def draws(self, party, purpose, value):
        return self.streams.draws(party, purpose, random(float)(value))

    def customers(self, party, demand):
        for times, sizes, _ in read_demand(demand).customers(self.streams, party, 0.0):
            yield from zip(
                times.tolist(), np.broadcast_to(sizes, times.shape).tolist(), strict=True
            )


def differences(table, naive, years, seed):
    """Each total on which the two disagree, with the engine's value and the naive one."""
    scenario = load(table)
    world = World(scenario, Streams(seed))
    reading, priced, found = world.read_at(years), charges(scenario), {}
    world.check_balance()
    for party in naive.top_down:
        name, is_buyer = party.name, not party.is_vendor
        row = ["vendor", *sorted(buyer.name for buyer in scenario.buyers)].index(name)
        columns = {quantity: quantity for quantity in PRICED + BUYERS_PRICED * is_buyer}
        for label, _ in (cost for costs in party.costs.values() for cost in costs):
            columns[label] = priced[label.replace("costs", name)].quantity
        unpriced = {quantity: quantity for quantity in UNPRICED + BUYERS_UNPRICED * is_buyer}
        for kind, compared in ("plain", columns | unpriced), ("discounted", columns):
            for quantity, column in compared.items():
                ours = float(getattr(reading, kind)[row, COLUMN[column]])
                theirs = getattr(naive, kind)[name, quantity]
                if not abs(ours - theirs) <= 1e-6 * (1 + abs(theirs)):
                    found[name, quantity, kind] = ours, theirs
    return found


@pytest.mark.parametrize(
    ("keys", "happens"),
    [
        pytest.param({"rule": rq(40, 10), "lead_time": 0.3}, "short", id="orders outstanding"),
        pytest.param({"rule": rq(-12, 30)}, "owed", id="negative reorder point"),
        pytest.param({"rule": rq(-1, 9), "lead_time": 0}, "short", id="zero lead time"),
        pytest.param({"rule": rq(10, 20), "demand": LUMPY}, "short", id="demand above quantity"),
        pytest.param({"lost_fraction": 1}, "lost", id="lost sales"),
        pytest.param({"lost_fraction": 0.4, "demand": LUMPY}, "lost", id="partly lost sales"),
        pytest.param({"initial_stock": -55}, "owed", id="opening backlog"),
        pytest.param({"vendor": LINE, "lot": {"quantity": 13}}, "short", id="vendor runs short"),
        pytest.param({"rule": rq(40, 10), "lead_time": GAMMA}, "short", id="overtaking"),
        pytest.param({"lead_time": GAMMA, "overtaking": False}, "short", id="no overtaking"),
        pytest.param({"rule": {"kind": "order-up-to", "level": 7}}, "short", id="base stock"),
        pytest.param({"deterioration_rate": 2}, "decayed", id="decay"),
        pytest.param({"deterioration_rate": 15}, "decayed", id="fast decay"),
        pytest.param({"deterioration_rate": 1, "lost_fraction": 1}, "lost", id="decay, lost sales"),
        pytest.param(
            {"vendor": {"defect_rate": 0.2}, "screening_rate": 260, "deterioration_rate": 0.5},
            "returned",
            id="decay, screening",
        ),
    ],
)
def test_engine_equals_one_event_a_customer(keys, happens):
    table = shop(**{"rule": rq(5, 30), "demand": POISSON, "initial_stock": 20} | keys).to_dict()
    if "vendor" in table:
        table["vendor"]["initial_stock"] = 0
    naive = Naive(table, Chance(1))
    assert naive.run(YEARS)[0]["shop", happens] > 0
    assert differences(table, naive, YEARS, 1) == {}


def assert_same(table, seed):
    naive = Naive(table, Chance(seed))
    naive.run(YEARS)
    assume(not naive.tied)  # the two may break a tie differently, and lotsim warns of one
    try:
        assert differences(table, naive, YEARS, seed) == {}
    except InputError as error:
        assume("units from the line begin to expire" not in error.cause)
        raise


DRAWN = settings(
    max_examples=30,
    derandomize=True,
    deadline=None,
    suppress_health_check=list(HealthCheck),
    phases=[Phase.generate],  # shrinking would take many minutes
)


@DRAWN
@given(trees(), st.integers(0, 99))
def test_trees_that_mix_the_keys_of_chains(table, seed):
    assert_same(table, seed)


@DRAWN
@given(trees(physics=True), st.integers(0, 99))
def test_trees_that_mix_every_key(table, seed):
    assert_same(table, seed)
