"""A scenario's samples, as costs and service."""

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from ...scenarios import Scenario
from ...scenarios.costs import charges
from ...scenarios.distributions import Floats
from ...sim.world import COLUMN
from .estimates import Series, linearised
from .samples import Sample, Window, rows_of

Method = Literal["exact", "replications", "batches", "replay"]


@dataclass(frozen=True, eq=False)
class Measured:
    """Yearly rates of a crisp scenario with a policy."""

    scenario: Scenario
    method: Method
    window: Window
    samples: Sequence[Sample]
    warnings: tuple[str, ...] = ()

    @property
    def exact(self) -> bool:
        return self.method in ("exact", "replay")

    def rate(self, party: str, quantity: str) -> Series:
        """A physical quantity, a year."""
        return Series(self._plain[:, self._rows[party], COLUMN[quantity]], self.exact)

    def costs(self, priced: Scenario | None = None) -> dict[str, Series]:
        """Each cost a year, at the scenario's own prices or at those of `priced`."""
        return {
            name: Series(self._worth[:, self._rows[party], COLUMN[quantity]], self.exact)
            * float(price)
            for name, (price, party, quantity) in charges(priced or self.scenario).items()
        }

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

    def drifts(self, strictness: int) -> bool:
        """Whether the backlog ends clearly higher than it starts, as in no steady state it does.

        Chance alone says so once in 40 times `strictness`.
        """
        growth = Series(np.array([sample.growth for sample in self.samples])).estimate(strictness)
        backlog = self._plain[:, :, COLUMN["owed"]].sum(axis=1).mean()
        return growth.low > 0 and growth.mean > 0.2 * backlog > 0

    def each(self) -> list["Measured"]:
        """Every replication on its own."""
        return [Measured(self.scenario, self.method, self.window, [one]) for one in self.samples]

    @property
    def years(self) -> float:
        """The time that was measured, over all replications."""
        return float(sum(sample.spans.max() for sample in self.samples))

    @cached_property
    def _rows(self) -> dict[str, int]:
        return rows_of(self.scenario)

    @cached_property
    def _plain(self) -> Floats:
        spans = np.array([sample.spans for sample in self.samples])
        return linearised(np.array([sample.plain for sample in self.samples]), spans[..., None])

    @cached_property
    def _worth(self) -> Floats:
        spans = np.array([sample.annuities for sample in self.samples])
        return linearised(np.array([one.discounted for one in self.samples]), spans[..., None])


def _rest(share: Series) -> Series:
    return Series(1 - share.values, share.exact)
