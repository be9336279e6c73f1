"""Decay, and the other functions of a unit's age or of the time in the cycle."""

from bisect import bisect_right
from collections.abc import Sequence
from math import inf
from typing import Any

import numpy as np

from ...scenarios.distributions import Floats
from ...scenarios.parties import Party
from ...values.expressions import Function
from ..rounding import CLOCK, INTEGRATION, LEVEL
from .cohorts import EVEN, Spread
from .path import Accuracy, Path


class Ageing:
    """What time does to the units at one party. Every run of a scenario can share it."""

    def __init__(self, party: Party, life: float, interval: float) -> None:
        rate, overflow = party.deterioration_rate, party.as_buyer.overflow
        self.hazard = rate if isinstance(rate, Function) else None
        self.decay = 0.0 if isinstance(rate, Function) else float(rate)
        """The rate of decay, where that is constant."""
        second = overflow.deterioration_rate if overflow else None
        self._second = rate if second is None else second
        self.has_rooms, self.decays = bool(overflow), bool(rate or second)
        self.is_steady = not (self.hazard or overflow)
        """Whether all units decay at the constant rate."""
        self.held = [meter for meter in party.meters if meter.per == "held"]
        self.rooms = party.meters_by_room
        self.sold = [meter for meter in party.meters if meter.per == "sale"]
        functions = [meter.function for meter in (*self.held, *self.sold)]
        functions += [one for one in (rate, second) if isinstance(one, Function)]
        self.varies, self.key = bool(functions or overflow), functions[-1].key if functions else ""
        self.by_age = any("age" in function.names for function in functions)
        self.by_time = any("t" in function.names for function in functions)
        self.ages = sorted({age for one in functions for age in one.kinks("age", 0.0, life)})
        self.times = sorted({time for one in functions for time in one.kinks("t")})
        """The `ages` and the `times` at which some function jumps or bends."""

        self.thins_by_age = bool(self.hazard and "age" in self.hazard.names)
        self.spread = EVEN
        """That of a band which comes in at a steady rate."""
        if self.by_age:
            survival = self._survival if self.thins_by_age else None
            self.spread = Spread(None, survival, tuple(self.ages))
        accuracy = Accuracy(INTEGRATION / 10, np.ones(1), 1.0, interval)
        self._exposure = Path(self._hazard_by_age, np.zeros(1), inf, accuracy, self.key)
        accuracy = accuracy._replace(sizes=np.zeros(0), size=interval * interval)
        self._paid = Path(self._prices_by_age, np.zeros(0), inf, accuracy, self.key)

    def rates(self, ages: Any, times: Any) -> Any:
        """The rate of decay at these ages and times in the cycle."""
        return self.hazard.over(age=ages, t=times) if self.hazard else self.decay

    def overflow_rates(self, ages: Floats, times: Floats) -> Any:
        """The same, in the second room."""
        rate = self._second
        return rate.over(age=ages, t=times) if isinstance(rate, Function) else float(rate)

    def paid_by(self, ages: Floats) -> Floats:
        """For each `held` meter, what one unit that arrives has added to it by these ages."""
        return _values(self._paid, ages)

    def _survival(self, ages: Floats) -> Floats:
        return np.exp(-_values(self._exposure, np.ravel(ages))[0]).reshape(np.shape(ages))

    def _hazard_by_age(self, ages: Floats, span: float, start: Floats) -> tuple[Floats, None]:
        return self.rates(ages, ages)[None], None

    def _prices_by_age(self, ages: Floats, span: float, start: Floats) -> tuple[Floats, None]:
        prices = np.array([meter.function.over(age=ages) for meter in self.held])
        return prices * np.exp(-self.decay * ages), None


def _values(path: Path, ages: Floats) -> Floats:
    if path.reach(oldest := float(ages.max())) < oldest and path.fault:
        raise path.fault
    return path.over(ages)


def until_next(kinks: Sequence[float], since: float, now: float) -> float:
    """The years from `since` to the next of these kinks. One that rounding hides has passed."""
    index = bisect_right(kinks, since * (1 + LEVEL) + CLOCK * now)
    return kinks[index] - since if index < len(kinks) else inf
