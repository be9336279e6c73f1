from decimal import Decimal, getcontext
from math import exp, inf

import pytest
from scipy.integrate import quad

from lotsim.sim.calculus import area, fading, level_after, time_to_cover, time_to_reach

RATES = [0, 1e-12, 1e-6, 0.009, 0.011, 0.3, 40]


@pytest.mark.parametrize("decay", RATES)
@pytest.mark.parametrize("discount", [0, 1e-12, 0.06, 5])
def test_area_is_the_integral_of_the_discounted_level(decay, discount):
    def level(time):
        return level_after(3, 70, decay, time) * exp(-discount * time)

    expected, _ = quad(level, 0, 1, epsabs=0, epsrel=1e-13)
    assert area(3, 70, decay, 1, discount) == pytest.approx(expected, rel=1e-12)


@pytest.mark.parametrize("rates", [(0.1, 0.1 + 1e-13, 0), (1e-12, 0, 3e-12), (0, 0.09, 7, 7.05)])
def test_fading_keeps_its_digits_where_rates_nearly_coincide(rates):
    getcontext().prec = 80
    exact, expected = [Decimal(rate) for rate in rates], Decimal(0)
    for rate in exact:
        term = (-rate * 2).exp()
        for other in set(exact) - {rate}:
            term /= other - rate
        expected += term
    assert fading(2, *rates) == pytest.approx(float(expected), rel=1e-12)


@pytest.mark.parametrize("decay", RATES[:-1])
@pytest.mark.parametrize(("target", "inflow"), [(50, 70), (1, -70)])
def test_time_to_reach_undoes_level_after(decay, target, inflow):
    span = time_to_reach(target, 3, inflow, decay)
    assert level_after(3, inflow, decay, span) == pytest.approx(target, rel=1e-12)


def test_a_level_that_decay_holds_back_is_never_reached():
    assert time_to_reach(100, 3, 70, 1) == inf
    assert time_to_cover(5, 0, 0) == inf
