"""One system, written in two ways, gives the same accounts on the same customers."""

import pytest
from systems import rq

import lotsim

POISSON = {"kind": "poisson", "rate": 120}
GAMMA = {"kind": "gamma", "mean": 0.03, "sd": 0.02}
SHOP = {"demand": POISSON, "lead_time": GAMMA, "order_cost": 5, "holding_cost": 4}
SHOP |= {"backorder_cost": 30, "lost_sale_cost": 3, "deterioration_cost": 2, "initial_stock": 12}
CHAIN = {
    "vendor": {"setup_cost": 90, "holding_cost": 1, "defect_rate": 0.1, "warranty_cost": 4},
    "buyers": [
        {"name": "hub", "lead_time": 0.05, "holding_cost": 2, "initial_stock": 30}
        | {"defective_holding_cost": 1, "deterioration_cost": 1},
        SHOP | {"name": "a", "supplier": "hub"},
        SHOP | {"name": "b", "supplier": "hub", "demand": 90, "lost_fraction": 0.3},
    ],
    "policy": {
        "vendor": {"kind": "lot", "quantity": 130},
        "buyers": {"hub": rq(8.5, 61), "a": rq(4, 17), "b": rq(2, 13.7)},
    },
}
LINE = {"vendor.production_rate": 900}


def costs(table, changes=None):
    scenario = lotsim.load(table, changes)
    result = lotsim.simulate(scenario, replications=1, warmup=0, horizon=6, workers=1)
    return {name: cost.mean for name, cost in result.cost.components.items() if cost.mean}


@pytest.mark.parametrize(
    "keys",
    [
        {},
        {"partial": True, "pack": 8},
        {"deterioration_rate": 0.7, "deterioration_cost": 3},
        {"supply_outages": [{"start": 1.1, "length": 0.6}], "minimum_order": 70},
    ],
    ids=lambda keys: ", ".join(keys),
)
@pytest.mark.parametrize(
    "rule",
    [
        rq(-5, 45),
        rq(40, 45) | {"position": "echelon"},
        {"kind": "order-up-to", "level": 50, "review_period": 0.21},
        {"kind": "timetable", "cycle": 0.3, "levels": [60]},
    ],
    ids=["reorder point", "echelon", "periodic", "timetable"],
)
def test_a_hub_costs_the_same_as_the_vendor_and_as_a_buyer(rule, keys):
    hub = {"lead_time": 0.08, "holding_cost": 2, "unit_cost": 1, "initial_stock": 40} | keys
    shops = [SHOP | {"name": name, "lot_order_cost": 1} for name in "ab"]
    rules = {"a": rq(4, 17), "b": rq(7, 11)}
    as_vendor = costs(
        {
            "vendor": hub | {"setup_cost": 50},
            "buyers": shops,
            "policy": {"vendor": rule, "buyers": rules},
        }
    )
    buyers = [hub | {"name": "hub", "order_cost": 50}, *(s | {"supplier": "hub"} for s in shops)]
    as_buyer = costs({"buyers": buyers, "policy": {"buyers": rules | {"hub": rule}}})
    renamed = {
        name.replace("vendor", "hub").replace("setup", "order"): cost
        for name, cost in as_vendor.items()
    }
    assert as_buyer == pytest.approx(renamed, rel=1e-9)
    assert as_buyer["a.backorder"] > 0


def limit(name, changes, plain=None):
    return pytest.param(changes, plain or {}, id=name)


NEVER = {"time_to_failure": 1e6, "time_to_repair": 1}
DECAY = {"buyers.*.deterioration_rate": 0.4}


@pytest.mark.parametrize(
    ("changes", "plain"),
    [
        limit("a supplier that is never down", {"vendor.supply_outages": NEVER}),
        limit("packs that divide each order", {"buyers.a.pack": 8.5, "vendor.pack": 13}),
        limit("a minimum below each order", {"buyers.*.minimum_order": 10}),
        limit("one priority for all", {"buyers.*.priority": 3}),
        limit("the echelon of a shop", {"policy.buyers.a.position": "echelon"}),
        limit("an endless shelf life", {"shelf_life": 1e4}),
        limit("an endless shelf life on a line", {"shelf_life": 1e4}, LINE),
        limit("an endless shelf life with decay", {"shelf_life": 1e4}, DECAY),
        limit("newest first, with no age", {"buyers.*.issue": "newest"}),
        limit("no screening errors", {"buyers.hub.false_reject": 0, "buyers.a.false_accept": 0}),
        limit("no setup time", {"vendor.setup_time": 0}, LINE),
        limit("a late shift", {"vendor.shift": {"time_to_shift": 9, "defect_rate": 0.5}}, LINE),
        limit(
            "a harmless shift", {"vendor.shift": {"units_to_shift": 9, "defect_rate": 0.1}}, LINE
        ),
        limit("constant decay", {"buyers.*.deterioration_rate": "=0.4 + 0*age"}, DECAY),
        limit("constant holding", {"buyers.a.holding_cost": "=4 + 0*age"}),
        limit("constant holding of a flow", {"buyers.b.holding_cost": "=4 + 0*age"}),
        limit("a constant flow", {"buyers.b.demand": {"kind": "flow", "rate": "=90 + 0*t*stock"}}),
    ],
)
def test_the_limit_of_a_mechanism_gives_the_plain_result(changes, plain):
    assert costs(CHAIN, plain | changes) == pytest.approx(costs(CHAIN, plain), rel=1e-7)


def test_a_constant_lost_fraction_may_be_written_as_an_expression():
    table = {"buyers": [SHOP | {"name": "a", "lead_time": 0.1, "lost_fraction": 0.3}]}
    table["policy"] = {"buyers": {"a": {"kind": "order-up-to", "level": 20, "review_period": 0.1}}}
    plain = costs(table)
    assert costs(table, {"buyers.a.lost_fraction": "=0.3 + 0*wait"}) == pytest.approx(plain)
    assert plain["a.lost_sale"] > 0


@pytest.mark.parametrize(
    ("party", "cost", "same_as"),
    [
        ("buyers.a", {"per": "shipment", "amount": 5}, "a.order"),
        ("buyers.a", {"per": "shipment", "amount": "=5 + 0*size"}, "a.order"),
        ("buyers.a", {"per": "held", "amount": "=4 + 0*age"}, "a.holding"),
        ("buyers.a", {"per": "year", "amount": "=30*owed"}, "a.backorder"),
        ("vendor", {"per": "lot", "amount": "=90*size/130"}, "vendor.setup"),
    ],
)
def test_a_cost_of_ones_own_can_repeat_a_built_in_one(party, cost, same_as):
    found = costs(CHAIN, {f"{party}.costs": {"again": cost}})
    assert found[f"{party.removeprefix('buyers.')}.again"] == pytest.approx(found[same_as])
