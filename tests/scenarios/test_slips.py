import pytest

from lotsim.scenarios.reading import open_scenario


@pytest.mark.parametrize(
    ("changes", "said"),
    [
        (
            {"demand": {"kind": "normal", "rate": "40/week", "sd": 9}},
            "demand.sd: is that of a year",
        ),
        ({"lead_time": {"kind": "gamma", "mean": "10 days", "sd": 2}}, "lead_time.sd: has no unit"),
        ({"lead_time": 10}, "lead_time: this is 10 years"),
        ({"lost_sale_cost": 3}, "lost_sale_cost: is unused"),
        ({"lost_fraction": 0.5}, "lost_sale_cost: is 0"),
    ],
)
def test_a_likely_slip_draws_a_warning(changes, said):
    changes = {f"buyers.shop.{key}": value for key, value in changes.items()}
    [warning] = open_scenario("poisson-shop", changes).warnings
    assert warning.startswith(f"buyers.shop.{said}")


def test_a_sound_scenario_draws_none():
    demand = {"kind": "normal", "rate": "40/week", "sd": 9, "per": "1 week"}
    assert not open_scenario("imperfect-production", {"buyers.shop.demand": demand}).warnings
