"""A stock that fades below the digits of its first level is followed, or else refused."""

import pytest

import lotsim

FADING = {
    "by age": ({"kind": "flow", "rate": "=50*exp(-0.1*t^4)"}, "=0.4*age^3"),
    "as a flow": ({"kind": "flow", "rate": "=50*exp(-12*t)"}, 12),
    "in closed form": ({"kind": "trapezoidal", "rate": 50, "decline": 12}, 12),
}


def orders_per_year(kind, quantity):
    """Demand fades just as fast as a unit decays, so the stock lasts for `quantity` / 50 years."""
    demand, decay = FADING[kind]
    buyer = {"name": "shop", "demand": demand, "deterioration_rate": decay, "order_cost": 1}
    rule = {"kind": "reorder-point", "reorder_point": 0, "quantity": quantity}
    return lotsim.simulate({"buyers": [buyer], "policy": {"buyers": {"shop": rule}}}).cost.total


@pytest.mark.parametrize("kind", FADING)
def test_it_runs_out_on_time(kind):
    assert orders_per_year(kind, 250).mean == pytest.approx(1 / 5, rel=1e-7)


@pytest.mark.parametrize("kind", ["as a flow", "in closed form"])
def test_it_is_refused_where_no_number_is_so_small(kind):
    with pytest.raises(lotsim.InputError, match="too small"):
        orders_per_year(kind, 5000)
