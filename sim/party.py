"""What the vendor's and the buyers' processes have in common."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Generator
from math import inf, nextafter

from simpy import Environment, Event, Timeout

from ..values.limits import check_limit, in_force
from .ledger import Ledger

Story = Generator[Event, float, None]


class Party(ABC):
    """A SimPy process that sleeps until a time of its own choosing, unless it is woken."""

    def __init__(self, env: Environment, ledger: Ledger) -> None:
        self.env, self.ledger = env, ledger
        self.on_cycle: Callable[[float], None] = lambda now: None
        self.wakes, self._most_wakes, self._alarm = 0, in_force()["events"], Event(env)
        env.process(self.live())

    @abstractmethod
    def live(self) -> Story:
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

    def sleep_until(self, time: float) -> Event:
        """An event to yield. Its value is the time of waking, free of the clock's rounding."""
        env, now = self.env, self.env.now
        self.wakes += 1
        if self.wakes > self._most_wakes:
            self.check_effort()
        if time <= now:  # closer than the clock can tell, so take its smallest step
            time = nextafter(now, inf)
        self._alarm = alarm = Timeout(env, time - now, time) if time < inf else Event(env)
        return alarm

    def wake(self, time: float | None = None) -> None:
        """Move the alarm to `time`, or to now. This costs a third of what an interrupt does."""
        old = self._alarm
        if not old.callbacks:  # the party is awake, or has yet to start
            return
        if time is None:
            self._alarm = Timeout(self.env, 0, self.env.now)
        else:
            self.sleep_until(time)
        self._alarm.callbacks, old.callbacks = old.callbacks, []

    def check_effort(self) -> None:
        """Stop a rule that is far busier than its first order foretold."""
        what = f"{self.ledger.party} has acted {self.wakes:,} times in one run"
        check_limit("events", self.wakes, what, "policy")
