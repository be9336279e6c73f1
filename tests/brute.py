"""Costs and optima by brute force, for the tests and benchmarks of the solvers and of `optimize`.

Nothing here imports lotsim. Positions follow a Markov chain, which is solved as a linear system.
"""

from functools import cache
from itertools import product

import numpy as np
from scipy import integrate, linalg, optimize, stats


class Shop:
    """Compound Poisson demand with backorders. `sizes[k]` is the chance of k + 1 units."""

    def __init__(self, rate, lead, order, hold, back=0, short=0, sizes=(1,), period=None, top=90):
        self.rate, self.order, self.period, self.top = rate, order, period, top
        self.sizes = np.r_[0, sizes, np.zeros(top - len(sizes) - 1)]
        self.powers = [np.eye(top)[0]]
        for _ in range(top - 1):
            self.powers.append(np.convolve(self.powers[-1], self.sizes)[:top])
        nodes, weights = np.polynomial.legendre.leggauss(24)
        spans = lead + (period or 0) * (nodes + 1) / 2
        seen = sum(weight / 2 * self.demand(t) for t, weight in zip(spans, weights, strict=True))
        self.step = self.demand(period) if period else self.sizes
        self.in_lead_time, counts = self.demand(lead), np.arange(top)
        self.units = rate * (self.sizes @ counts)

        @cache
        def at(position):
            net = position - counts
            stock = np.maximum(net, 0)
            unserved = rate * seen @ (np.maximum(counts - stock[:, None], 0) @ self.sizes)
            cost = seen @ (hold * stock + back * (stock - net)) + short * unserved
            return cost, unserved / self.units, self.in_lead_time[net < 0].sum()

        self.at, self.lead, self.demand = at, lead, cache(self.demand)
        self.chain = cache(self._chain)

    def demand(self, years):
        return stats.poisson.pmf(np.arange(self.top), self.rate * years) @ np.array(self.powers)

    def _chain(self, span, multiples):
        """The chances of the positions 1 to `span`, and of an order from 0, -1, ... at a review."""
        moves, orders = np.zeros((span, span)), np.zeros((span, self.top))
        lifts = np.zeros((span, span))
        for start, fall in product(range(span), np.flatnonzero(self.step > 1e-18)):
            end = start - fall
            if end < 0:
                orders[start, -end - 1] += self.step[fall]
                end = end % span if multiples else span - 1
                lifts[start, end] += self.step[fall]
            moves[start, end] += self.step[fall]
        equations = np.vstack([(moves - np.eye(span)).T, np.ones(span)])
        chances = np.linalg.lstsq(equations, np.eye(span + 1)[-1], rcond=None)[0]
        return chances, chances @ orders, self._quiet(chances @ lifts, moves - lifts, orders)

    def _quiet(self, starts, stays, orders):
        """Orders after which no customer comes for as long as their cycle was, up to the delivery.

        The result has their chance by how far the net stock is then below the reorder point.
        """
        span, rate, lead, period = len(starts), self.rate, self.lead, self.period
        found = np.zeros(self.top)

        def add(weight, undershoots, years):
            after = np.convolve(undershoots, self.demand(max(lead - years, 0)))[: self.top]
            found[:] += weight * np.exp(-rate * years) * after

        for reviews in range(int(np.ceil(lead / period))) if period else ():
            last = np.r_[self.demand(min(period, lead - reviews * period)), np.zeros(span)]
            falls = np.array([last[start + 1 :][: self.top] for start in range(span)])
            add(1, starts @ np.linalg.matrix_power(stays, reviews) @ falls, (reviews + 1) * period)
        for node, weight in (
            () if period else zip(*np.polynomial.legendre.leggauss(12), strict=True)
        ):
            years = lead * (node + 1) / 2
            held = starts @ linalg.expm(rate * years * (stays - np.eye(span)))
            add(weight * rate * lead / 2, held @ orders, years)
        return found

    def price(self, point, span, multiples=False):
        """The cost, the fill rate and the cycle service level."""
        chances, orders, quiet = self.chain(span, multiples)
        cost, unserved, _ = chances @ [self.at(point + 1 + j) for j in range(span)]
        late = sum(chance * self.at(point - j)[2] for j, chance in enumerate(orders) if chance)
        late -= quiet[max(point + 1, 0) :].sum()
        reviews = 1 / self.period if self.period else self.rate
        return cost + self.order * reviews * orders.sum(), 1 - unserved, 1 - late / orders.sum()

    def least(self, points, spans, multiples=False, fill_rate=0, cycle_service=0):
        prices = (self.price(point, span, multiples) for span in spans for point in points)
        return min(c for c, f, s in prices if f >= fill_rate - 1e-12 and s >= cycle_service - 1e-12)


def tree_price(node, levels, quantity=1, top=70):
    """The cost and each shop's fill rate. A node is (name, lead time, holding, rest).

    `rest` is a list of nodes, or a shop's (rate, backorder cost).
    """
    counts, fills = np.arange(top), {}

    def cost(node, owed):
        name, lead, holding, rest = node
        need = np.convolve(owed, _poisson(_rate(node) * lead, top))[:top]
        net = levels[name] - counts
        total = holding * need @ np.maximum(net, 0)
        if isinstance(rest, tuple):
            fills[name] = need[net > 0].sum()
            return total + rest[1] * need @ np.maximum(-net, 0)
        backlog = np.bincount(np.maximum(-net, 0), need, top)
        return total + sum(cost(n, backlog @ _shares(_rate(n) / _rate(node), top)) for n in rest)

    return cost(node, np.full(quantity, 1 / quantity)), fills


def _rate(node):
    return node[3][0] if isinstance(node[3], tuple) else sum(map(_rate, node[3]))


@cache
def _poisson(mean, top):
    return stats.poisson.pmf(np.arange(top), mean)


@cache
def _shares(share, top):
    return stats.binom.pmf(np.arange(top), np.arange(top)[:, None], min(share, 1))


def normal_price(point, quantity, demand, mean, sd, order, hold, back, short):
    """The cost and the fill rate of (r, Q), by integrating over the normal lead-time demand."""
    x = np.linspace(mean - 9 * sd, mean + 9 * sd, 40_001)
    low, high, weights = point - x, point + quantity - x, np.exp(-(((x - mean) / sd) ** 2) / 2)
    stock = (np.maximum(high, 0) ** 2 - np.maximum(low, 0) ** 2) / 2
    backlog = (np.minimum(low, 0) ** 2 - np.minimum(high, 0) ** 2) / 2
    out = np.minimum(high, 0) - np.minimum(low, 0)
    means = integrate.simpson([stock, backlog, out] * weights) / integrate.simpson(weights)
    stock, backlog, out = means / quantity
    return order * demand / quantity + hold * stock + back * backlog + short * demand * out, 1 - out


def lost_sales_price(point, quantity, rate, lead, order, hold, lost):
    """The cost and the fill rate for r below Q, from the time spent at each stock level."""
    arrived, stocks = np.arange(200), np.arange(point, 0, -1)
    chances, more = _poisson(rate * lead, 200), 1 - _poisson(rate * lead, 200).cumsum()
    held = stocks @ more[:point] / rate
    left = np.maximum(point - arrived, 0)
    held += chances @ ((left + quantity) * (left + quantity + 1) - point * (point + 1)) / 2 / rate
    missed = chances @ np.maximum(arrived - point, 0)
    cycle = (quantity + missed) / rate
    return (order + hold * held + lost * missed) / cycle, quantity / (quantity + missed)


def best_shipments(number, demand, speed, setup, shipment, vendor, buyer):
    """The least cost of so many shipments of any sizes, each arriving as the buyer runs out."""

    def cost(sizes):
        lot = sizes.sum()
        system = demand * sizes[0] / speed + lot * (1 - demand / speed) / 2
        fixed = (setup + number * shipment) * demand / lot
        return fixed + vendor * system + (buyer - vendor) * (sizes**2).sum() / (2 * lot)

    def in_time(sizes):
        return sizes.cumsum()[:-1] / demand - sizes[1:].cumsum() / speed

    scale = (2 * (setup + number * shipment) * demand / buyer) ** 0.5 / number
    return optimize.minimize(
        lambda x: cost(x * scale) / cost(np.full(number, scale)),
        np.ones(number),
        method="SLSQP",
        bounds=[(1e-9, None)] * number,
        constraints=[{"type": "ineq", "fun": in_time}] * (number > 1),
        tol=1e-13,
    ).fun * cost(np.full(number, scale))


def nested_lots(orders, holding=(5, 3, 1), demand=1000):
    """The least cost of three levels from the shop up, each lot a multiple of the one below."""
    echelon = -np.diff([*holding, 0])
    sizes = (np.array([1, m, m * n]) for m, n in product(range(1, 20), repeat=2))
    return min((2 * demand * (orders / size).sum() * (echelon @ size)) ** 0.5 for size in sizes)
