"""How far normal demand runs past a stock."""

import math


def loss(order: int, stock: float, sd: float) -> float:
    """For X normal about 0: P(X > stock), E(X - stock)+ and E((X - stock)+)^2 / 2, by `order`.

    Each is the integral of the one before, from `stock` up. Order -1 is the density.
    """
    if not sd:
        return (-stock) ** order / math.factorial(order) if stock < 0 else 0.0
    k = stock / sd
    density, tail = math.exp(-k * k / 2) / math.sqrt(2 * math.pi), math.erfc(k / math.sqrt(2)) / 2
    if order < 1:
        return tail if order == 0 else density / sd
    first = density - k * tail
    return max(0.0, sd * first if order == 1 else sd * sd * (tail - k * first) / 2)


def mean_loss(order: int, stock: float, width: float, sd: float) -> float:
    """The mean of `loss` over stocks from `stock` to `stock + width`."""
    if width < 1e-5 * sd or stock + width < -9 * sd:
        # The difference below would lose its digits, and `loss` is as good as straight here.
        return loss(order, stock + width / 2, sd)
    return max(0.0, loss(order + 1, stock, sd) - loss(order + 1, stock + width, sd)) / width
