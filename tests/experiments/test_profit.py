"""Every command speaks of a profit under the same conditions."""

import pytest

import lotsim

SALVAGE_ALONE = {
    "parameters": {"D": 1000, "y": 0.1},
    "decisions": {"Q": {"low": 10, "high": 1000}},
    "vendor": {"defect_rate": "=y"},
    "buyers": [
        {"name": "shop", "demand": "=D", "order_cost": 20, "holding_cost": 4, "salvage_price": 30}
    ],
    "policy": {"shipments": {"sizes": "=[Q]"}},
    "claim": {
        "components": {
            "shop.order": "=20*D/(Q*(1 - y))",
            "shop.holding": "=2*Q*(1 - y)",
            "shop.salvage": "=-30*D*y/(1 - y)",
        }
    },
}


def test_salvage_alone_makes_a_profit():
    profit = 30 * 1000 / 9 - 400
    assert lotsim.solve(SALVAGE_ALONE).profit == pytest.approx(profit)
    assert "a profit of 2,933.33" in lotsim.validate(SALVAGE_ALONE).finding
    assert lotsim.audit(SALVAGE_ALONE, points=8).optimum.is_profit
