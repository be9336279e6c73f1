"""`[policy.shipments]` with scrap, rework, materials, returns and two rooms, against hand sums."""

import math

import pytest
from scipy.optimize import brentq

import lotsim
from lotsim import InputError


def costs(table):
    result = lotsim.simulate(table, workers=1)
    assert result.run.method == "exact"
    found = {name: cost.mean for name, cost in result.cost.components.items()}
    return found | {"total": result.cost.total.mean}


def system(shipments, shop, vendor=None, **keys):
    table = {"buyers": [{"name": "shop"} | shop], "policy": {"shipments": shipments}} | keys
    return table | ({"vendor": vendor} if vendor is not None else {})


REWORK = {"production_rate": 550, "defect_rate": 0.2, "rework_rate": 550, "setup_cost": 50}


@pytest.mark.parametrize(("key", "per_unit"), [("sizes", 1), ("every", 1 / 300), ("run", 1 / 550)])
def test_rework_on_the_line(key, per_unit):
    lot = 43.057317
    total = 50 * 300 / lot + 50 * lot / 2 * (1 - 1.24 * 300 / 550)
    assert total == pytest.approx(696.745682, rel=1e-9)
    given = {key: lot * per_unit, "dispatch": "continuous"}
    found = costs(system(given, {"demand": 300, "holding_cost": 50}, REWORK))
    assert found["total"] == pytest.approx(total, rel=1e-9)


@pytest.mark.parametrize("given", [{"sizes": 748}, {"run": 0.2}])
def test_scrap_and_rework_that_fails(given):
    vendor = {"production_rate": 4000, "defect_rate": 0.2, "scrap_fraction": 0.25}
    vendor |= {"rework_rate": 2500, "rework_failure": 0.1, "setup_cost": 450, "rework_cost": 3}
    vendor |= {"scrap_cost": 1.5, "defective_holding_cost": 1.2}
    run, rework, cycle = 0.2, 120 / 2500, 748 / 1200
    peaks = 400, 400 + 108 - 1200 * rework
    good = (peaks[0] * run + sum(peaks) * rework + peaks[1] ** 2 / 1200) / 2
    total = (450 + 2 * good + 1.2 * 60 * (run + rework) + 3 * 120 + 1.5 * 52) / cycle
    assert total == pytest.approx(1918.275936, rel=1e-9)
    table = system(given | {"dispatch": "continuous"}, {"demand": 1200, "holding_cost": 2}, vendor)
    assert costs(table)["total"] == pytest.approx(total, rel=1e-9)


def test_scrap_with_shipments_that_are_spread():
    lot, good = 2651.7758, 0.85 * 2651.7758
    cycle, run = good / 3400, lot / 60000
    vendor = lot * run / 2 + good * (cycle - run) / 3
    buyer = good / 2 * (cycle / 3 + 2 / 3 * run)
    total = (20000 + 103 * lot + 3 * 4350 + 0.1 * good + 20 * vendor + 80 * buyer) / cycle
    assert total == pytest.approx(512_046.77, abs=0.005)
    line = {"production_rate": 60000, "setup_cost": 20000, "unit_cost": 100, "holding_cost": 20}
    line |= {"defect_rate": 0.15, "scrap_fraction": 1, "scrap_cost": 20}
    line |= {"scrap_leaves": "run-end", "defective_holding_cost": 20}
    shop = {"demand": 3400, "order_cost": 4350, "unit_cost": 0.1, "holding_cost": 80}
    found = costs(system({"sizes": [good / 3] * 3, "dispatch": "spread"}, shop, line))
    assert found["total"] == pytest.approx(total, rel=1e-9)


def test_a_lot_starts_early_enough_for_its_rework():
    vendor = REWORK | {"rework_rate": 1000, "holding_cost": 1}
    found = costs(system({"sizes": 110}, {"demand": 300}, vendor, cost_per="cycle"))
    assert found["vendor.holding"] == pytest.approx(88 * 0.2 / 2 + 99 * 0.022, rel=1e-9)


@pytest.mark.parametrize("dispatch", ["continuous", "when-needed", "spread"])
def test_a_line_that_rework_overloads_has_no_steady_state(dispatch):
    sizes = [40] if dispatch == "continuous" else [40, 40]
    given = {"sizes": sizes, "dispatch": dispatch}
    with pytest.raises(lotsim.NoSteadyState, match="rework"):
        costs(system(given, {"demand": 300}, REWORK | {"rework_rate": 100}))


LINE = {"production_rate": 3200, "setup_cost": 400, "holding_cost": 4}
SHOP = {"demand": 1000, "order_cost": 25, "holding_cost": 5}
STEEL = {"name": "steel", "per_unit": 2, "order_cost": 150, "holding_cost": 0.5}


@pytest.mark.parametrize("lead_time", [0, 0.05, 1.3])
@pytest.mark.parametrize(("ratio", "total"), [(2, 2400.596591), (0.5, 2491.718750)])
def test_a_raw_material(ratio, total, lead_time):
    load = 1000 / 3200
    held = 550 * (load + ratio - 1) if ratio > 1 else 550 * ratio * load
    expected = (400 + 125 + 150 / ratio) / 0.55 + 275 + 220 * (4 - 3 * load) + 0.5 * held
    assert expected == pytest.approx(total, rel=1e-9)
    given = {"sizes": [110] * 5, "materials": {"steel": ratio}}
    table = system(given, SHOP, LINE, materials=[STEEL | {"lead_time": lead_time}])
    assert costs(table)["total"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("dispatch", ["continuous", "after-lot"])
@pytest.mark.parametrize(("ratio", "uses"), [(2, [(0, 0.125), (0.4, 0.525)]), (0.5, [(0, 0.0625)])])
def test_a_material_that_decays(ratio, uses, dispatch):
    steel = STEEL | {"deterioration_rate": 0.7, "unit_cost": 1, "lead_time": 0.5}
    given = {"sizes": 400, "dispatch": dispatch, "materials": {"steel": ratio}}
    order = sum(6400 * (math.exp(0.7 * b) - math.exp(0.7 * a)) / 0.7 for a, b in uses)
    found = costs(system(given, SHOP, LINE, materials=[steel]))
    assert found["steel.purchase"] == pytest.approx(order / ratio / 0.4, rel=1e-9)
    assert found["shop.holding"] == pytest.approx(1000 - 312.5 * (dispatch == "continuous"), 1e-9)


@pytest.mark.parametrize("rate", [4000, 9000])
def test_a_material_that_is_made_of_another(rate):
    """The slower of two lines starts earlier, or else they start together."""
    ore = {"name": "ore", "per_unit": 3, "holding_cost": 1}
    steel = STEEL | {"production_rate": rate, "holding_cost": 1, "materials": [ore]}
    found = costs(system({"sizes": 400}, SHOP, LINE, materials=[steel], cost_per="cycle"))
    assert found["steel.holding"] == pytest.approx(400 * abs(800 / rate - 0.125), rel=1e-9)
    assert found["ore.holding"] == pytest.approx(1200 * 800 / rate, rel=1e-9)
    assert found["shop.holding"] == pytest.approx(400, rel=1e-9)


def test_materials_under_a_horizon():
    given = {"every": [0.25], "dispatch": "continuous", "materials": {"steel": 3}}
    steel = STEEL | {"unit_cost": 1}
    found = costs(system(given, SHOP, LINE, materials=[steel], planning_horizon=1))
    assert (found["steel.order"], found["steel.purchase"]) == pytest.approx((300, 2000))
    assert found["shop.holding"] == pytest.approx(625 * (1 - 1000 / 3200), rel=1e-9)


RETURNS = {"fraction": 0.6, "setup_cost": 40, "holding_cost": 2}
BUYER = {"demand": 1000, "order_cost": 200, "holding_cost": 5}


@pytest.mark.parametrize(("lead_time", "delay"), [(0, 0), (0.15, 0), (0.7, 0.3)])
def test_recovery(lead_time, delay):
    bought, each = 219.7769, 219.7769 / 2
    cycle = (bought + 3 * each) / 1000
    total = (320 + 5 * (bought**2 + 3 * each**2) / 2000) / cycle + 0.6 * (bought + each)
    assert total == pytest.approx(1164.817582, rel=1e-9)
    given = {"sizes": [bought, *[round(each, 4)] * 3], "recovered": [0, 1, 1, 1]}
    table = system(given, BUYER | {"lead_time": lead_time}, returns=RETURNS | {"delay": delay})
    assert costs(table)["total"] == pytest.approx(total, rel=1e-8)


def test_the_returns_suffice_for_a_large_recovery_before_a_small_one():
    given = {"sizes": [200, 250, 50], "recovered": [0, 1, 1]}
    found = costs(system(given, BUYER, returns=RETURNS, cost_per="cycle"))
    held = 75 * 0.25 + 115 * 0.05 + 190 * 0.2  # from 0 to 150, from 100 to 130, and on to 250
    assert found["returns.holding"] == pytest.approx(2 * held, rel=1e-7)
    assert found["shop.order"] == pytest.approx(200)


def test_recovery_and_production_at_finite_rates():
    given = {"sizes": [200, 300], "recovered": [0, 1], "dispatch": "continuous"}
    returns = RETURNS | {"recovery_rate": 2500}
    found = costs(system(given, BUYER, LINE, returns=returns, cost_per="cycle"))
    held = (200**2 * (1 - 1000 / 3200) + 300**2 * (1 - 1000 / 2500)) / 2000
    assert found["shop.holding"] == pytest.approx(5 * held, rel=1e-9)
    assert found["returns.holding"] == pytest.approx(300 * (1 - 600 / 2500) * 0.5, rel=1e-9)


def test_returns_that_are_not_all_recovered_pile_up():
    with pytest.raises(lotsim.NoSteadyState, match="return"):
        costs(system({"sizes": [300, 200], "recovered": [0, 1]}, BUYER, returns=RETURNS))


@pytest.mark.parametrize("rate", [None, 5000])
def test_recovery_into_the_vendors_stock(rate):
    given = {"sizes": [100, 100, 300], "recovered": [0, 0, 1]}
    returns = RETURNS | {"recovery_rate": rate}
    found = costs(system(given, BUYER, LINE, returns=returns, cost_per="cycle"))
    held = 100 * (2 * 100 / 3200 + 0.1) - 200**2 / 6400 + 300**2 / 2 / (rate or math.inf)
    assert found["vendor.holding"] == pytest.approx(4 * held, rel=1e-9)
    assert found["shop.holding"] == pytest.approx(5 * 110_000 / 2000, rel=1e-9)
    assert found["returns.setup"] == pytest.approx(40)


@pytest.mark.parametrize("given", ["every", "sizes"])
def test_two_warehouses(given):
    cycle = 0.435022

    def own_at(time):
        return 200 * math.exp(-0.1 * time)

    empty = brentq(lambda t: own_at(t) - 1e4 * math.expm1(0.1 * (cycle - t)), 0, cycle, xtol=1e-15)
    rented = 2e4 * math.expm1(0.05 * empty)
    lost = rented - 1000 * empty, 200 - 1000 * (cycle - empty)
    total = (300 + 8 * sum(lost) + 3 * lost[0] / 0.05 + lost[1] / 0.1) / cycle
    assert total == pytest.approx(1194.235274, rel=1e-9)
    shop = {"demand": 1000, "order_cost": 300, "deterioration_cost": 8, "capacity": 200}
    shop |= {"holding_cost": 1, "deterioration_rate": 0.1}
    shop["overflow"] = {"holding_cost": 3, "deterioration_rate": 0.05}
    amount = cycle if given == "every" else 200 + rented
    assert costs(system({given: amount}, shop))["total"] == pytest.approx(total, rel=1e-8)


@pytest.mark.parametrize(
    ("given", "keys", "message"),
    [
        ({"materials": {"stell": 2}}, {"materials": [STEEL]}, "no material is named 'stell'"),
        ({"materials": {"steel": 1.5}}, {"materials": [STEEL]}, "steel: must be a whole number"),
        ({"recovered": [0, 1]}, {}, "has no \\[returns\\]"),
        ({}, {"returns": RETURNS}, "recovered: must mark the shipments"),
        ({"recovered": [0, 2]}, {"returns": RETURNS}, "must be 1 for a shipment"),
        ({"recovered": [1]}, {"returns": RETURNS}, "for each shipment: 2, not 1"),
        ({"recovered": [0, 1]}, {"returns": RETURNS}, "300 units are recovered in a cycle, but"),
    ],
)
def test_what_does_not_add_up_is_refused(given, keys, message):
    with pytest.raises(InputError, match=message):
        lotsim.load(system({"sizes": [100, 300]} | given, SHOP, LINE, **keys))


@pytest.mark.parametrize(
    ("vendor", "materials"),
    [({"lead_time": 0.7}, []), ({"production_rate": 4000}, [STEEL | {"lead_time": 0.3}])],
)
def test_a_shipment_that_falls_short_as_the_run_opens_does_not_keep_all_others_late(
    vendor, materials
):
    shop = {"demand": {"kind": "flow", "rate": "=300 + 0.3*stock"}, "backorder_cost": 1}
    vendor = vendor | {"deterioration_rate": 0.3}
    found = costs(system({"every": 0.5}, shop, vendor, materials=materials))
    assert found["shop.backorder"] == pytest.approx(0, abs=1e-9)
