"""A scenario's samples, as costs and service."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Literal

import numpy as np

from ..scenarios import Scenario
from ..scenarios.costs import charges, yearly_costs
from ..scenarios.distributions import Floats
from ..sim.capacity import settling_time
from ..sim.world import COLUMN
from ..values.errors import InputError
from .controls import explained
from .estimates import Estimate, Series, function_of_means, linearised
from .oversampling import Tail
from .samples import Sample, rows_of
from .survey import Unreached
from .trends import shared_trend
from .unseen import FEW, Seen, Unseen, unseen_events
from .windows import Window

Method = Literal["exact", "replications", "batches", "replay"]

_SLIGHT = 1e-5  # of a figure; a drift below it is not worth a warning or a second run
_SKEW = 3.0  # over one settling time; with it, the intervals of an M/D/1 queue cover about 96%


@dataclass(frozen=True, eq=False)
class Measured:
    """Yearly rates of a crisp scenario with a policy."""

    scenario: Scenario
    method: Method
    window: Window
    samples: Sequence[Sample]
    settled: bool = True
    warnings: tuple[str, ...] = ()
    tails: Sequence[Tail] = ()
    """The rare values that were oversampled."""
    unreached: Sequence[Unreached] = ()
    allows_for_trends: bool = True

    @property
    def exact(self) -> bool:
        return self.method in ("exact", "replay")

    def rate(self, party: str, quantity: str) -> Series:
        """A physical quantity, a year."""
        return self._series(self._plain, party, quantity)

    def costs(self, priced: Scenario | None = None) -> dict[str, Series]:
        """Each cost for the scenario's `cost_per`, at its own prices or at those of `priced`."""
        priced = priced or self.scenario
        costs = {
            name: self._series(self._discounted, party, quantity) * float(price)
            for name, (price, party, quantity) in charges(priced).items()
        }
        for name, cost in yearly_costs(priced).items():
            quantities = "time", *cost.quantities.values()
            totals = [self._series(self._discounted, cost.party, q) for q in quantities]
            costs[name] = function_of_means(cost.over_years, totals)
        return costs

    def total(self, priced: Scenario | None = None) -> Series:
        # Summed by name, so that the order of the buyers does not move the last digit.
        return self.sum([cost for _, cost in sorted(self.costs(priced).items())])

    def sum(self, series: Sequence[Series]) -> Series:
        return sum(series, Series(np.zeros(len(self.samples)), self.exact))

    def fill_rate(self, buyer: str | None = None) -> Series:
        """The share of demand that is served at once, at one buyer or at all together."""
        names = [buyer] if buyer else list(self._rows)[1:]
        unserved, demanded = (
            self.sum([self.rate(name, quantity) for name in names])
            for quantity in ("unserved", "demanded")
        )
        return _rest(unserved.over(demanded))

    def cycle_service_level(self, buyer: str) -> Series:
        """The share of deliveries before which, since the one before, nobody went short."""
        deliveries = self.rate(buyer, "deliveries")
        if not deliveries.mean:
            return self.fill_rate(buyer)
        return _rest(self.rate(buyer, "stockouts").over(deliveries))

    def mean_delay(self, supplier: str) -> Series:
        """The years from when a unit is due to leave a supplier to when it leaves."""
        return self.rate(supplier, "delayed").over(self.rate(supplier, "shipped"))

    def figures(self) -> dict[str, Estimate]:
        """Each cost, and each buyer's two measures of service."""
        found = self.costs()
        for name in (buyer.name for buyer in self.scenario.buyers):
            found[f"{name}.fill_rate"] = self.fill_rate(name)
            found[f"{name}.cycle_service_level"] = self.cycle_service_level(name)
        return {name: series.estimate() for name, series in found.items()}

    def drifting(self) -> list[str]:
        """The `figures` whose intervals are clearly widened by the `trends`."""
        if not self.trends.any():
            return []
        plain = replace(self, allows_for_trends=False).figures()
        return [
            name
            for name, one in self.figures().items()
            if (one.half_width or 0.0)
            > 1.1 * (plain[name].half_width or 0.0) + _SLIGHT * abs(one.mean)
        ]

    @property
    def trusted(self) -> bool:
        """Whether the intervals allow for everything that the run is known to have missed."""
        return self.settled and all(one.probed and one.moments for one in self.unreached)

    def drifts(self, strictness: int) -> bool:
        """Whether the backlog ends clearly higher than it starts, as in no steady state it does.

        Chance alone says so once in 40 times `strictness`.
        """
        growth = Series(np.array([sample.growth for sample in self.samples])).estimate(strictness)
        backlog = self._plain[:, :, COLUMN["owed"]].sum(axis=1).mean()
        return growth.low > 0 and growth.mean > 0.2 * backlog > 0

    def each(self) -> list["Measured"]:
        """Every replication on its own, with its luck taken off as in the whole."""
        return [
            Measured(self.scenario, self.method, self.window, [one._replace(plain=a, discounted=b)])
            for one, a, b in zip(self.samples, *self._totals, strict=True)
        ]

    @property
    def years(self) -> float:
        """The time that was measured, over all replications."""
        return float(sum(sample.spans.max() for sample in self.samples))

    @cached_property
    def unseen(self) -> list[Unseen]:
        """The events that were seen too seldom to be measured."""
        if self.exact:
            return []
        stretches = np.concatenate([sample.stretches for sample in self.samples])
        counts = (stretches != 0).sum(axis=0)
        rare = (counts < FEW) & (2 * counts <= len(stretches))
        rates, seen = self._plain.mean(axis=0).tolist(), {}
        for name, row in self._rows.items():
            seldom = {quantity for quantity, column in COLUMN.items() if rare[row, column]}
            own = dict(zip(COLUMN, rates[row], strict=True))
            seen[name] = Seen(own, seldom, self.years, bool(self.tails))
        return list(unseen_events(self.scenario, seen))

    @cached_property
    def trends(self) -> Floats:
        """By party and quantity, the share by which the opening may still bias all replications."""
        if not (self.allows_for_trends and all(one.segments.size for one in self.samples)):
            return np.zeros(self.samples[0].plain.shape)
        return shared_trend(
            np.array([one.segments[..., : 1 + len(COLUMN)] for one in self.samples])
        )

    @cached_property
    def _doubts(self) -> Counter[tuple[str, str]]:
        doubts: Any = Counter()
        for party, _, allowances in self.unseen:
            doubts.update({(party, quantity): size for quantity, size in allowances.items()})
        return doubts

    def _series(self, rates: Floats, party: str, quantity: str) -> Series:
        row, column = self._rows[party], COLUMN[quantity]
        if self.exact:
            return Series(rates[:, row, column], exact=True)
        doubt = float(self._doubts[party, quantity])
        unreached = sum(float(one.allowance[row, column]) for one in self.unreached)
        unreached += float(self.trends[row, column] * abs(rates[:, row, column].mean()))
        return Series.of_amounts(rates[:, row, column], doubt, unreached, self._queue_skew)

    @cached_property
    def _queue_skew(self) -> float:
        """Near capacity, a few long queues make up much of a mean, and most runs see too few."""
        return min(_SKEW * (settling_time(self.scenario) / (self.years or 1.0)) ** 0.5, 1.0)

    @cached_property
    def _rows(self) -> dict[str, int]:
        return rows_of(self.scenario)

    @cached_property
    def _totals(self) -> tuple[Floats, Floats]:
        """The plain and the discounted totals of each replication, less what luck explains."""
        plain = np.array([sample.plain for sample in self.samples])
        discounted = np.array([sample.discounted for sample in self.samples])
        if len(self.samples) < 3 or not all(sample.luck.size for sample in self.samples):
            return plain, discounted
        totals, luck, support = (
            np.array([getattr(sample, name) for sample in self.samples])
            for name in ("segments", "luck", "support")
        )
        halves = np.split(totals, 2, axis=3) if self.scenario.discount_rate else [totals]
        due = [explained(half, luck, support) for half in halves]
        return plain - due[0], discounted - due[-1]

    @cached_property
    def _plain(self) -> Floats:
        spans = np.array([sample.spans for sample in self.samples])
        return linearised(self._totals[0], spans[..., None])

    @cached_property
    def _discounted(self) -> Floats:
        spans = np.array([sample.annuities for sample in self.samples])
        if not spans.sum(axis=0).all():
            raise InputError('is "cycle", but no cycle starts: nothing is ordered', "cost_per")
        return linearised(self._totals[1], spans[..., None])


def _rest(share: Series) -> Series:
    return replace(share * -1, values=1 - share.values)
