"""Screening that rejects some good units, and accepts some defectives."""

from math import fsum

from ..calculus import area, fading
from ..network import Design
from ..streams import Streams
from .base import Inventory
from .inflow import Batch


class ScreeningErrors:
    """Defectives that are accepted lie evenly among all the good units, `ratio` to each.

    They are held, decay and expire in step with the good ones. With each good unit that a customer
    gets, `ratio` of them have been tried and returned.
    """

    def __init__(self, inventory: Inventory, design: Design, streams: Streams) -> None:
        buyer = design.party.as_buyer
        self.inventory, self.ratio = inventory, 0.0
        self._rejects = streams.draws(design.name, "false rejects", buyer.false_reject, 0)
        self._accepts = streams.draws(design.name, "false accepts", buyer.false_accept, 0)
        self._in_step = ["held", "expired", "decayed"]
        self._in_step += [meter.name for meter in buyer.meters if meter.per == "held"]
        self._sell = inventory.sell
        if buyer.false_accept:
            inventory.sell = self.sell

    def misjudge(self, batch: Batch) -> None:
        """Change the shares of a shipment that has just come by this shipment's errors."""
        inventory = self.inventory
        wronged = batch.good * min(next(self._rejects), 1.0)
        passed = batch.rejected * min(next(self._accepts), 1.0)
        batch.good, batch.rejected = batch.good - wronged, batch.rejected - passed + wronged
        batch.counts += ((inventory.ledger, "false_rejects", wronged),)
        good = max(inventory.net, 0.0) + fsum(b.units * b.good for b in inventory.inflow.batches)
        bad, good = self.ratio * good + passed * batch.units, good + batch.good * batch.units
        self.ratio = bad / good if good else 0.0
        if not good:
            self._return(bad)
            batch.units, batch.rejected = batch.units - bad, 1.0

    def in_stock(self) -> float:
        """The accepted defectives, apart from those that the waiting batches count already."""
        waiting = fsum(batch.units * self.excess(batch) for batch in self.inventory.inflow.batches)
        return self.ratio * max(self.inventory.net, 0.0) + waiting

    def excess(self, batch: Batch) -> float:
        """By how much the even spread exceeds a batch's own share of accepted defectives."""
        return self.ratio * batch.good - (1 - batch.good - batch.rejected)

    def serve_backorders(self, good: float) -> None:
        """So many good units are about to come into stock at once."""
        self._return(self.ratio * min(max(-self.inventory.net, 0.0), good))

    def sell(self, until: float, inflow: float) -> None:
        inventory, ratio = self.inventory, self.ratio
        span, stock, decay = until - inventory.time, max(inventory.net, 0.0), inventory.decay
        books = inventory.ledger.books(inventory.time)
        before = [[getattr(totals, name) for name in self._in_step] for totals, _, _ in books]
        self._sell(until, inflow)
        for (totals, weight, rate), old in zip(books, before, strict=True):
            gains = [getattr(totals, name) - x for name, x in zip(self._in_step, old, strict=True)]
            held, expired, decayed, *_ = gains
            # What customers got is what was there and came in, less what is left and was lost.
            left = max(inventory.net, 0.0) * fading(span, rate)
            sold = weight * (stock + inflow * fading(span, rate, 0.0) - left)
            sold -= (decay + rate) * held + expired + decayed
            totals.false_accepts += ratio * sold
            totals.returned += ratio * sold
            for name, gain in zip(self._in_step, gains, strict=True):
                totals.add(name, ratio * gain)
            for index, batch in enumerate(inventory.inflow.batches):
                waiting = area(batch.units, 0.0 if index else -batch.rate, decay, span, rate)
                totals.held += weight * self.excess(batch) * waiting

    def _return(self, units: float) -> None:
        for name in ("false_accepts", "returned"):
            self.inventory.ledger.count(name, self.inventory.time, units)
