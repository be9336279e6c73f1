from itertools import islice

import numpy as np
import pytest
from systems import rq, shop

from lotsim.scenarios import Buyer
from lotsim.sim.streams import Streams
from lotsim.sim.trace import trace
from lotsim.sim.world import COLUMN, World


def log_of(scenario, years, seed=0):
    log = []
    World(scenario, Streams(seed), log).read_at(years)
    return log


def times(log, event):
    return [entry.time for entry in log if entry.event == event]


def test_work_grows_with_orders_and_not_with_customers():
    def effort(rate):
        world = World(
            shop(rq(rate / 20, rate / 10), demand={"kind": "poisson", "rate": rate}), Streams()
        )
        world.read_at(5)
        return world.effort

    assert effort(1000) < 60
    assert effort(100_000) < 60 + 5 * 100_000 / 4000


def test_a_lost_unit_fails_the_mass_balance():
    world = World(shop(vendor={}), Streams())
    world.read_at(2)
    world.check_balance()
    world.nodes[1].stock.net -= 0.01
    with pytest.raises(ArithmeticError, match="mass balance"):
        world.check_balance()


def test_two_policies_meet_the_same_customers():
    def demand(rule, **keys):
        return World(shop(rule, **keys), Streams(4)).read_at(3).plain[1, COLUMN["demanded"]]

    gamma = {"kind": "gamma", "mean": 0.1, "sd": 0.1}
    assert demand(rq(45, 100)) == demand(rq(0, 7), lead_time=gamma, deterioration_rate=1)


def test_each_seed_replication_party_and_purpose_has_its_own_stream():
    firsts = {
        Streams(seed, replication).generator(party, purpose).random()
        for seed in (0, 1)
        for replication in (0, 1)
        for party in ("a", "b")
        for purpose in ("arrivals", "sizes")
    }
    assert len(firsts) == 16


@pytest.mark.parametrize("interval", [0, 1e4], ids=["one by one", "gathered"])
def test_normal_demand_has_its_mean_and_variance_and_is_never_negative(interval):
    buyer = Buyer(name="a", demand={"kind": "normal", "rate": 100, "sd": 2, "per": 0.25})
    blocks = list(
        islice(buyer.demand.customers(Streams(), "a", interval), 300 if not interval else 2)
    )
    when = np.concatenate([block.times for block in blocks])
    sizes = np.concatenate([np.broadcast_to(block.sizes, block.times.shape) for block in blocks])
    yearly = np.bincount(when.astype(int), sizes)[:-1]
    assert sizes.min() >= 0
    assert len(yearly) > 3000
    assert yearly.mean() == pytest.approx(100, abs=0.3)
    assert yearly.std() == pytest.approx(4, rel=0.05)


@pytest.mark.parametrize("quantity", [0.1, 1 / 3, 106.7, 1e-9])
def test_rounding_never_starts_an_extra_lot(quantity):
    lot = {"quantity": 7 * quantity}
    system = shop(rq(0, quantity), {}, lot, demand=10 * quantity, lead_time=0)
    log = log_of(system, 700.05)
    assert (len(times(log, "shipment")), len(times(log, "lot"))) == (7000, 1000)


def test_an_order_leaves_after_the_notice_or_when_stock_allows():
    def wait(notice):
        system = shop(
            vendor={"production_rate": 2000}, lot={"quantity": 100, "notice": notice}, demand=1000
        )
        log = log_of(system, 1)
        return times(log, "dispatch")[0] - times(log, "order")[0]

    assert wait(0.08) == pytest.approx(0.08)
    assert wait(0.01) == pytest.approx(100 / 2000)


def test_a_trajectory_has_the_area_that_the_accounts_charge():
    vendor = {"production_rate": 3000, "defect_rate": 0.2}
    system = shop(rq(20, 100), vendor, screening_rate=2500)
    curves = trace(system, Streams(), 1, 2).curves
    world = World(system, Streams())
    opening = world.read_at(1).plain
    charged = world.read_at(2).plain - opening

    def under(party, *names):
        height, time = sum(curves[party][name] for name in names), curves[party]["time"]
        return (np.diff(time) * (height[1:] + height[:-1]) / 2).sum()

    assert under("vendor", "stock") == pytest.approx(charged[0, COLUMN["held"]], rel=1e-6)
    assert under("shop", "defective") == pytest.approx(
        charged[1, COLUMN["defective_held"]], rel=1e-6
    )
    net = charged[1, COLUMN["held"]] - charged[1, COLUMN["owed"]]
    assert under("shop", "stock", "unscreened") - under("shop", "backlog") == pytest.approx(
        net, rel=1e-6
    )
    assert curves["shop"]["backlog"].max() > 0


def test_ten_thousand_years_of_decay_neither_overflow_nor_drift():
    system = shop(
        rq(20, 150),
        demand={"kind": "poisson", "rate": 100},
        deterioration_rate=0.8,
        top={"discount_rate": 0.1},
    )
    world = World(system, Streams())
    readings = [world.read_at(1000 * n) for n in range(11)]
    world.check_balance()
    held = np.diff([reading.plain[1, COLUMN["held"]] for reading in readings]) / 1000
    assert np.isfinite(readings[-1].discounted).all()
    assert held == pytest.approx(held.mean(), rel=0.01)


def test_ten_thousand_years_of_smooth_decay_keep_the_exact_cycle():
    system = shop(rq(0, 150), demand=100, deterioration_rate=0.8, lead_time=0)
    gaps = np.diff(times(log_of(system, 10_000), "order"))
    assert gaps == pytest.approx(np.log1p(0.8 * 150 / 100) / 0.8, rel=1e-9)
