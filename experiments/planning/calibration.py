"""Plans at each cut-off, corrected by how the plans before that cut-off would have done."""

from collections.abc import Sequence
from functools import cache
from itertools import pairwise

import numpy as np

from ...sales.columns import Floats
from .catalogue import Catalogue
from .forecast import outlook, shortest_past
from .quick_replay import QuickReplay
from .sizing import Rules, Sizing

_LONGEST_TRIAL = 3  # years
_LEAST_EASE, _MOST_EASE = -7, 4


class Planner:
    """Plans at every `step` periods before and after `anchor`, each from the past alone."""

    def __init__(
        self, points: Catalogue, anchor: int, step: int, forecast: Floats | None, seed: int
    ) -> None:
        self.points, self._replay = points, QuickReplay(points, seed)
        cuts = range(anchor % step, points.periods + 1, step)
        self.cuts = [cut for cut in cuts if cut >= min(shortest_past(step), anchor)]
        self.sizing = cache(
            lambda cut: Sizing.of(points, outlook(points, cut, step, forecast), cut)
        )
        self._tried = cache(lambda cut, ease: self.sizing(cut).rules(ease))
        self._eases: dict[int, float] = {}

    def rules(self, cut: int, calibrated_at: int | None = None) -> Rules:
        return self.sizing(cut).rules(self.ease(calibrated_at or cut))

    def ease(self, cut: int) -> float:
        """The `ease` of `Sizing.rules` at which the plans of the later half of the past keep
        their promise over all units. A small sample moves it only part of the way from 0."""
        if cut not in self._eases:
            since = max(cut / 2, cut - _LONGEST_TRIAL * self.points.per_year)
            cuts = [earlier for earlier in self.cuts if since <= earlier < cut]
            self._eases[cut] = self._calibrated(cuts, cut) if cuts else 0.0
        return self._eases[cut]

    def _calibrated(self, cuts: list[int], end: int) -> float:
        excess, variance = self._trial(cuts, end, 0)
        if not variance:
            return 0.0
        ease, way, trials = 0, -1 if excess > 0 else 1, {0: (excess, variance)}
        while trials[ease][0] * way < 0 and _LEAST_EASE < ease < _MOST_EASE:
            ease += way
            trials[ease] = self._trial(cuts, end, ease)
        eases = sorted(trials)
        fine = np.linspace(eases[0], eases[-1], 20 * len(eases))
        excesses, variances = (
            np.interp(fine, eases, [trials[e][n] for e in eases]) for n in (0, 1)
        )
        # The sampling error is that of plans which keep their promise.
        variance = variances[np.abs(excesses).argmin()] or variance
        return float(fine[(excesses**2 / variance + (fine / self._prior_sd(end)) ** 2).argmin()])

    def _prior_sd(self, cut: int) -> float:
        """How far the ease may be from 0. The model is nearly exact for a plain store with
        backorders whose rate can be forecast, and is only a start for any other."""
        if self._replay.others or self.points.each("lost_fraction").any():
            return 2.0
        return min(0.5 + 8 * self.sizing(cut).outlook.drift, 2.0)

    def _trial(self, cuts: list[int], end: int, ease: int) -> tuple[float, float]:
        """The units that went short beyond the promise, and the variance of that sum."""
        points, stores = self.points, self.points.is_store
        plans = {cut: self._tried(cut, ease) for cut in cuts}
        marks = monthly_marks([*cuts, end], points.per_year)
        plan_of = np.searchsorted(cuts, marks[:-1], side="right") - 1
        promised = np.array([rules.fill_rate[stores] for rules in plans.values()]).T
        # A plan has no effect until its first order could have arrived.
        begun = np.take(cuts, np.isnan(promised).argmin(axis=1))
        effective = begun + points.sourcing_time()[stores] * points.per_year
        demand = np.add.reduceat(points.demand[:, :end], marks[:-1], axis=1)
        short = self._replay.units_short(plans, marks)[stores]
        counted = (np.array(marks[:-1]) >= effective[:, None] - 1e-9) & ~np.isnan(
            promised[:, plan_of]
        )
        allowed = np.where(counted, (1 - promised[:, plan_of]) * demand, 0)
        excess = np.add.reduceat(short * counted - allowed, np.searchsorted(marks, cuts), axis=1)
        # A few plans may all be lucky, so the variance is no less than that of their model.
        sizes = np.array([self.sizing(cut).shortage_size[stores] for cut in cuts]).T
        return float(excess.sum()), float(
            max((excess**2).sum(), (allowed * sizes[:, plan_of]).sum())
        )


def monthly_marks(cuts: Sequence[int], per_year: float) -> list[int]:
    """The cuts, and periods between them that lie about a month apart."""
    marks = [cuts[0]]
    for first, last in pairwise(cuts):
        parts = max(round(12 * (last - first) / per_year), 1)
        marks += [first + (last - first) * part // parts for part in range(1, parts + 1)]
    return marks
