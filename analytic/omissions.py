"""What a scenario has and a model's formulas ignore, in plain sentences.

A key is left out unless it is listed here, so a new key of the scenario is never ignored silently.
"""

from collections.abc import Collection, Iterable, Iterator, Mapping
from typing import Literal

from ..scenarios import Buyer, Scenario, Vendor
from ..scenarios.costs import BUYER_COSTS, VENDOR_COSTS
from ..scenarios.demand import Demand
from ..scenarios.distributions import Distribution
from ..scenarios.plain_scenario import FUZZY_KEYS
from .demand import Trapezoid, states_its_sd, yearly_sd
from .model import PUBLISHED_ONLY
from .scope import other_keys

Feature = Literal[
    "normal demand",
    "trapezoidal demand",
    "lead time",
    "production time",
    "defects",
    "screening time",
    "decay",
    "safety factor",
    "discounting",
]
Omission = tuple[Feature | None, str]
"""A sentence, after the feature that makes it needless; None if no model has one."""

# The keys, other than prices, that a model either reads or has a sentence of its own for.
_SCENARIO_KEYS = (
    *("format", "title", "model", *FUZZY_KEYS, "discount_rate", "interest_rate"),
    *("vendor", "buyers", "policy", "claim"),
)
_VENDOR_KEYS = (
    *("production_rate", "breakdowns", "defect_rate", "reworks", "deterioration_rate"),
    "initial_stock",
)
_BUYER_KEYS = (
    *("name", "supplier", "demand", "lead_time", "screening_rate", "deterioration_rate"),
    *("lost_fraction", "safety_factor"),
)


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
    crisp, found = scenario.crisp(), list[str]()
    if crisp.discount_rate and "discounting" not in handles:
        found.append("Discounting is left out: the discount_rate is taken to be 0.")
    found += [f"The key {key} is left out." for key in other_keys(crisp, _SCENARIO_KEYS)]
    if vendor := crisp.vendor:
        found += [text for feature, text in _of_vendor(vendor) if feature not in handles]
        texts = _other_keys(vendor, _VENDOR_KEYS, VENDOR_COSTS, vendor_costs)
        found += [text.replace("{}", "the vendor") for text in texts]
    names: dict[str, list[str]] = {}
    for buyer in crisp.buyers:
        own = *_of_demand(buyer.demand, "normal demand" in handles), *_of_buyer(buyer)
        texts = [text for feature, text in own if feature not in handles]
        for text in (*texts, *_other_keys(buyer, _BUYER_KEYS, BUYER_COSTS, buyer_costs)):
            names.setdefault(text, []).append(buyer.name)
    return found + [text.replace("{}", buyers_in_words(who)) for text, who in names.items()]


def published_only(texts: Iterable[str], both: Collection[str]) -> list[str]:
    """The published formula's omissions that are not those of `both` formulas, marked as such."""
    return [PUBLISHED_ONLY + text[0].lower() + text[1:] for text in texts if text not in both]


def _other_keys(
    party: Vendor | Buyer,
    known: Collection[str],
    costs: Mapping[str, tuple[str, str]],
    counted: Collection[str],
) -> list[str]:
    """Sentences have ``{}`` where the name of the party goes."""
    prices = {key for key, _ in costs.values()}
    return [
        f"The {key} of {{}} is {'not counted' if key in prices else 'left out'}."
        for key in other_keys(party, [*known, *(costs[kind][0] for kind in counted)])
    ]


def _of_vendor(vendor: Vendor) -> Iterator[Omission]:
    if vendor.production_rate is not None:
        yield "production time", "The production_rate is left out: lots are taken to come at once."
    if vendor.breakdowns:
        yield None, "The vendor's breakdowns are left out: the line is taken never to stop."
    if vendor.defect_rate and vendor.ships_defectives:
        yield "defects", "The defect_rate is left out: every unit shipped is taken to be good."
    if isinstance(vendor.defect_rate, Distribution):
        yield None, "The spread of the defect_rate is left out."
    if vendor.deterioration_rate:
        yield "decay", "Decay at the vendor is left out: its deterioration_rate is taken to be 0."
    if vendor.initial_stock:
        yield (
            None,
            "The vendor's initial_stock is left out, though some of it may be held for ever.",
        )


def _of_demand(demand: Demand, uses_variance: bool) -> Iterator[Omission]:
    varies = f"Demand at {{}} varies ({getattr(demand, 'kind', 'a kind of your own')})"
    if not demand.is_steady and Trapezoid.of(demand):
        yield "trapezoidal demand", "Demand at {} rises or falls; its opening rate is used."
    elif uses_variance and yearly_sd(demand):
        if not states_its_sd(demand):
            yield None, f"{varies}; it is taken to be normal, with the same mean and variance."
    elif demand.is_random or not demand.is_steady:
        yield None, f"{varies}; only its mean is used."


def _of_buyer(buyer: Buyer) -> Iterator[Omission]:
    if buyer.lead_time:
        yield "lead time", "The lead_time of {} is left out: goods are taken to arrive at once."
    if isinstance(buyer.lead_time, Distribution):
        yield None, "The spread of the lead_time of {} is left out."
    if buyer.screening_rate is not None:
        yield "screening time", "The screening_rate of {} is left out: goods are on sale at once."
    if buyer.deterioration_rate:
        yield "decay", "Decay at {} is left out: the deterioration_rate is taken to be 0."
    if buyer.lost_fraction:
        yield None, "Lost sales at {} are left out: the lost_fraction is taken to be 0."
    if buyer.safety_factor is not None:
        yield "safety factor", "The safety_factor of {} is not used."


def buyers_in_words(names: Iterable[str]) -> str:
    """Buyers' names, for a sentence."""
    *first, last = names
    if len(first) > 3:
        return f"{', '.join(first[:3])} and {len(first) - 2} other buyers"
    return f"{', '.join(first)} and {last}" if first else last
