"""A user's SimPy process reads the stocks, and moves goods between them."""

import heapq
import itertools

import pytest

import lotsim
from lotsim.sim.streams import Streams
from lotsim.sim.world import COLUMN, World

VAN = {"van": {"per": "transfer", "amount": "=5 + 0.1*size"}}


def two_shops(north, south, rule, process, top=None, **keys):
    shop = {"holding_cost": 1, "backorder_cost": 50, "transit_holding_cost": 1, "costs": VAN} | keys
    buyers = [shop | {"name": "north", "demand": north}, shop | {"name": "south", "demand": south}]
    policy = {"buyers": {"north": rule, "south": rule}}
    return lotsim.Scenario(buyers=buyers, policy=policy, processes=[process], **top or {})


def quarterly(env, sites):
    for quarter in itertools.count():
        yield env.timeout(0.25 * quarter + 0.125 - env.now)
        sites["north"].send(sites["south"], 25, lead_time=0.025)


QUARTERLY = {"kind": "order-up-to", "level": 50, "review_period": 0.25}


def test_a_steady_transfer_has_the_cost_of_its_trapezoids():
    result = lotsim.simulate(two_shops(100, 300, QUARTERLY, quarterly))
    costs = {name: cost.mean for name, cost in result.cost.components.items() if cost.mean > 1e-6}
    north = (50 + 37.5) / 2 * 0.125 + 12.5 / 2 * 0.125
    south = (50 + 5) / 2 * 0.15 + 30 / 2 * 0.1
    expected = {"north.holding": north, "south.holding": south, "south.transit": 25 * 0.025}
    expected["north.van"] = 5 + 0.1 * 25
    assert costs == pytest.approx({name: 4 * cost for name, cost in expected.items()}, rel=1e-7)


def weekly(env, sites):
    while True:
        yield env.timeout(1 / 52)
        poor, rich = sorted(sites.values(), key=lambda site: site.stock)
        if poor.stock < 4 and rich.stock >= 10:
            rich.send(poor, 6, lead_time=0.003)


def one_by_one(customers, years):
    """Unit-years held and owed, orders and transfers, under (8, 30) with a lead time of 0.05."""
    names, last = ("north", "south"), 0.0
    stock, position = dict.fromkeys(names, 20), dict.fromkeys(names, 20)
    totals = dict.fromkeys(itertools.product(names, ("held", "owed", "orders", "transfers")), 0.0)
    events = [(time, "customer", name, -1) for name in names for time in customers[name]]
    events += [(week / 52, "van", "", 0) for week in range(1, int(52 * years) + 1)]
    heapq.heapify(events := [*events, (years, "end", "", 0)])
    while last < years:
        now, kind, name, units = heapq.heappop(events)
        for one in names:
            totals[one, "held" if stock[one] > 0 else "owed"] += abs(stock[one]) * (now - last)
        last, (poor, rich) = now, sorted(names, key=stock.get)
        if name:
            stock[name] += units
            position[name] -= kind == "customer"
        elif kind == "van" and stock[poor] < 4 and stock[rich] >= 10:
            stock[rich], position[rich] = stock[rich] - 6, position[rich] - 6
            position[poor] += 6
            totals[rich, "transfers"] += 1
            heapq.heappush(events, (now + 0.003, "arrival", poor, 6))
        for one in names:
            if position[one] <= 8:
                position[one] += 30
                totals[one, "orders"] += 1
                heapq.heappush(events, (now + 0.05, "arrival", one, 30))
    return totals


def test_transfers_between_two_shops_equal_a_simulation_of_every_customer():
    demand, rule = (
        {"kind": "poisson", "rate": 200},
        lotsim.ReorderPoint(reorder_point=8, quantity=30),
    )
    scenario = two_shops(demand, demand, rule, weekly, lead_time=0.05, initial_stock=20)
    customers = {}
    for buyer in scenario.buyers:
        blocks = itertools.islice(buyer.demand.customers(Streams(3), buyer.name, 0.15), 5)
        customers[buyer.name] = [time for block in blocks for time in block.times.tolist()]
    expected, world = one_by_one(customers, 10.01), World(scenario, Streams(3))
    plain = world.read_at(10.01).plain
    world.check_balance()
    assert min(expected.values()) > 0
    found = {(name, key): plain[1 + (name == "south"), COLUMN[key]] for name, key in expected}
    assert found == pytest.approx(expected, rel=1e-9)


def test_units_that_are_sent_keep_their_shelf_life():
    """The 25 arrive at 0.15 and are sold last; at 0.2, 15 of them are left, and 5 in the north."""
    world = World(
        two_shops(100, 300, QUARTERLY, quarterly, {"shelf_life": 0.2}, initial_stock=0), Streams()
    )
    plain = world.read_at(0.24).plain
    world.check_balance()
    assert plain[1:, COLUMN["decayed"]] == pytest.approx([5, 15])


def test_to_send_more_than_the_stock_is_an_error():
    with pytest.raises(lotsim.InputError, match="north cannot send 25 units"):
        lotsim.simulate(two_shops(300, 100, QUARTERLY, quarterly))


def test_a_file_cannot_name_a_process():
    with pytest.raises(lotsim.InputError, match=r"processes.*Only Python"):
        lotsim.load("poisson-shop", {"processes": ["os.system"]})
