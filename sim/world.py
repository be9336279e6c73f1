"""One run of a system: its nodes in a SimPy environment, and readings of their accounts."""

from math import expm1
from typing import NamedTuple, cast

from simpy import Event

from ..scenarios import Scenario
from ..scenarios.distributions import Floats
from .accounts import COLUMN, QUANTITIES, check_balances, table
from .clock import Clock
from .inventory import make_inventory
from .ledger import Entry, Ledger, SizeMeter
from .line import Line
from .network import network
from .node import Node
from .opening import opening_stocks, since_review
from .streams import Streams

__all__ = ["COLUMN", "QUANTITIES", "Reading", "World", "is_random", "parts", "row_names"]


class Reading(NamedTuple):
    """Totals so far: a row for each of the `row_names`, and a column for each quantity."""

    time: float
    plain: Floats
    discounted: Floats
    annuity: float
    """The years by which discounted totals are divided to give a yearly figure."""
    backlog: float


def is_random(scenario: Scenario) -> bool:
    """Whether two replications can differ."""
    return any(party.is_random for party in (scenario.vendor, *scenario.buyers) if party)


def row_names(scenario: Scenario) -> list[str]:
    """The parties in the sequence of their rows, when the readings of all `parts` are joined."""
    if scenario.vendor:
        return ["vendor", *sorted(buyer.name for buyer in scenario.buyers)]
    chain = scenario.chain
    return ["vendor", *(name for top in chain.tops for name in sorted(chain.at_and_below(top)))]


def parts(scenario: Scenario) -> list[Scenario]:
    """The systems that can run apart: with no vendor, chains share nothing."""
    if scenario.vendor or len(scenario.buyers) == 1:
        return [scenario]
    chain = scenario.chain
    members = (sorted(chain.at_and_below(top)) for top in chain.tops)
    buyers = (tuple(chain.parties[name] for name in names) for names in members)
    return [scenario.model_copy(update={"buyers": part}) for part in buyers]


class World:
    """One of the `parts` of a crisp scenario with a policy, at time 0.

    A cycle starts with each lot or order of the top node. Under a timetable it starts at the first
    of the times. Discounting starts afresh with each cycle.
    """

    def __init__(
        self, scenario: Scenario, streams: Streams, log: list[Entry] | None = None, age: float = 0.0
    ) -> None:
        self.env, self.discount = Clock(), float(scenario.discount_rate)
        compiled, nodes = network(scenario), dict[str, Node]()
        stocks, chain = opening_stocks(compiled, streams, age), compiled.chain
        # SimPy runs simultaneous events in the order in which they were scheduled. Making nodes by
        # name keeps that order, and so every result, independent of the order in the file.
        for name, design in compiled.designs.items():
            ledger, line = Ledger(name, self.discount, log), None
            if scenario.vendor and design.party is scenario.vendor:
                line = Line(scenario.vendor, chain.buyers_of[name], streams, ledger)
            inventory = make_inventory(compiled, design, streams, ledger, stocks[name])
            below = chain.at_and_below(name)[1:] if design.traits.echelon else []
            buyers, below = ([nodes[one] for one in ns] for ns in (chain.buyers_of[name], below))
            since = since_review(design, age)
            nodes[name] = Node(self.env, design, streams, inventory, line, buyers, below, since)
        self.parties = [nodes[name] for name in chain.parties]
        for node in self.parties:
            _fit_meters(node)
        [leader] = (nodes[top] for top in chain.tops)
        self._leader, leader.on_cycle = leader, self._start_cycle
        self._restarting = [node for node in self.parties if node.restarts_at == "cycle"]
        # Where nobody waits for a cycle's start, the top node need not announce it.
        leader.leads = self._follows_cycles = bool(self.discount or self._restarting)
        self._awaited: Event | None = None
        self._origin = self._annuity = 0.0

    def run_until(self, time: float) -> None:
        """Run the events that come before `time`."""
        if time > self.env.now:
            self.env.run(until=time)

    def read_at(self, time: float) -> Reading:
        self.run_until(time)
        return self._read(self.env.now)

    def next_cycle(self) -> Event:
        """An event whose value is the reading just before the next cycle starts."""
        if self._awaited is None:
            self._awaited, self._leader.leads = self.env.event(), True
        return self._awaited

    def read_at_cycle(self, latest: float) -> Reading:
        """Run to the start of the next cycle and read just before it; at `latest` if none comes."""
        awaited = self.next_cycle()
        self.env.run(until=awaited | self.env.timeout(max(latest - self.env.now, 0)))
        if awaited.triggered:
            return cast(Reading, awaited.value)
        self._discount_from(self.env.now)
        return self._read(self.env.now)

    @property
    def effort(self) -> int:
        """How often the parties have acted."""
        return sum(party.alarm.acts for party in self.parties)

    def check_balance(self) -> None:
        """Every unit that was made or was there at the start is accounted for."""
        check_balances(self.parties, self._read(self.env.now).plain)

    def _start_cycle(self, now: float) -> None:
        for node in self._restarting:
            node.restart_demand(now)
        if self.discount:
            self._discount_from(now)
        if awaited := self._awaited:
            self._awaited, self._leader.leads = None, self._follows_cycles
            awaited.succeed(self._read(now))

    def _discount_from(self, now: float) -> None:
        self._origin, self._annuity = now, self._annuity_at(now)
        for party in self.parties:
            party.advance(now)
        for party in self.parties:
            if party.ledger.discounted:
                party.ledger.discounted.origin = now

    def _annuity_at(self, now: float) -> float:
        if self._leader.design.traits.cycle or not self.discount:
            return now
        return self._annuity - expm1(-self.discount * (now - self._origin)) / self.discount

    def _read(self, now: float) -> Reading:
        for party in self.parties:
            party.advance(now)
        annuity = self._annuity_at(now)
        plain = discounted = table(self.parties, now, now)
        if self.discount:
            discounted = table(self.parties, now, annuity, discounted=True)
        backlog = -sum(party.inventory.net for party in self.parties if party.inventory.net < 0)
        return Reading(now, plain, discounted, annuity, backlog)


def _fit_meters(node: Node) -> None:
    """Put each of a party's functions of size where those shipments or lots are counted."""
    for name, per, function in node.design.party.meters:
        meter = SizeMeter(node.ledger, name, function)
        if per == "lot":
            (node.supplier or node).lot_meters.append(meter)
        elif per == "shipment":
            for receiver in node.buyers if node.line else [node]:
                receiver.transit.meters.append(meter)
