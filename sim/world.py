"""One run of a system: its nodes in a SimPy environment, and readings of their accounts."""

from copy import deepcopy
from math import expm1, inf
from typing import NamedTuple, cast

from simpy import Environment, Event

from ..policies.base import AnyRule, as_rule
from ..scenarios import Scenario
from ..scenarios.distributions import Floats
from .accounts import COLUMN, QUANTITIES, check_balances, table
from .cycles import follow_cycles, opening_delay
from .ledger import Entry, Ledger
from .network import network
from .node import Node
from .opening import opening_stocks, returned_by
from .quotes import next_delivery
from .recovery import Recovery, ReturnedUnits
from .sites import Site
from .stations import Station
from .stock.parts import make_stock
from .streams import Streams

__all__ = ["COLUMN", "QUANTITIES", "Reading", "World", "is_random", "parts", "row_names"]

_BEFORE_THE_END = 1 - 1e-10  # what only rounding puts before the end of a horizon does not happen


class Reading(NamedTuple):
    """Totals so far: a row for each of the `row_names`, and a column for each quantity."""

    time: float
    plain: Floats
    discounted: Floats
    annuity: float
    """What discounted totals are divided by, to give a figure for the scenario's `cost_per`."""
    backlog: float


def is_random(scenario: Scenario) -> bool:
    """Whether two replications can differ."""
    return any(party.is_random for party in scenario.stock_points.values())


def row_names(scenario: Scenario) -> list[str]:
    """The parties in the sequence of their rows, when the readings of all `parts` are joined."""
    chain = scenario.chain
    buyers = (name for top in chain.tops for name in sorted(chain.at_and_below(top)))
    materials = sorted(material.name for material in scenario.materials)
    returns = ["returns"] if scenario.returns else []
    return ["vendor", *(name for name in buyers if name != "vendor"), *materials, *returns]


def parts(scenario: Scenario) -> list[Scenario]:
    """The systems that can run apart: with no vendor, chains share nothing."""
    if scenario.vendor or scenario.processes or len(scenario.buyers) == 1:
        return [scenario]
    chain = scenario.chain
    members = (sorted(chain.at_and_below(top)) for top in chain.tops)
    buyers = (tuple(chain.parties[name] for name in names) for names in members)
    return [scenario.model_copy(update={"buyers": part}) for part in buyers]


class World:
    """One of the `parts` of a crisp scenario with a policy, at time 0.

    Discounting starts afresh with each of its `cycles`. Under a planning horizon it does not, and
    the run stops at the end of the horizon.
    """

    def __init__(
        self, scenario: Scenario, streams: Streams, log: list[Entry] | None = None, age: float = 0.0
    ) -> None:
        self.env, self.discount = Environment(), float(scenario.discount_rate)
        compiled, nodes = network(scenario), dict[str, Node]()
        openings, chain = opening_stocks(compiled, streams, age), compiled.chain
        for name in dict.fromkeys([*chain.top_down, *compiled.designs]):
            design, ledger = compiled.designs[name], Ledger(name, self.discount, log)
            stock = make_stock(
                design, streams, ledger, openings[name], lambda at=name: next_delivery(nodes[at])
            )
            nodes[name] = Node(self.env, design, streams, stock, nodes.get(design.supplier or ""))
        # SimPy runs simultaneous events in the order in which they were scheduled. Starting nodes
        # by name keeps that order, and so every result, independent of the order in the file.
        started: dict[Node, Station] = {}
        for name, design in compiled.designs.items():
            below = [buyer.name for buyer in design.buyers]
            below = chain.at_and_below(name)[1:] if below and design.traits.echelon else below
            stations = {nodes[one]: started[nodes[one]] for one in below}
            materials = [nodes[one] for one in compiled.materials[name]]
            started[nodes[name]] = Station(nodes[name], stations, materials, streams, age)
        self.nodes = [nodes[name] for name in row_names(scenario) if name in nodes]
        self.stations = [started[node] for node in self.nodes]
        self.recovery = None
        if scenario.returns:
            top = nodes[chain.tops[0]]
            into = started[top.buyers[0] if top.design.traits.direct else top].screening
            sellers = [node for node in self.nodes if node.design.sales_return]
            rule, ledger = (
                as_rule(deepcopy(compiled.rules["returns"])),
                Ledger("returns", self.discount, log),
            )
            opening = scenario.returns.initial_stock + returned_by(compiled, age)[1]
            returned = ReturnedUnits(scenario.returns, opening, sellers, ledger)
            self.recovery = Recovery(scenario.returns, rule, into, returned)

        self._end, self._cost_per = scenario.planning_horizon or inf, scenario.cost_per
        self._chains = [[nodes[name] for name in chain.at_and_below(top)] for top in chain.tops]
        self._chains[0] += [nodes[material.name] for material in scenario.materials]
        self._on_cycle, *_ = [follow_cycles(members, self._end < inf) for members in self._chains]
        self._per_cycle = bool(self.discount) and scenario.discounts_per_cycle(chain.tops[0])
        if self.discount and self._end == inf:
            self._on_cycle.append(self._discount_from)
        if self._cost_per == "cycle":
            self._on_cycle.append(self._count_cycle)
        self._awaited: Event | None = None
        self._origin = self._annuity = self._cycles = 0.0
        sites = {station.node.name: Site(station) for station in self.stations}
        for process in scenario.processes:
            self.env.process(process(self.env, sites))

    def run_until(self, time: float) -> None:
        """Run the events that come before `time`."""
        time = min(time, self._end * _BEFORE_THE_END)
        if time > self.env.now:
            self.env.run(until=time)

    def read_at(self, time: float) -> Reading:
        self.run_until(time)
        return self._read(max(self.env.now, min(time, self._end)))

    def next_cycle(self) -> Event:
        """An event whose value is the reading just before the next cycle starts."""
        if self._awaited is None:
            self._awaited = self.env.event()
            self._on_cycle.append(self._announce_cycle)
        return self._awaited

    def read_at_cycle(self, latest: float) -> Reading:
        """Run to the start of the next cycle and read just before it; at `latest` if none comes."""
        awaited = self.next_cycle()
        self.env.run(until=awaited | self.env.timeout(max(latest - self.env.now, 0)))
        if awaited.triggered:
            return cast(Reading, awaited.value)
        self._discount_from(self.env.now)
        return self._read(self.env.now)

    def net_stock(self, name: str, time: float) -> float:
        """Run up to `time`, and give a party's stock less its backlog, or the returns that wait."""
        self.run_until(time)
        if self.recovery and name == self.recovery.name:
            return self.recovery.levels(time)["stock"]
        [stock] = (node.stock for node in self.nodes if node.name == name)
        stock.advance(time)
        return stock.net

    def set_rule(self, name: str, rule: AnyRule) -> None:
        """From now on, a party follows a rule of the same kind and calendar, with other numbers."""
        [station] = (station for station in self.stations if station.node.name == name)
        station.ordering.follow(rule)
        station.node.reviewing.wake_by(self.env.now)

    @property
    def opening_delay(self) -> float:
        """From the start of a cycle to the time at which *t* is 0."""
        return opening_delay(self._chains[0])

    @property
    def effort(self) -> int:
        """The work so far, in units of one look at a position."""
        return sum(node.reviews + node.stock.effort for node in self.nodes)

    def states(self, now: float) -> list[tuple[list[float], list[float]]]:
        """For each of the last rows of a reading at `now`, what decides all that follows."""
        return [one.state(now) for one in (*self.stations, self.recovery) if one]

    def check_balance(self) -> None:
        """Every unit that was made or was there at the start is accounted for."""
        self._settle(self.env.now)
        check_balances(self.stations, self.recovery)

    def _announce_cycle(self, now: float) -> None:
        awaited, self._awaited = cast(Event, self._awaited), None
        self._on_cycle.pop()
        awaited.succeed(self._read(now))

    def _count_cycle(self, now: float) -> None:
        self._cycles += 1

    def _cycles_so_far(self) -> float:
        """Under a horizon one timetable has them all, and each order of the top node is one."""
        return self._cycles if self._end == inf else self._chains[0][0].ledger.lots

    def _discount_from(self, now: float) -> None:
        self._origin, self._annuity = now, self._annuity_at(now)
        self._settle(now)
        for one in (*self.nodes, self.recovery):
            if one and one.ledger.discounted:
                one.ledger.discounted.origin = now

    def _annuity_at(self, now: float) -> float:
        if not self.discount:
            return now
        return self._annuity - expm1(-self.discount * (now - self._origin)) / self.discount

    def _settle(self, now: float) -> None:
        for node in self.nodes:
            node.stock.advance(now)
        for station in self.stations:
            station.settle(now)
        if self.recovery:
            self.recovery.settle(now)

    def _read(self, now: float) -> Reading:
        self._settle(now)
        for node in self.nodes if now >= self._end else ():
            if node.ledger.stockouts < node.ledger.deliveries:  # the horizon ends the last cycle
                node.count_stockout(now, node.design.size)
        years = self._annuity_at(now)
        divisor = now if self._per_cycle else years
        if self._cost_per != "year":
            divisor = self._cycles_so_far() if self._cost_per == "cycle" else now / self._end
        elif self._end == inf:
            years = divisor  # a fixed cost for each year is then just that
        plain = discounted = table(self.nodes, self.recovery, now)
        if self.discount:
            discounted = table(self.nodes, self.recovery, years, discounted=True)
        backlog = -sum(node.stock.net for node in self.nodes if node.stock.net < 0)
        return Reading(now, plain, discounted, divisor, backlog)
