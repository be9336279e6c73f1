"""Inputs that are allowed, but are more often a slip than meant."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..policies import Lot, OrderUpTo, ReorderPoint
from .demand import History
from .distributions import mean_of, written_in_days
from .keys import join_key
from .parties import Buyer
from .scenario import Scenario

_LONG = 2.0  # years


def slips(scenario: Scenario) -> Iterator[str]:
    """A warning for each, under its key."""
    if (rate := float(scenario.crisp().discount_rate)) >= 1:
        yield f"discount_rate: {rate:g} is {rate:.0%} a year"
    rules = scenario.policy.buyers if scenario.policy else {}
    for buyer in scenario.buyers:
        for key, text in _of_buyer(buyer, rules.get(buyer.name)):
            yield f"{key.format(join_key('buyers', buyer.name))}: {text}"
    records = [b.demand.recording for b in scenario.buyers if isinstance(b.demand, History)]
    if len({record.length for record in records}) > 1:
        yield "the records of sales differ in length, and are not lined up by date"
    lot = scenario.policy and scenario.policy.vendor
    if isinstance(lot, Lot) and scenario.policy and (order := scenario.policy.common_order()):
        count = max(round(lot.quantity / order), 1)
        if 1e-9 < abs(lot.quantity / order - count) < 0.05:
            yield (
                f"policy.vendor.quantity: this is {lot.quantity / order:.6g} orders, so a "
                f"remainder builds up and is held; the nearest multiple is {count * order:.10g}"
            )


def _of_buyer(buyer: Buyer, rule: object) -> Iterator[tuple[str, str]]:
    for key, span in (
        ("{}.lead_time", buyer.lead_time),
        ("policy.{}.review_period", getattr(rule, "review_period", None) or 0),
    ):
        if (years := mean_of(span)) >= _LONG:
            yield key, f"this is {years:g} years; for days, write {written_in_days(span)}"
    if buyer.lost_sale_cost and not buyer.lost_fraction:
        yield "{}.lost_sale_cost", "is unused, as no sale is lost without a lost_fraction"
    if buyer.lost_fraction and not buyer.lost_sale_cost:
        yield "{}.lost_sale_cost", "is 0, so a lost sale costs nothing"
    if (
        isinstance(rule, ReorderPoint | OrderUpTo)
        and buyer.lost_fraction == 1
        and rule.threshold < 0
    ):
        yield "policy.{}", "never orders: with every shortage lost, the position stays above it"


def missing_units(table: Mapping[str, Any]) -> Iterator[str]:
    """In a scenario as it was written: an sd with no unit, beside a figure that has one."""
    for buyer in table["buyers"]:
        if not isinstance(buyer, Mapping):
            continue
        key, demand = join_key("buyers", buyer["name"]), buyer.get("demand")
        if _bare_sd(demand, "rate") and "per" not in demand:
            yield f"{key}.demand.sd: is that of a year's demand; for a week's, add per = \"1 week\""
        if _bare_sd(buyer.get("lead_time"), "mean"):
            yield f"{key}.lead_time.sd: has no unit, so it is in years"


def _bare_sd(table: Any, beside: str) -> bool:
    if not isinstance(table, Mapping) or not isinstance(text := table.get(beside), str):
        return False
    has_unit = re.search(r"[a-z]{3}", text.lower()) and "year" not in text.lower()
    return bool(has_unit and table.get("sd") and not re.search(r"[a-z]{3}|^=", str(table["sd"])))
