"""The simulated values of `[claim.quantities]`: sizes, times, and the stock within a cycle."""

from collections.abc import Iterable, Sequence
from typing import NamedTuple

import numpy as np

from ...measuring.estimates import Series
from ...measuring.measured import Measured
from ...policies.base import traits_of
from ...scenarios import Scenario
from ...scenarios.distributions import mean_of
from ...scenarios.keys import join_key
from ...sim.ledger import Entry
from ...sim.streams import Streams
from ...sim.time_scales import time_scales
from ...sim.world import World, is_random, parts
from ...values.errors import InputError, nearest, quoted
from ...values.minima import refined

_OF_ONE_CYCLE = "stock", "max_stock", "max_backlog", "run_time"
_HAIR = 1e-11  # of a cycle: a jump is read this far to either side of it
_GRID = 16


def check_quantities(scenario: Scenario) -> None:
    """Refuse a quantity of no party, and one that chance leaves without a value."""
    parties = scenario.payers
    for name in scenario.formula.claim.quantities if scenario.formula else ():
        (party, _, kind), key = name.rpartition("."), join_key("claim", "quantities", name)
        if party and party not in parties:
            raise InputError(f"no party is named {quoted(party)}; {nearest(party, parties)}", key)
        if kind in _OF_ONE_CYCLE and is_random(scenario):
            cause = "differs from cycle to cycle; set the random inputs to constants to check it"
            raise InputError(cause, key)
        if kind == "run_time" and not (scenario.vendor and scenario.vendor.production_rate):
            raise InputError("needs a vendor with a production_rate", key)


class _Cycle(NamedTuple):
    """One cycle of the part of the system that a party is in, after the warm-up."""

    part: Scenario
    start: float
    length: float
    events: list[Entry]

    @classmethod
    def of(cls, part: Scenario, warmup: float) -> "_Cycle":
        """A planning horizon counts as one cycle."""
        log = list[Entry]()
        world, start, length = World(part, Streams(), log), 0.0, part.planning_horizon
        if not length:
            usual = time_scales(part).cycle
            world.run_until(warmup)
            first = world.read_at_cycle(warmup + 1000 * usual).time
            world.run_until(first + 1e-6 * usual)
            length = world.read_at_cycle(first + 1000 * usual).time - first
            start = first + world.opening_delay
        world.run_until(start + length)
        events = [one for one in log if -1e-9 < (one.time - start) / length < 1 - 1e-9]
        return cls(part, start, length, events)


class Quantities:
    """Those of one measured point. A stock is simulated only when it is asked for."""

    def __init__(self, measured: Measured) -> None:
        self.measured, self.scenario = measured, measured.scenario
        self._cycles: dict[str, _Cycle] = {}
        self._stocks: dict[tuple[str, float], float] = {}

    def series(self, name: str, time: float | None = None) -> Series:
        """A quantity by its name in the file. A stock needs the `time`."""
        party, _, kind = name.rpartition(".")
        if kind not in _OF_ONE_CYCLE:
            return self._mean(party or self.scenario.chain.tops[0], kind)
        if kind == "stock":
            assert time is not None
            [value] = self.curve(name, [time])
        elif kind == "run_time":
            value = self._run_time()
        else:
            value = max(self._peak(party, 1 if kind == "max_stock" else -1), 0.0)
        return Series(np.full(len(self.measured.samples), value), True)

    def scale(self, name: str) -> float:
        """A usual size for such a quantity: the cycle for a time, or else an order."""
        party, _, kind = name.rpartition(".")
        if kind in ("cycle", "run_time"):
            return self.series("cycle").mean
        return self._mean(party, "lot_size" if party == "vendor" else "order_size").mean

    def times(self, name: str, shares: Iterable[float]) -> list[float]:
        """The times at these shares of the span of a stock curve, which is simulated at them."""
        length = self._span(name.rpartition(".")[0])[1]
        self.curve(name, times := [share * length for share in shares])
        return times

    def curve(self, name: str, times: Sequence[float]) -> list[float]:
        """The net stock at these times. Raises an error if one of them is outside its span."""
        start, length = self._span(party := name.rpartition(".")[0])
        if not all(0 < time < length for time in times):
            raise InputError("the time lies outside the cycle")
        return self._net(party, [start + time for time in times])

    def _mean(self, party: str, kind: str) -> Series:
        rate, chain = self.measured.rate, self.scenario.chain
        top = next((top for top in chain.tops if party in chain.at_and_below(top)), chain.tops[0])
        assert self.scenario.policy
        cycles = rate(top, "lots" if top == "vendor" else "orders")
        if timetable := traits_of(self.scenario.policy.rules[top]).cycle:
            cycles = rate(top, "time") * (1 / timetable)
        if self.scenario.payers[party].role != "buyer" and kind in ("order_size", "lot_size"):
            ships = (party, kind) == ("vendor", "order_size")
            amount, count = ("shipped", "dispatches") if ships else ("made", "lots")
            return rate(party, amount).over(rate(party, count))
        if kind == "order_size":
            return rate(party, "bought").over(rate(party, "orders"))
        return rate(party, {"cycle": "time", "lot_size": "bought"}.get(kind, kind)).over(cycles)

    def _run_time(self) -> float:
        """From when the line has been set up until its lot is done."""
        cycle, vendor = self._cycle("vendor"), self.scenario.vendor
        assert vendor
        ordered = next(one.time for one in cycle.events if one.event == "lot")
        begun = ordered + mean_of(vendor.lead_time) + mean_of(vendor.setup_time)
        stops = (one.time for one in cycle.events if one.event == "line stops")
        return min(((time - begun) % cycle.length for time in stops), default=cycle.length)

    def _span(self, party: str) -> tuple[float, float]:
        """When a party's curve starts, and how long it lasts."""
        cycle, file = self._cycle(party), self.scenario.formula
        if party == "vendor" or not file or file.claim.meaning.clock == "cycle":
            return cycle.start, cycle.length
        arrivals = [
            one.time for one in cycle.events if (one.party, one.event) == (party, "delivery")
        ]
        if not arrivals:
            raise InputError("needs a buyer that receives its goods in deliveries", "claim.clock")
        return arrivals[0], [*arrivals, arrivals[0] + cycle.length][1] - arrivals[0]

    def _cycle(self, party: str) -> _Cycle:
        if party not in self._cycles:
            part = next(one for one in parts(self.scenario) if party in one.payers)
            self._cycles[party] = _Cycle.of(part, self.measured.window.warmup)
        return self._cycles[party]

    def _net(self, party: str, times: Sequence[float]) -> list[float]:
        """The stock less the backlog, at these times since the start of the run."""
        if new := sorted({time for time in times if (party, time) not in self._stocks}):
            world = World(self._cycle(party).part, Streams())
            for time in new:
                self._stocks[party, time] = world.net_stock(party, time)
        return [self._stocks[party, time] for time in times]

    def _peak(self, party: str, sign: int) -> float:
        """The highest or the lowest net stock. Mostly it lies at an event, but it need not."""
        _, start, length, events = self._cycle(party)
        hair = _HAIR * length + 1e-14 * start
        sides = {one.time + side for one in events for side in (-hair, hair)}
        sides |= {start + hair, start + length - hair}
        times = sorted(sides | {start + length * (i + 0.5) / _GRID for i in range(_GRID)})
        heights = [sign * net for net in self._net(party, times)]
        best = heights.index(max(heights))
        low, time, high = times[max(best - 1, 0)], times[best], times[min(best + 1, len(times) - 1)]

        def depth(time: float) -> float:
            return -sign * self._net(party, [time])[0]

        inwards = [time + 1e-6 * (end - time) for end in (low, high)]
        if heights[best] > 0 and min(map(depth, inwards)) < depth(time) - 1e-13 * heights[best]:
            time = refined(depth, low, time, high, 1e-9 * length)
        return -depth(time)
