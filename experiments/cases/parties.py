"""Which buyers a case has, and the rules that its row gives them."""

from collections.abc import Collection, Mapping
from typing import Any

from ...policies.policy import BUYER_RULES, VENDOR_RULES
from ...scenarios.keys import join_key
from .cells import CaseRow
from .headings import Keys


def with_only(keys: Keys, buyers: Mapping[str, Any], kept: Collection[str]) -> dict[str, Any]:
    """The changes that leave only the `kept` of these buyers, and those who supply them."""
    names = set(kept)
    while above := {str(buyers[n].get("supplier")) for n in names & buyers.keys()} - names:
        names |= above
    tables = [table for name, table in buyers.items() if name in names]
    if not tables or tables == list(keys.buyers.values()):
        return {}
    policy = keys.tree.get("policy")
    rules = policy.get("buyers") if isinstance(policy, dict) else None
    if not isinstance(rules, dict):
        return {"buyers": tables}
    return {"buyers": tables, "policy.buyers": {n: rules[n] for n in rules if n in names}}


def give_rules(row: CaseRow, keys: Keys, only_these: bool) -> None:
    """Add the row's `rules` to its changes. With `only_these`, other buyers are left out."""
    if only_these and row.rules and "" not in row.rules:
        gone = tuple(join_key("buyers", n) + "." for n in keys.buyers if n not in row.rules)
        kept = {key: value for key, value in row.changes.items() if not key.startswith(gone)}
        row.changes = with_only(keys, keys.buyers, row.rules) | kept
    for owner, numbers in row.rules.items():
        for party in [owner] if owner else keys.buyers:
            key = keys.rule_keys.get(party) or join_key("policy", "buyers", party)
            has_lots = key in ("policy.vendor", "policy.returns")
            if kind := _kind(numbers, VENDOR_RULES if has_lots else BUYER_RULES):
                row.changes[f"{key}.kind"] = kind
            row.changes |= {f"{key}.{name}": value for name, value in numbers.items()}


def _kind(numbers: Mapping[str, Any], kinds: Mapping[str, Any]) -> str | None:
    """The kind of rule that these numbers make up. None if they can only change another rule."""
    for kind, rule in kinds.items():
        needed = {name for name, field in rule.model_fields.items() if field.is_required()}
        if needed and needed <= numbers.keys() <= rule.model_fields.keys() and len(numbers) > 1:
            return kind
    return "order-up-to" if "level" in numbers else None
