"""The stock of one node, put together from the parts that its scenario uses."""

from collections.abc import Callable
from math import inf

from ..ledger import Ledger
from ..network import Design
from ..streams import Streams
from .cohorts import Ages
from .contents import Outflow
from .customers import Customers
from .flow import Flow, NoDemand
from .shortage import Quote, Shortage
from .stock import Stock


def make_stock(
    design: Design,
    streams: Streams,
    ledger: Ledger,
    opening: float,
    next_delivery: Callable[[], Quote],
) -> Stock:
    party, demand, ageing = design.party, design.demand, design.ageing
    outflow: Outflow = NoDemand()
    if demand.customer_rate:
        outflow = Customers(demand.customers(streams, design.name, design.interval), ageing.decay)
    elif demand.is_integrated or demand.mean_rate or opening < 0:
        outflow = flow = Flow(demand)
        # A closed form keeps only the digits of the first level, and the last units lie below them.
        most = design.threshold + design.usual_order
        if ageing.decay and design.usual_order and flow.outlasted_by(most, ageing.decay):
            flow.has_closed_form = False
    outflow.season = demand.season
    ages = None
    if ageing.by_age or design.shelf_life < inf or design.shifts:
        ages = Ages(design.shelf_life, party.issue == "newest")
    shortage = Shortage(party.as_buyer.lost_fraction, next_delivery)
    stock = Stock(ledger, outflow, ageing, shortage, ages, design.size, design.step)
    stock.open(opening)
    return stock
