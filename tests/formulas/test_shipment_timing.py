"""The rules that `[policy.shipments]` gives, held against the goods' course worked out by hand."""

import math
from itertools import accumulate, product

import pytest
from scipy.integrate import solve_ivp
from scipy.optimize import brentq

import lotsim
from lotsim import InputError

D, P = 1000, 3200


def system(shipments, vendor=(), shop=()):
    """Every price is 1, so that each cost is a physical quantity."""
    prices = {"holding_cost": 1, "unit_cost": 1}
    return {
        "vendor": {"production_rate": P, "setup_cost": 1, **prices, **dict(vendor)},
        "buyers": [
            {"name": "shop", "demand": D, "order_cost": 1, "backorder_cost": 1}
            | prices
            | dict(shop)
        ],
        "policy": {"shipments": shipments},
    }


def simulated(table):
    result = lotsim.simulate(table)
    assert result.run.method == "exact"
    return {name: cost.mean for name, cost in result.cost.components.items()}


def by_hand(sizes, dispatch, backlog, good):
    """Time 0 is when the first shipment is needed. The lead time only shifts the vendor's clock."""
    totals, lot = list(accumulate(sizes)), sum(sizes)
    needed, cycle = (
        [good * (total - q) / D for q, total in zip(sizes, totals, strict=True)],
        good * lot / D,
    )
    ready = [(lot if dispatch == "after-lot" else total) / P for total in totals]
    start = min(time - wait for time, wait in zip(needed, ready, strict=True))
    leave = [start + wait for wait in ready] if dispatch == "when-made" else needed
    held = owed = 0
    for total, begin, end in zip(totals, leave, [*leave[1:], leave[0] + cycle], strict=True):
        high, low = (good * total - backlog - D * time for time in (begin, end))
        held += (max(high, 0) ** 2 - max(low, 0) ** 2) / (2 * D)
        owed += (min(low, 0) ** 2 - min(high, 0) ** 2) / (2 * D)
    waited = sum(q * (t - start) for q, t in zip(sizes, leave, strict=True)) - lot**2 / (2 * P)
    per_cycle = {"vendor.setup": 1, "vendor.purchase": lot, "vendor.holding": waited}
    per_cycle |= {"shop.order": len(sizes), "shop.purchase": lot}
    per_cycle |= {"shop.holding": held, "shop.backorder": owed}
    return {name: amount / cycle for name, amount in per_cycle.items()}


@pytest.mark.parametrize("dispatch", ["when-needed", "when-made", "after-lot"])
@pytest.mark.parametrize("sizes", [[200], [90, 90, 90], [30, 80, 200, 50], [10, 400, 20]])
def test_the_goods_move_as_the_shipments_say(sizes, dispatch):
    for backlog, defects, lead_time in product((0, 25), (0, 0.1), (0, 0.09, 0.7)):
        shipments = {"sizes": sizes, "dispatch": dispatch, "backlog": backlog}
        table = system(shipments, {"defect_rate": defects}, {"lead_time": lead_time})
        expected = by_hand(sizes, dispatch, backlog, 1 - defects)
        assert simulated(table) == pytest.approx(expected, rel=1e-9, abs=1e-9)


def test_sizes_that_grow_too_quickly_start_the_lot_earlier_and_say_so():
    [warning] = lotsim.load(system({"sizes": [10, 400]})).warnings()
    assert f"starts {365 * (400 / P - 10 / D):.3g} days earlier" in warning


def lasting(units, decay, backlog, lost):
    """Years in which a shipment is used up, by numerical integration."""

    def empty(_, stock):
        return stock[0]

    course = solve_ivp(
        lambda _, stock: -D - decay * stock,
        (0, 1),
        [units - backlog],
        events=empty,
        rtol=1e-12,
        atol=1e-12,
    )
    return course.t_events[0][0] + backlog / (D * (1 - lost))


@pytest.mark.parametrize("lead_time", [0, 0.3])
@pytest.mark.parametrize("dispatch", ["when-needed", "after-lot"])
def test_decay_and_lost_sales(dispatch, lead_time):
    sizes, decay = [60, 150, 120], 0.8
    shop = {"deterioration_rate": 2, "lost_fraction": 0.4, "lead_time": lead_time}
    shipments = {"sizes": sizes, "dispatch": dispatch, "backlog": 20}
    costs = simulated(system(shipments, {"deterioration_rate": decay}, shop))
    *times, cycle = accumulate((lasting(q, 2, 20, 0.4) for q in sizes), initial=0)
    first = sizes[0] if dispatch == "when-needed" else None

    def stock(start, end, time):
        made = P * (math.exp(decay * (min(end, time) - time)) - math.exp(decay * (start - time)))
        gone = (
            q * math.exp(decay * (t - time)) for q, t in zip(sizes, times, strict=True) if t < time
        )
        return made / decay - sum(gone)

    if first:
        start, end = brentq(lambda s: stock(s, 0, 0) - first, -1, 0, xtol=1e-15), None
        end = brentq(lambda e: stock(start, e, 1), 0, 1, xtol=1e-15)
    else:
        start, end = brentq(lambda s: stock(s, 0, 1), -1, 0, xtol=1e-15), 0
    assert costs["shop.purchase"] == pytest.approx(sum(sizes) / cycle, rel=1e-8)
    assert costs["shop.backorder"] == pytest.approx(3 * 20**2 / (2 * 0.6 * D) / cycle, rel=1e-8)
    assert costs["vendor.purchase"] == pytest.approx(P * (end - start) / cycle, rel=1e-8)


def test_consignment_with_decay_keeps_its_sizes_and_reaches_its_backlog():
    shipments = {"sizes": [20, 300, 90], "dispatch": "when-made", "backlog": 5}
    table = system(
        shipments, {"deterioration_rate": 0.5}, {"deterioration_rate": 2, "lead_time": 0.2}
    )
    costs = simulated(table)
    assert costs["shop.purchase"] / costs["vendor.setup"] == pytest.approx(410, rel=1e-9)
    assert costs["shop.backorder"] / costs["vendor.setup"] == pytest.approx(
        5**2 / (2 * D), rel=1e-8
    )


@pytest.mark.parametrize(
    ("table", "message"),
    [
        (system({"sizes": [50]}, {"production_rate": 900}), "cannot supply these sizes in time"),
        (system({"sizes": [5000]}, {"deterioration_rate": 1}), "decays too quickly"),
        (system({"sizes": [50, 0]}), "policy.shipments.sizes: must be above 0"),
        (system({"sizes": [5, 5], "dispatch": "when-made"}, {"production_rate": None}), "needs a"),
        (system({"sizes": [50], "backlog": 5}, shop={"lost_fraction": 1}), "never be reached"),
        (system({"sizes": [50]}, shop={"pack": 12}), "buyers.shop.pack: does not go with"),
        (system({"sizes": {"store": [50]}}), "no buyer is named 'store'"),
    ],
)
def test_what_cannot_be_timed_is_refused(table, message):
    with pytest.raises(InputError, match=message):
        lotsim.load(table)


def test_a_lot_that_can_never_outgrow_a_rising_decay_is_not_sought_for_ever(monkeypatch):
    """A larger lot takes longer to make, and so meets a faster decay."""
    monkeypatch.setattr("lotsim.sim.timing.runs._MOST_WASTE", 4)
    table = {
        "vendor": {"production_rate": 830, "deterioration_rate": "=0.5 + 2*t"},
        "buyers": [{"name": "shop", "demand": 65}],
        "policy": {"shipments": {"sizes": [45] * 3, "dispatch": "after-lot"}},
    }
    with pytest.raises(InputError, match="decays too quickly"):
        lotsim.load(table)
