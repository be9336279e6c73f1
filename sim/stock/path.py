"""The solution of a differential equation as polynomials, worked out only as far as it is needed.

Each panel of time is sampled at Chebyshev points. It is kept if the last terms of its series are
small, and is otherwise tried again shorter.
"""

from bisect import bisect_left
from collections.abc import Callable
from math import inf
from typing import NamedTuple

import numpy as np
from numpy.polynomial import chebyshev

from ...scenarios.distributions import Floats
from ...values.errors import InputError
from ...values.roots import crossing
from ..rounding import CLOCK, INSIDE, LEVEL

_COUNT, _MOST_PANELS, _LEAST_SPAN = 16, 20_000, 1e-60
_POINTS = -np.cos(np.pi * np.arange(_COUNT) / (_COUNT - 1))
# A rate may jump or be infinite at the very end of a panel, so the samples lie just inside.
_SAMPLES = _POINTS * (1 - 2 * INSIDE)
_SHARES = (_SAMPLES + 1) / 2
_EXPONENTS = np.arange(_COUNT + 1.0)

# Each matrix turns rows of one form into rows of another. Powers are those of x in [-1, 1].
_TO_SERIES = np.linalg.inv(chebyshev.chebvander(_SAMPLES, _COUNT - 1)).T
_INTEGRATED = chebyshev.chebint(np.eye(_COUNT), lbnd=-1, scl=0.5, axis=1)
_TO_POWERS = np.array(
    [np.pad(chebyshev.cheb2poly([0] * n + [1]), (0, _COUNT - n)) for n in range(_COUNT + 1)]
)
_TO_INTEGRAL = _TO_SERIES @ _INTEGRATED @ chebyshev.chebvander(_SAMPLES, _COUNT).T
_TO_INTEGRAL_POWERS = _INTEGRATED @ _TO_POWERS
_AT_POINTS = _POINTS ** _EXPONENTS[:, None]

Equation = Callable[[Floats, float, Floats], tuple[Floats, Floats | None]]
"""From a panel's sample times, its length and the values at its start: the rate of each value at
those times, and any guards, which stay above 0 for as long as the equation holds."""


class Unsettled(Exception):
    """An equation could not be solved over so long a panel."""


def integral(rates: Floats, span: float) -> Floats:
    """From the start of a panel to each of its sample times."""
    return rates @ _TO_INTEGRAL * span


class Accuracy(NamedTuple):
    """How closely a path is followed."""

    tolerance: float
    sizes: Floats
    """The size against which the error of each level is judged. The other values are totals."""
    size: float
    """The same for a guard, and about the least for a total."""
    longest: float
    """The length of the first panel. No panel is longer, unless the path `lengthens`."""
    lengthens: bool = True
    shortest: float = _LEAST_SPAN


class _Panel(NamedTuple):
    start: float
    span: float
    powers: Floats

    def place(self, time: float) -> float:
        return 2 * (time - self.start) / self.span - 1

    def time(self, place: float) -> float:
        return self.start + (place + 1) / 2 * self.span


class Path:
    """Runs from 0 to `end`, or to where a guard first falls to 0. Totals start at 0.

    A panel may try a point that the path never reaches, where a user's function has no value. So
    such an error is kept in `fault`, and ends the path just before the place where it would count.
    """

    def __init__(
        self, equation: Equation, levels: Floats, end: float, accuracy: Accuracy, key: str
    ) -> None:
        self._equation, self._accuracy, self._key = equation, accuracy, key
        self.end, self._span = end, accuracy.longest
        self.fault: InputError | None = None
        self._panels: list[_Panel] = []
        self._ends: list[float] = []
        self._values, self._stacked = levels, (np.zeros(0),) * 3

    @property
    def known(self) -> float:
        """How far it has been worked out."""
        return self._ends[-1] if self._ends else 0.0

    def reach(self, time: float) -> float:
        """Go on to `time`. Returns that, or the end if it comes first."""
        while self.known < min(time, self.end) or not self._panels:
            if self.fault:
                raise self.fault
            self._extend()
        return min(time, self.end)

    def keep_to_one_panel(self, samples_within: bool) -> None:
        """With `samples_within`, the equation was last asked only for times before the end."""
        levels = self._values
        self.reach(0.0)
        self.end = min(self.end, self._ends[0])
        if samples_within and self.end < self._panels[0].span:
            self._panels, self._ends, self._values = [], [], levels
            self.keep_to_one_panel(samples_within=False)

    def at(self, time: float) -> Floats:
        """The values at a time that the path has reached."""
        panel = self._panel_at(time)
        return panel.powers @ panel.place(time) ** _EXPONENTS

    def slope_at(self, time: float) -> Floats:
        panel = self._panel_at(time)
        slopes = _EXPONENTS[1:] * panel.place(time) ** _EXPONENTS[:-1]
        return panel.powers[:, 1:] @ slopes * (2 / panel.span)

    def over(self, times: Floats) -> Floats:
        """A column of values for each of some times that the path has reached."""
        if len(self._panels) == 1:
            return self._panels[0].powers @ _powers_of(2 * times / self._panels[0].span - 1)
        if len(self._stacked[0]) < len(self._panels):
            self._stacked = tuple(map(np.array, zip(*self._panels, strict=True)))
        starts, spans, powers = self._stacked
        numbers = starts[1:].searchsorted(times)
        places = 2 * (times - starts[numbers]) / spans[numbers] - 1
        return np.einsum("tvp,pt->vt", powers[numbers], _powers_of(places))

    def first_fall(self, weights: Floats, floor: float, since: float, until: float) -> float:
        """When a weighted sum of the levels is first down to `floor`; at the latest `until`."""
        number = bisect_left(self._ends, since := self.reach(since))
        while True:
            panel, end = self._panels[number], self._ends[number]
            powers = weights @ panel.powers[: len(weights)]
            powers[0] -= floor
            place = _first_zero(powers, max(panel.place(since), -1.0))
            if place < inf or end >= until or self.reach(np.nextafter(end, inf)) <= end:
                return max(min(panel.time(place), end, until), since)
            number += 1

    def _panel_at(self, time: float) -> _Panel:
        return self._panels[min(bisect_left(self._ends, time), len(self._panels) - 1)]

    def _extend(self) -> None:
        start, accuracy = self.known, self._accuracy
        span, least = min(self._span, self.end - start), max(accuracy.shortest, CLOCK * start)
        tries = 0
        while True:
            tries += 1
            try:
                series, error, breach = self._try(start, span)
            except (InputError, Unsettled) as fault:
                if span <= least:
                    return self._fail(fault if isinstance(fault, InputError) else None)
                span /= 2 if tries < 8 else 16
                continue
            if error <= 1 or span <= least:
                break
            # The trouble may lie beyond the point at which the equation stops holding.
            # So poor a series can tell no more than that this comes before its second sample.
            reached = max((breach + 1) / 2, _SHARES[1])
            span *= reached if tries < 4 and reached < 1 else max(0.6 * error**-0.15, 0.03)
        self._keep(start, span, series, breach)
        longest = max(accuracy.longest, self.known * accuracy.lengthens)
        self._span = min(span * (8 if error < 0.01 else 2), longest)
        if len(self._panels) > _MOST_PANELS:
            self._fail(None)

    def _try(self, start: float, span: float) -> tuple[Floats, float, float]:
        """A panel's series, its error in tolerances, and the place of the first guard's fall."""
        tolerance, sizes, size, *_ = self._accuracy
        with np.errstate(all="ignore"):
            rates, guards = self._equation(start + span * _SHARES, span, self._values)
            series = rates @ _TO_SERIES * span
            if len(self._values) < len(series):
                self._values = np.concatenate([self._values, np.zeros(len(series) - len(sizes))])
            scales = np.abs(series[:, 0]) + 0.01 * size
            scales[: len(sizes)] = sizes
            errors = np.abs(series[:, -2:]).sum(axis=1) / (scales + np.abs(self._values))
            error = float(errors.max()) / tolerance
        if not error < inf:
            raise Unsettled
        breach, blur = inf, 0.0
        if guards is not None and guards.min() < -LEVEL * size:
            for guard in guards[guards.min(axis=1) < -LEVEL * size]:
                if (fall := _fall_of(guard, LEVEL * size, is_first=not start)) < breach:
                    # Its zero is only as good as its series, which a bend further on can spoil.
                    tail = np.abs(guard @ _TO_SERIES[:, -2:]).sum() / (size + np.abs(guard).max())
                    breach, blur = fall, float(tail) / (10 * tolerance)
        return series, max(error, blur), breach

    def _keep(self, start: float, span: float, series: Floats, breach: float) -> None:
        powers = series @ _TO_INTEGRAL_POWERS
        powers[:, 0] += self._values
        self._panels.append(panel := _Panel(start, span, powers))
        self._values = powers.sum(axis=1)
        self._ends.append(self.end if span >= self.end - start else start + span)
        if breach < inf:
            self.end = self._ends[-1] = min(panel.time(breach), self.end)

    def _fail(self, fault: InputError | None) -> None:
        cause = f"the integration does not converge {self.known:.6g} years after an event"
        self.end, self.fault = self.known, fault or InputError(cause, self._key)


def _powers_of(places: Floats) -> Floats:
    """A row for each power. With `vander`, this was a fifth of the time of a banded stock."""
    powers = np.ones((_COUNT + 1, len(places)))
    powers[1] = places
    for known in (2**step for step in range((_COUNT - 1).bit_length())):
        new = powers[known + 1 : 2 * known + 1]
        np.multiply(powers[1 : len(new) + 1], powers[known], out=new)
    return powers


def _fall_of(guard: Floats, slack: float, is_first: bool) -> float:
    """Where a guard last passes 0 before it is clearly below. It may well start at 0."""
    powers = (guard @ _TO_SERIES) @ _TO_POWERS[:-1]
    below = max(int((guard < -slack).argmax()), 1)
    above = np.flatnonzero(powers @ _AT_POINTS[:, :below] > 0)
    if not len(above):  # a path goes some way in, or the next one would stand still too
        return -1 + 200 * INSIDE if is_first else -1.0
    return _zero_between(powers, *_POINTS[above[-1] :][:2])


def _first_zero(powers: Floats, since: float) -> float:
    """The first place from `since` on at which a polynomial is down to 0; infinite for none."""
    fallen = (powers @ _AT_POINTS <= 0) & (since <= _POINTS)
    if not fallen[index := int(fallen.argmax())]:
        return inf
    return _zero_between(powers, max(since, _POINTS[max(index - 1, 0)]), _POINTS[index])


def _zero_between(powers: Floats, low: float, high: float) -> float:
    falling = powers[::-1].tolist()

    def depth(place: float) -> float:
        value = 0.0
        for coefficient in falling:
            value = value * place - coefficient
        return value

    return crossing(depth, float(low), float(high), 1e-16)
