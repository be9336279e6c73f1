"""What the timing of shipments needs to know of a scenario, and what it cannot plan for."""

import math
from typing import Any

from ...values.errors import InputError, nearest, quoted
from ...values.expressions import Function
from ..distributions import Distribution
from ..keys import join_key
from ..parties import Buyer
from ..plain_scenario import PlainScenario
from .shipments import Shipments, Sizes
from .stocks import Making, Selling

_INSTEAD = "give the rules themselves, under [policy.buyers]"


def sizes_by_buyer(crisp: PlainScenario, shipments: Shipments) -> dict[str, Sizes]:
    """Each buyer's shipments, in the order in which they are made."""
    names = [buyer.name for buyer in crisp.buyers]
    if (named := shipments.by_buyer) is None:
        if len(names) > 1:
            raise InputError("with several buyers, give a table with a list for each", "sizes")
        return {names[0]: shipments.sizes}
    for name in named:
        if name not in names:
            raise InputError(f"no buyer is named {quoted(name)}; {nearest(name, names)}", "sizes")
    for name in names:
        if name not in named:
            raise InputError("every buyer needs its shipments", join_key("sizes", name))
    return named


def making(crisp: PlainScenario, notes: list[str]) -> Making:
    """The vendor's line. An outside supplier has everything at once."""
    if not (vendor := crisp.vendor):
        return Making()
    rate = math.inf if vendor.production_rate is None else float(vendor.production_rate)
    if not rate:
        raise InputError("is 0, so the line cannot supply any shipment", "vendor.production_rate")
    for name in ("pack", "minimum_order"):
        if getattr(vendor, name):
            raise InputError(f"does not go with [policy.shipments]; {_INSTEAD}", f"vendor.{name}")
    if vendor.breakdowns:
        notes.append(_on_average("vendor.breakdowns"))
        rate *= vendor.breakdowns.availability
    keys = "deterioration_rate", "setup_time", "lead_time"
    return Making(rate, *(_mean(getattr(vendor, key, 0.0), f"vendor.{key}", notes) for key in keys))


def selling(crisp: PlainScenario, buyer: Buyer, shipments: Shipments, notes: list[str]) -> Selling:
    """The buyer's steady course."""
    key = join_key("buyers", buyer.name)
    for name in ("supplier", "pack", "minimum_order"):
        if getattr(buyer, name) not in (None, 0, "vendor"):
            raise InputError(f"does not go with [policy.shipments]; {_INSTEAD}", f"{key}.{name}")
    if not buyer.demand.is_steady:
        raise InputError(f"[policy.shipments] needs steady demand; {_INSTEAD}", f"{key}.demand")
    if buyer.demand.is_random:
        notes.append(_on_average(f"{key}.demand"))
    if not (demand := _mean(buyer.demand.mean_rate, f"{key}.demand", notes)):
        raise InputError("must be above 0, or no shipment is ever needed", f"{key}.demand")
    defective = 0.0
    if crisp.vendor and crisp.vendor.ships_defectives:
        defective = _mean(crisp.vendor.defect_rate, "vendor.defect_rate", notes)
    lost = _mean(buyer.lost_fraction, f"{key}.lost_fraction", notes) if shipments.backlog > 0 else 0
    if lost == 1:
        cause = "can never be reached, as the buyer loses every sale that it cannot meet"
        raise InputError(cause, "policy.shipments.backlog")
    decay = _mean(buyer.deterioration_rate, f"{key}.deterioration_rate", notes)
    if buyer.screening_rate is not None and (decay or lost):
        cause = "[policy.shipments] cannot time screening together with decay or with lost sales"
        raise InputError(f"{cause}; {_INSTEAD}", f"{key}.screening_rate")
    lead_time = _mean(buyer.lead_time, f"{key}.lead_time", notes)
    return Selling(demand, decay, 1 - lost, 1 - defective, lead_time)


def _mean(value: Any, key: str, notes: list[str]) -> float:
    if isinstance(value, Function):
        cause = f"[policy.shipments] cannot time a rate that depends on {value.names[0]}"
        raise InputError(f"{cause}; {_INSTEAD}", key)
    if isinstance(value, Distribution):
        notes.append(_on_average(key))
        return value.expected()
    return float(value)


def _on_average(key: str) -> str:
    return f"{key}: this is random, and [policy.shipments] is timed for its mean"
