"""SimPy's clock, and a process that sleeps until a time of its own choosing."""

from collections.abc import Callable, Generator
from heapq import heappush
from math import inf

from simpy import Environment, Event
from simpy.events import NORMAL

from ..values.limits import check_limit, in_force
from .rounding import INSTANT


class Clock(Environment):
    """An environment that also takes absolute times, which a delay would round."""

    def at(self, time: float, value: float = 0.0, turn: int = 0) -> Event:
        """An event at `time`, or now if that has passed. A lower `turn` breaks a tie."""
        event = Event(self)
        if time < inf:
            event._ok, event._value = True, value
            if time < self._now:
                time = self._now
            heappush(self._queue, (time, NORMAL + turn, next(self._eid), event))  # pyright: ignore
        return event

    def skip_to(self, time: float) -> bool:
        """Move on to `time` if no event comes first. This spares the work of an event."""
        queue = self._queue
        if not queue or queue[0][0] <= time:
            return False
        if time > self._now:
            self._now = time
        return True


class Alarm:
    """Calls `act` at time 0, and again at each time that it returns.

    Within an instant, processes take turns. A supplier's turn comes after those of its buyers, so
    it sees all the orders of the instant together, however their times were rounded. A process may
    also wait for a second, `late` turn.
    """

    def __init__(
        self, clock: Clock, name: str, turn: int, late: int, act: Callable[[float], float]
    ) -> None:
        self.clock, self.name, self._turn, self._late = clock, name, turn, late
        self.acts, self._most_acts = 0, in_force()["events"]
        self._time, self._event = -inf, Event(clock)
        self._waits, self._waited_at, self._lag = False, -inf, 1 + turn * INSTANT
        clock.process(self._live(act))

    def _live(self, act: Callable[[float], float]) -> Generator[Event, float, None]:
        skip_to, at, lag, now = self.clock.skip_to, self.clock.at, self._lag, 0.0
        while True:
            self.acts += 1
            if self.acts > self._most_acts:
                self.check_effort()
            now = act(now)
            if self._waits:
                now = yield at(now * (1 + self._late * INSTANT), now, self._late)
                self._waits = False
            elif not skip_to(now * lag):
                self._time, self._event = now, at(now * lag, now, self._turn)
                now = yield self._event
                self._time = -inf

    def wake_by(self, time: float) -> None:
        """Act at `time` at the latest. This costs a third of what an interrupt does."""
        if time < self._time:
            old, new = self._event, self.clock.at(time * self._lag, time, self._turn)
            self._time, self._event, new.callbacks, old.callbacks = time, new, old.callbacks, []

    def waits_for_others(self, now: float) -> bool:
        """Whether others have yet to act in this instant. If so, the next act is the late one."""
        if self._waited_at != now and self.clock.peek() <= now * (1 + self._late * INSTANT):
            self._waits, self._waited_at = True, now
        return self._waits

    def check_effort(self) -> None:
        """Stop a rule that is far busier than its first order foretold."""
        what = f"{self.name} has acted {self.acts:,} times in one run"
        check_limit("events", self.acts, what, "policy")
