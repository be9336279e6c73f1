"""Which units are in stock: when they were born, and when they came.

A unit is born when it first enters any party's stock. Those of a shipment from outside share one
time of birth. Those from a line are born one after another, and form a *band*.
"""

from bisect import bisect_right
from collections.abc import Callable
from dataclasses import dataclass, replace
from itertools import pairwise
from math import inf
from typing import Any, Self

import numpy as np

from ...scenarios.distributions import Floats
from ..rounding import BATCH, CLOCK, INSTANT, LEVEL, NEWBORN

# The tanh-sinh rule on [0, 1]. It stays accurate where a function of age is infinite at age 0.
_STEPS = 0.15 * np.arange(-26, 21)
PLACES = 1 / (1 + np.exp(-np.pi * np.sinh(_STEPS)))
WEIGHTS = 0.15 * np.pi / 4 * np.cosh(_STEPS) / np.cosh(np.pi / 2 * np.sinh(_STEPS)) ** 2

Curve = Callable[[Floats], Floats]


@dataclass(frozen=True, eq=False)
class Spread:
    """How the units of a band lie over their times of birth, up to a common factor.

    The methods take numbers or arrays.
    """

    density: Curve | None = None
    """By the time of birth; None if they lie evenly."""
    survival: Curve | None = None
    """The share that is left at each age, where decay thins out the older ones more."""
    kinks: tuple[float, ...] = ()
    """The ages at which a function of age jumps or bends."""
    left_at: float = inf
    """When the band left the stock in which it aged like this."""

    @property
    def is_even(self) -> bool:
        return not (self.density or self.survival)

    def at(self, births: Any, time: Any) -> Any:
        """The units for each year of birth."""
        return self._at(births, np.minimum(time, self.left_at) - births)

    def samples(self, first: Any, last: Any, time: Any) -> tuple[Floats, Floats]:
        """Ages and units along a new last axis, which stand for those born between two times."""
        time = np.minimum(time, self.left_at)
        young, old, time = np.broadcast_arrays(time - last, time - first, time)
        kinks = [age for age in self.kinks if young.min() < age < old.max()]
        edges = [young, *(np.minimum(np.maximum(age, young), old) for age in kinks), old]
        pieces = [(low[..., None], (high - low)[..., None]) for low, high in pairwise(edges)]
        ages = np.concatenate([low + width * PLACES for low, width in pieces], axis=-1)
        years = np.concatenate([width * WEIGHTS for _, width in pieces], axis=-1)
        return np.maximum(ages, NEWBORN), years * self._at(time[..., None] - ages, ages)

    def between(self, first: Any, last: Any, time: Any) -> Any:
        """The units that were born between two times."""
        return last - first if self.is_even else self.samples(first, last, time)[1].sum(axis=-1)

    def birth_after(self, units: Any, first: Any, last: Any, time: Any, near: Any = None) -> Any:
        """The time of birth that has so many units between `first` and itself, perhaps `near`."""
        if self.is_even:
            return first + units
        with np.errstate(all="ignore"):
            if near is None:
                share = np.nan_to_num(units / self.between(first, last, time))
                near = first + share * (last - first)
            low, high, birth = first, last, np.clip(near, first, last)
            for number in range(70):  # Newton's method, and bisection where it leaves the bracket
                excess = self.between(first, birth, time) - units
                low, high = np.where(excess < 0, birth, low), np.where(excess > 0, birth, high)
                new = birth - np.nan_to_num(excess / self.at(birth, time))
                new = np.clip(new, low, high) if number < 8 else (low + high) / 2
                if np.all(np.abs(new - birth) <= CLOCK / 10 * last):
                    return new
                birth = new
        return birth

    def weighted(self, factor: Curve) -> Self:
        """The same, with a factor for each time of birth."""
        old = self.density
        return replace(
            self, density=(lambda births: old(births) * factor(births)) if old else factor
        )

    def _at(self, births: Any, ages: Any) -> Any:
        units = self.density(births) if self.density else np.ones_like(ages)
        return units * self.survival(np.maximum(ages, 0.0)) if self.survival else units


EVEN = Spread()


@dataclass(slots=True, eq=False)
class Cohort:
    """Units that were born from `first` to `last`."""

    units: float
    first: float
    last: float
    arrived: float | None
    """When they reached this party; None if each one did so as it was born."""
    defects: float | None = None
    """The share of them that is defective, where that is known before they are shipped."""
    spread: Spread = EVEN
    overflows: bool = False
    """Whether they lie in the second room."""

    @property
    def is_band(self) -> bool:
        return self.last - self.first > 64 * INSTANT * self.last

    def age(self, now: float) -> float:
        """The time that its newest unit has spent at this party."""
        return now - (self.last if self.arrived is None else self.arrived)

    def like(self, units: float) -> "Cohort":
        """A copy with so many units."""
        first, last, arrived = self.first, self.last, self.arrived
        return Cohort(units, first, last, arrived, self.defects, self.spread, self.overflows)

    def is_like(self, other: "Cohort") -> bool:
        """Whether nothing but their times of birth can tell the two apart."""
        same = self.arrived == other.arrived and self.defects == other.defects
        return same and self.overflows == other.overflows

    def cut(self, units: float, newest: bool, now: float) -> "Cohort":
        """Split off so many of its oldest units, or of its newest."""
        part = self.like(units)
        if self.last > self.first and self.units > 0:
            share = 1 - units / self.units if newest else units / self.units
            older = share * self.spread.between(self.first, self.last, now)
            birth = float(self.spread.birth_after(older, self.first, self.last, now))
            if newest:
                part.first = self.last = birth
            else:
                part.last = self.first = birth
        self.units -= units
        return part

    def lose_born_by(self, birth: float, now: float) -> float:
        """Remove the units that were born by this time, and say how many they were."""
        gone = 0.0
        if birth >= (self.last if self.is_band else self.first):
            gone = self.units
        elif birth > self.first:
            older, whole = (self.spread.between(self.first, b, now) for b in (birth, self.last))
            gone, self.first = self.units * float(older / whole), birth
        self.units -= gone
        return gone

    def leave(self, now: float) -> None:
        """Stop ageing as at this party."""
        if self.arrived is None:
            self.spread = EVEN if self.spread.is_even else replace(self.spread, left_at=now)

    def absorbs(self, new: "Cohort", now: float) -> bool:
        """Take in the next cohort, if it only continues this one."""
        if not self.is_like(new):
            return False
        if self.is_band or new.is_band:
            if new.spread is not self.spread or abs(new.first - self.last) > 64 * INSTANT * now:
                return False
            own, more = (one.spread.between(one.first, one.last, now) for one in (self, new))
            if abs(self.units * more - new.units * own) > BATCH * self.units * (own + more):
                return False
        elif new.first != self.first:
            return False
        self.last, self.units = new.last, self.units + new.units
        return True

    def total_birth(self, now: float) -> float:
        """The sum of the times of birth of its units."""
        if self.spread.is_even or not self.is_band:
            return self.units * (self.first + self.last) / 2
        ages, units = self.spread.samples(self.first, self.last, now)
        return self.units * (min(now, self.spread.left_at) - float(ages @ units / units.sum()))


def by_birth(cohort: Cohort) -> tuple[float, float, float]:
    """The key that puts the oldest first. Of units born together, those that came first are."""
    return cohort.first, cohort.last, cohort.arrived or 0.0


class Ages:
    """The good units of a stock as cohorts, oldest first."""

    capacity = inf

    def __init__(self, life: float, newest_first: bool) -> None:
        self.life, self.newest_first = life, newest_first
        self.cohorts: list[Cohort] = []
        self.units = 0.0

    def in_turn(self, cohorts: list[Cohort]) -> list[Cohort]:
        """Cohorts that are listed oldest first, in the sequence in which they leave."""
        return cohorts[::-1] if self.newest_first else cohorts[:]

    def receive(self, new: Cohort, now: float) -> None:
        """Find room for units that have just come."""
        self.put(new, now)

    def put(self, new: Cohort, now: float) -> None:
        cohorts = self.cohorts
        if new.units <= 0:
            return
        if cohorts and self.units <= LEVEL * new.units:  # all that rounding has left
            new.units, self.units = new.units + self.units, 0.0
            cohorts.clear()
        self.units += new.units
        place = bisect_right(cohorts, by_birth(new), key=by_birth)
        # Only its neighbour in the same room may take it in, or the units would leave out of turn.
        older = [
            old for old in cohorts[max(place - 2, 0) : place] if old.overflows == new.overflows
        ]
        if not (older and older[-1].absorbs(new, now)):
            cohorts.insert(place, new)

    def reset(self, cohorts: list[Cohort], now: float) -> None:
        self.cohorts, self.units = [], 0.0
        for cohort in sorted(cohorts, key=by_birth):
            self.put(cohort, now)

    def decay(self, kept: float) -> None:
        self.units *= kept
        for cohort in self.cohorts:
            cohort.units *= kept
        if len(self.cohorts) > 1 and self.cohorts[0].units < CLOCK * CLOCK * self.units:
            del self.cohorts[0]  # under the newest units, it would fade for ever

    def trim(self, stock: float, now: float) -> list[Cohort]:
        """Hand out cohorts in their turn until so many units are left, and return them."""
        cohorts, gone = self.cohorts, []
        excess, slack = self.units - stock, LEVEL * self.units
        for cohort in self.in_turn(cohorts):
            if stock and (cohort.units > excess + slack or len(cohorts) == 1):
                if excess > slack:
                    gone.append(cohort.cut(min(excess, cohort.units), self.newest_first, now))
                    excess -= gone[-1].units
                cohort.units = stock if len(cohorts) == 1 else cohort.units - excess
                break
            cohorts.remove(cohort)
            gone.append(cohort)
            excess -= cohort.units
        self.units = stock if cohorts else 0.0
        if stock and not cohorts:
            self.receive(Cohort(stock, now, now, now), now)
        return gone


class TwoRooms(Ages):
    """What does not fit into the buyer's own room goes to a second one, and is sold from there."""

    def __init__(
        self, life: float, newest_first: bool, capacity: float, overflow_first: bool, dated: bool
    ) -> None:
        super().__init__(life, newest_first)
        self.capacity, self._overflow_first, self._dated = capacity, overflow_first, dated

    def in_turn(self, cohorts: list[Cohort]) -> list[Cohort]:
        return sorted(super().in_turn(cohorts), key=lambda c: c.overflows != self._overflow_first)

    def receive(self, new: Cohort, now: float) -> None:
        if not self._dated:  # one cohort in each room is then enough
            new.first = new.last = new.arrived = 0.0
        space = self.capacity - sum(one.units for one in self.cohorts if not one.overflows)
        if new.units > space + BATCH * self.capacity:
            if space > BATCH * self.capacity:
                self.put(new.cut(space, False, now), now)
            new.overflows = True
        self.put(new, now)
