"""Integrals of exponentials over arrays, written so that they stay exact as a rate goes to 0."""

from math import factorial
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]
Real = Array | float


def phi1(x: Real) -> Array:
    """`(e^x - 1)/x`, the mean of `e^t` from 0 to x."""
    x = np.where(x == 0, 1e-300, x)
    return np.expm1(x) / x


def phi2(x: Real) -> Array:
    """`(e^x - 1 - x)/x^2`."""
    return _remainder(2, x)


def phi3(x: Real) -> Array:
    """`(e^x - 1 - x - x^2/2)/x^3`."""
    return _remainder(3, x)


def log_ratio(x: Real) -> Array:
    """`ln(1 + x)/x`, which undoes `phi1`."""
    x = np.where(x == 0, 1e-300, x)
    return np.log1p(x) / x


def drained(decay: Real, discount: Real, span: Real) -> Array:
    """Discounted unit-years of a stock that decays, sells one unit a year and lasts for `span`.

    It is the integral of `e^(-discount t) (e^(decay (span - t)) - 1)/decay` from 0 to `span`.
    """
    if not np.any(discount):
        return span * span * phi2(decay * span)
    weight = decay / np.where(decay + discount, decay + discount, 1.0)
    return span * span * (weight * phi2(decay * span) + (1 - weight) * phi2(-discount * span))


def _remainder(order: int, x: Real) -> Array:
    """The series of `e^x` from the term of this order on, over `x^order`."""
    small = np.abs(x) < 0.1
    near = np.where(small, x, 0.0)
    series = np.zeros_like(near)
    for power in range(8, -1, -1):
        series *= near
        series += 1 / factorial(power + order)
    if small.all():
        return series
    far = np.where(small, 1.0, x)
    closed = np.expm1(far) / far
    for power in range(1, order):
        closed = (closed - 1 / factorial(power)) / far
    return np.where(small, series, closed)
