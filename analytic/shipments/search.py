"""The best number and size of shipments."""

import math
from collections.abc import Callable
from dataclasses import dataclass

from ...values.errors import InputError
from ...values.minima import local_minima
from ..model import Decision
from .system import ShipmentInputs

Risk = Callable[[float], float]
"""What safety stock and shortages cost a year at a shipment size. Never below 0."""


@dataclass(frozen=True)
class Terms:
    """A cost a year of `shipment / Q + size Q + lot / (nQ) + rest (n - 1)Q`."""

    shipment: float = 0.0
    size: float = 0.0
    lot: float = 0.0
    rest: float = 0.0

    def __add__(self, other: "Terms") -> "Terms":
        return Terms(
            self.shipment + other.shipment,
            self.size + other.size,
            self.lot + other.lot,
            self.rest + other.rest,
        )

    def cost(self, shipments: int, quantity: float) -> float:
        return self.fixed(shipments) / quantity + self.slope(shipments) * quantity

    def fixed(self, shipments: int) -> float:
        return self.shipment + self.lot / shipments

    def slope(self, shipments: int) -> float:
        return self.size + self.rest * (shipments - 1)

    def quantity(self, shipments: int) -> float:
        """The best Q for this n."""
        return math.sqrt(self.fixed(shipments) / self.slope(shipments))

    def shipments(self, quantity: float) -> float:
        """The best n for this Q, were n not a whole number."""
        if self.lot and not self.rest:
            raise InputError(
                "is 0, so a larger lot is always cheaper and there is no optimum",
                "vendor.holding_cost",
            )
        return math.sqrt(self.lot / self.rest) / quantity if self.lot else 0.0


def vendor_terms(system: ShipmentInputs, made: float) -> Terms:
    """Setups and stock of a vendor that makes `made` units a year."""
    load, half = made / system.production, system.vendor_holding_cost / 2
    return Terms(lot=system.setup_cost * made, size=half * load, rest=half * (1 - load))


def whole(shipments: float) -> int:
    """The whole n that minimises `n + shipments^2 / n`: n(n - 1) <= shipments^2 <= n(n + 1)."""
    below = max(1, math.floor(shipments))
    return below + (shipments * shipments > below * (below + 1))


def best(
    system: ShipmentInputs,
    vendor: Terms,
    buyer: Terms,
    decision: Decision,
    risk: Risk | None = None,
) -> tuple[int, float]:
    """n and Q. Deciding alone, the buyer picks Q and the vendor then picks n.

    The vendor's lot hardly moves with Q, so the buyer takes what it pays a lot as given.
    """
    if decision == "joint":
        return _joint(system, vendor + buyer, risk)
    _, quantity = _joint(system, Terms(buyer.shipment, buyer.size), risk)
    return whole(vendor.shipments(quantity)), quantity


def _joint(system: ShipmentInputs, terms: Terms, risk: Risk | None) -> tuple[int, float]:
    if not terms.size:
        raise InputError(
            "is 0, so a larger shipment is always cheaper and there is no optimum",
            system.key("holding_cost"),
        )
    splitting = terms.size - terms.rest  # what a unit of Q costs while the lot stays as it is
    if not terms.shipment and (splitting > 0 or not terms.lot or risk):
        raise InputError(
            "is 0, so nothing keeps shipments from shrinking without end", system.key("order_cost")
        )
    unbound = math.sqrt(terms.shipment / splitting) if splitting > 0 else math.inf
    shipments = whole(terms.shipments(unbound))
    quantity = terms.quantity(shipments)
    return _with_risk(terms, risk, shipments, quantity) if risk else (shipments, quantity)


def _with_risk(terms: Terms, risk: Risk, shipments: int, quantity: float) -> tuple[int, float]:
    """The best n and Q, from any first guess."""
    # Outside these bounds one term alone costs more than the guess does in all.
    ceiling = terms.cost(shipments, quantity) + risk(quantity)
    bounds = terms.shipment / ceiling, ceiling / terms.size
    # The cost is a function of Q plus a convex one of nQ. So the best n is next to the best lot
    # over a local minimum of the first.
    sizes = _minima(lambda q: terms.shipment / q + (terms.size - terms.rest) * q + risk(q), *bounds)
    counts = {max(1, math.floor(terms.shipments(q)) + step) for q in sizes for step in (0, 1)}
    choices = [
        (count, size)
        for count in sorted(counts)
        for size in _minima(lambda q, n=count: terms.cost(n, q) + risk(q), *bounds)
    ]
    return min(choices, key=lambda choice: terms.cost(*choice) + risk(choice[1]))


def _minima(cost: Callable[[float], float], low: float, high: float) -> list[float]:
    """The local minima, ends included, searched for over the logarithm of the size."""
    steps = math.ceil(5 * math.log(high / low)) + 1
    grid = [math.log(low) + math.log(high / low) * step / steps for step in range(steps + 1)]
    return [math.exp(x) for x in local_minima(lambda x: cost(math.exp(x)), grid, 1e-9)]
