"""Why a formula and the simulation may differ although neither has a slip in it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from typing import ClassVar

import numpy as np

from ...measuring.estimates import Estimate
from ...measuring.measured import Measured
from ...measuring.readings import Reading
from ...scenarios.distributions import Distribution
from ...values.record import Json, Worded


@dataclass(frozen=True)
class Cause(Worded):
    """One way in which the simulated system leaves the usual assumptions of a formula."""

    kind: ClassVar[str]
    explains: tuple[str, ...] = field(default=(), kw_only=True)
    """The costs whose difference it accounts for."""

    json = Json("kind", "text")

    @property
    def text(self) -> str:
        return self.sentence


@dataclass(frozen=True)
class LateSupplier(Cause):
    kind = "late supplier"
    delays: Mapping[str, float]
    """For each supplier that ships after an order is due, its mean delay in years."""


@dataclass(frozen=True)
class UnpricedShortage(Cause):
    kind = "unpriced shortage"
    buyers: tuple[str, ...]
    share: float
    """Of their demand, that is not served at once."""
    lost: bool
    delays: Mapping[str, float]
    """Of their suppliers."""


@dataclass(frozen=True)
class LumpyDemand(Cause):
    """Normal demand is simulated as lumps, and their skew changes a cost of shortage."""

    kind = "lumpy demand"
    cost: str
    lumps: float
    """The mean number of them in a lead time."""
    size: float
    with_lumps: float
    if_normal: float
    advises_finer: bool = False


@dataclass(frozen=True)
class FinerLumps(Cause):
    kind = "finer lumps"
    factor: float
    costs: Mapping[str, tuple[float, Estimate]]
    """Predicted, and simulated with `factor` times less skew."""


@dataclass(frozen=True)
class OutOfReach(Cause):
    kind = "out of reach"


@dataclass(frozen=True)
class OtherReading(Cause):
    """The costs that it `explains` agree in a system that differs only in a convention."""

    kind = "reading"
    reading: Reading

    json = Json(omit=["reading"], reading="reading.settings")


@dataclass(frozen=True)
class CrossingOrders(Cause):
    kind = "crossing orders"
    shares: Mapping[str, float]
    """For each party, roughly the share of its orders that arrive before the one ahead of them."""


def crossing(measured: Measured) -> Iterator[Cause]:
    """Random lead times that differ by more than the mean time between orders."""
    shares = {}
    for name, party in measured.scenario.stock_points.items():
        orders = measured.rate(name, "lots" if name == "vendor" else "orders").mean
        if isinstance(lead_time := party.lead_time, Distribution) and party.overtaking and orders:
            later = lead_time.exceeded((np.arange(200) + 0.5) / 200)
            if (share := float(lead_time.survival(later + 1 / orders).mean())) > 0.005:
                shares[name] = share
    if shares:
        yield CrossingOrders(shares)


def waiting(measured: Measured) -> Iterator[Cause]:
    """Shortages that cost nothing, and suppliers that ship after an order is due."""
    scenario = measured.scenario
    supplier = scenario.chain.supplier
    free = [
        buyer
        for buyer in scenario.buyers
        if not buyer.prices_shortages and measured.fill_rate(buyer.name).mean < 0.999
    ]
    above = {supplier[buyer.name] for buyer in free} if free else set(supplier.values())
    late = {
        name: delay for name in sorted(filter(None, above)) if (delay := _delay(measured, name))
    }
    if free:
        names = tuple(buyer.name for buyer in free)
        unserved, demanded = (
            sum(measured.rate(name, quantity).mean for name in names)
            for quantity in ("unserved", "demanded")
        )
        lost = all(buyer.lost_fraction == 1 for buyer in free)
        yield UnpricedShortage(names, unserved / demanded, lost, late)
    elif late:
        yield LateSupplier(late)


def _delay(measured: Measured, name: str) -> float:
    """The supplier's mean delay, if it is more than a sliver of the time between shipments."""
    delay = measured.mean_delay(name).mean
    buyers = measured.scenario.chain.buyers_of[name]
    shipments = max(measured.rate(buyer, "shipments").mean for buyer in buyers)
    return delay if delay * shipments > 2e-3 else 0.0
