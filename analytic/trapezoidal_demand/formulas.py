"""What the costs of n deliveries in a cycle T are charged on in a year, by either formula."""

from collections.abc import Callable

import numpy as np

from ..timetables.costs import Counted
from ..timetables.growth import Array, phi1, phi2
from .system import TrapezoidInputs

Amounts = Callable[[TrapezoidInputs, int, Array], dict[str, Array]]

PUBLISHED = Counted(vendor=("setup", "purchase", "holding"), buyer=("order", "purchase", "holding"))
CORRECTED = Counted(
    vendor=(*PUBLISHED.vendor, "deterioration"),
    # No shortage is planned, so its costs are counted as 0.
    buyer=(*PUBLISHED.buyer, "lot_order", "deterioration", "shortage", "backorder"),
)


def published(system: TrapezoidInputs, count: int, cycle: Array) -> dict[str, Array]:
    """Eqs. (5) and (6). The vendor holds the stock of eq. (2), less the buyer's of eq. (1)."""
    bought, held = system.demand.stock(system.decay, 0.0, cycle / count)
    lot, both = system.demand.stock(system.vendor_decay, 0.0, cycle)
    return {
        "vendor.setup": 1 / cycle,
        "vendor.purchase": lot / cycle,
        "vendor.holding": (both - count * held) / cycle,
        f"{system.name}.order": count / cycle,
        f"{system.name}.purchase": count * bought / cycle,
        f"{system.name}.holding": count * held / cycle,
    }


def corrected(system: TrapezoidInputs, count: int, cycle: Array) -> dict[str, Array]:
    """One demand, and each unit decays at the rate of the party that has it."""
    sizes, held = system.deliveries(count, cycle)
    waited = waiting(system, count, cycle, sizes)
    return flows(system, count, cycle, count * sizes.mean(-1), count * held.mean(-1), waited)


def waiting(system: TrapezoidInputs, count: int, cycle: Array, sizes: Array) -> Array:
    """The vendor's unit-years in a cycle: the sum of `Q_j (e^(theta_v j T/n) - 1)/theta_v`."""
    decay, gap = system.vendor_decay, cycle / count
    if sizes.shape[-1] == count:
        times = gap[..., None] * np.arange(count)
        return (sizes * times * phi1(decay * times)).sum(axis=-1)
    waits = cycle * phi2(decay * cycle) - gap * phi2(decay * gap)
    return sizes[..., 0] * count * waits / phi1(decay * gap)


def flows(
    system: TrapezoidInputs, count: int, cycle: Array, bought: Array, held: Array, waited: Array
) -> dict[str, Array]:
    """A year's amounts, from a cycle's deliveries and the buyer's and the vendor's unit-years."""
    a_cycle = {
        "vendor.setup": 1.0,
        "vendor.purchase": bought + system.vendor_decay * waited,
        "vendor.holding": waited,
        "vendor.deterioration": system.vendor_decay * waited,
        f"{system.name}.order": count,
        f"{system.name}.lot_order": 1.0 if system.has_vendor else count,
        f"{system.name}.purchase": bought,
        f"{system.name}.holding": held,
        f"{system.name}.deterioration": system.decay * held,
        f"{system.name}.shortage": 0.0,
        f"{system.name}.backorder": 0.0,
    }
    return {name: amount / cycle for name, amount in a_cycle.items()}
