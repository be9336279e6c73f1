"""Short runs of the engine, in which the caller places the orders."""

from collections.abc import Callable, Iterator
from math import inf
from typing import Any

from ...policies import Policy
from ...policies.base import Review, Rule, Traits
from ...scenarios import Scenario
from ...values.errors import InputError
from ...values.roots import root_near
from ..ledger import Entry
from ..rounding import INSTANT, LEVEL
from ..streams import Streams
from ..world import World


class Idle(Rule):
    """A rule that never orders. The usual `size` and `span` of an order guide the integration."""

    size: float
    span: float

    @property
    def traits(self) -> Traits:
        return Traits(cycle=self.span)

    @property
    def threshold(self) -> float:
        return self.size

    @property
    def built_in(self) -> bool:
        return True

    def schedule(self, since_review: float, /) -> Iterator[Review]:
        return iter(())


def rigged(
    system: Scenario, vendor: Any, buyer: Any, rules: tuple[Any, Rule], material: Any = None
) -> Scenario:
    """These parties alone, empty, with no delays and nothing that expires."""

    def at_once(party: Any, **more: float) -> Any:
        return party.model_copy(update={"lead_time": 0.0, "initial_stock": 0.0, **more})

    materials = (at_once(material, setup_time=0.0),) if material else ()
    policy = Policy.model_construct(
        vendor=vendor and rules[0],
        buyers={buyer.name: rules[1]},
        materials={one.name: rules[1] for one in materials},
    )
    parties = {"vendor": vendor and at_once(vendor, setup_time=0.0), "buyers": (at_once(buyer),)}
    others = {"materials": materials, "returns": None, "shelf_life": None}
    return system.model_copy(update=parties | others | {"policy": policy})


class Trial:
    """A `rigged` system whose clock starts at `now`, when its `cycle` has been open for `t`."""

    def __init__(self, system: Scenario, now: float, t: float, cycle: float) -> None:
        self.log: list[Entry] = []
        world = World(system, Streams(), self.log)
        self._env, self.nodes, self._opened, self._cycle = world.env, world.nodes, now - t, cycle
        self._step_to(0.0)  # every process now waits
        for node in self.nodes:
            node.on_cycle.clear()
            node.stock.time, node.stock.cycle_start = now, self._opened
            if node.design.restarts_at:
                node.stock.demand.restart(self._opened)
            node.stock.demand.move_on(now)

    def run_to(self, time: float) -> None:
        """Goods that come at that very time are in, and orders that are due then have not left."""
        while self._opened + self._cycle < time * (1 - LEVEL):
            self._step_to(opens := self._opened + self._cycle)
            self._opened = opens
            for node in self.nodes:
                node.open_cycle(opens)
        self._step_to(time)
        for node in self.nodes:
            node.stock.advance(time)

    def run_until(self, event: str, latest: float) -> float:
        """Run until this event has been logged, and give its time; infinite if it is too late."""
        seen = 0
        while True:
            for entry in self.log[seen:]:
                if entry.event == event:
                    return entry.time
            seen, due = len(self.log), self._env.peek()
            if due > latest:
                return inf
            if due > (opens := self._opened + self._cycle) * (1 + 2 * LEVEL):
                self.run_to(opens * (1 + 2 * LEVEL))
            else:
                self._env.step()

    def times_of(self, event: str) -> list[float]:
        return [entry.time for entry in self.log if entry.event == event]

    def _step_to(self, time: float) -> None:
        env, last = self._env, time * (1 + 1.5 * INSTANT) + 1.5e-200
        while env.peek() <= last:
            env.step()


def solved(
    excess: Callable[[float], float],
    guess: float,
    slope: float,
    size: float,
    fault: InputError,
    low: float = 0.0,
) -> float:
    """Where a rising `excess` is 0, or else the `fault`.

    A trial may go on for longer than a user's function has a value. That is an error only if the
    answer lies there too.
    """
    faults = [fault]

    def tried(value: float) -> float:
        try:
            return excess(value)
        except InputError as error:
            faults.append(error)
            if len(faults) > 10:
                raise
            return inf

    try:
        return float(root_near(tried, guess, slope, size, low))
    except InputError:
        raise faults[1] from None
    except ValueError:
        raise faults[-1] from None
