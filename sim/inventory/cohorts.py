"""Which units are in stock: how old they are, and when they expire."""

from bisect import insort
from dataclasses import dataclass
from math import exp, inf, nextafter
from operator import attrgetter
from typing import TYPE_CHECKING

from ...values.errors import InputError
from ..calculus import level_after
from ..network import Design
from ..rounding import BATCH, INSTANT, LEVEL

if TYPE_CHECKING:
    from .base import Inventory
    from .inflow import Batch

_birth = attrgetter("first", "last")


@dataclass(slots=True)
class Cohort:
    """Units that first entered a stock evenly from `first` to `last`, and this one at `arrived`."""

    first: float
    last: float
    units: float
    arrived: float
    shifted: bool = False
    """Whether the line had gone out of control."""
    batch: object = None


class Cohorts:
    """The good stock of an inventory as cohorts, oldest first.

    The inventory follows only the total. Every unit decays alike and leaves from one end, so the
    cohorts can be trimmed to that total afterwards.
    """

    def __init__(self, inventory: "Inventory", design: Design, decays: bool) -> None:
        self.inventory, self.life, self.all, self.units = inventory, design.shelf_life, [], 0.0
        self.issuing = -1 if design.party.issue == "newest" else 0
        self._aged = bool(design.party.keys_of_age)
        # Decay makes the units of a line uneven in age. A cohort then keeps its whole range.
        self._even = not decays
        self._sell, inventory.sell = inventory.sell, self.sell

    all: list[Cohort]

    def unpack(self, units: float, cohorts: list[Cohort] | None) -> list[Cohort]:
        """The cohorts of a shipment that has just come, without what has expired on the way."""
        now = self.inventory.time
        if cohorts is None:
            return [Cohort(now, now, units, now)]
        for cohort in cohorts:
            cohort.arrived, cohort.batch = now, None
            if self._is_due(cohort.last):
                self._expire(cohort.units)
                cohort.units = 0.0
            elif cohort.first + self.life < now:
                self._check_gradual(self._even)
                share = (now - self.life - cohort.first) / (cohort.last - cohort.first)
                self._expire(self._cut(cohort, share * cohort.units, 0).units)
        return sorted((cohort for cohort in cohorts if cohort.units), key=_birth)

    def add(self, cohorts: list[Cohort]) -> None:
        """Take in units that the inventory's total counts already."""
        for cohort in cohorts:
            if cohort.units > 0:
                self._insert(cohort)
        if self.units != self.inventory.net:
            self.trim()

    def trim(self) -> list[Cohort]:
        """Remove and return what has left the inventory's total."""
        cohorts, end, gone = self.all, self.issuing, []
        stock = self.inventory.net if self.inventory.net > 0 else 0.0
        excess, crumb = self.units - stock, LEVEL * self.units
        while cohorts and (excess > crumb or not stock):
            cohort = cohorts[end]
            if stock and (cohort.units > excess + crumb or len(cohorts) == 1):
                gone.append(self._cut(cohort, min(excess, cohort.units), end))
            else:
                gone.append(cohorts.pop(end))
            excess -= gone[-1].units
        if cohorts:
            cohorts[end].units = stock if len(cohorts) == 1 else cohorts[end].units - excess
        self.units = stock if cohorts else 0.0
        return gone

    def coming(self, batch: "Batch", units: float, span: float) -> Cohort:
        """The good units that a batch yields in the next `span`."""
        now, own = self.inventory.time, batch.cohort
        if own is None:
            last = now + span if self.life < inf else now
            return Cohort(now, last, units, now, batch.shifted, batch)
        share = min(batch.rate * span / batch.units, 1.0) if batch.units > 0 else 0.0
        last = own.first + share * (own.last - own.first) if self._even else own.last
        return Cohort(own.first, last, units, own.arrived, False, batch)

    def screened(self, cohort: Cohort, share: float) -> None:
        """The oldest `share` of a cohort that waits for screening has gone through."""
        if self._even:
            cohort.first += share * (cohort.last - cohort.first)

    def expiry_of_unscreened(self) -> float:
        waiting = (batch.cohort for batch in self.inventory.inflow.batches)
        return min((cohort.first for cohort in waiting if cohort), default=inf) + self.life

    def expire_unscreened(self) -> None:
        inventory = self.inventory
        for batch in list(inventory.inflow.batches) if self.life < inf else ():
            if batch.cohort and self._is_due(batch.cohort.first):
                self._check_gradual(self._is_due(batch.cohort.last))
                self._expire(
                    batch.units * (1 + (inventory.errors.excess(batch) if inventory.errors else 0))
                )
                inventory.inflow.discard(batch)

    def next_expiry(self) -> tuple[float, float]:
        """When expiry next starts or changes, and the units a year that expire until then."""
        inventory, time, waste = self.inventory, inf, 0.0
        if self.all:
            oldest = self.all[0]
            time = oldest.first + self.life
            if (
                oldest.first < oldest.last
                and self._is_due(oldest.first)
                and not self._is_due(oldest.last)
            ):
                time, waste = self._expiring(oldest)
        if inventory.inflow.batches:
            made = (
                self.expiry_of_unscreened()
                if inventory.inflow.in_stock
                else inventory.time + self.life
            )
            time = min(time, made, inventory.inflow.next_change() if waste else inf)
        return time, waste

    def ages(self, now: float) -> list[float]:
        """The spans of time that decide what becomes of the cohorts."""
        ages = [now - cohort.arrived for cohort in self.all] if self._aged else []
        if self.life < inf:
            waiting = [batch.cohort for batch in self.inventory.inflow.batches if batch.cohort]
            ages += [now - time for c in (*self.all, *waiting) for time in (c.first, c.last)]
        return ages

    def sell(self, until: float, inflow: float) -> None:
        inventory, cohorts = self.inventory, self.all
        if cohorts and not (inflow or inventory.decay) and self._sold_whole_cohorts(until):
            return
        while True:
            start, stock = inventory.time, max(inventory.net, 0.0)
            end, waste = self.next_expiry() if self.life < inf else (inf, 0.0)
            end = until if end > until else end if end > start else start
            new = self.coming(inventory.inflow.batches[0], 0.0, 0.0) if inflow else None
            # Trimming afterwards is exact only while new units queue behind all the others.
            if waste or (new and (self.issuing or (cohorts and new.first < cohorts[-1].first))):
                customer = inventory.next_customer()
                before = nextafter(customer, -inf)
                end = min(end, before if start < before else customer)
                waste *= start < before
            span = end - start
            if new:
                units = level_after(0.0, inflow, inventory.decay, span)
                new = self._portion(inventory.inflow.batches[0], units, start, span)
            self._sell(end, inflow - waste)
            if inventory.decay:
                left = exp(-inventory.decay * span)
                self.units, stock = self.units * left, stock * left
                for cohort in cohorts:
                    cohort.units *= left
            if waste:
                self._melt(waste, start, span)
            if new:
                if self.issuing and inventory.flows:  # smooth demand takes its share at once
                    new.units = min(new.units, inventory.net - stock + waste * span)
                if new.units > 0:
                    self._insert(new)
            self.trim()
            self._drop_expired()
            if end >= until:
                self._progress = 0.0
                return
            self._progress += span

    def _sold_whole_cohorts(self, until: float) -> bool:
        """The commonest case, in short: the oldest units are of one age, and last to `until`."""
        inventory, cohorts = self.inventory, self.all
        oldest = cohorts[0]
        if (
            oldest.first != oldest.last
            or oldest.first + self.life < until
            or inventory.inflow.batches
        ):
            return False
        self._sell(until, 0.0)
        sold = self.units - inventory.net
        if cohorts and not self.issuing and sold < oldest.units - BATCH * self.units:
            oldest.units, self.units = oldest.units - sold, inventory.net
        else:
            self.trim()
        self._drop_expired()
        return True

    def _drop_expired(self) -> None:
        inventory, cohorts = self.inventory, self.all
        while cohorts and self._is_due(cohorts[0].last):
            self._expire(units := cohorts.pop(0).units)
            inventory.net = self.units = max(inventory.net - units, 0.0) if cohorts else 0.0

    _progress = 0.0
    """How far the present call of `sell` has worked into the first batch, in years."""

    def _portion(self, batch: "Batch", units: float, start: float, span: float) -> Cohort:
        new = self.coming(batch, units, self._progress + span if batch.cohort else span)
        if batch.cohort and self._even:
            new.first = self.coming(batch, 0.0, self._progress).last
        return new

    def _insert(self, new: Cohort) -> None:
        cohorts = self.all
        if cohorts and self.units <= BATCH * new.units:  # a crumb that rounding has left
            new.units, self.units = new.units + self.units, 0.0
            cohorts.clear()
        self.units += new.units
        if cohorts and new.batch and (old := cohorts[-1]).batch is new.batch:
            spread, more = old.last - old.first, new.last - new.first
            joins = abs(new.first - old.last) <= 64 * INSTANT * new.last
            alike = abs(old.units * more - new.units * spread) <= BATCH * old.units * (
                spread + more
            )
            if not self._even or self.life == inf or (joins and alike):
                old.last, old.units = new.last, old.units + new.units
                return
        insort(cohorts, new, key=_birth)

    def _cut(self, cohort: Cohort, units: float, end: int) -> Cohort:
        """Split off so many units: the oldest, or with an `end` of -1 the newest."""
        part = Cohort(cohort.first, cohort.last, units, cohort.arrived, cohort.shifted)
        if cohort.last > cohort.first and self._even:
            span = (cohort.last - cohort.first) * units / cohort.units
            if end:
                part.first = cohort.last = cohort.last - span
            else:
                part.last = cohort.first = cohort.first + span
        cohort.units -= units
        return part

    def _expiring(self, oldest: Cohort) -> tuple[float, float]:
        """Units that were made one after another expire likewise, unless demand is quicker."""
        inventory = self.inventory
        self._check_gradual(self._even and not self._aged and inventory.has_linear_pieces)
        rate, demand = oldest.units / (oldest.last - oldest.first), inventory.demand_rate()
        end = oldest.last + self.life
        if not self.issuing:
            return (
                (end, rate - demand)
                if rate > demand
                else (inventory.time + oldest.units / demand, 0.0)
            )
        fall = rate + demand - inventory.inflow.good_rate()
        return min(end, inventory.time + self.units / fall) if fall > 0 else end, rate

    def _melt(self, rate: float, start: float, span: float) -> None:
        oldest = self.all[0]
        self.units -= self._cut(oldest, min(rate * span, oldest.units), 0).units
        if oldest.units <= 0:
            self.all.pop(0)
        for totals, weight, discount in self.inventory.ledger.books(start):
            totals.expired += weight * rate * level_after(0.0, 1.0, discount, span)

    def _is_due(self, birth: float) -> bool:
        return birth + self.life <= self.inventory.time * (1 + INSTANT / 16)

    def _expire(self, units: float) -> None:
        ledger, now = self.inventory.ledger, self.inventory.time
        ledger.count("expired", now, units)
        ledger.note(now, "expiry", units)

    def _check_gradual(self, supported: bool) -> None:
        if not supported:
            raise InputError(
                f"units from the line begin to expire at {self.inventory.ledger.party} "
                f"in year {self.inventory.time:.6g}. That is not supported in a chain with decay, "
                "during screening, beside a function of age, or under a flow that changes",
                "shelf_life",
            )
