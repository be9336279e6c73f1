"""With no model and no decisions, `solve` and `simulate` use an exact solver."""

import pytest

import lotsim

SHOP = {"name": "shop", "demand": "=D", "order_cost": 50, "holding_cost": 10}


def test_the_economic_order_quantity():
    table = {"parameters": {"D": 1000}, "buyers": [SHOP]}
    solution = lotsim.solve(table)
    assert (solution.formula, solution.cost.total) == ("exact", pytest.approx(1000))
    assert "proven" in solution.finding
    assert lotsim.simulate(table, set={"parameters.D": 4000}).cost.total.mean == pytest.approx(2000)


def test_a_floor_on_service():
    solution = lotsim.solve("poisson-shop", fill_rate=0.99)
    assert solution.to_dict()["service"]["shop"]["fill_rate"] >= 0.99
    assert "fill rate" in str(solution)
    with pytest.raises(lotsim.InputError, match="--fill-rate: is for the exact solvers"):
        lotsim.solve("equal-shipments", fill_rate=0.99)
