"""The table that `fit --csv` writes, as cases: each row's figures become a buyer's demand."""

from collections.abc import Mapping
from dataclasses import replace
from typing import Any

from ...sales.names import name_key
from ...scenarios.keys import join_key
from ...values import units
from ...values.errors import InputError, located, nearest, quoted
from ..fit.results import FIGURES, FINDINGS, PARTS, fitted_demand
from .instances import Instance

MARK = "demand_kind"  # the heading by which such a table is known
NEEDED = MARK, "rate", "sd", "period"
HEADINGS = {
    *(MARK, "product", "buyer", "period", *FIGURES),
    *(f"{finding}_{part}" for finding in FINDINGS for part in PARTS),
}


def demand_of(figures: Mapping[str, Any]) -> dict[str, Any]:
    """The demand in one row. The row's other statistics are not used."""
    kind = str(figures.get(MARK, "")).lower()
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


def as_cases(
    rows: list[Instance], buyers: Mapping[str, Mapping[str, Any]], notes: list[str]
) -> list[Instance]:
    """A case for each row, or for each product if several of the buyers have customers."""
    suppliers = {str(buyer.get("supplier")) for buyer in buyers.values()}
    selling = [name for name, one in buyers.items() if "demand" in one or name not in suppliers]
    usual = {name_key(name): name for name in (*(row.buyer for row in rows[::-1]), *buyers)}
    rows = [
        row if row.buyer in buyers else replace(row, buyer=usual[name_key(row.buyer)])
        for row in rows
    ]
    fitted = {row.buyer for row in rows}
    if len(selling) < 2 or (len(fitted) < 2 and fitted.isdisjoint(selling)):
        if len(selling) > 1:
            raise InputError(
                f"has the demand of one buyer, {quoted(rows[0].buyer)}, but the scenario has "
                f"several; write one of their names in the column buyer: {', '.join(selling[:8])}"
            )
        key = join_key("buyers", selling[0] if selling else "*", "demand")
        return [_alone(row, key, several=len(fitted) > 1) for row in rows]
    if others := [name for name in selling if name not in fitted]:
        notes.append(
            f"the table has no row for {quoted(others[0])}, so the scenario's demand is kept"
        )
    products: dict[str, list[Instance]] = {}
    for row in rows:
        products.setdefault(row.name, []).append(row)
    idle = {join_key("buyers", name, "demand"): 0 for name in selling if name in fitted}
    return [_together(each, idle) for each in products.values()]


def _alone(row: Instance, key: str, several: bool) -> Instance:
    name = " at ".join(filter(None, (row.name, row.buyer * several))) or row.buyer
    demand = {key: row.demand} if row.demand else {}
    return replace(row, name=name, values=demand | row.values, changes=demand | row.changes)


def _together(rows: list[Instance], idle: dict[str, Any]) -> Instance:
    """One product at all its buyers. A buyer with no row for it does not sell it."""
    if faulty := [row for row in rows if row.error]:
        return faulty[0]
    changes: dict[str, Any] = {}
    options: dict[str, Any] = {}
    for row in rows:
        own = join_key("buyers", row.buyer) + "."
        given = {f"{own}demand": row.demand}
        given |= {key.replace("buyers.*.", own, 1): value for key, value in row.changes.items()}
        for known, new in ((changes, given), (options, row.options)):
            for key, value in new.items():
                if known.setdefault(key, value) != value:
                    return replace(
                        row, error=f"{key}: another row of this product has another value"
                    )
    changes = idle | changes
    name = rows[0].name or "all buyers"
    return replace(rows[0], name=name, values=changes | options, changes=changes, options=options)
