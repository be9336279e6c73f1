"""Timetables on one clock, and sums of the orders that they place."""

from bisect import bisect_left
from collections.abc import Iterable
from itertools import accumulate, pairwise
from math import floor, inf
from typing import Any, NamedTuple

from ...policies import Timetable
from ...values.errors import InputError

_HAIR = 1e-13  # of a cycle: times that are closer are one instant


class Calendar(NamedTuple):
    """A `cycle` that repeats, or a horizon that does not. Its clock is 0 at the time `origin`."""

    cycle: float
    repeats: bool
    origin: float
    key: str

    @property
    def hair(self) -> float:
        return _HAIR * self.cycle

    def split(self, time: float) -> tuple[int, float]:
        """The whole cycles before a time, and the rest, which is 0 if only rounding leaves one."""
        time -= self.origin
        count = floor(time / self.cycle + _HAIR) if self.repeats else 0
        return count, max(0.0, time - count * self.cycle)

    def timetable(self, entries: Iterable[tuple[float, float]], **keys: Any) -> Timetable:
        """From the time and the level of each top-up."""
        placed = sorted((self.split(time)[1], level) for time, level in entries)
        if not (placed := [entry for entry in placed if entry[0] < self.cycle]):
            cause = "nothing would be delivered before the planning_horizon ends"
            raise InputError(cause, self.key)
        times, levels = zip(*placed, strict=True)
        if not all(a < b for a, b in pairwise(times)):
            cause = "some are so small beside the others that they would leave at the same instant"
            raise InputError(cause, self.key)
        return Timetable(cycle=self.cycle, times=times, levels=levels, **keys)


class Tally:
    """Amounts at rising times, added up from those of cycle 0. Earlier cycles count as negative."""

    def __init__(self, calendar: Calendar, entries: Iterable[tuple[float, float]]) -> None:
        listed, self._hair = list(entries), calendar.hair
        self._cycle = calendar.cycle if calendar.repeats else inf
        self._times = [time for time, _ in listed]
        self._sums = list(accumulate((amount for _, amount in listed), initial=0.0))

    def place(self, time: float) -> tuple[int, int]:
        """The cycle of the last entry before a time, and how many of that cycle's have come."""
        if self._cycle == inf or not self._times:
            return 0, bisect_left(self._times, time - self._hair)
        cycles, rest = divmod(time - self._hair - self._times[0], self._cycle)
        return int(cycles), max(bisect_left(self._times, self._times[0] + rest), 1)

    def first(self, count: int, cycles: int = 0) -> float:
        """The sum of so many entries, after so many whole cycles."""
        return cycles * self._sums[-1] + self._sums[count]

    def before(self, time: float) -> float:
        cycles, count = self.place(time)
        return self.first(count, cycles)

    def by(self, time: float) -> float:
        """With those at that very time."""
        return self.before(time + 2 * self._hair)
