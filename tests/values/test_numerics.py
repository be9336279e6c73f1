"""Roots, minima and the normal law."""

import math

import numpy as np
import pytest
from scipy import integrate, stats

from lotsim.values import normal
from lotsim.values.minima import dips, local_minima, refined, refined_on_grids
from lotsim.values.roots import boundary, crossing, root


@pytest.mark.parametrize("scale", [1e-200, 1.0, 1e150])
def test_a_root_has_all_its_digits_at_any_scale(scale):
    found = root(lambda x: (x / scale) ** 2 - 2, 0, 5 * scale)
    assert found == pytest.approx(math.sqrt(2) * scale, rel=2e-15, abs=0)


def test_a_step_at_zero_is_found():
    assert abs(root(lambda x: 1 if x > 0 else -1, -1e6, 3)) < 1e-290


@pytest.mark.parametrize("function", [lambda x: x + 1, lambda x: math.nan if x else -1.0])
def test_a_search_for_a_root_that_fails_raises(function):
    with pytest.raises(ValueError):
        root(function, 0, 1)


def test_a_crossing_outside_the_range_is_its_nearer_end():
    found = [crossing(lambda x, at=at: x - at, 0, 1) for at in (-3, 0.25, 3)]
    assert found == pytest.approx([0, 0.25, 1])


def test_a_boundary_lies_between_neighbouring_floats():
    assert boundary(lambda x: x <= 0.3, 0, 1) == (0.3, math.nextafter(0.3, 1))
    assert boundary(lambda x: x >= 0.3, 1, 0, tolerance=0.25) == (0.5, 0.25)


def test_dips_come_deepest_first_and_include_the_ends():
    assert dips([3, 4, 1, 1, 5, math.inf, 2]) == [2, 6, 0]


def test_each_dip_is_refined():
    found = local_minima(lambda x: math.cos(x) - x / 100, range(12), 1e-9)
    assert sorted(found) == pytest.approx([n * math.pi + math.asin(0.01) for n in (1, 3)])


def test_a_minimum_at_a_step_stays_on_its_cheap_side():
    found = refined(lambda x: x if x >= 0.3 else math.inf, 0, 0.9, 1, 0.0)
    assert 0.3 <= found < 0.3 + 1e-15


@pytest.mark.parametrize("at", [0.0, 0.37, 1.0])
def test_grids_close_in_on_a_minimum(at):
    assert refined_on_grids(lambda x: np.abs(x - at), 0, 1, 0.0) == pytest.approx(at, abs=1e-15)


@pytest.mark.parametrize("order", [0, 1, 2])
@pytest.mark.parametrize("stock", [-7.0, 0.0, 2.0, 15.0])
def test_the_losses_are_their_integrals(order, stock):
    def integrand(x):
        return (x - stock) ** order / math.factorial(order) * stats.norm.pdf(x, scale=3)

    expected = integrate.quad(integrand, stock, 60, epsabs=0)[0]
    assert normal.beyond(order, stock, 3) == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("z", [-30.0, 0.4, 7.0])
def test_the_loss_is_inverted(z):
    assert normal.inverse_loss(normal.loss(z)) == pytest.approx(z)
