"""Customers who are the more likely to leave, the longer they would have to wait."""

import numpy as np

from ...values.errors import InputError
from ...values.expressions import Function
from ..network import Design
from .base import Inventory
from .customers import CustomerInventory


def lost_fraction_of(design: Design) -> Function | None:
    """The lost fraction, if it is a function of the wait."""
    fraction = design.party.as_buyer.lost_fraction
    return fraction if isinstance(fraction, Function) else None


def promised_delivery(inventory: Inventory, time: float) -> float:
    """The time of the delivery that a customer who comes at `time` is told to wait for."""
    due = inventory.next_delivery()
    if due is None or due < time * (1 - 1e-9):
        fraction = lost_fraction_of(inventory.design)
        raise InputError(
            f"depends on the wait, but in year {time:.6g} a customer finds no stock and the next "
            "delivery is not known. It is known when a shipment is on its way, or when the next "
            "review is sure to order, the lead time is fixed and the supplier ships on time",
            fraction.key if fraction else "",
        )
    return due


class Impatience:
    """Lets the inventory backorder everyone, and then takes out those who did not stay."""

    def __init__(self, inventory: CustomerInventory, design: Design) -> None:
        fraction = lost_fraction_of(design)
        assert fraction
        self.inventory, self.fraction, inventory.quotes_waits = inventory, fraction, True
        self._sell, inventory.sell = inventory.sell, self.sell

    def sell(self, until: float, inflow: float) -> None:
        inventory = self.inventory
        start, first, backlog = inventory.time, inventory.index, max(-inventory.net, 0.0)
        self._sell(until, inflow)
        if (unserved := -inventory.net - backlog) <= 0:
            return
        ages, sizes = inventory.customers_between(first, inventory.index, start)
        # With nothing coming in, it is the last customers who found no stock.
        wanted = np.clip(unserved - (sizes[::-1].cumsum()[::-1] - sizes), 0, sizes)
        ages, wanted = ages[wanted > 0], wanted[wanted > 0]
        if not len(ages):
            return
        due = promised_delivery(inventory, start + ages[-1])
        lost = wanted * self.fraction.over(np.maximum(due - start - ages, 0.0))
        inventory.net += float(lost.sum())
        for totals, weight, rate in inventory.ledger.books(start):
            totals.lost += weight * float(lost @ np.exp(-rate * ages))
            totals.owed -= weight * float(lost @ inventory.years_from(ages, until - start, rate))
