"""What a policy costs and how it serves, as measured."""

from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..policies import Policy
from ..scenarios import Vendor
from ..values.record import Json, Record
from .costs import Cost, simulated_cost
from .estimates import Estimate
from .measured import Measured, Method
from .records import extent
from .result import MainFigures, Row
from .samples import YEARS_FOR_QUANTILES
from .windows import Window

QUANTILES = (0.05, 0.25, 0.5, 0.75, 0.95)


@dataclass(frozen=True)
class Service(Record):
    """How one buyer fares. Flows are a year's."""

    fill_rate: Estimate
    """The share of demand served at once."""
    cycle_service_level: Estimate
    """The share of deliveries before which, since the one before, nobody went short."""
    mean_stock: Estimate
    """Screened good units, and units that wait to be screened."""
    mean_backlog: Estimate
    demand: Estimate
    lost: Estimate
    decayed: Estimate
    deliveries: Estimate
    expired: Estimate | None = None
    """With a shelf life, the part of `decayed` that reached it."""
    mean_delay: Estimate | None = None
    """For a warehouse, the mean years from when a unit is due to leave it to when it leaves."""
    mean_overflow: Estimate | None = None
    """With two rooms, the part of `mean_stock` that is in the second."""

    json = Json(optional=["expired", "mean_delay", "mean_overflow"])


@dataclass(frozen=True)
class Supply(Record):
    """How the vendor or a material fares. Flows are a year's."""

    mean_stock: Estimate
    made: Estimate
    decayed: Estimate
    lots: Estimate
    expired: Estimate | None = None
    mean_delay: Estimate | None = None
    mean_defectives: Estimate | None = None
    """With scrap or a `rework_rate`, the units that wait for rework or to leave as scrap."""
    reworked: Estimate | None = None
    scrapped: Estimate | None = None

    json = Json(optional=["expired", "mean_delay", "mean_defectives", "reworked", "scrapped"])


@dataclass(frozen=True)
class ReturnFlow(Record):
    """How the returns fare. Flows are a year's."""

    mean_stock: Estimate
    """The returns that wait to be recovered."""
    returned: Estimate
    recovered: Estimate
    lots: Estimate


@dataclass(frozen=True)
class Performance(Record):
    """One policy in one scenario."""

    policy: Policy
    cost: Cost[Estimate]
    fill_rate: Estimate
    """Over all buyers' demand."""
    service: Mapping[str, Service]
    vendor: Supply | None
    yearly_cost: Mapping[float, float]
    """Quantiles of a single year's undiscounted cost; empty if under 20 years were read."""
    _measured: Measured = field(repr=False, compare=False)
    materials: Mapping[str, Supply] = field(default_factory=dict, kw_only=True)
    returns: ReturnFlow | None = field(default=None, kw_only=True)

    json = Json(yearly_cost="_single_years", run="_extent")

    @property
    def method(self) -> Method:
        return self._measured.method

    @property
    def window(self) -> Window:
        """Years of warm-up, and years measured, in each replication."""
        return self._measured.window

    @property
    def replications(self) -> int:
        return len(self._measured.samples)

    @property
    def main_figures(self) -> MainFigures:
        figures = {"cost": self.cost.total, "fill_rate": self.fill_rate}
        return MainFigures(figures, self.policy, components=self.cost.components)

    @property
    def stocks(self) -> dict[str, Service | Supply | ReturnFlow]:
        """The figures of the vendor, the buyers, the materials and the returns, by name."""
        vendor = {"vendor": self.vendor} if self.vendor else {}
        returns = {"returns": self.returns} if self.returns else {}
        return {**vendor, **self.service, **self.materials, **returns}

    def worst_service(self, measure: str, buyers: Iterable[str]) -> Estimate:
        """The lowest `fill_rate` or `cycle_service_level` among these buyers, or else 1."""
        each = (getattr(self.service[buyer], measure) for buyer in buyers)
        return min(each, key=lambda one: one.mean, default=Estimate(1.0, 0.0))

    @property
    def _extent(self) -> dict[str, Any]:
        return extent(self._measured)

    @property
    def _single_years(self) -> dict[str, Any] | None:
        years = sum(len(sample.years) for sample in self._measured.samples)
        return {"years": years, "quantiles": self.yearly_cost} if self.yearly_cost else None

    def _figures(self) -> Iterator[tuple[Row, Estimate]]:
        yield {"party": "all", "group": "cost", "measure": "total"}, self.cost.total
        for name, cost in self.cost.components.items():
            party, _, kind = name.rpartition(".")
            yield {"party": party, "group": "cost", "measure": kind}, cost
        for party, own in self.stocks.items():
            for measure, estimate in _known(own).items():
                yield {"party": party, "group": "physical", "measure": measure}, estimate


def performance(measured: Measured) -> Performance:
    """The estimates that a measurement gives."""
    scenario = measured.scenario
    assert scenario.policy

    def rates(party: str, *quantities: str) -> list[Any]:
        return [measured.rate(party, quantity).estimate() for quantity in quantities]

    def if_any(party: str) -> list[Any]:
        delay = measured.mean_delay(party).estimate() if buyers_of[party] else None
        return [*rates(party, "expired"), delay] if scenario.shelf_life else [None, delay]

    def supply(name: str, maker: Vendor) -> Supply:
        supplied = if_any(name) if name in buyers_of else [None, None]
        defects = rates(name, "defective_held", "reworked", "scrapped") if maker.sorts else []
        return Supply(*rates(name, "held", "made", "decayed", "lots"), *supplied, *defects)

    buyers_of = scenario.chain.buyers_of
    years = np.concatenate([sample.years for sample in measured.samples])
    quantiles = np.quantile(years, QUANTILES).tolist() if len(years) >= YEARS_FOR_QUANTILES else []
    return Performance(
        scenario.policy,
        simulated_cost(measured),
        measured.fill_rate().estimate(),
        {
            buyer.name: Service(
                measured.fill_rate(buyer.name).estimate(),
                measured.cycle_service_level(buyer.name).estimate(),
                *rates(buyer.name, "held", "owed", "demanded", "lost", "decayed", "deliveries"),
                *if_any(buyer.name),
                *(rates(buyer.name, "overflow_held") if buyer.overflow else ()),
            )
            for buyer in scenario.buyers
        },
        scenario.vendor and supply("vendor", scenario.vendor),
        dict(zip(QUANTILES, quantiles, strict=False)),
        measured,
        materials={one.name: supply(one.name, one) for one in scenario.materials},
        returns=scenario.returns
        and ReturnFlow(*rates("returns", "held", "bought", "made", "lots")),
    )


def tidy(whole: Performance, replications: bool = False) -> Iterator[Row]:
    """A row a figure, or a row a figure in each replication."""
    if not replications:
        yield from (labels | estimate.to_dict() for labels, estimate in whole._figures())
        return
    for number, one in enumerate(whole._measured.each(), 1):
        for labels, estimate in performance(one)._figures():
            yield {"replication": number, "years": one.years, **labels, "value": estimate.mean}


def summed(whole: Performance, costs: Iterable[str]) -> Estimate:
    """The sum of these components, taken replication by replication so that its interval holds."""
    each = whole._measured.costs()
    return whole._measured.sum([each[name] for name in costs if name in each]).estimate()


def running_mean(whole: Performance) -> list[Estimate]:
    """The total cost as estimated from the first replication, the first two, and so on."""
    measured = whole._measured
    counts = range(1, len(measured.samples) + 1)
    return [replace(measured, samples=measured.samples[:n]).total().estimate() for n in counts]


def columns(name: str, estimate: Estimate | None) -> Row:
    """An estimate as two columns of a table."""
    half_width = estimate and estimate.half_width
    return {name: estimate and estimate.mean, f"{name}_half_width": half_width}


def _known(estimates: Service | Supply | ReturnFlow) -> dict[str, Estimate]:
    return {name: estimate for name, estimate in vars(estimates).items() if estimate is not None}
