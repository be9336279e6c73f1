"""What the vendor's and the buyers' processes have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from math import inf, nextafter
from typing import Any, TypeVar

from simpy import Environment, Event, Interrupt, Timeout

from ..values.limits import check_limit, in_force
from .ledger import Ledger

T = TypeVar("T")
Story = Generator[Event, Any, T]


class Party(ABC):
    """A SimPy process that sleeps until a time of its own choosing, unless it is woken."""

    def __init__(self, env: Environment, ledger: Ledger) -> None:
        self.env, self.ledger = env, ledger
        self.on_cycle: Callable[[float], None] = lambda now: None
        self.asleep, self.wakes, self._most_wakes = False, 0, in_force()["events"]
        self.process = env.process(self.live())

    @abstractmethod
    def live(self) -> Story[None]:
        """The party's whole life."""

    @abstractmethod
    def advance(self, time: float) -> None:
        """Bring stock and accounts up to `time`, which no event of this party precedes."""

    @abstractmethod
    def state(self, now: float) -> tuple[list[float], list[float]]:
        """The quantities, and the spans of time, that decide what follows if nothing is random."""

    @abstractmethod
    def levels(self) -> dict[str, float]:
        """What a trajectory shows."""

    def sleep_until(self, time: float) -> Story[float]:
        """Returns the time on waking: never less than `time` by rounding, only if woken early."""
        env, now = self.env, self.env.now
        self.wakes += 1
        if self.wakes > self._most_wakes:
            self.check_effort()
        if time <= now:  # closer than the clock can tell, so take its smallest step
            time = nextafter(now, inf)
        self.asleep = True
        try:
            yield Timeout(env, time - now) if time < inf else Event(env)
        except Interrupt:
            return env.now
        self.asleep = False
        return time

    def wake(self) -> None:
        if self.asleep:
            self.asleep = False
            self.process.interrupt()

    def check_effort(self) -> None:
        """Stop a rule that is far busier than its first order foretold."""
        what = f"{self.ledger.party} has acted {self.wakes:,} times in one run"
        check_limit("events", self.wakes, what, "policy")
