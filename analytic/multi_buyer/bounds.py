"""Where the search starts, how far it looks, and why it may find no optimum."""

import numpy as np

from ...scenarios.keys import join_key
from ...values.errors import InputError
from ...values.limits import check_limit, in_force
from ..timetables.growth import Array
from .chain import Chain

REACH = 2.2
"""With discounting, an optimum is compared with cycles up to this many times as long."""


def textbook(chain: Chain) -> tuple[Array, Array]:
    """The share of the time in stock under EOQ with backorders, and the cost of holding a unit."""
    prices = chain.prices
    lost = prices["deterioration"] + prices["purchase"] + chain.vendor_prices["purchase"]
    holding = prices["holding"] + chain.decay * lost
    share = prices["backorder"] / (prices["backorder"] + holding)
    return np.where(chain.backlogs, share, 1.0), holding


def _vendor_holding(chain: Chain) -> float:
    prices = chain.vendor_prices
    return prices["holding"] + chain.vendor_decay * (prices["deterioration"] + prices["purchase"])


def short_cycle(chain: Chain) -> float:
    """A cycle about as short as the best one can be, to start from."""
    fixed = chain.vendor_prices["setup"] + np.sum(chain.prices["order"] + chain.prices["lot_order"])
    share, holding = textbook(chain)
    slope = np.sum(chain.demand * (holding * share + _vendor_holding(chain)))
    if not fixed:
        key = join_key("buyers", chain.names[0], "order_cost")
        raise InputError("is 0, as is every fixed cost, so a shorter cycle is always cheaper", key)
    if not slope:
        key = join_key("buyers", chain.names[0], "holding_cost")
        raise InputError(
            "is 0, as is every cost of stock, so a longer cycle is always cheaper", key
        )
    fastest = max(chain.vendor_decay, chain.discount, np.max(chain.decay * ~chain.backlogs))
    return float(min(np.sqrt(2 * fixed / slope), 0.5 / fastest if fastest else np.inf))


def longest_cycle(chain: Chain) -> float:
    """A cycle by which the vendor's stock has long levelled off, or money is worth little."""
    return 1 / max(chain.vendor_decay / 40, chain.discount / 4, 1e-30)


def longest_rival(chain: Chain, cycle: float) -> float:
    """The longest rival to a cycle. Present worth a year tends to 0, so it must not look far."""
    return min(REACH * cycle if chain.discount else np.inf, 1.1 * longest_cycle(chain))


def check_size(chain: Chain, cycle: float, counts: Array) -> None:
    """Refuse to follow a cost that falls without end."""
    if cycle > longest_cycle(chain):
        raise no_optimum(chain)
    deliveries, most = counts.sum(), counts.argmax()
    if deliveries > in_force()["deliveries"]:
        if not chain.prices["order"][most]:
            key = join_key("buyers", chain.names[most], "order_cost")
            raise InputError("is 0, so more deliveries are always cheaper", key)
        if not _vendor_holding(chain):
            raise no_optimum(chain)
        what = f"the cost is still falling at {deliveries:,.0f} deliveries per cycle"
        check_limit("deliveries", deliveries, what, "buyers")


def no_optimum(chain: Chain) -> InputError:
    if chain.discount:
        return InputError(
            "at this rate the present worth per year keeps falling as the cycle grows, so there is "
            "no optimum; set it to 0 to seek the least average cost",
            "discount_rate",
        )
    if _vendor_holding(chain) and chain.vendor_decay and chain.production < np.inf:
        return InputError(
            "is so close to what demand and decay take that the line is best never stopped: a "
            "longer cycle is always cheaper, and there is no optimum",
            "vendor.production_rate",
        )
    return InputError(
        "is too small to limit the lot: a longer cycle is always cheaper, and there is no optimum",
        "vendor.holding_cost",
    )
