"""Exact results from inventory and queueing theory, none of which the engine knows."""

import numpy as np
from scipy.stats import poisson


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
