"""A finite horizon, held against sums and integrals that are worked out here."""

import math
from itertools import pairwise

import pytest
from scipy.integrate import quad
from scipy.stats import poisson

import lotsim
from lotsim import InputError

RISING = {"name": "shop", "demand": {"kind": "flow", "rate": "=900*t"}}


def horizon(shipments, shop, **keys):
    table = {"planning_horizon": 1, "cost_per": "horizon", "buyers": [shop]}
    return table | {"policy": {"shipments": shipments}} | keys


def costs(table):
    result = lotsim.simulate(table, workers=1)
    assert result.run.method == "exact"
    return {name: cost.mean for name, cost in result.cost.components.items()}


def worth(times, rate):
    """Of Donaldson's orders and holding."""
    return sum(
        9 * math.exp(-rate * a)
        + 2 * quad(lambda t, b=b: 450 * (b**2 - t**2) * math.exp(-rate * t), a, b)[0]
        for a, b in pairwise(times)
    )


def best_times(count):
    """At the best times, each order is the demand rate there times the span before it."""
    times = [0, 1]
    while len(times) <= count:
        times.append(math.sqrt(3 * times[-1] ** 2 - 2 * times[-1] * times[-2]))
    return [time / times[-1] for time in times]


@pytest.mark.parametrize(
    ("times", "rate", "total"),
    [(best_times(7), 0, 125.260410), ([i / 5 for i in range(6)], -0.08, 147.365781)],
)
def test_donaldson(times, rate, total):
    assert worth(times, rate) == pytest.approx(total, rel=1e-8)
    shop, spans = RISING | {"order_cost": 9, "holding_cost": 2}, list(pairwise(times))
    for given in (
        {"every": [b - a for a, b in spans]},
        {"sizes": [450 * (b**2 - a**2) for a, b in spans]},
    ):
        found = costs(horizon(given, shop, discount_rate=rate))
        assert sum(found.values()) == pytest.approx(worth(times, rate), rel=1e-9)


@pytest.mark.parametrize(
    ("keys", "divisor"),
    [
        ({"cost_per": "year"}, 2),
        ({"cost_per": "year", "discounting": "annuity"}, math.expm1(0.16) / 0.08),
        ({"cost_per": "cycle"}, 7),
    ],
)
def test_a_lot_repeats_and_is_cut_at_the_end(keys, divisor):
    shop = RISING | {"order_cost": 9, "holding_cost": 2}
    table = horizon({"every": 0.3}, shop, discount_rate=-0.08, planning_horizon=2) | keys
    total = worth([0.3 * i for i in range(7)] + [2], -0.08)
    assert sum(costs(table).values()) == pytest.approx(total / divisor, rel=1e-9)


def test_times_that_are_typed_to_a_few_digits_leave_no_last_order():
    found = costs(horizon({"every": [0.33333] * 3}, RISING | {"order_cost": 1}))
    assert found["shop.order"] == 3


def test_a_horizon_that_opens_with_a_shortage_ends_with_none():
    shop = RISING | {"backorder_cost": 1, "unit_cost": 1}
    found = costs(horizon({"every": 0.5, "lasts": 0.3, "opens": "shortage"}, shop))
    owed = sum(quad(lambda t, a=a: 450 * (t**2 - a**2), a, a + 0.2)[0] for a in (0, 0.5))
    assert found == pytest.approx({"shop.purchase": 450, "shop.backorder": owed}, rel=1e-9)


def test_runs_of_unequal_length_feed_the_stock():
    times, vendor = [0, 0.6, 1], {"production_rate": 2000, "setup_cost": 1}
    given = {"every": [0.6, 0.4], "dispatch": "continuous"}
    found = costs(horizon(given, RISING | {"holding_cost": 1}, vendor=vendor))
    lots = [450 * (b**2 - a**2) for a, b in pairwise(times)]
    held = (worth(times, 0) - 18) / 2 - sum(lot**2 / 4000 for lot in lots)
    assert found == pytest.approx({"vendor.setup": 2, "shop.holding": held}, rel=1e-9)


def test_a_vendor_whose_first_lot_takes_time():
    """The first shipment comes when it is made, and the opening stock serves until then."""
    vendor = {"production_rate": 1000, "setup_cost": 1, "unit_cost": 1, "holding_cost": 1}
    shop = {"name": "shop", "demand": 100, "initial_stock": 2, "holding_cost": 1}
    table = horizon({"every": [0.2, 0.2]}, shop, vendor=vendor)
    assert "comes after 0.02 years" in lotsim.load(table).warnings()[0]
    sizes = [20, 20, 20, 20, 18]
    assert costs(table) == pytest.approx(
        {
            "vendor.setup": 3,
            "vendor.purchase": 98,
            "vendor.holding": 2 * (20 * 0.02 + 20 * 0.22 - 40**2 / 2000) + 18**2 / 2000,
            "shop.holding": sum(size**2 for size in [2, *sizes]) / 200,
        },
        rel=1e-9,
    )


def test_a_cost_per_year_is_paid_throughout():
    rent = {"per": "year", "amount": 10}
    tax = {"per": "year", "amount": "=2*sold"}
    shop = {"name": "shop", "demand": 100, "costs": {"rent": rent, "tax": tax}}
    found = costs(horizon({"every": 1}, shop, planning_horizon=3, discount_rate=0.1))
    years = -math.expm1(-0.3) / 0.1
    assert found == pytest.approx({"shop.rent": 10 * years, "shop.tax": 200 * years}, rel=1e-9)


def newsvendor(level):
    shop = {"name": "shop", "demand": {"kind": "poisson", "rate": 80}, "lost_fraction": 1}
    rule = {"kind": "order-up-to", "level": level, "review_period": 0.25}
    return {
        "planning_horizon": 0.25,
        "cost_per": "horizon",
        "buyers": [shop | {"unit_cost": 3, "lost_sale_cost": 10}],
        "policy": {"buyers": {"shop": rule}},
    }


def exact_cost(level):
    return 3 * level + 10 * sum((k - level) * poisson.pmf(k, 20) for k in range(level, 200))


def test_the_newsvendor():
    result = lotsim.simulate(newsvendor(22), workers=1, replications=400)
    total = result.cost.total
    assert result.cost.components["shop.purchase"].mean == pytest.approx(66)
    assert abs(total.mean - exact_cost(22)) < 1.5 * total.half_width < 0.05 * total.mean
    assert "over the horizon" in result.finding
    assert not result.warnings


def test_a_line_that_cannot_keep_up_may_still_be_run_for_a_while():
    rule = {"kind": "reorder-point", "reorder_point": 0, "quantity": 1000}
    table = horizon({}, {"name": "shop", "demand": 100, "backorder_cost": 1})
    table |= {"vendor": {"production_rate": 60}}
    table["policy"] = {"vendor": {"kind": "continuous"}, "buyers": {"shop": rule}}
    assert costs(table)["shop.backorder"] == pytest.approx(20)


def test_a_plot_shows_the_whole_horizon():
    trajectory = lotsim.plot(horizon({"every": [0.6, 0.4]}, RISING))
    assert (trajectory.start, trajectory.end) == (0, 1)
    assert trajectory.curves["shop"]["stock"].max() == pytest.approx(450 * (1 - 0.36))


TIMETABLE = {"buyers": {"shop": {"kind": "timetable", "cycle": 2, "levels": [5]}}}


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (horizon({"every": [0.6, 0.6]}, RISING), "every: these times add up to 1.2 years"),
        (horizon({}, RISING, policy=TIMETABLE), "shop.cycle: is 2 years, which is longer"),
        (horizon({"every": 0.5}, RISING | {"lead_time": 3}), "nothing would be delivered"),
        (horizon({"every": 1e-7}, RISING), "deliveries"),
    ],
)
def test_what_does_not_fit_the_horizon_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        lotsim.load(table)


def test_solvers_name_the_keys_that_they_do_not_model():
    shop = {"name": "shop", "demand": 100, "order_cost": 5, "holding_cost": 1}
    for keys in ({"planning_horizon": 1}, {"cost_per": "cycle"}):
        with pytest.raises(InputError, match=next(iter(keys))):
            lotsim.solve({"buyers": [shop]} | keys)
        with pytest.raises(InputError, match=next(iter(keys))):
            lotsim.solve("screening-rework", set=keys)
    with pytest.raises(InputError, match="production_rate: must be a constant"):
        lotsim.solve("screening-rework", set={"vendor.production_rate": "=3200 + t"})
