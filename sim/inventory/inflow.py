"""Units that come into stock at a finite rate: out of screening, or off a production line."""

from collections import deque
from dataclasses import dataclass, replace
from math import exp, expm1, log1p
from typing import TYPE_CHECKING

from ..calculus import area, fading
from ..ledger import Ledger
from .cohorts import Cohort

if TYPE_CHECKING:
    from .base import Inventory


@dataclass(slots=True)
class Batch:
    """Units that are worked through at `rate`, not before `start`.

    Of each unit, the share `good` goes into stock and the share `rejected` is set aside.
    """

    units: float
    rate: float
    counts: tuple[tuple[Ledger, str, float], ...]
    """The totals to which each unit adds, and how much."""
    good: float = 1.0
    rejected: float = 0.0
    start: float = 0.0
    shifted: bool = False
    ends_shipment: bool = False
    cohort: Cohort | None = None
    """When these units were made, if they exist already and that matters."""


class Inflow:
    """Batches in the order of their arrival.

    Units that wait for screening are held, and decay, like good ones. Those of a line do not
    exist before they are made.
    """

    def __init__(self, inventory: "Inventory") -> None:
        self.inventory, self.batches, self.units = inventory, deque[Batch](), 0.0
        self.in_stock = bool(inventory.screening_rate)
        self.decay = inventory.decay if self.in_stock else 0.0

    @property
    def held(self) -> float:
        """The units that wait for screening."""
        return self.units if self.in_stock else 0.0

    def append(self, batch: Batch) -> None:
        self.batches.append(batch)
        self.units += batch.units

    def screen(self, batch: Batch, cohorts: list[Cohort] | None) -> None:
        """Screen a shipment, oldest units first: at once, or after those that wait."""
        if not batch.rate:
            good = cohorts and [replace(one, units=one.units * batch.good) for one in cohorts]
            self._release(batch, batch.units, good)
            self.inventory.return_defectives("screening-end")
        elif cohorts is None:
            batch.ends_shipment = True
            self.append(batch)
        elif cohorts:
            for cohort in cohorts:
                self.append(replace(batch, units=cohort.units, cohort=cohort))
            self.batches[-1].ends_shipment = True

    def good_rate(self) -> float:
        """The good units a year that are coming in now."""
        if not self.batches or (head := self.batches[0]).start > self.inventory.time:
            return 0.0
        return head.rate * head.good

    def drift(self) -> float:
        """The units a year by which decay and unexpected defectives lower the position."""
        inventory = self.inventory
        if not self.batches or (head := self.batches[0]).start > inventory.time:
            return 0.0
        share = inventory.good_share
        return self.decay * share * self.units + head.rate * (share - head.good)

    def next_change(self) -> float:
        """When the first batch starts or ends."""
        head, time, decay = self.batches[0], self.inventory.time, self.decay
        if head.start > time:
            return head.start
        span = head.units / head.rate
        return time + (log1p(decay * span) / decay if decay else span)

    def time_of_fall(self, gap: float, slack: float, waste: float) -> float:
        inventory, head = self.inventory, self.batches[0]
        growth = 0.0 if self.in_stock else inventory.decay * self.good_rate()
        time = inventory.time_with_inflow(gap, slack, self.drift() + waste, growth)
        if self.in_stock and self.batches[-1] is head and inventory.good_share >= head.good:
            return time  # the position falls no faster after this batch
        return min(time, self.next_change())

    def run(self, until: float) -> bool:
        """Work and sell towards `until`. True if it got there with a batch left."""
        inventory, batches, decay = self.inventory, self.batches, self.decay
        cohorts = inventory.cohorts
        while batches:
            head, now = batches[0], inventory.time
            rate = 0.0 if head.start > now else head.rate
            change = self.next_change() if decay or not rate else now + head.units / rate
            end = change if change < until else until
            if cohorts and self.in_stock:
                end = max(min(end, cohorts.expiry_of_unscreened()), now)
            if span := end - now:
                self._count(head, span, rate)
            inventory.sell(end, rate * head.good)
            done = rate * span
            if decay:
                left, done = exp(-decay * span), -rate * expm1(-decay * span) / decay
                self.units *= left
                for batch in batches:
                    batch.units *= left
            if head.cohort and cohorts:
                cohorts.screened(head.cohort, done / head.units if head.units > done else 1.0)
            head.units -= done
            self.units -= done
            if rate and (end >= change or head.units <= 0):
                self._finish()
            if cohorts and self.in_stock:
                cohorts.expire_unscreened()
            if end >= until and change > until and batches:
                return True
        return False

    def hurry(self, good_units: float) -> None:
        """Let in a crumb that rounding has held back."""
        if self.batches and (head := self.batches[0]).good:
            units = min(good_units / head.good, head.units)
            head.units -= units
            self.units -= units
            self._release(head, units)
            if not head.units:
                self._finish()

    def discard(self, batch: Batch) -> None:
        """Take a batch out of the queue."""
        index = next(index for index, one in enumerate(self.batches) if one is batch)
        del self.batches[index]
        self.units = self.units - batch.units if self.batches else 0.0
        if batch.ends_shipment and index and not self.batches[index - 1].ends_shipment:
            self.batches[index - 1].ends_shipment = True
        elif batch.ends_shipment and not index:
            self.inventory.return_defectives("screening-end")

    def hold_defectives(self, span: float, found: float) -> None:
        """Count the defectives that lie aside for `span`, while `found` more a year turn up."""
        inventory, ledger = self.inventory, self.inventory.ledger
        if inventory.defectives_leave == "at-once":
            for totals, weight, rate in ledger.books(inventory.time):
                totals.returned += weight * found * fading(span, rate, 0.0)
            return
        ledger.defective_held += (inventory.defective + found * span / 2) * span
        if discounted := ledger.discounted:
            held = area(inventory.defective, found, 0.0, span, discounted.rate)
            discounted.defective_held += discounted.weight(inventory.time) * held
        inventory.defective += found * span

    def _count(self, head: Batch, span: float, rate: float) -> None:
        inventory, own = self.inventory, self.inventory.ledger
        if head.rejected or inventory.defective:
            self.hold_defectives(span, rate * head.rejected)
        for ledger, name, share in head.counts:
            setattr(ledger, name, getattr(ledger, name) + share * rate * span)
            if discounted := ledger.discounted:
                years = discounted.weight(inventory.time) * fading(span, discounted.rate, 0.0)
                discounted.add(name, share * rate * years)
        if self.in_stock:
            if self.decay:
                own.held += area(self.units, -rate, self.decay, span)
            else:
                own.held += (self.units - rate * span / 2) * span
            if discounted := own.discounted:
                held = area(self.units, -rate, self.decay, span, discounted.rate)
                discounted.held += discounted.weight(inventory.time) * held

    def _release(self, batch: Batch, units: float, cohorts: list[Cohort] | None = None) -> None:
        """Work through some units in no time."""
        inventory = self.inventory
        for ledger, name, share in batch.counts:
            ledger.count(name, inventory.time, share * units)
        inventory.defective += units * batch.rejected
        if inventory.defectives_leave == "at-once":
            inventory.return_defectives("at-once")
        if inventory.errors:
            inventory.errors.serve_backorders(units * batch.good)
        if inventory.cohorts and cohorts is None:
            cohorts = [inventory.cohorts.coming(batch, units * batch.good, 0.0)]
        inventory.add(units * batch.good, cohorts)

    def _finish(self) -> None:
        # The clock rounds the end of a batch, so a crumb of either sign is left to settle.
        inventory, batch = self.inventory, self.batches[0]
        if batch.units and (inventory.cohorts or inventory.errors):
            self._release(batch, batch.units)
        else:
            inventory.net += batch.units * batch.good
        self.batches.popleft()
        self.units = self.units - batch.units if self.batches else 0.0
        if batch.ends_shipment and inventory.defectives_leave != "next-delivery":
            inventory.return_defectives("screening-end")
        if inventory.ledger.log is not None:
            if self.in_stock and batch.ends_shipment:
                inventory.ledger.note(inventory.time, "screening ends")
            elif not (self.in_stock or self.batches):
                inventory.ledger.note(inventory.time, "line stops")
