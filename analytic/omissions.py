"""What a scenario has and a model's formulas ignore, in plain sentences."""

from collections.abc import Collection, Iterable, Iterator
from typing import Literal

from ..scenarios import Buyer, Scenario, Vendor
from ..scenarios.costs import BUYER_COSTS, VENDOR_COSTS
from ..scenarios.demand import Constant, NormalDemand, Trapezoidal
from ..scenarios.distributions import Distribution
from .model import PUBLISHED_ONLY

Feature = Literal[
    "normal demand",
    "other random demand",
    "trapezoidal demand",
    "lead time",
    "random lead time",
    "production time",
    "breakdowns",
    "defects",
    "random defect rate",
    "screening time",
    "decay",
    "lost sales",
    "safety factor",
    "discounting",
]


def omissions(
    scenario: Scenario,
    *,
    handles: Collection[Feature],
    vendor_costs: Collection[str],
    buyer_costs: Collection[str],
) -> list[str]:
    """A sentence for each feature that a model does not handle, and each cost it does not count.

    Costs are named by kind, such as ``setup``. Buyers that share an omission share its sentence.
    """
    found: list[str] = []
    if scenario.discount_rate and "discounting" not in handles:
        found.append("Discounting is left out: the formulas give the plain average cost a year.")
    if vendor := scenario.vendor:
        found += [text for feature, text in _of_vendor(vendor) if feature not in handles]
        found += [
            f"The vendor's {key} is not counted."
            for kind, (key, _) in VENDOR_COSTS.items()
            if getattr(vendor, key) and kind not in vendor_costs
        ]
    names: dict[str, list[str]] = {}
    for buyer in scenario.buyers:
        texts = [text for feature, text in _of_buyer(buyer) if feature not in handles]
        texts += [
            f"The {key} of {{}} is not counted."
            for kind, (key, _) in BUYER_COSTS.items()
            if getattr(buyer, key) and kind not in buyer_costs
        ]
        for text in texts:
            names.setdefault(text, []).append(buyer.name)
    return found + [text.format(_listed(who)) for text, who in names.items()]


def published_only(texts: Iterable[str], both: Collection[str]) -> list[str]:
    """The published formula's omissions that are not those of `both` formulas, marked as such."""
    return [PUBLISHED_ONLY + text[0].lower() + text[1:] for text in texts if text not in both]


def _of_vendor(vendor: Vendor) -> Iterator[tuple[Feature, str]]:
    if vendor.production_rate is not None:
        yield "production time", "The production_rate is left out: lots are taken to come at once."
    if vendor.breakdowns:
        yield "breakdowns", "Breakdowns are left out: the line is taken never to stop."
    if vendor.defect_rate and vendor.ships_defectives:
        yield "defects", "The defect_rate is left out: every unit shipped is taken to be good."
    if isinstance(vendor.defect_rate, Distribution):
        yield "random defect rate", "The spread of the defect_rate is left out."
    if vendor.deterioration_rate:
        yield "decay", "Decay at the vendor is left out: its stock is taken to keep."


def _of_buyer(buyer: Buyer) -> Iterator[tuple[Feature, str]]:
    """Sentences have ``{}`` where the names of the buyers go."""
    demand = buyer.demand
    if isinstance(demand, Trapezoidal):
        if demand.growth or demand.decline:
            yield "trapezoidal demand", "Demand at {} rises or falls; its opening rate is used."
    elif isinstance(demand, NormalDemand):
        if demand.sd:
            yield "normal demand", "Demand at {} is random (normal); only its mean is used."
    elif not isinstance(demand, Constant):
        yield (
            "other random demand",
            f"Demand at {{}} varies ({demand.kind}); only its mean is used.",
        )
    if buyer.lead_time:
        yield "lead time", "The lead_time of {} is left out: goods are taken to arrive at once."
    if isinstance(buyer.lead_time, Distribution):
        yield "random lead time", "The spread of the lead_time of {} is left out."
    if buyer.screening_rate is not None:
        yield "screening time", "The screening_rate of {} is left out: goods are on sale at once."
    if buyer.deterioration_rate:
        yield "decay", "Decay at {} is left out: stock is taken to keep."
    if buyer.lost_fraction:
        yield "lost sales", "Lost sales at {} are left out: every customer is taken to wait."
    if buyer.safety_factor:
        yield "safety factor", "The safety_factor of {} is not used."


def _listed(names: Iterable[str]) -> str:
    *first, last = names
    if len(first) > 3:
        return f"{', '.join(first[:3])} and {len(first) - 2} other buyers"
    return f"{', '.join(first)} and {last}" if first else last
