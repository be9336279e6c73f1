"""The accounts of all nodes as a table, and their mass balances."""

from collections.abc import Sequence
from math import fsum
from operator import attrgetter

import numpy as np

from ..scenarios.distributions import Floats
from .ledger import Ledger, Totals
from .node import Node
from .recovery import Recovery
from .rounding import BALANCE
from .stations import Station

QUANTITIES = (*Totals.NAMES, "short", "sold", "own_room_held", "time")
COLUMN = {name: index for index, name in enumerate(QUANTITIES)}
_counted = attrgetter(*Totals.NAMES)
_NO_VENDOR = [0.0] * len(QUANTITIES)


def table(
    nodes: Sequence[Node], recovery: Recovery | None, years: float, *, discounted: bool = False
) -> Floats:
    """A row for the vendor, each buyer, each material and the returns; a column for each total."""

    def totals(ledger: Ledger) -> Totals:
        return (discounted and ledger.discounted) or ledger

    def row_of(own: Totals) -> list[float]:
        short, sold = own.unserved - own.lost, own.demanded - own.lost
        return [*_counted(own), short, sold, own.held - own.overflow_held, years]

    rows = [] if nodes[0].design.is_vendor else [_NO_VENDOR]
    for node in nodes:
        rows.append(row := row_of(own := totals(node.ledger)))
        row[COLUMN["decayed"]] += own.expired
        if node.design.user:  # a line is no customer
            row[COLUMN["shipped"]] = own.demanded
            for name in ("demanded", "unserved", "short", "sold", "owed"):
                row[COLUMN[name]] = 0.0
        if node.supplier:
            row[COLUMN["lots"]] = totals(node.supplier.ledger).lots
        if node.design.is_vendor:
            if not node.design.production_rate:  # a bought lot is paid for at dispatch
                row[COLUMN["made"]] = own.bought
            row[COLUMN["returned"]] = fsum(totals(one.ledger).returned for one in node.buyers)
    return np.array([*rows, row_of(totals(recovery.ledger))] if recovery else rows)


def check_balances(stations: Sequence[Station], recovery: Recovery | None) -> None:
    """Every unit is accounted for: at each node, on its way there, on a line, and as a return."""
    for station in stations:
        node, own, stock = station.node, station.node.ledger, station.node.stock
        entered = [node.opening, own.transferred_in, own.recovered]
        found = [own.demanded, -own.lost, own.decayed, own.expired, own.returned, own.transferred]
        found += [stock.net * (stock.bulk if stock.net > 0 else 1), node.transfers_due, node.unmade]
        found += [feed.units * feed.bulk for feed in stock.inflow.feeds]
        moving = [shipment.units for shipment in node.moving]
        if line := station.line:
            _check(
                f"on the line of {node.name}", [own.bought], [own.made, *moving, line.in_progress()]
            )
            _check("in scrap", [own.made], [own.passed, own.scrapped, node.defectives.units])
            for material, per_unit in line.materials.nodes.items():
                _check(f"in {material.name}", [material.ledger.demanded], [per_unit * own.made])
            if not node.design.traits.direct:  # or else all of it goes straight to the buyers
                entered, found = [*entered, own.passed], [*found, own.shipped]
        else:
            entered.append(own.bought)
            found += [own.shipped, own.scrapped, node.defectives.units, *moving]
        _check(f"at {node.name}", entered, found)
        if node.buyers:
            _check(f"from {node.name}", [own.shipped], [one.ledger.bought for one in node.buyers])
    ledgers = [station.node.ledger for station in stations]
    sent = [ledger.transferred for ledger in ledgers]
    _check("in transfers", sent, [ledger.transferred_in for ledger in ledgers])
    if recovery:
        _check("in returns", *recovery.balance())


def _check(where: str, entered: list[float], found: list[float]) -> None:
    if not abs(fsum(entered) - fsum(found)) <= BALANCE * fsum(map(abs, entered + found)):
        raise ArithmeticError(
            f"the mass balance fails {where}: {fsum(entered)!r} units entered and {fsum(found)!r} "
            "are accounted for. This is a fault in lotsim, so no result is given"
        )
