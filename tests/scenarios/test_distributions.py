import numpy as np
import pytest
from scipy import stats

from lotsim.scenarios import Buyer
from lotsim.scenarios.distributions import Gamma


def lead_time(value):
    return Buyer(name="shop", demand=1, lead_time=value).lead_time


@pytest.mark.parametrize(
    ("value", "mean", "sd"),
    [
        ({"kind": "uniform", "low": 1, "high": "48 months"}, 2.5, 3 / 12**0.5),
        ({"kind": "triangular", "low": 0, "mode": 3, "high": 3}, 2, 0.5**0.5),
        ({"kind": "exponential", "mean": 2}, 2, 2),
        ({"kind": "gamma", "mean": 4, "sd": 3}, 4, 3),
        ({"kind": "lognormal", "mean": 4, "sd": 2}, 4, 2),
        ({"kind": "normal", "mean": 1, "sd": 1}, 1.0833155, 0.8666532),
        ({"kind": "discrete", "values": [0, "4 years"], "weights": [3, 1]}, 1, 3**0.5),
        (stats.chi2(8), 8, 4),
    ],
)
def test_draws_have_the_stated_mean_and_sd_and_are_never_negative(value, mean, sd):
    distribution = lead_time(value)
    draws = distribution.draw(np.random.default_rng(1), 100_000)
    assert distribution.expected() == pytest.approx(mean)
    assert (draws.mean(), draws.std()) == pytest.approx((mean, sd), rel=0.02)
    assert draws.min() >= 0
    assert np.sum(draws > distribution.top()) <= 2


@pytest.mark.parametrize("value", [{"kind": "gamma", "mean": 2, "sd": 0}, Gamma(mean=2, sd=0)])
def test_a_distribution_with_no_spread_is_its_mean(value):
    assert lead_time(value) == 2


def test_a_scipy_distribution_is_recorded_by_name():
    table = lead_time(stats.gamma(3, 1, scale=2)).to_dict()
    assert table == {"kind": "scipy", "name": "gamma", "a": 3, "loc": 1, "scale": 2}
    assert lead_time(table).expected() == 7
