"""Shipments on their way to one node, and the outside supplier's outages."""

from collections.abc import Callable, Iterator
from heapq import heappush
from math import fsum, inf
from typing import Any

from simpy import Event

from ..scenarios.stoppages import Outages
from .calculus import fading
from .clock import Clock
from .ledger import Ledger, SizeMeter
from .network import Design
from .rounding import INSTANT
from .streams import Streams

Shipment = tuple[float, float, float, float, Any]
"""Its time of arrival, its number, its units, their defect rate, and what goes with them."""


class Transit:
    """Any number of shipments can be under way. The node takes them when it next looks."""

    def __init__(self, design: Design, streams: Streams, ledger: Ledger) -> None:
        self.ledger, self.moving = ledger, list[Shipment]()
        self.meters: list[SizeMeter] = []
        self.announce: Callable[[float], None] | None = None
        """Tells a node that must act on each delivery when the next one comes."""
        self._lead_times = streams.draws(design.name, "lead time", design.party.lead_time)
        self._overtaking, self._latest, self._time = design.party.overtaking, 0.0, 0.0
        # Recorded sales and deliveries often share an instant. The delivery is to come first,
        # whichever way the two times were rounded.
        self._haste = 1 - INSTANT / 7 if design.demand.recorded_years else 1.0

    def send(
        self, now: float, units: float, defect_rate: float = 0.0, cargo: Any = None, orders: int = 1
    ) -> None:
        """Dispatch a shipment. `orders` is 0 for a later part of an order."""
        ledger = self.ledger
        arrival = (now + next(self._lead_times)) * self._haste
        if not self._overtaking:
            self._latest = arrival = max(arrival, self._latest)
        ledger.orders += orders
        ledger.shipments += 1
        ledger.bought += units
        ledger.in_transit += units * (arrival - now)
        if discounted := ledger.discounted:
            self.discount_to(now)
            weight = discounted.weight(now)
            discounted.orders += weight * orders
            discounted.shipments += weight
            discounted.bought += weight * units
        for meter in self.meters:
            meter.add(now, units)
        if ledger.log is not None and ledger.party != "vendor":  # whose lots are logged as such
            ledger.note(now, "dispatch", units)
        heappush(self.moving, (arrival, ledger.shipments, units, defect_rate, cargo))
        if self.announce:
            self.announce(arrival)

    def discount_to(self, time: float) -> None:
        """Count the discounted unit-years in transit. No shipment has come or gone meanwhile."""
        discounted, span = self.ledger.discounted, time - self._time
        if discounted and span > 0:
            if self.moving:
                years = discounted.weight(self._time) * fading(span, discounted.rate, 0.0)
                discounted.in_transit += self.units * years
            self._time = time

    @property
    def units(self) -> float:
        return fsum(shipment[2] for shipment in self.moving)

    def unit_years_ahead(self, now: float) -> float:
        """What `in_transit` has counted in advance."""
        return fsum(shipment[2] * (shipment[0] - now) for shipment in self.moving)


class InterruptedSupplier:
    """An outside supplier that holds the orders of an outage until it ends."""

    def __init__(
        self, clock: Clock, name: str, outages: Outages, streams: Streams, transit: Transit
    ) -> None:
        self._clock, self._transit = clock, transit
        if isinstance(outages, tuple):
            self._coming = iter([(outage.start, outage.end) for outage in outages])
        else:
            ups = streams.draws(name, "time to outage", outages.time_to_failure, None)
            downs = streams.draws(name, "outage length", outages.time_to_repair)
            self._coming = _alternating(ups, downs) if outages.availability < 1 else iter(())
        self._start = self._end = 0.0
        self.held: list[tuple[float, float, Any]] = []

    def send(self, now: float, units: float, defect_rate: float = 0.0, cargo: Any = None) -> None:
        if self._find(now) > now * (1 + INSTANT):
            self._transit.send(now, units, defect_rate, cargo)
            return
        if not self.held:
            self._clock.at(self._end, self._end).callbacks.append(self._release)
        self.held.append((units, defect_rate, cargo))

    def spans(self, now: float) -> list[float]:
        """The years until the present or next outage starts and ends."""
        return [self._start - now, self._end - now] if self._find(now) < inf else []

    def _find(self, now: float) -> float:
        """Move on to the first outage that has not ended, and give its start."""
        while self._end <= now * (1 + INSTANT):
            self._start, self._end = next(self._coming, (inf, inf))
            if self._start < self._end:
                self._transit.ledger.note(self._start, "outage")
                self._transit.ledger.note(self._end, "outage ends")
        return self._start

    def _release(self, event: Event) -> None:
        held, self.held, end = self.held, [], event.value
        assert end is not None
        for order in held:
            self.send(end, *order)  # the next outage may begin at once


def _alternating(ups: Iterator[float], downs: Iterator[float]) -> Iterator[tuple[float, float]]:
    end = 0.0
    while True:
        start = end + next(ups)
        end = start + next(downs)
        yield start, end
