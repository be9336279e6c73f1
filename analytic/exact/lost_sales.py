"""(r, Q) when demand that finds no stock is lost.

While r is below Q, one order at most is outstanding, so each cycle sells Q units and loses the
lead-time demand above r (the model of Hadley and Whitin). With unit Poisson customers that is
exact, and so is Erlang's loss formula for Q = 1. For other policies the same loss per cycle is an
upper bound, because a stock-out delays the sales that would cause the next one.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...scenarios.distributions import Floats
from ...values.normal import loss, tail
from .counts import Counts
from .floors import Floor
from .lattice import Prices, Rates

_MOST_CYCLES = 2000


@dataclass(frozen=True)
class LosingPoint:
    """`excess` and `exceeds` give E max(X - r, 0) and P(X > r) for the lead-time demand X.

    `step` is 1 for whole units and 0 for a continuous demand. No reorder point is above `top`.
    """

    demand: float
    mean: float
    excess: Callable[[Any], Floats]
    exceeds: Callable[[Any], Floats]
    step: int
    top: float

    @classmethod
    def poisson(cls, rate: float, lead_time: float) -> Self:
        counts = Counts.poisson(mean := rate * lead_time)
        return cls(rate, mean, counts.excess, lambda r: counts.at_least(r + 1), 1, counts.stop)

    @classmethod
    def normal(cls, demand: float, mean: float, sd: float) -> Self:
        excess = np.vectorize(lambda point: sd * loss((point - mean) / sd), otypes=[float])
        exceeds = np.vectorize(lambda point: tail((point - mean) / sd), otypes=[float])
        return cls(demand, mean, excess, exceeds, 0, mean + 9 * sd)

    @classmethod
    def of_sales(cls, rate: float, lead_time: float, size: float) -> Self:
        """Sales of one size, any part of which is as likely to lie below the reorder point."""
        counts = Counts.poisson(rate * lead_time)

        def over_undershoots(integral: Callable[[float], float], scale: float) -> Any:
            def mean(point: float) -> float:
                return scale * (integral(point / size - 1) - integral(point / size))

            return np.vectorize(mean, otypes=[float])

        excess, exceeds = (
            over_undershoots(counts.second_loss, size),
            over_undershoots(counts.loss, 1),
        )
        return cls(rate * size, (counts.mean + 0.5) * size, excess, exceeds, 0, counts.stop * size)

    def is_exact(self, point: float, quantity: float) -> bool:
        return bool(self.step) and (point < quantity or quantity == 1 or not self.mean)

    def rates(self, point: float, quantity: float) -> Rates:
        if self.step and quantity == 1:
            return Rates(*(float(rate[-1]) for rate in self._one_for_one(int(point) + 1)))
        return Rates(*map(float, self._cycles(point, quantity)))

    def best(self, prices: Prices, floor: Floor) -> tuple[float, float]:
        """The reorder point and the quantity. The price of a shortage is that of a lost unit."""
        if not self.step:
            points = np.linspace(0.0, self.top, 2001)
            for _ in range(4):
                point = self._best_of(points, prices, floor)[1]
                gap = points[1] - points[0]
                points = np.linspace(max(point - gap, 0.0), point + gap, 201)
            return self._best_of(points, prices, floor)[1:]
        costs = self._costs(self._one_for_one(int(self.top) + 1), prices, floor)
        single = float(costs.min()), float(costs.argmin()), 1.0
        return min(single, self._best_of(np.arange(int(self.top) + 1), prices, floor))[1:]

    def _best_of(self, points: Any, prices: Prices, floor: Floor) -> tuple[float, float, float]:
        """For each point, the cost is a quadratic in Q over a linear function of Q."""
        lost = self.excess(points)
        fixed = (prices.order + prices.shortage * lost) * self.demand / prices.holding
        linear = self.step / 2 + points - self.mean + lost
        best = np.sqrt(np.maximum(lost**2 + 2 * (fixed - linear * lost), 0.0)) - lost
        least = lost * (1 / floor.allowed - 1) if floor.on_fill_rate else 0 * lost
        if self.step:
            least = np.maximum(np.ceil(least), 2)
            sizes = [np.floor(best), np.ceil(best), points + 1, points]
        else:
            least, sizes = np.maximum(least * (1 + 1e-10), 1e-9 * self.top), [best]
        quantities = np.maximum(np.array(sizes), least)
        costs = self._costs(self._cycles(points, quantities), prices, floor)
        row, column = np.unravel_index(costs.argmin(), costs.shape)
        return float(costs[row, column]), float(points[column]), float(quantities[row, column])

    def _costs(self, rates: tuple[Any, ...], prices: Prices, floor: Floor) -> Floats:
        orders, stock, _, lost, stockouts = rates
        costs = prices.order * orders + prices.holding * stock
        costs += prices.shortage * self.demand * lost
        missed = (stockouts if floor.on_cycles else lost) > floor.allowed
        return np.where(missed, math.inf, costs)

    def _cycles(self, point: Any, quantity: Any) -> tuple[Any, ...]:
        excess = self.excess(point)
        lost, sold = excess / (quantity + excess), quantity / (quantity + excess)
        # The mean position, less what is on order. In a stock-out, whole orders are outstanding.
        stock = sold * (point - self.mean + (quantity + self.step) / 2)
        stock += lost * quantity * (point // quantity + 1 if self.step else 1)
        return self.demand * sold / quantity, stock, 0.0, lost, self.exceeds(point)

    def _one_for_one(self, most: int) -> tuple[Floats, ...]:
        """The rates of the base-stock levels 1 to `most`, by Erlang's recursion."""
        from scipy.special import hyp1f1

        lost, stock = [1.0], [0.0]
        for level in range(1, most + 1):
            denominator = level + self.mean * lost[-1]
            stock.append((stock[-1] + 1) * level / denominator)
            lost.append(self.mean * lost[-1] / denominator)
        shares, levels = np.array(lost), np.arange(1, most + 1)
        sold = levels / (levels + self.mean * shares[:-1])
        # A delivery finds all other units on order, and a customer has come since the last of those
        # orders. Their ages are uniform over the lead time.
        stockouts = shares[:-1] * self.mean / levels * hyp1f1(1, levels + 1, -self.mean)
        return self.demand * sold, np.array(stock[1:]), 0 * sold, shares[1:], stockouts


def losing_sales(rate: float, lead_time: float, point: float, quantity: float) -> Rates:
    """Exactly what (r, Q) does if r is below Q, customers buy 1, and r and Q are any numbers.

    A customer takes what there is, so a stock-out leaves no fraction. The order in the k-th cycle
    after it is then placed at the stock just below r that has the fraction of kQ.
    """
    demand = Counts.poisson(rate * lead_time)
    cycles = np.arange(1, _MOST_CYCLES + 2)
    triggers = point + 1e-9 - (point + 1e-9 - cycles * quantity) % 1
    at_order, at_next = triggers[:-1], triggers[1:]
    short = demand.at_least(np.floor(at_order + 1e-9).astype(int) + 1)
    chances = np.append(1.0, (1 - short).cumprod()[:-1])
    # Stock-outs that are rarer than the table is long: its cycles stand for the later ones too.
    chances /= chances.sum()
    left, squared = demand.left(at_order), _squared_stock(demand, at_order)

    def area(stock: Any, square: Any) -> Any:
        """Each stock on the way down is held until the next customer. This is their sum."""
        return (square + stock) / 2

    # In the lead time the stock falls from `at_order`, and then from what was left plus Q.
    delivered = area(left + quantity, squared + 2 * quantity * left + quantity**2)
    following = short * area(triggers[0], triggers[0] ** 2)
    following += (1 - short) * area(at_next, at_next**2)
    whole, fraction = np.divmod(np.maximum(at_order, 0.0), 1)
    emptied = demand.at_least(whole.astype(int) + 1) * fraction * (1 - fraction) / 2
    waiting = area(whole + fraction, (whole + fraction) ** 2) - area(left, squared) + emptied
    lost = float(chances @ demand.excess(at_order))
    stock = float(chances @ (waiting + delivered - following)) / (quantity + lost)
    return Rates(
        rate / (quantity + lost), stock, 0.0, lost / (quantity + lost), float(chances @ short)
    )


def _squared_stock(demand: Counts, levels: Any) -> Floats:
    """E max(level - X, 0)^2, for a Poisson X."""
    second_losses = np.array([demand.second_loss(level) for level in levels.tolist()])
    return (levels - demand.mean) ** 2 + demand.mean - 2 * second_losses
