"""The wait that a customer who finds no stock is told to expect."""

from math import inf

import numpy as np

from ..scenarios.distributions import Distribution
from .node import Node
from .rounding import INTEGRATION
from .stock.path import Accuracy, Path
from .stock.shortage import Quote

_LONGEST = 1000  # usual orders


def next_delivery(node: Node) -> Quote:
    """It is certain if a shipment is on its way, or if nothing before it is left to chance.

    Otherwise it rests on the mean lead time and the present rate of demand.
    """
    if node.moving:
        return Quote(node.moving[0].arrival)
    design, supplier, now = node.design, node.supplier, node.stock.time
    wait, outages = design.usual_wait, design.party.supply_outages
    fixed = not (isinstance(design.party.lead_time, Distribution) or outages or design.fed_at)
    if node.promised or node.stock.inflow.feeds:  # a line is making it, or is about to
        due = node.promised[0] if node.promised else now
        return Quote(due, certain=design.line_is_punctual and due >= now)
    if node.held_up:
        return Quote(node.outage_ends + wait, certain=False)
    if supplier:
        orders = [*supplier.orders, *(order for _, order in supplier.due)]
        if dues := [order.due for order in orders if order.buyer is node]:
            return Quote(min(dues) + wait, wait, fixed and min(dues) >= now)
        wait += supplier.design.traits.notice
    fixed |= design.line_is_punctual and not outages
    gap = node.position() - node.threshold
    if node.next_review < inf:
        return Quote(
            node.next_review + wait, certain=fixed and gap < 0 and not design.traits.echelon
        )
    steady = design.demand.is_steady and not (design.demand.customer_rate or design.buyers)
    years = _time_to_reorder(node, gap, wait) if gap > 0 else 0.0
    return Quote(now + years + wait, certain=fixed and (steady or gap <= 0))


def _time_to_reorder(node: Node, gap: float, wait: float) -> float:
    """Until those who stay have taken `gap` from the position, if each is told the true wait."""
    stock, step = node.stock, node.design.step
    rate = float(stock.demand.rates_from(stock.time)(0.0, 0.0)) or node.design.lumpy_rate
    lost = stock.shortage.by_wait
    assert lost
    # Seen backwards from the order, each customer's wait is known.
    path = Path(
        lambda spans, *_: (rate * (lost.over(wait + spans) - 1)[None], None),
        np.array([gap]),
        _LONGEST * step,
        Accuracy(INTEGRATION, np.array([gap]), gap, step),
        lost.key,
    )
    return path.first_fall(np.ones(1), 0.0, 0.0, path.end)
