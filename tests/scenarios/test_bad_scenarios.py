from math import inf, nan

import pytest

from lotsim.scenarios import InputError, load

RULE = {"kind": "reorder-point", "reorder_point": 5, "quantity": 10}
SHOP = {"name": "shop", "demand": 100}
GOOD = {
    "vendor": {},
    "buyers": [SHOP],
    "policy": {"vendor": {"kind": "lot", "quantity": 20}, "buyers": {"shop": RULE}},
}
ENDLESS = {"kind": "order-up-to", "level": 5, "reorder_point": 5}
TIMETABLE = {"kind": "timetable", "cycle": 1, "levels": [5]}

# The key that is set, its value, the rest of the key that is blamed, and the cause.
FAULTS = [
    ("vendr", {}, "", "unknown key; did you mean 'vendor'"),
    ("buyers.shop.holding_cots", 1, "", "did you mean 'holding_cost'"),
    ("buyers.shop.demand", {"kind": "poisson", "rate": 1, "sd": 1}, ".sd", "unknown key"),
    ("buyers.shop.demand", {"kind": "poison"}, ".kind", "did you mean 'poisson'"),
    ("buyers.shop.demand", {"rate": 1}, ".kind", "is required"),
    ("buyers.shop.demand", {"kind": "normal", "rate": 0, "sd": 1}, ".sd", "never negative"),
    ("buyers.shop.demand", {"kind": "poisson", "rate": 1, "size": 0}, ".size", "above 0"),
    ("buyers.shop.demand", {"kind": "history", "file": 3}, ".file", "path of a file"),
    ("buyers.shop.order_cost", -1, "", "must not be negative"),
    ("buyers.shop.order_cost", nan, "", "finite"),
    ("buyers.shop.order_cost", True, "", "must be a number"),
    ("buyers.shop.lost_fraction", 1.5, "", "from 0 to 1"),
    ("buyers.shop.overtaking", "no", "", "boolean"),
    ("buyers.shop.lead_time", [1, 2, 3], "", "must be a number"),
    ("buyers.shop.lead_time", {"kind": "uniform", "low": 2, "high": 1}, ".high", "below low"),
    ("buyers.shop.lead_time", {"kind": "gamma", "mean": "2 dys", "sd": 1}, ".mean", "'day'"),
    (
        "buyers.shop.lead_time",
        {"kind": "discrete", "values": [1], "weights": [0]},
        ".weights",
        "all 0",
    ),
    ("buyers.shop.lead_time", {"kind": "scipy", "name": "norm"}, "", "negative 50"),
    ("buyers.shop.lead_time", {"kind": "scipy", "name": "expon", "loc": [1, 2]}, ".loc", "number"),
    ("vendor.setup_cost", inf, "", "finite"),
    ("vendor.setup_cost", [3, 2, 4], "", "rising order"),
    ("vendor.setup_cost", [-1, 2, 4], "", "must not be negative"),
    ("vendor.setup_cost", [1, 2], "", "3 to 8 points"),
    ("vendor.production_rate", "fast", "", "as a rate"),
    ("vendor.defect_rate", 1, "", "below 1"),
    ("vendor.defect_rate", {"kind": "exponential", "mean": 0.3}, "", "below 1"),
    ("vendor.breakdowns", {"time_to_failure": 1, "time_to_repair": 1}, "", "production_rate"),
    ("buyers", [SHOP, SHOP], ".shop.name", "two buyers are named 'shop'"),
    ("buyers", [SHOP | {"name": "vendor"}], ".vendor.name", "reserved"),
    ("buyers", [{"demand": 1}], ".#1.name", "is required"),
    ("buyers", SHOP, "", r"\[\[buyers\]\]"),
    ("policy.buyers.shap", RULE, "", "no buyer has this name; did you mean 'shop'"),
    ("policy.buyers", {}, ".shop", "every buyer needs a rule"),
    ("policy.buyers.shop.quantity", 0, "", "above 0"),
    ("policy.buyers.shop", ENDLESS, ".reorder_point", "order without end"),
    ("policy.buyers.shop", {"kind": "lot", "quantity": 1}, ".kind", "unknown kind"),
    ("policy.buyers.shop", TIMETABLE | {"times": [1]}, ".times", "below the cycle"),
    ("policy.buyers.shop", TIMETABLE | {"times": [0, 0.5]}, ".levels", "one level for each time"),
    ("policy.vendor.quantity", 0, "", "above 0"),
    ("policy.vendor", None, "", "is required"),
    ("claim", {}, "", "needs a total"),
    ("defuzzify", "mean", "", "graded-mean"),
    ("format", 2, "", "reads format 1"),
]


@pytest.mark.parametrize(("key", "value", "rest", "cause"), FAULTS)
def test_bad_input_is_reported_with_its_key_and_cause(key, value, rest, cause):
    with pytest.raises(InputError, match=cause) as caught:
        load(GOOD, {key: value})
    assert caught.value.key == key + rest
