"""Inputs that are allowed, but are more often a mistake than meant."""

import re
from collections.abc import Iterator, Mapping
from typing import Any

from ..policies.base import traits_of
from .chain import Chain, key_of
from .distributions import mean_of, written_in_days
from .keys import join_key
from .parties import Buyer, Party, Vendor
from .scenario import Scenario

_LONG = 2.0  # years


def input_warnings(scenario: Scenario) -> Iterator[str]:
    """A warning for each, under its key."""
    if (rate := float(scenario.crisp().discount_rate)) >= 1:
        yield f"discount_rate: {rate:g} is {rate:.0%} per year"
    rules, chain = scenario.policy.rules if scenario.policy else {}, scenario.chain
    for name, party in chain.parties.items():
        found = [*_of_spans(party, rules.get(name)), *_unused(scenario, chain, name)]
        found += _of_lost_sales(party.as_buyer, rules.get(name), bool(chain.buyers_of[name]))
        found += _of_remainder(
            party, rules.get(name), [rules.get(b) for b in chain.buyers_of[name]]
        )
        for key, text in found:
            yield f"{key.replace('{}', key_of(name), 1)}: {text}"
    for material in scenario.materials:
        for key, text in _of_spans(material, rules.get(material.name)):
            yield f"{key.replace('{}', scenario.key_of(material.name), 1)}: {text}"
    for name, party in scenario.stock_points.items():
        for key, cause in _unused_in_production(party) if isinstance(party, Vendor) else ():
            yield f"{scenario.key_of(name, key)}: is unused, as {cause}"
    if returns := scenario.returns:
        if returns.delay >= _LONG:
            days = written_in_days(returns.delay)
            yield f"returns.delay: this is {returns.delay:g} years; for days, write {days}"
        for key in ("start_below", "notice"):
            if getattr(rules.get("returns"), key, 0):
                yield f"policy.returns.{key}: is unused, as a lot is recovered once it is there"
    if len({buyer.demand.recorded_years for buyer in scenario.buyers} - {0.0}) > 1:
        yield "the records of sales differ in length, and are not lined up by date"


def _of_spans(party: Party, rule: object) -> Iterator[tuple[str, str]]:
    for key, span in (
        ("{}.lead_time", party.lead_time),
        ("policy.{}.review_period", getattr(rule, "review_period", None) or 0),
    ):
        if (years := mean_of(span)) >= _LONG:
            yield key, f"this is {years:g} years; for days, write {written_in_days(span)}"


def _of_lost_sales(buyer: Buyer, rule: object, supplies: bool) -> Iterator[tuple[str, str]]:
    if buyer.lost_sale_cost and not buyer.lost_fraction:
        yield "{}.lost_sale_cost", "is unused, as no sale is lost without a lost_fraction"
    if buyer.lost_fraction and not (buyer.lost_sale_cost or buyer.price):
        yield "{}.lost_sale_cost", "is 0, so a lost sale costs nothing"
    traits = traits_of(rule)
    fixed = not supplies and (traits.quantity or traits.level is not None)
    if fixed and buyer.lost_fraction == 1 and getattr(rule, "threshold", 0) < 0:
        yield "policy.{}", "never orders: with every shortage lost, the position stays above it"


def _of_remainder(party: Party, rule: object, buyers: list[Any]) -> Iterator[tuple[str, str]]:
    lot, orders = traits_of(rule).quantity, {traits_of(one).quantity for one in buyers}
    if isinstance(party, Vendor) and party.sorts:  # its lots are meant to be larger
        return
    if lot and len(orders) == 1 and (order := orders.pop()) and not party.own_demand.mean_rate:
        count = max(round(lot / order), 1)
        if 1e-5 * count <= abs(lot / order - count) < 0.05:
            yield (
                "policy.{}.quantity",
                f"this is {lot / order:.6g} orders, so a remainder builds up and is held; "
                f"the nearest multiple is {count * order:.10g}",
            )


def _unused(scenario: Scenario, chain: Chain, name: str) -> Iterator[tuple[str, str]]:
    """Keys that can have no effect without another one."""
    party, supplier, vendor = chain.parties[name], chain.supplier[name], scenario.vendor
    buyer = party.as_buyer
    flawed = bool(supplier == "vendor" and vendor and (vendor.defect_rate or vendor.shift))
    flawed = flawed and bool(vendor and vendor.ships_defectives)
    rivals = supplier is not None and len(chain.buyers_of[supplier]) > 1
    rejects = (flawed or buyer.false_reject), "screening finds no defectives here"
    needs = {
        "partial": (chain.buyers_of[name], "this party supplies nobody"),
        "priority": (rivals, "no other buyer has the same supplier"),
        "transit_holding_cost": (party.lead_time, "there is no lead_time"),
        "issue": (
            scenario.shelf_life or party.keys_of_age or name == "vendor",
            "age changes nothing",
        ),
        "defectives_leave": rejects,
        "salvage_price": rejects,
        "false_accept": (flawed, "no defectives come here"),
        "false_reject_cost": (buyer.false_reject, "there is no false_reject"),
        "false_accept_cost": (buyer.false_accept, "there is no false_accept"),
        "price": (
            party.own_demand.mean_rate or not party.own_demand.is_steady,
            "it has no customers",
        ),
    }
    fields = type(party).model_fields
    for key, (used, cause) in needs.items():
        if not used and key in fields and getattr(party, key) != fields[key].default:
            yield f"{{}}.{key}", f"is unused, as {cause}"


def _unused_in_production(maker: Vendor) -> Iterator[tuple[str, str]]:
    """Prices of scrap and of waiting defectives where another key is missing for them."""
    if maker.scrap_cost and not (maker.scrap_fraction or maker.rework_failure):
        yield "scrap_cost", "nothing is scrapped without a scrap_fraction or a rework_failure"
    if maker.defective_holding_cost and not maker.sorts:
        yield "defective_holding_cost", "no defectives wait without a rework_rate or scrap"


def missing_units(table: Mapping[str, Any]) -> Iterator[str]:
    """In a scenario as it was written: an sd with no unit, beside a figure that has one."""
    for buyer in table.get("buyers", ()):
        if not isinstance(buyer, Mapping):
            continue
        key, demand = join_key("buyers", buyer["name"]), buyer.get("demand")
        if _bare_sd(demand, "rate") and "per" not in (demand or ()):
            yield f"{key}.demand.sd: is that of a year's demand; for a week's, add per = \"1 week\""
        if _bare_sd(buyer.get("lead_time"), "mean"):
            yield f"{key}.lead_time.sd: has no unit, so it is in years"


def _bare_sd(table: Any, beside: str) -> bool:
    if not isinstance(table, Mapping) or not isinstance(text := table.get(beside), str):
        return False
    has_unit = re.search(r"[a-z]{3}", text.lower()) and "year" not in text.lower()
    return bool(has_unit and table.get("sd") and not re.search(r"[a-z]{3}|^=", str(table["sd"])))
