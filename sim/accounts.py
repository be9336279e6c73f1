"""The accounts of all nodes as a table, and their mass balances."""

from collections.abc import Sequence
from math import fsum
from operator import attrgetter

import numpy as np

from ..scenarios.distributions import Floats
from .ledger import Totals
from .node import Node
from .rounding import BALANCE

QUANTITIES = (*Totals.NAMES, "short", "sold", "time")
COLUMN = {name: index for index, name in enumerate(QUANTITIES)}
_counted = attrgetter(*Totals.NAMES)
_NO_VENDOR = [0.0] * len(QUANTITIES)
_LOTS, _RETURNED, _DECAYED, _LOST = map(COLUMN.__getitem__, ("lots", "returned", "decayed", "lost"))


def table(nodes: Sequence[Node], now: float, years: float, *, discounted: bool = False) -> Floats:
    """A row for the vendor, and then one for each buyer; a column for each quantity."""

    def totals(node: Node) -> Totals:
        return (discounted and node.ledger.discounted) or node.ledger

    rows = [] if nodes[0].line else [_NO_VENDOR]
    for node in nodes:
        own, inventory = totals(node), node.inventory
        lost = node.design.lost_fraction * own.unserved + own.lost
        short = inventory.backorder_fraction * own.unserved - own.lost
        row = [*_counted(own), short, own.demanded - lost, years]
        row[_DECAYED], row[_LOST] = inventory.decay * own.held + own.decayed + own.expired, lost
        if node.supplier:
            row[_LOTS] = totals(node.supplier).lots
        if node.line:
            if not node.line.rate:  # a lot that is bought is paid for at dispatch, as by a buyer
                row[COLUMN["made"]] = own.bought
            row[_RETURNED] = fsum(totals(buyer).returned for buyer in node.buyers)
        if not discounted:
            if node.transit.moving:
                row[COLUMN["in_transit"]] -= node.transit.unit_years_ahead(now)
            if node.queue:
                row[COLUMN["delayed"]] += node.queue.uncounted_delay(now)
        rows.append(row)
    return np.array(rows)


def check_balances(nodes: Sequence[Node], plain: Floats) -> None:
    """Every unit is accounted for: at each node, on its way there, and on the line."""
    for node, row in zip(nodes, plain[-len(nodes) :].tolist(), strict=True):
        own, name = node.ledger, node.design.name
        gone = [own.demanded, -row[_LOST], row[_DECAYED], own.returned, own.shipped]
        there = [*node.inventory.contents(), node.transit.units]
        _check(f"at {name}", [node.opening, own.bought], [*gone, *there])
        if node.buyers:
            _check(f"from {name}", [own.shipped], [buyer.ledger.bought for buyer in node.buyers])
        if node.line:
            inflows = [one.inventory.inflow for one in (node, *node.buyers)]
            unmade = [node.transit.units, *(inflow.units - inflow.held for inflow in inflows)]
            if node.design.traits.direct:
                unmade += [buyer.transit.units for buyer in node.buyers]
            _check("on the line", [own.bought], [own.made, *unmade])


def _check(where: str, entered: list[float], found: list[float]) -> None:
    if not abs(fsum(entered) - fsum(found)) <= BALANCE * fsum(map(abs, entered + found)):
        raise ArithmeticError(
            f"the mass balance fails {where}: {fsum(entered)!r} units entered and {fsum(found)!r} "
            "are accounted for. This is a fault in lotsim, so no result is given"
        )
