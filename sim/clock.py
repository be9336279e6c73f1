"""How a process sleeps until a time of its own choosing, and who goes first within an instant.

Policies make events coincide on purpose, and rounding then puts them a few last digits apart, in
either order. So each process has a turn, and its timeouts come later by that many instants. The
true time travels as the value of the timeout, and the accounts use only that.
"""

from collections.abc import Generator
from math import inf, nextafter
from typing import Any

from simpy import Environment, Event, Timeout

from .rounding import INSTANT

Process = Generator[Event, Any, Any]

# In one instant, a cycle opens; goods arrive; lines and screening finish their work; orders go up
# the whole chain; and then goods come down it.
OPENING, ARRIVING, WORKING, ORDERING = -1, 0, 1, 2


class Alarm:
    """The one timeout that a process is waiting for."""

    __slots__ = "_event", "_lag", "_lead", "due", "env"

    def __init__(self, env: Environment, turn: int) -> None:
        self.env, self._event, self.due = env, env.event(), -inf
        self._lag, self._lead = 1 + turn * INSTANT, turn * 1e-200  # the second serves at time 0

    def at(self, time: float) -> Event:
        """An event at `time`, whose value is that time."""
        env, self.due = self.env, time
        delay = time * self._lag + self._lead - env.now
        self._event = (
            Timeout(env, delay if delay > 0.0 else 0.0, time) if time < inf else Event(env)
        )
        return self._event

    def after(self, now: float, time: float) -> Event:
        """Like `at`, but strictly after `now`, so that no forecast can stop the clock."""
        return self.at(time if time > now else nextafter(now, inf))

    def wake_by(self, time: float) -> None:
        """Wake the process at `time` at the latest. An interrupt would cost two more events."""
        if time < self.due and (waiting := self._event.callbacks):
            self._event.callbacks = []
            self.at(time).callbacks = waiting
