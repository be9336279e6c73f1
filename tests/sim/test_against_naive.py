import pytest
from naive import Naive
from systems import random_system, rq, shop

from lotsim.scenarios import load
from lotsim.sim.streams import Streams
from lotsim.sim.world import COLUMN, World, parts

POISSON = {"kind": "poisson", "rate": 150}
LUMPY = {"kind": "poisson", "rate": 12, "size": {"kind": "discrete", "values": [1, 4, 70]}}
GAMMA = {"kind": "gamma", "mean": 0.3, "sd": 0.25}
VENDOR = ["lots", "made", "reworked", "returned", "held", "decayed"]
BUYER = [*VENDOR, "shipments", "bought", "deliveries", "screened", "defective_held", "owed"]
BUYER += ["demanded", "stockouts", "short", "lost"]
LINE = {"production_rate": 400}


def assert_same(scenario, years=4.0321, seed=1):
    """Returns the naive totals, so that a test can show that its case came about."""
    totals = {}
    for part in parts(scenario):
        world = World(part, Streams(seed))
        reading = world.read_at(years)
        world.check_balance()
        plain, discounted = Naive(part, Streams(seed)).run(years)
        names = ["vendor", *sorted(buyer.name for buyer in part.buyers)]
        for row, name in enumerate(names):
            for quantity in VENDOR if name == "vendor" else BUYER:
                key, at = (name, quantity), (row, COLUMN[quantity])
                assert reading.plain[at] == pytest.approx(plain[key], rel=1e-8, abs=1e-7), key
                if quantity not in ("deliveries", "stockouts", "demanded"):
                    worth = pytest.approx(discounted[key], rel=1e-8, abs=1e-7)
                    assert reading.discounted[at] == worth, key
        totals |= plain
    return totals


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
        pytest.param({"deterioration_rate": 90}, "decayed", id="fast decay"),
        pytest.param({"deterioration_rate": 1, "lost_fraction": 1}, "lost", id="decay, lost sales"),
        pytest.param(
            {"vendor": {"defect_rate": 0.2}, "screening_rate": 260, "deterioration_rate": 0.5},
            "returned",
            id="decay, screening",
        ),
    ],
)
def test_engine_equals_one_event_a_customer(keys, happens):
    totals = assert_same(shop(**{"rule": rq(5, 30), "demand": POISSON} | keys))
    assert totals["shop", happens] > 0


@pytest.mark.parametrize("seed", [*range(45), 107, 201, 273])
def test_random_whole_systems_equal_the_naive_simulator(seed):
    assert_same(load(random_system(seed)), years=3.0321, seed=seed)
