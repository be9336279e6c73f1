"""The system for which shipments are timed, and what cannot be timed at all."""

from math import fsum
from typing import Any, TypeVar

from ...values.errors import InputError, located, nearest, quoted
from ...values.limits import check_limit
from ..chain import key_of
from ..demand.expressions import scaled_rate
from ..demand.flows import Constant
from ..distributions import Distribution
from ..parties import Buyer, Party, Vendor
from ..plain_scenario import PlainScenario
from .shipments import NEARLY, Decided, Shipments

_INSTEAD = "give the rules themselves, under [policy.buyers]"
_KEY = "policy.shipments"
P = TypeVar("P", bound=Party)


def checked(crisp: PlainScenario, shipments: Shipments) -> dict[str, Decided]:
    """What is given of each buyer's shipments, if they make sense for this system."""
    _check_parties(crisp, shipments)
    with located(_KEY):
        decided = shipments.decided([buyer.name for buyer in crisp.buyers])
        for own in decided.values():
            _check_line(crisp, shipments, own)
            _check_times(crisp, own)
        _check_sources(crisp, shipments, decided)
    return decided


def _check_parties(crisp: PlainScenario, shipments: Shipments) -> None:
    for name, party in crisp.stock_points.items():
        if getattr(party, "production_rate", None) == 0:
            cause = "is 0, so the line cannot supply any shipment"
            raise InputError(cause, crisp.key_of(name, "production_rate"))
        for key in ("supplier", "pack", "minimum_order"):
            if getattr(party, key, None) not in (None, 0, "vendor"):
                raise InputError(f"does not go with [{_KEY}]; {_INSTEAD}", crisp.key_of(name, key))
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


def _check_line(crisp: PlainScenario, shipments: Shipments, own: Decided) -> None:
    dispatch, several = shipments.dispatch, len(own.amounts) > 1
    needs_a_line = dispatch in ("continuous", "spread") or (dispatch == "when-made" and several)
    if needs_a_line and not (crisp.vendor and crisp.vendor.production_rate):
        raise InputError(f"{dispatch} needs a vendor with a production_rate", "dispatch")
    if dispatch == "when-made" and shipments.serve == "together" and crisp.buyers[1:]:
        cause = "under when-made, each buyer's first shipment leaves as it is made"
        raise InputError(cause, "serve")
    several &= not (crisp.planning_horizon or crisp.returns)
    if dispatch == "continuous" and (several or crisp.buyers[1:]):
        what = "size" if shipments.sizes else "time"
        cause = f"a continuous lot goes to one buyer in one piece: give one {what}"
        raise InputError(cause, own.key)


def _check_times(crisp: PlainScenario, own: Decided) -> None:
    every, life = own.amounts if own.key == "every" else (), crisp.shelf_life
    if every and (end := crisp.planning_horizon):
        if (span := fsum(every)) > end * (1 + NEARLY):
            cause = f"these times add up to {span:.7g} years, but the planning_horizon is {end:.7g}"
            raise InputError(cause, "every")
        count = len(every) * end / span
        check_limit("deliveries", count, f"the horizon has {count:,.0f} deliveries", "every")
    if life and (longest := max(own.lasts or every, default=0.0)) > life:
        cause = f"no stock lasts for {longest:.7g} years, as that is beyond its shelf_life"
        raise InputError(cause, "lasts" if own.lasts else "every")


def _check_sources(crisp: PlainScenario, shipments: Shipments, decided: dict[str, Decided]) -> None:
    names = [material.name for material in crisp.materials]
    for name in (name for name, _ in shipments.materials if name not in names):
        hint = f"; {nearest(name, names)}" if names else ""
        raise InputError(f"no material is named {quoted(name)}{hint}", "materials")
    recovers = any(any(own.recovered) for own in decided.values())
    if recovers and not crisp.returns:
        raise InputError("the scenario has no [returns] to recover", "recovered")
    if crisp.returns and not recovers:
        raise InputError("must mark the shipments that the [returns] go into", "recovered")
    if crisp.vendor and any(own.recovered[0] for own in decided.values()):
        raise InputError("must begin with a shipment from the vendor's lot", "recovered")
    if all(all(own.recovered) for own in decided.values()):
        raise InputError("must leave one shipment that is bought or made", "recovered")
    if crisp.returns and shipments.run and not crisp.returns.recovery_rate:
        raise InputError("needs a returns.recovery_rate; or give sizes or every", "run")


def averaged(crisp: PlainScenario) -> tuple[PlainScenario, list[str]]:
    """The goods' physics with everything random at its mean, and the keys that were random."""
    random: list[str] = []
    parties = {
        "vendor": crisp.vendor and _maker(crisp.vendor, "vendor", random),
        "buyers": tuple(_buyer(buyer, random) for buyer in crisp.buyers),
        "materials": tuple(_maker(one, crisp.key_of(one.name), random) for one in crisp.materials),
    }
    plain = {"policy": None, "discount_rate": 0.0, "processes": ()}
    return crisp.model_copy(update=parties | plain), random


def _maker(maker: Vendor, key: str, random: list[str]) -> Vendor:
    changes: dict[str, Any] = {"breakdowns": None, "shift": None}
    if maker.breakdowns and maker.production_rate:
        random.append(f"{key}.breakdowns")
        share = maker.breakdowns.availability
        rate = scaled_rate(maker.production_rate, share)
        changes["production_rate"] = Vendor(production_rate=rate).production_rate
        changes["rework_rate"] = maker.rework_rate and maker.rework_rate * share
    if not (maker.ships_defectives or maker.sorts):
        changes["defect_rate"] = 0.0
    return _at_means(maker.model_copy(update=changes), key, random)


def _buyer(buyer: Buyer, random: list[str]) -> Buyer:
    changes: dict[str, Any] = {}
    if buyer.demand.is_random:
        random.append(key_of(buyer.name, "demand"))
    if buyer.demand.customer_rate:
        changes["demand"] = Constant(rate=buyer.demand.mean_rate)
    if buyer.overflow:
        changes["overflow"] = buyer.overflow.model_copy(update={"holding_cost": None})
    return _at_means(buyer.model_copy(update=changes), key_of(buyer.name), random)


def _at_means(party: P, key: str, random: list[str]) -> P:
    """A cost that is a function would be integrated for nothing, so it goes too."""
    means = {name: value.expected() for name, value in party if isinstance(value, Distribution)}
    random += [f"{key}.{name}" for name in means]
    unused = {"holding_cost": 0.0, "costs": None, "supply_outages": None}
    return party.model_copy(update=means | unused)
