"""Scrap, rework, materials, returns and a second room, against areas worked out by hand."""

import math

import pytest
from scipy.optimize import brentq
from systems import rq

import lotsim
from lotsim.sim.streams import Streams
from lotsim.sim.world import COLUMN, World, row_names

POISSON = {"kind": "poisson", "rate": 300}


def system(shop, rule, vendor=None, lots=None, policy=None, **top):
    table = {"buyers": [{"name": "shop"} | shop], "policy": {"buyers": {"shop": rule}}} | top
    if vendor is not None:
        table["vendor"], table["policy"]["vendor"] = vendor, lots or {"kind": "continuous"}
    table["policy"] |= policy or {}
    return lotsim.load(table)


def costs(scenario):
    result = lotsim.simulate(scenario)
    assert result.run.method == "exact"
    return {name: cost.mean for name, cost in result.cost.components.items()}


def totals(scenario, years, seed=0):
    world = World(scenario, Streams(seed))
    plain = world.read_at(years).plain
    world.check_balance()
    return {
        (name, total): row[column]
        for name, row in zip(row_names(scenario), plain, strict=True)
        for total, column in COLUMN.items()
    }


def test_rework_on_the_line_after_the_run():
    vendor = {"production_rate": 550, "setup_cost": 50, "defect_rate": 0.2, "rework_rate": 550}
    found = costs(system({"demand": 300, "holding_cost": 50}, rq(0, 43.057317), vendor))
    expected = 50 * 300 / 43.057317 + 25 * 43.057317 * (1 - 1.24 * 300 / 550)
    assert sum(found.values()) == pytest.approx(expected, rel=1e-9)
    assert expected == pytest.approx(696.745682, rel=1e-8)


FAILING = {"production_rate": 4000, "defect_rate": 0.2, "scrap_fraction": 0.25}
FAILING |= {"rework_rate": 2500, "rework_failure": 0.1}


def test_scrap_and_rework_that_fails():
    prices = {"setup_cost": 450, "defective_holding_cost": 1.2, "rework_cost": 3, "scrap_cost": 1.5}
    found = costs(system({"demand": 1200, "holding_cost": 2}, rq(0, 748), FAILING | prices))
    run, rework, cycle = 800 / 4000, 120 / 2500, 748 / 1200
    first, peak = (3200 - 1200) * run, (3200 - 1200) * run + (2250 - 1200) * rework
    good = (first * run + (first + peak) * rework + peak**2 / 1200) / 2
    a_cycle = {"vendor.setup": 450, "vendor.rework": 3 * 120, "vendor.scrap": 1.5 * (40 + 12)}
    a_cycle |= {"shop.holding": 2 * good, "vendor.defective_holding": 1.2 * 60 * (run + rework)}
    assert found == pytest.approx({name: cost / cycle for name, cost in a_cycle.items()}, rel=1e-9)
    assert sum(found.values()) == pytest.approx(1918.275936, rel=1e-8)


def test_scrap_that_stays_until_the_run_ends():
    vendor = {"production_rate": 1000, "defect_rate": 0.2, "scrap_fraction": 1}
    vendor |= {"scrap_leaves": "run-end", "defective_holding_cost": 1}
    lots = {"kind": "lot", "quantity": 250, "notice": 0.25}
    found = costs(system({"demand": 400}, rq(100, 200), vendor, lots))
    assert found == pytest.approx({"vendor.defective_holding": 50 * 0.25 / 2 / 0.5}, rel=1e-9)


def test_a_line_that_cannot_keep_up_with_its_rework_has_no_steady_state():
    vendor = {"production_rate": 350, "defect_rate": 0.2, "rework_rate": 350}
    with pytest.raises(lotsim.NoSteadyState, match=r"291\.667 good units per year after rework"):
        lotsim.simulate(system({"demand": 300}, rq(0, 40), vendor))


def test_each_lot_has_its_own_defect_rate_and_breakdowns_strike_in_rework():
    vendor = FAILING | {"defect_rate": {"kind": "uniform", "low": 0, "high": 0.4}}
    vendor["breakdowns"] = {"time_to_failure": 0.021, "time_to_repair": 0.002}
    found = totals(system({"demand": POISSON}, rq(20, 100), vendor), 100)
    made, reworked = found["vendor", "made"], found["vendor", "reworked"]
    assert reworked / made == pytest.approx(0.15, rel=0.1)
    assert found["vendor", "scrapped"] == pytest.approx(reworked * (1 / 3 + 0.1), rel=0.01)


def materials(rule, demand=300, vendor=None, **keys):
    steel = {"name": "steel", "per_unit": 2, "holding_cost": 1, "order_cost": 1} | keys
    shop = {"demand": demand, "holding_cost": 1, "backorder_cost": 1, "initial_stock": 0}
    vendor = {"production_rate": 1200} | (vendor or {})
    return system(shop, rq(0, 150), vendor, None, {"materials": {"steel": rule}}, materials=[steel])


def test_one_order_of_a_material_for_two_lots():
    found = costs(materials({"kind": "timetable", "cycle": 1.0, "levels": [600]}))
    assert found["steel.holding"] == pytest.approx(2 * 300 * 0.125 / 2 + 300 * 0.5, rel=1e-9)
    assert found["steel.order"] == pytest.approx(1)
    assert found["shop.backorder"] == pytest.approx(0, abs=1e-9)


def test_the_line_waits_for_a_material_that_has_run_out():
    """Each half of the lot takes 1/16 year, and the line stands for 0.05 between them."""
    found = costs(materials(rq(0, 150), lead_time=0.05))
    first = 900 / 16
    later, peak = first - 300 * 0.05, 2 * first - 300 * 0.05
    area = (first / 16 + (first + later) * 0.05 + (later + peak) / 16 + peak**2 / 300) / 2
    assert found["shop.holding"] == pytest.approx(area / 0.5, rel=1e-9)


def test_rounding_leaves_no_remainder_that_stops_the_line_and_orders_nothing():
    steel = {"name": "steel", "per_unit": 2, "lead_time": 0.1}
    lots, rules = {"kind": "lot", "quantity": 200}, {"materials": {"steel": rq(0, 260)}}
    vendor = {"production_rate": 1200}
    scenario = system({"demand": 300}, rq(0, 100), vendor, lots, rules, materials=[steel])
    assert totals(scenario, 250)["vendor", "made"] == pytest.approx(300 * 250, abs=200)


def test_a_line_runs_no_faster_than_the_line_that_feeds_it():
    rule = {"kind": "timetable", "cycle": 0.5, "levels": [300]}
    found = costs(materials(rule, production_rate=1000))
    assert found["shop.holding"] == pytest.approx(75 * (1 - 300 / 500), rel=1e-9)
    assert found["steel.holding"] == pytest.approx(0, abs=1e-9)


def test_a_material_follows_a_rate_that_varies():
    """At 600 + 4 made a year, the units made are 150 (exp(4t) - 1)."""
    rule = {"kind": "timetable", "cycle": 0.5, "levels": [300]}
    found = costs(materials(rule, vendor={"production_rate": "=600 + 4*made"}))
    run = math.log(2) / 4
    assert found["steel.holding"] == pytest.approx(2 * (300 * run - 150 / 4) / 0.5, rel=1e-9)


@pytest.mark.parametrize(
    ("tables", "words"),
    [
        ([{"name": "a", "used_by": "b"}, {"name": "b", "used_by": "a"}], "form a loop"),
        ([{"name": "a", "materials": [{"name": "b"}]}], "materials.a.production_rate: is required"),
        ([{"name": "shop"}], "materials.shop.name"),
        ([{"name": "a", "per_unit": 0}], "materials.a.per_unit"),
    ],
)
def test_materials_that_cannot_flow_are_refused(tables, words):
    table = {"vendor": {"production_rate": 9}, "buyers": [{"name": "shop", "demand": 1}]}
    with pytest.raises(lotsim.InputError, match=words):
        lotsim.load(table | {"materials": tables})


RETURNS = {"fraction": 0.6, "holding_cost": 2, "setup_cost": 40}
SHOP = {"demand": 1000, "order_cost": 200, "holding_cost": 5}


@pytest.mark.parametrize("delay", [0, 0.3])
def test_one_purchase_and_three_recoveries(delay):
    bought = 219.7769
    recovered, cycle = bought / 2, bought / 400
    times = [(bought + n * recovered) / 1000 for n in range(3)]
    rule = {"kind": "timetable", "cycle": cycle, "times": times, "levels": [recovered] * 3}
    buying = {"kind": "timetable", "cycle": cycle, "levels": [bought]}
    found = costs(
        system(SHOP, buying, policy={"returns": rule}, returns=RETURNS | {"delay": delay})
    )
    held = 5 * (bought**2 + 3 * recovered**2) / 2000
    expected = (200 + 3 * 40 + held) / cycle + 2 * 0.6 * (bought + recovered) / 2
    assert sum(found.values()) == pytest.approx(expected, rel=1e-9)
    assert expected == pytest.approx(1164.817582, rel=1e-8)


def test_a_lot_is_recovered_as_soon_as_it_is_there():
    """Poisson returns wait for half a lot, less half a customer."""
    rules, returns = {"returns": {"kind": "lot", "quantity": 12}}, RETURNS | {"delay": 0.1}
    found = totals(system({"demand": POISSON}, rq(10, 50), policy=rules, returns=returns), 60)
    assert found["returns", "held"] / 60 == pytest.approx((12 - 0.6) / 2, rel=0.02)
    assert found["returns", "made"] == 12 * found["returns", "lots"] == found["shop", "recovered"]


def test_recovery_at_a_finite_rate_uses_returns_that_come_meanwhile():
    returns = RETURNS | {"recovery_rate": 3000}
    rules = {"returns": {"kind": "lot", "quantity": 150}}
    found = costs(system(SHOP, rq(0, 100), policy=rules, returns=returns))
    assert found["returns.holding"] == pytest.approx(2 * 75 * (1 - 600 / 3000), rel=1e-9)


def two_rooms(used, quantity, **keys):
    overflow = {"holding_cost": 3, "deterioration_rate": 0.05, "used": used}
    shop = {"demand": 1000, "order_cost": 300, "holding_cost": 1, "deterioration_cost": 8}
    shop |= {"deterioration_rate": 0.1, "capacity": 200, "overflow": overflow}
    return system(shop | keys, rq(0, quantity))


@pytest.mark.parametrize("used", ["first", "last"])
def test_a_second_room(used):
    rooms = [(243.14466, 0.05, 3), (200, 0.1, 1)][:: 1 if used == "first" else -1]
    time, cost = 0.0, 300
    for units, decay, holding in rooms:
        lasts = math.log1p(decay * units * math.exp(-decay * time) / 1000) / decay
        decayed = units - 1000 * lasts
        time, cost = time + lasts, cost + (8 + holding / decay) * decayed
    assert sum(costs(two_rooms(used, 443.14466)).values()) == pytest.approx(cost / time, rel=1e-9)
    assert used == "last" or cost / time == pytest.approx(1194.235274, rel=1e-8)


def test_a_line_keeps_the_own_room_full_and_the_rest_overflows():
    shop = {"demand": 1000, "holding_cost": 1, "deterioration_rate": 0.5, "capacity": 100}
    shop["overflow"] = {"holding_cost": 1, "deterioration_rate": 0}
    found = costs(system(shop, rq(0, 600), {"production_rate": 3000}))
    full = brentq(lambda t: 4000 * -math.expm1(-0.5 * t) - 100, 0, 1, xtol=1e-15)
    peak = (2000 - 50) * (0.2 - full)
    cycle = 0.2 + peak / 1000 + math.log1p(0.05 * math.exp(-peak / 2000)) / 0.5
    area = peak / 2 * (0.2 - full + peak / 1000)
    assert found["shop.overflow_holding"] == pytest.approx(area / cycle, rel=1e-8)
    assert found["shop.holding"] == pytest.approx((600 - 1000 * cycle) / 0.5 / cycle, rel=1e-8)


def test_two_like_rooms_are_one_room_under_chance():
    keys = {"demand": POISSON, "deterioration_rate": 0.4, "lead_time": 0.1}
    rooms = totals(system(keys | {"capacity": 40, "overflow": {}}, rq(20, 100)), 3)
    one = totals(system(keys, rq(20, 100)), 3)
    assert rooms["shop", "overflow_held"] > 10
    for total in ("held", "owed", "decayed", "orders"):
        assert rooms["shop", total] == pytest.approx(one["shop", total], rel=1e-8)


def test_shelf_life_starts_on_arrival_where_a_line_feeds_the_buyer():
    shop = {"demand": 300, "lead_time": 0.5, "deterioration_cost": 1}
    scenario = system(shop, rq(150, 30), {"production_rate": 900}, shelf_life=0.4)
    assert costs(scenario)["shop.deterioration"] == pytest.approx(0, abs=1e-9)
