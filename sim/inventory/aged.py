"""Selling to separate customers, or to nobody, from stock whose age matters."""

from bisect import bisect_right
from collections.abc import Iterator
from math import inf

import numpy as np

from ...scenarios.distributions import Floats
from ..ledger import Ledger
from ..network import Design
from ..streams import Streams
from .ageing import NEWBORN, Ageing, Survival
from .cohorts import Cohort
from .customers import CustomerInventory


class AgedInventory(CustomerInventory):
    """Counts each cohort in units as they arrived. `Survival` tells what became of one of them."""

    def __init__(self, design: Design, ledger: Ledger, streams: Streams) -> None:
        super().__init__(design, ledger, streams)
        self.decay, self.ageing = 0.0, Ageing(design)
        self._step = design.interval if design.interval < inf else 1.0
        rates = [rate for _, _, rate in ledger.books(0.0)]
        if "survival" not in design.memo:  # every replication can use the same table
            design.memo["survival"] = Survival(self.ageing, rates, self._step)
        self._survival: Survival = design.memo["survival"]
        self._decays = bool(design.party.deterioration_rate)

    def add(self, units: float, cohorts: list[Cohort] | None) -> None:
        self.ageing.count_backorders_served(self.ledger, self.time, min(-self.net, units))
        super().add(units, cohorts)

    def fall_rate(self) -> float:
        cohorts = self.cohorts.all if self.cohorts else ()
        return sum(
            c.units * self.ageing.hazard(max(self.time - c.arrived, NEWBORN)) for c in cohorts
        )

    def _draw_down(self, times: Floats, sizes: Floats) -> Iterator[tuple[Cohort, Floats, Floats]]:
        """Each cohort, with its rows of `Survival` and what is left of it after each of `times`.

        What it serves is taken off `sizes`.
        """
        assert self.cohorts
        for cohort in self.cohorts.all[:: -1 if self.cohorts.issuing else 1]:
            rows = self._survival.at(times - cohort.arrived)
            share = rows[:, 0] = np.maximum(rows[:, 0], 1e-200)
            need = (sizes / share).cumsum()
            left = np.maximum(cohort.units / share[0] - need, 0.0)
            served = int(np.count_nonzero(left))
            if 0 < served < len(sizes):
                sizes[served] = max(sizes[served] - left[served - 1] * share[served], 0.0)
            sizes[:served] = 0.0
            yield cohort, rows, left

    def _visits(self, until: float) -> tuple[Floats, Floats]:
        """The customers up to `until`, between two who want nothing: one now, and one then."""
        last = bisect_right(self.times, until, self.index)
        times, sizes = self.customers_between(self.index, last, 0.0)
        return np.concatenate([[self.time], times, [until]]), np.concatenate([[0.0], sizes, [0.0]])

    def _sell(self, until: float, inflow: float) -> None:
        assert self.cohorts
        if until == self.time and self.next_customer() > until:
            return
        (times, sizes), ledger, survival = self._visits(until), self.ledger, self._survival
        wanted, stock, width = sizes.copy(), 0.0, len(survival.names)
        for cohort, rows, left in self._draw_down(times, sizes):
            ages = times - cohort.arrived
            if survival.fault and ages[min(np.count_nonzero(left), len(ages) - 1)] > survival.known:
                raise survival.fault
            amounts = (left[:-1] @ np.diff(rows[:, 1:], axis=0)).tolist()
            sold = -np.diff(left) * rows[1:, 0]
            ages, sold = ages[1:][sold > 0], sold[sold > 0]
            for book, (totals, weight, rate) in enumerate(ledger.books(cohort.arrived)):
                for name, amount in zip(survival.names, amounts[book * width :], strict=False):
                    totals.add(name, weight * amount)
                for name, _, function in self.ageing.sold if len(ages) else ():
                    totals.add(
                        name, weight * float(sold * function.over(ages) @ np.exp(-rate * ages))
                    )
            cohort.units = float(left[-1] * rows[-1, 0])
            stock += cohort.units
        self.cohorts.all[:] = [cohort for cohort in self.cohorts.all if cohort.units]
        backlog, span, ages = max(-self.net, 0.0), until - self.time, times - self.time
        for totals, weight, rate in ledger.books(self.time):
            fades, years = np.exp(-rate * ages), self.years_from(ages, span, rate)
            totals.demanded += weight * float(wanted @ fades)
            totals.unserved += weight * float(sizes @ fades)
            totals.owed += weight * float(
                backlog * years[0] + self.backorder_fraction * sizes @ years
            )
        if self.net > 0 and sizes.any():
            ledger.note(float(times[sizes > 0][0]), "stock-out")
        self.cohorts.units = stock
        self.net = stock - backlog - self.backorder_fraction * float(sizes.sum())
        self.time, self.index = until, self.index + len(times) - 2

    def time_to_take(
        self, gap: float, slack: float, share: float, drift: float, growth: float = 0.0
    ) -> float:
        latest = super().time_to_take(gap, slack, share, 0.0)
        if self.net <= 0 or not (self._decays and self.cohorts and self.cohorts.all):
            return latest
        now, survival = self.time, self._survival
        latest = min(latest, now + max(4 * self._step, now - self.cohorts.all[0].arrived))
        times, sizes = self._visits(latest)
        cohorts = list(self._draw_down(times, sizes))
        # The stock less the shortfall just after each customer, and then just before.
        after = sum(left * rows[:, 0] for _, rows, left in cohorts) - sizes.cumsum()
        if not (fallen := np.flatnonzero(after[1:] <= self.net - gap + slack)).size:
            return latest
        index = int(fallen[0])
        floor = self.net - gap + float(sizes[: index + 1].sum())

        def excess(time: float) -> float:
            shares = (left[index] * survival.at(time - c.arrived)[0] for c, _, left in cohorts)
            return float(sum(shares)) - floor

        low, high = float(times[index]), float(times[index + 1])
        if excess(high) >= 0 or excess(low) <= 0:
            return high if excess(high) >= 0 else low
        from scipy.optimize import brentq

        return float(brentq(excess, low, high, xtol=1e-300, rtol=1e-15))  # pyright: ignore
