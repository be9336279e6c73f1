"""The accounts of all nodes as a table, and their mass balances."""

from collections.abc import Sequence
from math import fsum
from operator import attrgetter

import numpy as np

from ..scenarios.distributions import Floats
from .ledger import Totals
from .node import Node
from .rounding import BALANCE
from .stations import Station

QUANTITIES = (*Totals.NAMES, "short", "sold", "time")
COLUMN = {name: index for index, name in enumerate(QUANTITIES)}
_counted = attrgetter(*Totals.NAMES)
_NO_VENDOR = [0.0] * len(QUANTITIES)


def table(nodes: Sequence[Node], years: float, *, discounted: bool = False) -> Floats:
    """A row for the vendor, and then one for each buyer; a column for each quantity."""

    def totals(node: Node) -> Totals:
        return (discounted and node.ledger.discounted) or node.ledger

    rows = [] if nodes[0].design.is_vendor else [_NO_VENDOR]
    for node in nodes:
        own = totals(node)
        row = [*_counted(own), own.unserved - own.lost, own.demanded - own.lost, years]
        row[COLUMN["decayed"]] += own.expired
        if node.supplier:
            row[COLUMN["lots"]] = totals(node.supplier).lots
        if node.design.is_vendor:
            if not node.design.production_rate:  # a bought lot is paid for at dispatch
                row[COLUMN["made"]] = own.bought
            row[COLUMN["returned"]] = fsum(totals(buyer).returned for buyer in node.buyers)
        rows.append(row)
    return np.array(rows)


def check_balances(stations: Sequence[Station]) -> None:
    """Every unit is accounted for: at each node, on its way there, and on the line."""
    for station in stations:
        node, own, stock = station.node, station.node.ledger, station.node.stock
        moving = [shipment.units for shipment in node.moving]
        gone = [own.demanded, -own.lost, own.decayed, own.expired, own.returned]
        there = [stock.net * (stock.bulk if stock.net > 0 else 1), node.defectives.units]
        coming = [*moving, node.unmade, node.transfers_due]
        coming += [feed.units * feed.bulk for feed in stock.inflow.feeds if feed.expected]
        _check(
            f"at {node.name}",
            [node.opening, own.bought, own.transferred_in],
            [*gone, own.shipped, own.transferred, *there, *coming],
        )
        if node.buyers:
            _check(f"from {node.name}", [own.shipped], [one.ledger.bought for one in node.buyers])
        if station.line:
            _check("on the line", [own.bought], [own.made, *moving, station.line.in_progress()])
    ledgers = [station.node.ledger for station in stations]
    sent, received = (
        [getattr(one, n) for one in ledgers] for n in ("transferred", "transferred_in")
    )
    _check("in transfers", sent, received)


def _check(where: str, entered: list[float], found: list[float]) -> None:
    if not abs(fsum(entered) - fsum(found)) <= BALANCE * fsum(map(abs, entered + found)):
        raise ArithmeticError(
            f"the mass balance fails {where}: {fsum(entered)!r} units entered and {fsum(found)!r} "
            "are accounted for. This is a fault in lotsim, so no result is given"
        )
