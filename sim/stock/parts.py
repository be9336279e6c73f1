"""The stock of one node, put together from the parts that its scenario uses."""

from collections.abc import Callable
from math import inf

from ..ledger import Ledger
from ..network import Design
from ..streams import Streams
from .cohorts import Ages, TwoRooms
from .contents import Outflow
from .customers import Customers
from .flow import Flow, NoDemand, Usage
from .sales import Sales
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
    if design.user:
        outflow = Usage(design.usage_varies)
    elif demand.customer_rate:
        outflow = Customers(demand.customers(streams, design.name, design.interval), ageing.decay)
    elif demand.is_integrated or demand.mean_rate or opening < 0:
        outflow = flow = Flow(demand)
        # A closed form keeps only the digits of the first level, and the last units lie below them.
        most = design.threshold + design.usual_order
        if ageing.decay and design.usual_order and flow.outlasted_by(most, ageing.decay):
            flow.has_closed_form = False
    outflow.season = demand.season
    ages, newest_first, buyer = None, party.issue == "newest", party.as_buyer
    dated = ageing.by_age or design.shelf_life < inf
    if buyer.overflow and buyer.capacity:
        first = buyer.overflow.used == "first"
        ages = TwoRooms(design.shelf_life, newest_first, float(buyer.capacity), first, dated)
    elif dated or design.knows_defects:
        ages = Ages(design.shelf_life, newest_first)
    shortage = Shortage(party.as_buyer.lost_fraction, next_delivery)
    stock = Stock(ledger, outflow, ageing, shortage, ages, design.size, design.step)
    if design.sales_return:
        stock.sales = Sales(ledger)
    stock.open(opening)
    return stock
