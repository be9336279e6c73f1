from decimal import Decimal, localcontext

import numpy as np
import pytest
from scipy.integrate import quad

from lotsim.analytic.timetables.growth import drained, log_ratio, phi1, phi2, phi3

POINTS = [sign * x for x in (1e-12, 1e-5, 0.0999, 0.1001, 0.7, 30.0) for sign in (1, -1)]


@pytest.mark.parametrize(("order", "function"), [(1, phi1), (2, phi2), (3, phi3)])
def test_remainders_keep_their_digits_on_both_sides_of_the_series(order, function):
    with localcontext(prec=80):
        exact = [
            float((x.exp() - sum([1, x, x * x / 2][:order])) / x**order)
            for x in map(Decimal, POINTS)
        ]
    assert function(np.array(POINTS)) == pytest.approx(exact, rel=2e-13)


def test_zero_is_the_limit():
    assert [f(0.0) for f in (phi1, phi2, phi3, log_ratio)] == [1, 1 / 2, 1 / 6, 1]
    assert drained(0.0, 0.0, 3.0) == 4.5


@pytest.mark.parametrize(("decay", "discount"), [(0.3, 0), (0.3, 0.3), (1e-12, 2), (4, 1e-12)])
def test_drained_is_the_discounted_area_under_the_stock(decay, discount):
    area = quad(lambda t: np.exp(-discount * t) * np.expm1(decay * (2 - t)) / decay, 0, 2)[0]
    assert drained(decay, discount, 2.0) == pytest.approx(area, rel=1e-12)
