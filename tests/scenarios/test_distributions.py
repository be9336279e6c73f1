import re
import tomllib

import numpy as np
import pytest
from scipy import stats

from lotsim.scenarios import Buyer
from lotsim.scenarios.distributions import Gamma, step_of, written_in_days
from lotsim.values.errors import InputError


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
    assert distribution.variance() == pytest.approx(sd**2)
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


@pytest.mark.parametrize("unit", ["day", "1 day", 1 / 365])
@pytest.mark.parametrize("keys", [{"name": "poisson", "mu": 6}, {"frozen": stats.poisson(6)}])
def test_a_scipy_distribution_takes_a_unit(keys, unit):
    distribution = lead_time({"kind": "scipy", "unit": unit} | keys)
    days = 365 * distribution.draw(np.random.default_rng(1), 10_000)
    assert days == pytest.approx(days.round())
    assert days.mean() == pytest.approx(6, rel=0.02)
    assert 365 * lead_time(distribution.to_dict()).expected() == pytest.approx(6)
    assert 365 * distribution.top() == pytest.approx(21)


def test_the_advice_for_a_scipy_parameter_with_a_unit_is_accepted():
    table = {"kind": "scipy", "name": "poisson", "mu": 6}
    with pytest.raises(InputError, match=r"lead_time\.mu") as error:
        lead_time(table | {"mu": "6 weeks"})
    advice = tomllib.loads(re.findall(r'unit = "\w+"', str(error.value))[0])
    assert lead_time(table | advice).expected() == pytest.approx(42 / 365)


@pytest.mark.parametrize(
    "value",
    [
        6,
        {"kind": "gamma", "mean": 6, "sd": 2},
        {"kind": "triangular", "low": 3, "mode": 6, "high": 9},
        {"kind": "discrete", "values": [4, 12], "weights": [3, 1]},
        {"kind": "scipy", "name": "poisson", "mu": 6},
    ],
)
def test_the_advice_to_write_a_duration_in_days_is_accepted(value):
    advice = tomllib.loads(f"lead_time = {written_in_days(lead_time(value))}")
    taken = lead_time(advice["lead_time"])
    assert 365 * (taken if value == 6 else taken.expected()) == pytest.approx(6)


@pytest.mark.parametrize(
    ("value", "step"),
    [
        (2.5, 2.5),
        ({"kind": "discrete", "values": [6, 12]}, 6),
        ({"kind": "discrete", "values": [0, 10, 15]}, 5),
        ({"kind": "discrete", "values": [0.5, 1.5]}, 0.5),
        ({"kind": "discrete", "values": [0.3, 0.7]}, 0.1),
        ({"kind": "discrete", "values": ["4 days", "6 days"]}, 2 / 365),
        ({"kind": "discrete", "values": [6, 7, 12], "weights": [1, 0, 1]}, 6),
        ({"kind": "discrete", "values": [1, 2**0.5]}, 0),
        ({"kind": "uniform", "low": 3, "high": 3}, 3),
        ({"kind": "uniform", "low": 3, "high": 6}, 0),
        ({"kind": "scipy", "name": "randint", "low": 1, "high": 3}, 1),
        ({"kind": "scipy", "name": "randint", "low": 4, "high": 5}, 4),
        ({"kind": "scipy", "name": "poisson", "mu": 2, "unit": 6}, 6),
        (stats.poisson(2000, loc=0.5), 0.5),
        (stats.binom(5, 1), 5),
        (stats.rv_discrete(values=([6, 12], [0.5, 0.5])), 6),
        (stats.rv_discrete(values=([6, 12], [0.5, 0.5]))(loc=2), 2),
        (stats.gamma(2), 0),
    ],
)
def test_the_step_divides_every_possible_value(value, step):
    assert step_of(lead_time(value)) == pytest.approx(step)


@pytest.mark.parametrize(
    "value",
    [
        {"kind": "uniform", "low": 1, "high": 4},
        {"kind": "triangular", "low": 0, "mode": 1, "high": 3},
        {"kind": "triangular", "low": 0, "mode": 3, "high": 3},
        {"kind": "triangular", "low": 1, "mode": 1, "high": 3},
        {"kind": "exponential", "mean": 2},
        {"kind": "gamma", "mean": 4, "sd": 3},
        {"kind": "lognormal", "mean": 4, "sd": 2},
        {"kind": "normal", "mean": 1, "sd": 1},
        {"kind": "discrete", "values": [9, 0, 4, 4], "weights": [1, 11, 4, 3]},
        {"kind": "scipy", "name": "poisson", "mu": 6, "unit": "day"},
    ],
)
def test_the_survival_function_and_its_inverse_match_the_draws(value):
    distribution, chances = lead_time(value), np.array([0.9, 0.5, 0.2, 0.01])
    draws = distribution.draw(np.random.default_rng(1), 40_000)[:, None]
    values = distribution.exceeded(chances)
    assert (draws > values).mean(axis=0) == pytest.approx(distribution.survival(values), abs=0.01)
    assert all((draws > values).mean(axis=0) < chances + 0.01)
    assert all((draws >= values).mean(axis=0) > chances - 0.01)
