import operator

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from lotsim.scenarios import Fuzzy, InputError

seeded = settings(derandomize=True, deadline=None, max_examples=40)


def fuzzies(low, high):
    points = st.lists(st.integers(4 * low, 4 * high), min_size=3, max_size=4, unique=True)
    return points.map(lambda quarters: Fuzzy(*sorted(n / 4 for n in quarters)))


def membership(number, x):
    return np.interp(x, [number.a, number.b, number.c, number.d], [0, 1, 1, 0])


@seeded
@given(fuzzies(-20, 20))
def test_defuzzifiers_equal_their_defining_integrals(number):
    alpha = (np.arange(20_000) + 0.5) / 20_000
    left, right = (
        np.interp(alpha, [0, 1], ends) for ends in ([number.a, number.b], [number.d, number.c])
    )
    x = number.a + alpha * (number.d - number.a)
    expected = {
        "graded-mean": np.average((left + right) / 2, weights=alpha),
        "signed-distance": np.mean((left + right) / 2),
        "centroid": np.average(x, weights=membership(number, x)),
    }
    for method, value in expected.items():
        assert number.defuzzify(method) == pytest.approx(value, abs=1e-5)


@pytest.mark.parametrize("method", ["graded-mean", "signed-distance", "centroid"])
def test_a_narrow_number_defuzzifies_without_losing_digits(method):
    assert Fuzzy.of(7.1).defuzzify(method) == 7.1
    assert Fuzzy(1e9 - 1e-3, 1e9, 1e9 + 1e-3).defuzzify(method) == pytest.approx(1e9, abs=1e-6)


@seeded
@given(fuzzies(-20, 20), st.floats(0, 1))
def test_a_cut_ends_where_membership_is_alpha(number, alpha):
    assert membership(number, number.cut(alpha)) == pytest.approx([alpha, alpha], abs=1e-9)


@pytest.mark.parametrize("operation", [operator.add, operator.sub, operator.mul, operator.truediv])
@seeded
@given(x=fuzzies(-20, 20), y=fuzzies(1, 20) | fuzzies(-20, -1))
def test_arithmetic_is_the_extension_principle_on_support_and_core(operation, x, y):
    for alpha in (0, 1):
        values = operation(np.linspace(*x.cut(alpha), 21)[:, None], np.linspace(*y.cut(alpha), 21))
        assert operation(x, y).cut(alpha) == pytest.approx((values.min(), values.max()))


def test_crisp_numbers_mix_with_fuzzy_ones_on_either_side():
    x = Fuzzy(1, 2, 4)
    assert (10 - x, 8 / x, -x) == (Fuzzy(6, 8, 9), Fuzzy(2, 4, 8), Fuzzy(-4, -2, -1))
    assert (1 + x, 2 * x, x**-1) == (Fuzzy(2, 3, 5), Fuzzy(2, 4, 8), Fuzzy(0.25, 0.5, 1))


def test_a_divisor_that_may_be_zero_is_refused():
    with pytest.raises(ZeroDivisionError):
        Fuzzy(1, 2, 3) / Fuzzy(-1, 1, 2)


def test_only_a_number_with_no_spread_passes_for_a_float():
    assert float(Fuzzy.of(3)) == 3
    with pytest.raises(TypeError, match="defuzzify"):
        float(Fuzzy(1, 2, 3))


@pytest.mark.parametrize("points", [(1, 2), range(9), (2, 1, 3), (1, float("nan"), 3)])
def test_points_must_be_three_to_eight_and_in_order(points):
    with pytest.raises(InputError, match="fuzzy number"):
        Fuzzy(*points)
