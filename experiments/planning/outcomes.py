"""Promised against achieved, and how much of the difference may be chance."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Self

import numpy as np

from ...sales.columns import Floats, Mask
from .arrays import ratio
from .catalogue import Catalogue
from .replay import Plans, Totals, replay
from .result import Figures, Outcome, ProductOutcome, Stretch, Verdict

_FEWEST_STRETCHES = 3  # that give an interval


@dataclass(frozen=True)
class Replayed:
    """Each table has a row for each point, and a column for each stretch between two `marks`."""

    points: Catalogue
    marks: Sequence[int]
    planned: Mask
    demand: Floats
    promises: dict[str, Floats]
    """The fill rate, the mean stock and the cost that were promised."""
    totals: Totals

    @classmethod
    def run(cls, points: Catalogue, plans: Plans, marks: Sequence[int], seed: int) -> Self:
        """A chain is replayed only if each of its points has a rule."""
        has_rule = ~np.isnan(plans[min(plans)].reorder_point)
        systems = [system for system in points.systems if has_rule[system].all()]
        planned = np.zeros(len(has_rule), bool)
        planned[[point for system in systems for point in system]] = True
        in_force = [plans[max(cut for cut in plans if cut <= mark)] for mark in marks[:-1]]
        promises = {
            key: np.column_stack([np.where(planned, getattr(one, key), np.nan) for one in in_force])
            for key in ("fill_rate", "mean_stock", "cost")
        }
        demand = np.zeros((len(planned), len(in_force)))
        demand[points.is_store] = np.add.reduceat(points.demand[:, : marks[-1]], marks[:-1], axis=1)
        totals = replay(points, plans, marks, systems, seed)
        return cls(points, marks, planned, demand, promises, totals)

    @property
    def years(self) -> Floats:
        return np.diff(self.points.days[self.marks]) / 365

    @property
    def unpromised_units(self) -> float:
        return float((self.demand * np.isnan(self.promises["fill_rate"]))[self.planned].sum())

    def products(self) -> Iterable[ProductOutcome]:
        promised, achieved = self._figures(axis=1)
        variances, spans = self._variances(np.fmin(promised[0], achieved[0])[:, None])
        units = self.demand.sum(axis=1)
        chances = _half_widths(variances, spans, units)
        for n, point in enumerate(self.points.points):
            names = point.name, point.product, point.party.name
            if not self.planned[n]:
                yield ProductOutcome(*names, float(units[n]), Figures(), Figures(), None, "no plan")
                continue
            if not self.points.is_store[n]:
                lacks = "no promise"
            else:
                lacks = "no promise" if units[n] else "no sales"
            figures = promised[:, n], achieved[:, n], chances[n]
            yield ProductOutcome(*names, *_outcome(units[n], *figures, lacks))

    def overall(self) -> Outcome:
        """Its sampling error is the larger of two: as if products were independent, or months."""
        promised, achieved = self._figures(axis=None)
        own_promised, own_achieved = self._figures(axis=1)
        by_product = self._variances(np.fmin(own_promised[0], own_achieved[0])[:, None])[0].sum()
        demand, count = self.demand[self.planned].sum(axis=0), len(self.years)
        errors = self.totals.short.sum(axis=0) - (1 - achieved[0]) * demand
        variance = max(by_product, float(ratio(count * (errors**2).sum(), count - 1)))
        chance = _half_widths(variance, count, demand.sum())
        lacks = "no promise" if demand.sum() else "no sales"
        return Outcome(*_outcome(demand.sum(), promised, achieved, chance, lacks))

    def stretches(self) -> Iterable[Stretch]:
        demand, (promised, achieved) = self.demand[self.planned].sum(axis=0), self._fill_rates(0)
        stocks = self.totals.held.sum(axis=0) / self.years
        for n, day in enumerate(self.points.sales.edges[self.marks[:-1]].tolist()):
            shares = known(promised[n]), known(achieved[n])
            yield Stretch(day, float(demand[n]), *shares, float(stocks[n]))

    def _fill_rates(self, axis: int | None) -> tuple[Floats, Floats]:
        """Each promise counts by the units that it was for."""
        demand, promises = self.demand * self.planned[:, None], self.promises["fill_rate"]
        served, units = np.nansum(promises * demand, axis), (demand * ~np.isnan(promises)).sum(axis)
        short = ratio(self.totals.short.sum(axis), demand.sum(axis), np.nan)
        return ratio(served, units, np.nan), 1 - short.round(12)

    def _figures(self, axis: int | None) -> tuple[Floats, Floats]:
        """What was promised and achieved: the fill rate, the mean stock and the cost."""
        (promised, achieved), years = self._fill_rates(axis), self.years
        means = [self.promises[key] @ years / years.sum() for key in ("mean_stock", "cost")]
        means = means if axis else [mean[self.planned].sum() for mean in means]
        measured = [total.sum(axis) / years.sum() for total in (self.totals.held, self.totals.cost)]
        return np.array([promised, *means]), np.array([achieved, *measured])

    def _variances(self, fill_rates: Floats) -> tuple[Floats, Floats]:
        """Of each point's units short, from spans that are at least its lead time; and their count.

        The `fill_rates` are no higher than the promise, since a few spans with no shortage do not
        show that there can be none.
        """
        errors = np.nan_to_num(self.totals.short - (1 - fill_rates) * self.demand)
        count = len(self.years)
        widths = np.round(self.points.sourcing_time() / self.years.mean())
        widths = np.clip(widths, 1, max(count // _FEWEST_STRETCHES, 1)).astype(int)
        squares, spans = np.zeros(len(errors)), count // widths
        for width in np.unique(widths):
            firsts = np.arange(count // width) * width
            sums = np.add.reduceat(errors[widths == width], firsts, axis=1)
            squares[widths == width] = (sums**2).sum(axis=1)
        return ratio(squares * spans, spans - 1), spans


def known(value: Any) -> float | None:
    """None for NaN."""
    return None if np.isnan(value) else float(value)


def _half_widths(variance: Any, spans: Any, units: Any) -> Floats:
    from scipy.special import stdtrit

    student = np.where(spans >= _FEWEST_STRETCHES, stdtrit(np.maximum(spans - 1, 1), 0.975), np.nan)
    return np.minimum(student * ratio(np.sqrt(variance), units, np.nan), 1)


def _outcome(
    units: float, promised: Floats, achieved: Floats, chance: Any, lacks: Verdict
) -> tuple[float, Figures, Figures, float | None, Verdict]:
    """`lacks` is the verdict if there are no two fill rates to compare."""
    shortfall = promised[0] - achieved[0]
    if np.isnan(shortfall):
        verdict = lacks
    elif shortfall <= 0:
        verdict = "kept"
    elif np.isnan(chance):
        verdict = "undecided"
    else:
        verdict = "missed" if shortfall > chance else "within chance"
    figures = Figures(*map(known, promised)), Figures(*map(known, achieved))
    return float(units), *figures, known(chance), verdict
