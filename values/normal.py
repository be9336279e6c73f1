"""The normal law. Z is a standard normal variable."""

import math
from statistics import NormalDist
from typing import Any

from .roots import boundary

quantile = NormalDist().inv_cdf
"""The z with P(Z <= z) equal to a chance."""


def density(z: float) -> float:
    return math.exp(-z * z / 2) / math.sqrt(2 * math.pi)


def tail(z: float) -> float:
    """P(Z > z)."""
    return math.erfc(z / math.sqrt(2)) / 2


def cdf(z: float) -> float:
    """P(Z <= z)."""
    return tail(-z)


def loss(z: float) -> float:
    """E max(Z - z, 0), which is the integral of `tail` from z upwards."""
    return density(z) - z * tail(z)


def second_loss(z: float) -> float:
    """E max(Z - z, 0)^2 / 2, which is the integral of `loss` from z upwards."""
    return (tail(z) - z * loss(z)) / 2


def inverse_loss(value: float) -> float:
    """The z whose `loss` is this positive value."""
    return boundary(lambda z: loss(z) > value, -value - 1, 40.0, 1e-12)[0]


def beyond(order: int, stock: float, sd: float) -> float:
    """How far a normal X with mean 0 and this `sd` runs past a stock. The sd may be 0.

    Order 0 is P(X > stock), 1 the loss and 2 the second loss. Order -1 is the density.
    """
    if not sd:
        return (-stock) ** order / math.factorial(order) if stock < 0 else 0.0
    standard = (density, tail, loss, second_loss)[order + 1]
    return max(0.0, sd**order * standard(stock / sd))


def mean_beyond(order: int, stock: float, width: float, sd: float) -> float:
    """The mean of `beyond` over the stocks from `stock` to `stock + width`."""
    if width < 1e-5 * sd or stock + width < -9 * sd:
        # The difference below would lose its digits, and `beyond` is as good as straight here.
        return beyond(order, stock + width / 2, sd)
    return max(0.0, beyond(order + 1, stock, sd) - beyond(order + 1, stock + width, sd)) / width


def tails(z: Any) -> Any:
    """`tail` for an array."""
    from scipy.special import ndtr

    return ndtr(-z)


def quantiles(chances: Any) -> Any:
    """`quantile` for an array. It is infinite at 0 and at 1."""
    from scipy.special import ndtri

    return ndtri(chances)
