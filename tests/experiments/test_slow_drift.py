"""Phases that drift for longer than any run, and records that end in the middle of a cycle."""

import math

import numpy as np
import pytest
from systems import rq, shop

from lotsim.experiments import compare, optimize, simulate
from lotsim.measuring.pilot import Pilot
from lotsim.measuring.trends import shared_trend
from lotsim.measuring.windows import Window
from lotsim.policies import Policy
from lotsim.scenarios import load
from lotsim.sim.network import network
from lotsim.sim.opening import opening_stocks
from lotsim.sim.phases import random_age
from lotsim.sim.streams import Streams

VENDOR = {"holding_cost": 4}
POISSON = {"kind": "poisson", "rate": 50}
UP_TO = {"kind": "order-up-to", "reorder_point": 0}
SHORT = {"replications": 40, "horizon": 3, "workers": 1}


def vendor_stock(lot, **keys):
    result = simulate(shop(rq(60, 100), VENDOR, {"quantity": lot}, **keys), **SHORT)
    return result.vendor.mean_stock, result.warnings


@pytest.mark.parametrize("lot", [300.0071, 299.9929])
@pytest.mark.parametrize("demand", [1000, {"kind": "poisson", "rate": 1000}], ids=str)
@pytest.mark.usefixtures("short_search")
def test_a_lot_of_nearly_three_orders_holds_half_a_lot_in_the_long_run(lot, demand):
    stock, warnings = vendor_stock(lot, demand=demand)
    assert abs(stock.mean - 150) < 2 * stock.half_width < 30
    assert "nearest multiple is 300" in warnings[0]


@pytest.mark.parametrize(("lot", "expected"), [(300, 100), (300.001, 100), (250, 100)])
def test_a_lot_that_fits_the_orders_keeps_its_own_remainders(lot, expected):
    stock, _ = vendor_stock(lot)
    assert stock.mean == pytest.approx(expected, abs=2)


@pytest.mark.parametrize(("second", "expected"), [(1000, 0), (1000.003, 50)])
def test_buyers_stay_in_step_only_if_their_cycles_match(second, expected):
    lead_time = {"kind": "uniform", "low": 0, "high": 0.01}
    table = shop(rq(60, 100), VENDOR, {"quantity": 200}, demand=1000, lead_time=lead_time).to_dict()
    table["buyers"].append(table["buyers"][0] | {"name": "other", "demand": second})
    table["policy"]["buyers"]["other"] = rq(60, 100)
    stock = simulate(table, **SHORT).vendor.mean_stock
    assert abs(stock.mean - expected) <= 2 * stock.half_width + 1e-6 < 30


def test_a_quantity_with_a_fraction_opens_with_what_its_orders_have_left_of_a_unit():
    def fractions(quantity):
        system = shop(rq(8, quantity), VENDOR, {"quantity": 49}, demand=POISSON).crisp()
        ages = (random_age(system, Streams(0, number), 1.0) for number in range(20))
        stocks = (opening_stocks(network(system), Streams(), age)["shop"] for age in ages)
        return {round(stock % 1, 6) for stock in stocks}

    assert fractions(32) == {0}
    assert fractions(31.25) == {0, 0.25, 0.5, 0.75}


def test_outages_at_fixed_intervals_meet_the_orders_at_every_phase():
    """An order is placed during an outage one time in ten, and then waits for half of it."""
    outages = {"time_to_failure": 0.90002, "time_to_repair": 0.1}
    system = shop(rq(0, 100), demand=100, lead_time=0, supply_outages=outages).to_dict()
    system["policy"]["buyers"]["shop"] = {"kind": "order-up-to", "level": 100, "review_period": 1}
    system["buyers"][0]["demand"] = {"kind": "normal", "rate": 100, "sd": 0.5}
    result = simulate(system, replications=200, horizon=2, warmup=2, workers=1)
    unserved = 1 - result.fill_rate.mean
    assert 0.004 < unserved < 0.01  # 0.1 * 0.05, and the little that the demand's sd adds


@pytest.mark.parametrize(("keys", "warns"), [({}, True), ({"initial_stock": 50}, False)])
def test_a_cost_that_depends_on_an_opening_stock_that_was_not_given_is_named(keys, warns):
    """The vendor buys 100 every 0.1 years, and holds them until the shop's next order."""
    table = shop(rq(0, 100), VENDOR, {"quantity": 100}, demand=1000, lead_time=0, **keys).to_dict()
    table["policy"]["vendor"] = {"kind": "order-up-to", "level": 100, "review_period": 0.1}
    result = simulate(table)
    assert any("vendor.holding would differ" in text for text in result.warnings) == warns
    if not warns:
        assert result.cost.components["vendor.holding"].mean == pytest.approx(4 * 50)


def test_a_replayed_record_that_keeps_in_step_with_the_orders_is_named(tmp_path):
    """A year sells just two orders, so each year opens with the same position."""
    (file := tmp_path / "sales.csv").write_text("date,units\n2025-01-01,29\n2025-12-31,31")
    table = shop(rq(70, 30), demand={"kind": "history", "file": str(file), "period": "day"})
    warnings = simulate(table, replications=4, horizon=10, workers=1).warnings
    assert any("shop.holding would differ" in text for text in warnings)


def test_a_users_rule_that_follows_the_calendar_is_not_taken_for_exact():
    class Seasonal:
        threshold = 0

        def order(self, position, good_share, time):
            return 1 if time % 1 < 0.5 else 10

    system = shop(demand=10_000, order_cost=1, holding_cost=0, lead_time=0)
    total = simulate(
        system, Policy(buyers={"shop": Seasonal()}), horizon=1, replications=2
    ).cost.total
    assert total.mean == pytest.approx(5500, rel=0.01)


@pytest.fixture
def flat(tmp_path):
    """Ten units a day for a month."""
    path = tmp_path / "flat.csv"
    path.write_text("date,quantity\n" + "".join(f"2025-01-{day:02},10\n" for day in range(1, 32)))
    return shop(rq(160, 200), demand={"kind": "history", "file": str(path)}, unit_cost=20)


@pytest.mark.parametrize(
    "lead_time", [0.04, {"kind": "uniform", "low": 0.039, "high": 0.041}], ids=str
)
def test_a_replayed_record_gets_no_free_opening_stock(flat, lead_time):
    vary = {"policy.buyers.shop.quantity": [200, 2000]}
    changes = {"buyers.shop.lead_time": lead_time}
    result = compare(flat, vary=vary, set=changes, replications=3, horizon=5, workers=1)
    for one, quantity in zip(result.alternatives.values(), (200, 2000), strict=True):
        expected = 3650 * (20 + 50 / quantity) + 10 * (160 - 146 + 5 + quantity / 2)
        assert one.cost.total.mean == pytest.approx(expected, rel=1e-3)
    assert "replayed as it stands" in result.warnings[0]


def test_no_warm_up_replays_the_record_once_and_warns_of_its_ends(flat):
    result = simulate(flat, warmup=0, set={"buyers.shop.initial_stock": 1000})
    assert (result.method, result.run.horizon) == ("replay", pytest.approx(31 / 365))
    assert result.cost.total.mean == pytest.approx(10 * (1000 - 155))
    assert any("opening stock is free" in text for text in result.warnings)


def test_resampled_buyers_keep_the_peaks_that_they_share(tmp_path):
    path = tmp_path / "peaks.csv"
    rows = (
        f"2025-01-{day:02},{name},{40 if day == 9 else 1}\n"
        for day in range(1, 32)
        for name in "ab"
    )
    path.write_text("date,buyer,quantity\n" + "".join(rows))
    demand = {"kind": "history", "file": str(path), "resample": True, "block": "1 week"}
    buyers = [{"name": name, "demand": demand | {"buyer": name}} for name in "ab"]
    system = load({"buyers": buyers, "policy": {"buyers": dict.fromkeys("ab", rq(5, 20))}})
    service = simulate(system, replications=3, horizon=1, warmup=0).service
    assert service["a"].demand == service["b"].demand
    assert service["a"].demand.half_width > 0


def test_the_search_keeps_an_opening_stock_that_is_never_used_up():
    vendor = {"holding_cost": 4, "setup_cost": 400, "initial_stock": 120}
    result = optimize(shop(rq(40, 100), vendor, {"quantity": 400}, demand=1000), evaluations=20)
    assert result.loss.mean >= 0


def test_whole_sales_never_meet_a_fraction_of_a_unit(tmp_path):
    path = tmp_path / "slow.csv"
    path.write_text("date,quantity\n" + "".join(f"2025-01-{d:02},{d % 2}\n" for d in range(1, 32)))
    keys = {"demand": {"kind": "history", "file": str(path)}, "lead_time": "3 days"}
    alone, supplied = (simulate(shop(rq(1, 3), v, **keys), **SHORT) for v in (None, {}))
    assert supplied.fill_rate.mean == pytest.approx(alone.fill_rate.mean, abs=0.01)


@pytest.mark.parametrize(
    ("rule", "lot", "expected"),
    [
        ({"kind": "order-up-to", "reorder_point": 45.5, "level": 145}, 300, 100),
        (rq(60, 97.7069), 195.4138, 97.7069 / 2),
    ],
)
def test_no_remainder_is_invented(rule, lot, expected):
    result = simulate(shop(rule, {}, {"quantity": lot}), warmup=1, **SHORT)
    assert result.vendor.mean_stock.mean == pytest.approx(expected, abs=1)
    for number in range(200):
        system, streams = result.run.scenario, Streams(replication=number)
        age = random_age(system, streams, 100)
        assert opening_stocks(network(system), streams, age)["vendor"] < 1e-3


def test_the_first_order_up_to_a_level_is_like_the_others():
    rule = {"kind": "order-up-to", "reorder_point": 45, "level": 145}
    demand = {"kind": "poisson", "rate": 333, "size": 3}
    result = simulate(shop(rule, {}, {"quantity": 102}, demand=demand), **SHORT)
    assert result.vendor.mean_stock.mean < 1e-3


@pytest.mark.usefixtures("short_search")
def test_review_periods_that_nearly_match_drift_apart():
    rule = {"kind": "order-up-to", "level": 200, "review_period": 0.1}
    table = shop(rule, VENDOR, {"quantity": 200}, demand=1000).to_dict()
    table["buyers"].append(table["buyers"][0] | {"name": "other", "demand": 100 / 0.100001})
    table["policy"]["buyers"]["other"] = rule | {"review_period": 0.100001}
    stock = simulate(table, warmup=1, **SHORT).vendor.mean_stock
    assert abs(stock.mean - 50) < 2 * stock.half_width < 30


def test_a_lot_that_allows_for_decay_settles_at_its_own_remainder():
    """The lot leaves 10 units after three orders, and is then just what has gone or decayed."""
    left = 10.0
    for _ in range(2):
        left = (left + 100) * math.exp(0.05 * 0.1)
    lot = left + 100 - 10 * math.exp(-0.05 * 0.1)
    keys = {"demand": 1000, "lead_time": {"kind": "uniform", "low": 0, "high": 0.01}}
    system = shop(rq(60, 100), {"deterioration_rate": 0.05}, {"quantity": lot}, **keys)
    stock = simulate(system, replications=4, workers=1).vendor.mean_stock
    assert stock.mean == pytest.approx((lot - 300) / 0.05 / 0.3, rel=0.02)


@pytest.mark.parametrize(
    ("vendor", "lot", "keys", "fill_rate", "least_stock"),
    [
        ({"production_rate": 1100}, {"start_below": 5000}, {}, 1, 5000),
        ({"production_rate": 990}, {}, {"lost_fraction": 1}, 0.99, 0),
    ],
    ids=["a reserve fills", "a shelf drains"],
)
def test_a_slow_trend_is_waited_out(vendor, lot, keys, fill_rate, least_stock):
    keys |= {"demand": 1000, "lead_time": {"kind": "uniform", "low": 0, "high": 0.01}}
    system = shop(rq(2000, 100), vendor, lot | {"quantity": 300}, **keys)
    result = simulate(system, replications=2, horizon=20, workers=1)
    assert result.fill_rate.mean == pytest.approx(fill_rate, abs=1e-3)
    assert result.vendor.mean_stock.mean > least_stock - 100


@pytest.mark.parametrize("rule", [rq(0, 100.00123), UP_TO | {"level": 100.00123}], ids=str)
def test_a_material_whose_orders_drift_against_the_lots_is_measured_over_all_phases(rule):
    """Between its short runs, the line leaves the material anywhere from 0 to a whole order."""
    scenario = {
        "vendor": {"production_rate": 1e5},
        "materials": [{"name": "ore", "holding_cost": 1}],
        "buyers": [{"name": "shop", "demand": {"kind": "poisson", "rate": 400}}],
        "policy": {
            "vendor": {"kind": "lot", "quantity": 100},
            "buyers": {"shop": rq(0, 100)},
            "materials": {"ore": rule},
        },
    }
    held = simulate(scenario, replications=20, horizon=2, workers=1).cost.components["ore.holding"]
    assert held.low < 50 < held.high
    assert held.half_width < 20


@pytest.mark.usefixtures("short_search")
def test_a_lot_of_nearly_three_shipments_of_a_timetable_holds_half_a_lot():
    rule = {"kind": "timetable", "cycle": 0.1, "levels": [160]}
    system = shop(rule, VENDOR, {"quantity": 300.0071}, demand=1000)
    stock = simulate(system, warmup=1, **SHORT).vendor.mean_stock
    assert abs(stock.mean - 150) < 2 * stock.half_width < 30


@pytest.mark.usefixtures("short_search")
def test_recoveries_that_drift_against_the_orders_are_measured_over_all_phases():
    """The oracle follows 150,000 orders, in which the phases come round twice."""
    count, recovery = 150_000, 25.001
    events = [(n, -100) for n in range(1, count)]
    events += [(n * recovery / 25, recovery) for n in range(1, int(count * 25 / recovery))]
    stock = area = before = 0.0
    for time, change in sorted(events):
        area, before, stock = area + stock * (time - before), time, stock + change
        stock += 150 * (stock < 0)

    table = shop(rq(60, 100), VENDOR, {"quantity": 150}, demand=1000).to_dict()
    table["returns"] = {"fraction": 0.25}
    table["policy"]["returns"] = {"kind": "lot", "quantity": recovery}
    found = simulate(table, warmup=1, **SHORT).vendor.mean_stock
    assert found.mean == pytest.approx(area / count, abs=0.01)


@pytest.mark.usefixtures("short_search")
def test_breakdowns_after_a_fixed_running_time_come_at_every_point_of_a_lot():
    """A run of 0.1 years holds half a lot, and so does the repair of 0.05 years within it."""
    line = {"production_rate": 1000}
    line["breakdowns"] = {"time_to_failure": 0.100002, "time_to_repair": 0.05}
    system = shop(rq(60, 100), line, {"quantity": 100}, demand=100)
    stock = simulate(system, warmup=1, **SHORT).vendor.mean_stock
    assert abs(stock.mean - 7.5) < 2 * stock.half_width < 1.5


def with_ore_for_ten_years():
    table = shop(rq(8, 20), {"production_rate": 900}, {"quantity": 20}, demand=POISSON).to_dict()
    table["materials"] = [{"name": "ore", "holding_cost": 1, "initial_stock": 500}]
    table["policy"]["materials"] = {"ore": rq(0, 20)}
    return table


def test_a_drift_that_all_replications_share_is_named_and_widens_the_interval():
    table = with_ore_for_ten_years()
    early, late = (simulate(table, warmup=years, horizon=15, workers=1) for years in (0.5, 15))
    assert any("drift alike in" in text and "ore.holding" in text for text in early.warnings)
    assert not any("drift alike" in text for text in late.warnings)
    early, late = (one.cost.components["ore.holding"] for one in (early, late))
    assert 10 * late.half_width < early.mean - late.mean < early.half_width


def test_chance_alone_shows_no_shared_trend():
    draws = np.random.default_rng(0)
    shape = 20, 10, 1, 1000
    for totals in (draws.exponential(size=shape), draws.poisson(0.05, shape)):
        assert not shared_trend(np.concatenate([np.ones((*shape[:3], 1)), totals], axis=3)).any()


def test_reviews_meet_a_replayed_record_at_every_phase(tmp_path):
    """The year's one sale leaves a gap until the next review, which is half a period on average."""
    (file := tmp_path / "sales.csv").write_text("date,units\n2025-01-01,60\n2025-12-31,0")
    demand = {"kind": "history", "file": str(file), "period": "day"}
    rule = {"kind": "order-up-to", "level": 100, "review_period": 0.5005}
    held = simulate(shop(rule, demand=demand, lead_time=0), **SHORT).cost.components["shop.holding"]
    assert abs(held.mean - 10 * (100 - 60 * 0.5005 / 2)) < 2 * held.half_width < 80


def test_a_drift_that_the_pilot_misses_gets_a_longer_warm_up(monkeypatch):
    monkeypatch.setattr("lotsim.measuring.planning.pilot", lambda *_: Pilot(Window(0.5, 15)))
    held = simulate(with_ore_for_ten_years(), workers=1).cost.components["ore.holding"]
    assert held.mean == pytest.approx(20, abs=1)  # a whole order waits for each lot


def test_an_opening_stock_does_not_fix_where_the_lumps_of_normal_demand_fall():
    """An order is just four lumps. With no lead time, the stock is even from r to r + Q."""
    keys = {"demand": {"kind": "normal", "rate": 100, "sd": 20}, "lead_time": 0, "initial_stock": 9}
    held = simulate(shop(rq(4, 16), **keys), **SHORT).cost.components["shop.holding"]
    assert abs(held.mean - 10 * (4 + 16 / 2)) < 2 * held.half_width < 12


@pytest.mark.parametrize(("used", "warns"), [("last", True), ("first", False)])
def test_a_second_room_that_is_never_emptied_is_named(used, warns):
    keys = {"demand": 1000, "capacity": 120, "overflow": {"used": used, "holding_cost": 20}}
    warnings = simulate(shop(rq(100, 100), **keys)).warnings
    assert any("second room" in text and "overflow_holding" in text for text in warnings) == warns


def test_a_material_drifts_against_a_line_that_makes_to_order():
    table = shop(rq(60, 100), {"production_rate": 1e5}, demand=POISSON).to_dict()
    table["materials"] = [{"name": "ore", "holding_cost": 1}]
    table["policy"] |= {"vendor": {"kind": "continuous"}, "materials": {"ore": rq(0, 100.00123)}}
    held = simulate(table, **SHORT).cost.components["ore.holding"]
    assert abs(held.mean - 50) < 2 * held.half_width < 25


@pytest.mark.parametrize(("lot", "warns"), [(250, True), (300, False)])
def test_a_remainder_that_a_timetables_first_order_would_leave_is_named(lot, warns):
    rule = {"kind": "timetable", "cycle": 0.1, "levels": [160]}
    warnings = simulate(shop(rule, VENDOR, {"quantity": lot}, demand=1000)).warnings
    assert any("vendor.holding would differ" in text for text in warnings) == warns


def test_a_timetable_leaves_no_fraction_of_a_unit_at_its_supplier():
    """The vendor's stock is then even on 0, 1, 2 and 3."""
    rule = {"kind": "timetable", "cycle": 0.11, "levels": [20]}
    stock = simulate(shop(rule, {}, {"quantity": 4}, demand=POISSON), **SHORT).vendor.mean_stock
    assert abs(stock.mean - 1.5) < 2 * stock.half_width < 0.25


def test_calendars_that_open_together_are_met_at_every_phase():
    """The vendor buys every year. The shop's 100 come every 1.02, so they wait half a year."""
    table = shop(rq(0, 102), VENDOR, demand=100, lead_time=0, initial_stock=51).to_dict()
    table["buyers"][0]["lead_time"] = {"kind": "uniform", "low": 0, "high": 1e-6}
    table["policy"]["vendor"] = {"kind": "timetable", "cycle": 1, "levels": [204]}
    stock = simulate(table, replications=40, horizon=40, workers=1).vendor.mean_stock
    assert abs(stock.mean - (204 - 50)) < 2 * stock.half_width + 1 < 7


@pytest.mark.parametrize("opening", [{}, {"initial_stock": 23}])
def test_a_record_that_just_fits_the_lots_leaves_any_remainder_at_the_supplier(opening, tmp_path):
    """A year sells one lot of 8. Over all openings, the vendor holds from 0 to 7 alike."""
    (file := tmp_path / "sales.csv").write_text("date,units\n2025-01-01,3\n2025-12-31,5")
    demand = {"kind": "history", "file": str(file), "period": "day"}
    system = shop(
        {"kind": "order-up-to", "level": 20}, {}, {"quantity": 8}, demand=demand, **opening
    )
    stock = simulate(system, **SHORT).vendor.mean_stock
    assert abs(stock.mean - 3.5) < 2 * stock.half_width < 2


def test_runs_of_one_length_do_not_all_miss_the_same_part_of_an_order():
    """Twenty years of the vendor's timetable hold 19.02 of the shop's orders."""
    lead_time = {"kind": "uniform", "low": 0, "high": 0.01}
    table = shop(rq(5, 2000 / 19.02), {"unit_cost": 1}, demand=100, lead_time=lead_time).to_dict()
    table["policy"]["vendor"] = {"kind": "timetable", "cycle": 1, "levels": [250]}
    costs = simulate(table, horizon=19.999, replications=12, workers=1).cost.components
    assert abs(costs["vendor.purchase"].mean - 100) < 2 * costs["vendor.purchase"].half_width < 4
