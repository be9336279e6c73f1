"""Exact results from inventory and queueing theory, none of which the engine knows."""

import numpy as np
from scipy.integrate import quad
from scipy.stats import binom, poisson


def reorder_point(point, quantity, rate=1000, lead_time=0.04, order=50, holding=10, backorder=100):
    """Costs and fill rate of (r, Q) under unit Poisson demand.

    The position is uniform on r + 1 to r + Q, and the net stock a lead time later is that less a
    Poisson demand (Hadley and Whitin, 1963).
    """
    mean = rate * lead_time
    demand = np.arange(int(mean + 12 * mean**0.5 + 30))
    chances = poisson.pmf(demand, mean)
    net = np.arange(point + 1, point + quantity + 1)[:, None] - demand
    costs = {
        "shop.order": order * rate / quantity,
        "shop.holding": holding * (np.maximum(net, 0) @ chances).mean(),
        "shop.backorder": backorder * (np.maximum(-net, 0) @ chances).mean(),
    }
    return costs, ((net > 0) @ chances).mean()


def reorder_point_cost(*args, **keys):
    return sum(reorder_point(*args, **keys)[0].values())


def erlang_loss(servers, load):
    """The share of customers lost, whatever the distribution of the service time."""
    return poisson.pmf(servers, load) / poisson.cdf(servers, load)


def _beyond(chances, level):
    """For a count with these chances: the mean of what is left of `level`, and of what exceeds it,
    and the chances of that excess."""
    counts = np.arange(len(chances))
    excess = np.bincount(np.maximum(counts - level, 0), chances, len(chances))
    return np.maximum(level - counts, 0) @ chances, counts @ excess, excess


def _with_demand(owed, mean):
    return np.convolve(owed, poisson.pmf(np.arange(len(owed)), mean))[: len(owed)]


def serial_base_stock(rate, stages):
    """Each stage's mean stock and mean backlog, from its (lead time, level), from the top down.

    A stage's backlog is what its supplier owes it, plus its lead-time demand, beyond its level.
    """
    owed, found = np.eye(200)[0], []
    for lead_time, level in stages:
        stock, backlog, owed = _beyond(_with_demand(owed, rate * lead_time), level)
        found.append((stock, backlog))
    return found


def hub_and_shops(lead_time, positions, shops):
    """The mean stock and backlog of a hub and of its shops, each a (rate, lead time, level).

    The hub's position is uniform on `positions`. A shop's share of its backlog is binomial.
    """
    counts, total = np.arange(200), sum(rate for rate, _, _ in shops)
    each = [_beyond(poisson.pmf(counts, total * lead_time), level) for level in positions]
    stock, backlog, owed = (np.mean(part, axis=0) for part in zip(*each, strict=True))
    found = [(stock, backlog)]
    for rate, own_lead_time, level in shops:
        share = binom.pmf(counts[:, None], counts, rate / total) @ owed
        found.append(_beyond(_with_demand(share, rate * own_lead_time), level)[:2])
    return found


def outage_cost(quantity, demand, order, holding, lost, failure_rate, repair_rate):
    """Ordering when empty from a supplier that is up and down for exponential times."""
    both, lasts = failure_rate + repair_rate, quantity / demand
    waits = failure_rate / both * (1 - np.exp(-both * lasts)) / repair_rate
    return (order + holding * quantity * lasts / 2 + lost * demand * waits) / (lasts + waits)


def one_for_one_with_shelf_life(rate, lead_time, life, level):
    """The fill rate under lost sales, and the units that expire a year.

    The times since the `level` latest orders have a density that depends only on the oldest, x. It
    is x^(level - 1) while that order is on its way, and falls at the rate of demand after that.
    """

    def density(x):
        return x ** (level - 1) * np.exp(-rate * max(x - lead_time, 0))

    empty, stocked = quad(density, 0, lead_time)[0], quad(density, lead_time, lead_time + life)[0]
    return stocked / (empty + stocked), density(lead_time + life) / (empty + stocked)


def one_batch_with_shelf_life(rate, life, quantity, order, holding, expired):
    """The cost of a batch that is bought at once whenever the last is sold or has expired."""
    sold = np.arange(quantity)
    years_at = poisson.sf(sold, rate * life) / rate  # the mean time for which so many are sold
    left = (quantity - sold) @ poisson.pmf(sold, rate * life)
    return (order + holding * (quantity - sold) @ years_at + expired * left) / years_at.sum()


def seasonal_base_stock(rate, swing, lead_time, level):
    """Mean stock and backlog when customers come at `rate (1 + swing sin 2 pi t)`."""
    turn = 2 * np.pi * np.arange(400) / 400
    wave = (np.cos(turn - 2 * np.pi * lead_time) - np.cos(turn)) / (2 * np.pi)
    chances = poisson.pmf(np.arange(200)[:, None], rate * (lead_time + swing * wave))
    return _beyond(chances.mean(axis=1), level)[:2]


def lumpy_reorder_point(point, quantity, rate, sizes, lead_time, order, holding, backorder):
    """The cost of (r, nQ) when each customer takes one of `sizes`, which share no divisor.

    The position is uniform on r + 1 to r + Q, and no size is above Q.
    """
    size = np.bincount(sizes, minlength=200) / len(sizes)
    demand = np.fft.ifft(np.exp(rate * lead_time * (np.fft.fft(size) - 1))).real
    levels = range(point + 1, point + quantity + 1)
    stock, backlog = np.mean([_beyond(demand, level)[:2] for level in levels], axis=0)
    return order * rate * np.mean(sizes) / quantity + holding * stock + backorder * backlog
