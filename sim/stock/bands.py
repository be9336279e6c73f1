"""The ends of a band, as units leave it, expire and join it."""

from typing import Any

import numpy as np
from numpy.polynomial import Chebyshev

from ...scenarios.distributions import Floats
from ..rounding import LEVEL
from .cohorts import Cohort
from .route import Route


class Band:
    """A cohort from a line, at the sample times of a panel.

    Its units for each year of birth are `scale` times its `spread`, times the share that steady
    decay has `kept`.
    """

    def __init__(self, route: Route, cohort: Cohort) -> None:
        stock, issued = route.stock, cohort is route.issue
        self.cohort, self.spread, self.life = cohort, cohort.spread, stock.life
        self.grows = cohort is route.topped or (cohort is route.fill and route.fills_a_band)
        self.scale: Any = 1.0
        if not self.grows:
            self.scale = cohort.units / self.spread.between(cohort.first, cohort.last, stock.time)
        self.expires = not self.grows and route.is_expiring(cohort)
        drawn = issued and stock.demand.is_smooth
        self.loses_oldest = cohort is route.source or (drawn and not route.newest_first)
        self.loses_newest = drawn and route.newest_first and not self.grows
        self.ages_unevenly = cohort.arrived is None and stock.ageing.by_age
        self.first: Any = cohort.first
        self.last: Any = cohort.last
        self.kept: Any = 1.0
        self._times: Any = None
        """Those of the last call. Each round of an integration starts from the ends of the last."""

    def grow(self, births: Floats, density: Floats) -> None:
        """Units with these times of birth join it, with this factor on the cohort's own spread."""
        if np.ptp(density) <= LEVEL * np.abs(density).max() or np.ptp(births) <= 0:
            self.spread, self.scale = self.cohort.spread, density.mean()
        else:
            fitted, _ = Chebyshev.fit(births, density, len(births) - 1, full=True)
            self.spread, self.scale = self.cohort.spread.weighted(fitted), 1.0

    def follow(self, times: Any, units: Any, kept: Any, newest: Any) -> None:
        """Find its ends from its `units`. If it grows, the last to join was born at `newest`."""
        first, spread, self.kept = self.cohort.first, self.spread, kept
        last = newest if self.grows else self.cohort.last
        if self.expires:
            first = np.maximum(times - self.life, first)
        left = units / (kept * self.scale) if self.scale else 0.0
        is_again, self._times = times is self._times, times
        if self.loses_newest:
            last = spread.birth_after(left, first, last, times, self.last if is_again else None)
        elif self.loses_oldest and not self.expires:
            gone = spread.between(first, last, times) - left
            first = spread.birth_after(gone, first, last, times, self.first if is_again else None)
        self.first, self.last = first, last

    def expiry(self, times: Floats) -> Floats:
        """The units a year that reach the end of their shelf life, or would if none were taken."""
        return self.scale * self.kept * self.spread.at(times - self.life, times)

    def samples(self, times: Floats) -> tuple[Floats, Floats]:
        """Ages and units that stand for it, with a row for each time."""
        ages, units = self.spread.samples(self.first, self.last, times)
        return ages, units * np.reshape(self.scale * self.kept, (-1, 1))
