"""The table that `fit` or `plan` writes, as cases: each row's figures become a buyer's demand."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...sales.cells import listed_rows
from ...sales.names import name_key
from ...scenarios.keys import join_key
from ...values import units
from ...values.errors import InputError, located, nearest, quoted
from ..fit.result import FIGURES, FINDINGS, PARTS, fitted_demand
from .cells import CaseRow
from .headings import Keys
from .parties import with_only

MARK = "demand_kind"  # the heading by which such a table is known
NEEDED = MARK, "rate", "sd", "period"
PATTERNS = {
    "trend_found": "a trend",
    "weekly_found": "a weekly pattern",
    "yearly_found": "a season",
    "correlation_found": "spells",
}
HEADINGS = {
    *(MARK, "product", "buyer", "period", *FIGURES),
    *(f"{finding}_{part}" for finding in FINDINGS for part in PARTS),
}


def demand_of(figures: Mapping[str, Any]) -> dict[str, Any] | None:
    """The demand in one row; None for a warehouse. The row's other statistics are not used."""
    if (kind := str(figures.get(MARK, "")).lower()) == "orders":
        return None
    if kind not in (kinds := ("poisson", "normal", "constant")):
        raise InputError(f"unknown kind {quoted(kind)}; {nearest(kind, kinds)}", MARK)
    for key in ("rate", "sd", "period")[: 3 if kind == "normal" else 1]:
        if key not in figures:
            raise InputError("is empty", key)
    with located("rate"):
        rate = units.rate(figures["rate"])
    with located("sd"):
        sd = units.amount(figures["sd"]) if kind == "normal" else 0.0
    return fitted_demand(kind, rate, sd, str(figures.get("period")).lower())


def patterns_of(figures: Mapping[str, Any]) -> tuple[str, ...]:
    """The patterns that `fit` found in one row's sales."""
    return tuple(name for key, name in PATTERNS.items() if figures.get(key) in (True, 1))


def as_cases(rows: list[CaseRow], keys: Keys, notes: list[str]) -> list[CaseRow]:
    """A case for each row, or for each product if the rows are for several of the buyers."""
    buyers, selling_rows = keys.buyers, [row for row in rows if row.demand and row.demand["rate"]]
    sold = {row.name for row in selling_rows}
    # A plan has a row for what never sold, but there is nothing to replay.
    unsold = [row for row in rows if row.rules and not row.error and row.name not in sold]
    if unsold and selling_rows:
        notes.append(f"left out, as it has no demand: {listed_rows(row.row for row in unsold)}")
        rows = [row for row in rows if row not in unsold]
    suppliers = {str(buyer.get("supplier")) for buyer in buyers.values()}
    selling = [name for name, one in buyers.items() if "demand" in one or name not in suppliers]
    usual = {name_key(name): name for name in (*(row.buyer for row in rows[::-1]), *buyers)}
    rows = [
        row if row.buyer in buyers else replace(row, buyer=usual[name_key(row.buyer)])
        for row in rows
    ]
    fitted = dict.fromkeys(row.buyer for row in rows)
    if len(selling) == 1 and not suppliers.isdisjoint(fitted.keys() - selling):
        # A plan for a warehouse, whose one shop stands for every store.
        shop = buyers[selling[0]]
        buyers = {name: one for name, one in buyers.items() if one is not shop}
        selling = [name for name in fitted if name not in buyers]
        buyers |= {name: shop | {"name": name} for name in selling}
    elif len(selling) < 2 or (len(fitted) < 2 and fitted.keys().isdisjoint(selling)):
        if len(selling) > 1:
            raise InputError(
                f"has the demand of one buyer, {quoted(rows[0].buyer)}, but the scenario has "
                f"several; write one of their names in the column buyer: {', '.join(selling[:8])}"
            )
        return [_alone(row, selling[0] if selling else "*", len(fitted) > 1) for row in rows]
    if others := [name for name in selling if name not in fitted]:
        notes.append(
            f"the table has no row for {quoted(others[0])}, so the scenario's demand is kept"
        )
    products: dict[str, list[CaseRow]] = {}
    for row in rows:
        products.setdefault(row.name, []).append(row)
    idle = {join_key("buyers", name, "demand"): 0 for name in selling if name in fitted}
    return [_together(each, keys, buyers, others, idle) for each in products.values()]


def _alone(row: CaseRow, buyer: str, several: bool) -> CaseRow:
    name = " at ".join(filter(None, (row.name, row.buyer * several))) or row.buyer
    demand = {join_key("buyers", buyer, "demand"): row.demand} if row.demand else {}
    return replace(row, name=name, values=demand | row.values, changes=demand | row.changes)


def _together(
    rows: list[CaseRow], keys: Keys, buyers: dict[str, Any], others: list[str], idle: dict[str, Any]
) -> CaseRow:
    """One product at all its buyers. One with no sales of it is left out, or else is `idle`."""
    if faulty := [row for row in rows if row.error]:
        return faulty[0]
    rows = [row for row in rows if not row.demand or row.demand["rate"]] or rows
    changes: dict[str, Any] = {}
    options: dict[str, Any] = {}
    for row in rows:
        own = join_key("buyers", row.buyer) + "."
        given = {f"{own}demand": row.demand} if row.demand else {}
        given |= {key.replace("buyers.*.", own, 1): value for key, value in row.changes.items()}
        for known, new in ((changes, given), (options, row.options)):
            for key, value in new.items():
                if known.setdefault(key, value) != value:
                    return replace(
                        row, error=f"{key}: another row of this product has another value"
                    )
    fewer = with_only(keys, buyers, [*others, *(row.buyer for row in rows)])
    left = {join_key("buyers", one["name"], "demand") for one in fewer.get("buyers", ())}
    rules = {party or row.buyer: numbers for row in rows for party, numbers in row.rules.items()}
    return replace(
        rows[0],
        name=rows[0].name or "all buyers",
        values=idle | changes | options,
        changes=fewer | {key: 0 for key in idle if key in left or not fewer} | changes,
        options=options,
        rules=rules,
        patterns=tuple(dict.fromkeys(name for row in rows for name in row.patterns)),
    )
