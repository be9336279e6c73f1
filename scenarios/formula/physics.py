"""The system for which shipments are timed, and what cannot be timed at all."""

from typing import Any, TypeVar

from ...values.errors import InputError
from ..chain import key_of
from ..demand.expressions import scaled_rate
from ..demand.flows import Constant
from ..distributions import Distribution
from ..parties import Buyer, Party, Vendor
from ..plain_scenario import PlainScenario
from .shipments import Shipments

_INSTEAD = "give the rules themselves, under [policy.buyers]"
_KEY = "policy.shipments"
P = TypeVar("P", bound=Party)


def check_timing(crisp: PlainScenario, shipments: Shipments) -> None:
    """Refuse a system that these shipments make no sense for."""
    for name, party in crisp.chain.parties.items():
        for key in ("supplier", "pack", "minimum_order"):
            if getattr(party, key, None) not in (None, 0, "vendor"):
                raise InputError(f"does not go with [{_KEY}]; {_INSTEAD}", key_of(name, key))
    for buyer in crisp.buyers:
        demand, key = buyer.demand, key_of(buyer.name, "demand")
        follows_a_calendar = demand.season or (demand.customer_rate and not demand.is_steady)
        if follows_a_calendar and not (crisp.planning_horizon and demand.is_integrated):
            raise InputError(f"[{_KEY}] needs demand that is alike in each cycle; {_INSTEAD}", key)
        if not (demand.mean_rate or demand.is_integrated):
            raise InputError("must be above 0, or no shipment is ever needed", key)
        if shipments.backlog > 0 and buyer.lost_fraction == 1:
            cause = "can never be reached, as the buyer loses every sale that it cannot meet"
            raise InputError(cause, f"{_KEY}.backlog")
    _check_line(crisp, shipments)


def _check_line(crisp: PlainScenario, shipments: Shipments) -> None:
    rate = crisp.vendor.production_rate if crisp.vendor else None
    if rate == 0:
        raise InputError("is 0, so the line cannot supply any shipment", "vendor.production_rate")
    if shipments.dispatch == "when-made" and shipments.serve == "together" and crisp.buyers[1:]:
        cause = "under when-made, each buyer's first shipment leaves as it is made"
        raise InputError(cause, f"{_KEY}.serve")
    if shipments.dispatch in ("continuous", "spread") and rate is None:
        cause = f"{shipments.dispatch} needs a vendor with a production_rate"
        raise InputError(cause, f"{_KEY}.dispatch")


def averaged(crisp: PlainScenario, shipments: Shipments) -> tuple[PlainScenario, list[str]]:
    """The goods' physics with everything random at its mean, and the keys that were random."""
    random: list[str] = []
    vendor = crisp.vendor and _vendor(crisp.vendor, random)
    buyers = tuple(_buyer(buyer, random) for buyer in crisp.buyers)
    plain = {"vendor": vendor, "buyers": buyers, "policy": None, "discount_rate": 0.0}
    return crisp.model_copy(update=plain | {"processes": ()}), random


def _vendor(vendor: Vendor, random: list[str]) -> Vendor:
    changes: dict[str, Any] = {"breakdowns": None, "shift": None}
    if vendor.breakdowns and vendor.production_rate:
        random.append("vendor.breakdowns")
        share = vendor.breakdowns.availability
        changes["production_rate"] = scaled_rate(vendor.production_rate, share)
        changes["production_rate"] = Vendor(**changes).production_rate
    if not vendor.ships_defectives:
        changes["defect_rate"] = 0.0
    return _at_means("vendor", vendor.model_copy(update=changes), random)


def _buyer(buyer: Buyer, random: list[str]) -> Buyer:
    if buyer.demand.is_random:
        random.append(key_of(buyer.name, "demand"))
    if buyer.demand.customer_rate:
        buyer = buyer.model_copy(update={"demand": Constant(rate=buyer.demand.mean_rate)})
    return _at_means(buyer.name, buyer, random)


def _at_means(name: str, party: P, random: list[str]) -> P:
    """A cost that is a function would be integrated for nothing, so it goes too."""
    means = {key: value.expected() for key, value in party if isinstance(value, Distribution)}
    random += [key_of(name, key) for key in means]
    return party.model_copy(
        update=means | {"holding_cost": 0.0, "costs": None, "supply_outages": None}
    )
