"""The corrected formula: the vendor ships lumps, and every unit is in one place at a time.

Each amount is the present worth of one steady cycle at the start of its lot, over the cycle's
length. What a lot's deliveries cause after the next lot has started belongs to that next cycle.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ..timetables.costs import Counted
from ..timetables.growth import Array, Real, drained, log_ratio, phi1, phi2
from .chain import Chain, DeliveryCycle, summed
from .objective import Costs

COUNTED = Counted(
    vendor=("setup", "purchase", "holding", "deterioration"),
    buyer=("order", "lot_order", "purchase", "holding", "deterioration", "shortage", "backorder"),
)


class Schedule(NamedTuple):
    """When the goods of a plan move."""

    phase: Array
    """The time from the start of a lot to each buyer's next delivery."""
    lot: Array
    carried: Array
    """The vendor's stock when a lot starts, in parts that add up to it."""


def draws(chain: Chain, plan: DeliveryCycle) -> tuple[Array, Array]:
    """Each buyer's part in the stock that the vendor needs for the first delivery, and for all."""
    quantity = chain.quantity(plan)
    return quantity, quantity * chain.repeats(plan, chain.vendor_decay)


def start(chain: Chain, first: Array) -> Array:
    """t0: when the line has the `first` deliveries in stock."""
    return first / chain.production * log_ratio(-chain.vendor_decay * first / chain.production)


def schedule(chain: Chain, plan: DeliveryCycle, needs: tuple[Array, ...] | None = None) -> Schedule:
    """Every buyer gets a delivery at t0, and the lot is just enough. `needs` sums the `draws`."""
    decay, gap = chain.vendor_decay, plan.gap
    first, whole = needs or map(summed, draws(chain, plan))
    opens = start(chain, first)
    needed = whole * np.exp(decay * opens)
    # The deliveries of a lot that leave after the next one starts; a tie counts as after.
    late = np.floor(opens / gap + 1e-12)
    phase = np.maximum(opens - late * gap, 0.0)
    carried = late * np.exp(decay * phase) * phi1(decay * late * gap) / phi1(decay * gap)
    lot = needed * log_ratio(decay * needed / chain.production)
    return Schedule(phase, lot, chain.quantity(plan) * carried)


def buyer_amounts(chain: Chain, plan: DeliveryCycle, phase: Array) -> dict[str, Array]:
    """What each buyer's costs are charged on in a year."""
    rate, gap = chain.discount, plan.gap
    often, first = chain.repeats(plan, -rate) / plan.cycle, np.exp(-rate * phase)
    spans = first * _until_next(chain, plan, 0.0)
    if rate:
        # A cycle opens with the end of the gap that began in the cycle before.
        spans = spans - np.expm1(-rate * gap) * _until_next(chain, plan, gap - phase)
    held, short, owed = often * spans
    return {
        "order": often * first,
        "lot_order": np.ones_like(held) / plan.cycle,
        "purchase": often * first * chain.quantity(plan),
        "holding": held,
        "deterioration": chain.decay * held,
        "shortage": short,
        "backorder": owed,
    }


def _until_next(chain: Chain, plan: DeliveryCycle, age: Real) -> Array:
    """Unit-years held, units short and unit-years owed from `age` after a delivery to the next."""
    demand, decay, rate = chain.demand, chain.decay, chain.discount
    stocked = np.minimum(plan.cover, plan.gap)
    span = np.maximum(stocked - age, 0.0)
    held = demand * drained(decay, rate, span)
    if np.any(plan.cover > stocked):
        left = chain.level(plan.cover - stocked)
        held = held + left * np.exp(decay * span) * span * phi1(-(decay + rate) * span)
    bare = np.maximum(stocked, age)
    span = plan.gap - bare
    flow, mean = demand * np.exp(-rate * (bare - age)) * span, phi1(-rate * span)
    owed = flow * ((bare - stocked) * mean + span * (mean - phi2(-rate * span)))
    return np.stack([held, flow * mean, owed])


def vendor_stock(chain: Chain, plan: DeliveryCycle, times: Schedule) -> tuple[Array, Array]:
    """The vendor's mean stock: a term for each buyer, and one for the line."""
    decay, rate, cycle, gap = chain.vendor_decay, chain.discount, plan.cycle, plan.gap
    quantity, phase, run = chain.quantity(plan), times.phase, times.lot / chain.production
    both, repeats = decay + rate, chain.repeats(plan, -rate)

    # The stock is what later deliveries need, less what the line has yet to make. `waits` is the
    # sum over deliveries of (e^(decay t) - e^(-rate t))/(decay + rate), with no 0/0 in it.
    later = plan.counts * (
        drained(decay, rate, cycle) / cycle * phi1(-rate * gap)
        - drained(decay, rate, gap) / gap * phi1(-rate * cycle)
    )
    later = later / (phi1(decay * gap) * phi1(-rate * gap))
    waits = np.exp(decay * phase) * (later + repeats * phase * phi1(-both * phase))
    each = quantity * waits + times.carried * np.exp(decay * cycle) * cycle * phi1(-both * cycle)
    line = -times.lot * run * drained(decay * run, rate * run, 1.0)
    if np.any(long := decay * run > 1):
        # Those two terms now all but cancel. Made less shipped is what decays.
        shipped = quantity * repeats * np.exp(-rate * phase)
        each = np.where(long, -(shipped + times.carried * np.expm1(-rate * cycle)) / both, each)
        line = np.where(long, times.lot * phi1(-rate * run) / both, line)
    return each / cycle, line / cycle


def vendor_amounts(
    chain: Chain, plan: DeliveryCycle, times: Schedule, held: Array
) -> dict[str, Array]:
    """What the vendor's costs are charged on in a year, given its mean stock."""
    return {
        "setup": 1 / plan.cycle,
        "purchase": times.lot * phi1(-chain.discount * times.lot / chain.production) / plan.cycle,
        "holding": held,
        "deterioration": chain.vendor_decay * held,
    }


@dataclass(frozen=True)
class Corrected:
    """The corrected cost, as the search needs it."""

    chain: Chain
    tied = False

    def draws(self, plan: DeliveryCycle) -> tuple[Array, ...]:
        return draws(self.chain, plan)

    def costs(self, plan: DeliveryCycle, needs: tuple[Array, ...]) -> Costs:
        chain, prices = self.chain, self.chain.vendor_prices
        times = schedule(chain, plan, needs)
        each, line = vendor_stock(chain, plan, times)
        buyers, vendor = (
            buyer_amounts(chain, plan, times.phase),
            vendor_amounts(chain, plan, times, line),
        )
        return Costs(
            own=np.asarray(sum(chain.prices[kind] * amount for kind, amount in buyers.items())),
            caused=each * (prices["holding"] + chain.vendor_decay * prices["deterioration"]),
            rest=np.asarray(sum(prices[kind] * amount for kind, amount in vendor.items())),
        )
