"""One run of a system: its parties in a SimPy environment, and readings of their accounts."""

from math import expm1, fsum
from operator import attrgetter
from typing import NamedTuple, cast

import numpy as np
from simpy import Environment, Event

from ..policies import Timetable
from ..scenarios import Scenario
from ..scenarios.demand import History
from ..scenarios.distributions import Distribution, Floats
from .buyer import BuyerProcess
from .customers import poisson_stream
from .ledger import Entry, Ledger, Tally
from .opening import opening_remainder
from .party import Party
from .streams import Streams
from .vendor import VendorProcess

_TALLIED = tuple(vars(Tally()))
_tallied = attrgetter(*_TALLIED)
QUANTITIES = (*_TALLIED, "decayed", "short", "lost")
COLUMN = {name: index for index, name in enumerate(QUANTITIES)}


class Reading(NamedTuple):
    """Totals so far: a row for the vendor, then one a buyer by name; a column a quantity."""

    time: float
    plain: Floats
    discounted: Floats
    annuity: float
    """The years by which discounted totals are divided to give a yearly figure."""
    backlog: float


def is_random(scenario: Scenario) -> bool:
    """Whether two replications can differ."""
    values: list[object] = [buyer.lead_time for buyer in scenario.buyers]
    if vendor := scenario.vendor:
        values += [vendor.defect_rate, *dict(vendor.breakdowns or {}).values()]
    return any(isinstance(value, Distribution) for value in values) or any(
        poisson_stream(buyer.demand)
        or (isinstance(buyer.demand, History) and buyer.demand.resample)
        for buyer in scenario.buyers
    )


def parts(scenario: Scenario) -> list[Scenario]:
    """The systems that can run apart: with no vendor, buyers share nothing."""
    if scenario.vendor:
        return [scenario]
    buyers = sorted(scenario.buyers, key=lambda buyer: buyer.name)
    return [scenario.model_copy(update={"buyers": (buyer,)}) for buyer in buyers]


class World:
    """One of the `parts` of a crisp scenario with a policy, at time 0.

    A cycle starts with each lot, or with each order if there is no vendor. Under a timetable it
    starts at the first of the times. Discounting starts afresh with each cycle.
    """

    def __init__(
        self, scenario: Scenario, streams: Streams, log: list[Entry] | None = None, age: float = 0.0
    ) -> None:
        assert scenario.policy
        self.env = env = Environment()
        self.discount = float(scenario.discount_rate)
        # SimPy runs simultaneous events in the order in which they were scheduled. Sorting
        # makes that order, and so every result, independent of the order in the file.
        self.buyers = [
            BuyerProcess(env, scenario, buyer, streams, Ledger(buyer.name, self.discount, log), age)
            for buyer in sorted(scenario.buyers, key=lambda buyer: buyer.name)
        ]
        self.vendor, self.parties, self.opening = None, list[Party](self.buyers), 0.0
        if scenario.vendor and (rule := scenario.policy.vendor):
            ledger = Ledger("vendor", self.discount, log)
            self.vendor = VendorProcess(env, scenario.vendor, rule, self.buyers, streams, ledger)
            self.vendor.store.stock += opening_remainder(scenario, streams, age)
            self.opening = self.vendor.store.stock
            self.parties.insert(0, self.vendor)
            for buyer in self.buyers:
                buyer.supplier = self.vendor.take_order
        leader = self.vendor or self.buyers[0]
        leader.on_cycle = self._start_cycle
        self.timetabled = isinstance(leader.rule, Timetable)
        self._restarting = [buyer for buyer in self.buyers if buyer.restart == "cycle"]
        self._awaited: Event | None = None
        self._origin = self._annuity = 0.0

    def run_until(self, time: float) -> None:
        """Run the events that come before `time`."""
        if time > self.env.now:
            self.env.run(until=time)

    def read_at(self, time: float) -> Reading:
        self.run_until(time)
        return self._read(self.env.now)

    def read_at_cycle(self, latest: float) -> Reading:
        """Run to the start of the next cycle and read just before it; at `latest` if none comes."""
        self._awaited = awaited = self.env.event()
        self.env.run(until=awaited | self.env.timeout(max(latest - self.env.now, 0)))
        self._awaited = None
        if awaited.triggered:
            return cast(Reading, awaited.value)
        self._discount_from(self.env.now)
        return self._read(self.env.now)

    @property
    def effort(self) -> int:
        """How often the parties have acted."""
        return sum(party.wakes for party in self.parties)

    def check_balance(self) -> None:
        """Every unit that was made or was there at the start is accounted for."""
        plain = self._read(self.env.now).plain
        totals = dict(zip(QUANTITIES, plain.sum(axis=0).tolist(), strict=True))
        returned = float(plain[0, COLUMN["returned"]])
        entered = [self.opening, totals["made" if self.vendor else "bought"]]
        found = [totals["demanded"], -totals["lost"], totals["decayed"], returned]
        found.append(self.vendor.store.stock if self.vendor else 0.0)
        for buyer in self.buyers:
            shelf = buyer.shelf
            entered.append(buyer.opening)
            found += [shelf.net, shelf.unscreened, shelf.defective, buyer.transit.units]
        if not abs(fsum(entered) - fsum(found)) <= 1e-8 * fsum(map(abs, entered + found)):
            raise ArithmeticError(
                f"the mass balance fails: {fsum(entered)!r} units entered and {fsum(found)!r} are "
                "accounted for. This is a fault in lotsim, so no result is given"
            )

    def _start_cycle(self, now: float) -> None:
        for buyer in self._restarting:
            buyer.restart_demand(now)
        if self.discount:
            self._discount_from(now)
        if self._awaited is not None and not self._awaited.triggered:
            self._awaited.succeed(self._read(now))

    def _discount_from(self, now: float) -> None:
        self._origin, self._annuity = now, self._annuity_at(now)
        for party in self.parties:
            party.advance(now)
            if party.ledger.worth:
                party.ledger.worth.origin = now

    def _annuity_at(self, now: float) -> float:
        if self.timetabled or not self.discount:
            return now
        return self._annuity - expm1(-self.discount * (now - self._origin)) / self.discount

    def _read(self, now: float) -> Reading:
        for party in self.parties:
            party.advance(now)
        plain = discounted = self._totals([party.ledger for party in self.parties])
        if self.discount:
            discounted = self._totals([party.ledger.worth or Tally() for party in self.parties])
        backlog = -sum(buyer.shelf.net for buyer in self.buyers if buyer.shelf.net < 0)
        return Reading(now, plain, discounted, self._annuity_at(now), backlog)

    def _totals(self, tallies: list[Tally]) -> Floats:
        vendor, *buyers = tallies if self.vendor else [Tally(), *tallies]
        decay = self.vendor.store.decay if self.vendor else 0.0
        rows = [[*_tallied(vendor), decay * vendor.held, 0.0, 0.0]]
        for tally, buyer in zip(buyers, self.buyers, strict=True):
            decayed, short = buyer.shelf.decay * tally.held, buyer.shelf.kept * tally.unserved
            row = [*_tallied(tally), decayed, short, buyer.buyer.lost_fraction * tally.unserved]
            row[COLUMN["lots"]] = vendor.lots if self.vendor else tally.shipments
            rows[0][COLUMN["returned"]] += tally.returned
            rows.append(row)
        return np.array(rows)
