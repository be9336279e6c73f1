"""The price that each exact solver gives is what the simulation of its policy costs."""

import pytest
from problems import HUB, SERIAL, one_shop, pair, poisson, tree

import lotsim

WEEKLY = {"kind": "order-up-to", "review_period": 1 / 52}
EPQ = {"speed": 1700, "setup": 8, "shipment": 0, "vendor": 0, "buyer": 0.225, "demand": 1300}
LOSING = {"lost_fraction": 1, "lost_sale_cost": 5}
STEADY = {
    "EOQ": one_shop(1000, 0.1, 50, 10),
    "EOQ with backorders": one_shop(1000, 0.1, 50, 10, 40),
    "EPQ": pair(**EPQ),
    "EPQ with backorders": pair(**EPQ, backorder_cost=5),
    "unequal shipments": pair(),
    "unequal shipments, dear at the vendor": pair(vendor=7),
}
RANDOM = {
    "base stock": one_shop(poisson(100), 0.05, 0, 10, 100),
    "(r, Q)": one_shop(poisson(1000), 0.04, 50, 10, 100),
    "(s, S)": one_shop(poisson(40, [0.6, 0.3, 0, 0.1]), 0.1, 50, 10, 100),
    "periodic (s, S)": one_shop(poisson(200), 0.04, 50, 10, 100, WEEKLY),
    "normal": one_shop({"kind": "normal", "rate": 1000, "sd": 12}, 0.2, 50, 10, 100),
    "lost sales": one_shop(poisson(200), 0.04, 20, 10, **LOSING),
    "serial": tree(SERIAL),
    "hub": tree(HUB),
}


@pytest.mark.parametrize("name", STEADY)
def test_with_nothing_random(name):
    [check] = lotsim.validate(STEADY[name], tolerance=1e-8).checks
    assert (check.formula, check.term_verdict) == ("exact", "agrees")


@pytest.mark.parametrize("name", RANDOM)
def test_with_chance(name):
    [check] = lotsim.validate(RANDOM[name], replications=20, workers=1).checks
    for line in (check.total, *check.components.values()):
        assert abs(line.difference.mean) <= 1.7 * line.simulated.half_width + 1e-6 * line.predicted
    assert check.total.simulated.half_width < 0.07 * check.total.predicted
