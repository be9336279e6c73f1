"""SciPy's discrete distributions, whose counts a file cannot tell from other numbers."""

import numpy as np
import pytest
from scipy import stats

from lotsim import Buyer, InputError


def lead_time(given):
    return Buyer(name="shop", demand=10, lead_time=given).lead_time


@pytest.mark.parametrize(
    ("name", "parameters", "mean"),
    [
        ("binom", {"n": 10, "p": 0.5}, 5),
        ("binom", {"n": 10.0, "p": 1, "loc": 2}, 12),
        ("betabinom", {"n": 10, "a": 2, "b": 3}, 4),
        ("hypergeom", {"M": 20, "n": 8, "N": 5}, 2),
        ("nhypergeom", {"M": 20, "n": 8, "r": 3}, 24 / 13),
        ("nbinom", {"n": 2.5, "p": 0.5}, 2.5),
        ("randint", {"low": 2, "high": 7}, 4),
        ("zipfian", {"a": 1, "n": 3}, 18 / 11),
    ],
)
def test_it_draws_around_its_mean(name, parameters, mean):
    days = lead_time({"kind": "scipy", "name": name, "unit": "1 day"} | parameters)
    for one in (days, lead_time(days.to_dict())):
        assert 365 * one.draw(np.random.default_rng(1), 4000).mean() == pytest.approx(mean, 0.05)


@pytest.mark.parametrize(
    "given", [{"kind": "scipy", "name": "binom", "n": 2.5, "p": 0.5}, stats.binom(10.0, 0.5)]
)
def test_what_scipy_cannot_draw_from_is_refused_at_once(given):
    with pytest.raises(InputError, match=r"scipy\.stats refuses"):
        lead_time(given)
