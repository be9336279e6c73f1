"""The stock with which a buyer opens."""

from math import ceil

from ..policies import Timetable
from ..scenarios import Buyer, Scenario
from ..scenarios.demand import Poisson, Trapezoidal
from ..scenarios.distributions import Discrete, Distribution
from .customers import poisson_stream
from .flow import FlowShelf
from .ledger import Ledger
from .pace import good_share, rule_of, usual_order
from .streams import Streams


def opening_stock(scenario: Scenario, buyer: Buyer, streams: Streams) -> float:
    """`initial_stock`, or else a position that is typical of the rule, to keep warm-up short."""
    if buyer.initial_stock is not None:
        return buyer.initial_stock
    rule = rule_of(scenario, buyer)
    if isinstance(rule, Timetable):
        return _left_from_last_cycle(buyer, rule)
    step = usual_order(scenario, buyer) * good_share(scenario)
    if poisson_stream(buyer.demand):
        # Anywhere in the order cycle, so that replications do not all share one phase.
        step *= 1 - streams.generator(buyer.name, "opening").random()
    stock = rule.threshold + step
    if unit := unit_of(buyer):
        stock = unit * ceil(stock / unit - 1e-9)
    return max(stock, 0.0) if buyer.lost_fraction == 1 else stock


def unit_of(buyer: Buyer) -> float:
    """What customers buy whole numbers of, or 0. An opening fraction of it would stay for ever."""
    if not isinstance(buyer.demand, Poisson):
        return 0.0
    size = buyer.demand.size
    if isinstance(size, Distribution):
        return float(isinstance(size, Discrete) and all(v.is_integer() for v in size.values))
    return size


def _left_from_last_cycle(buyer: Buyer, rule: Timetable) -> float:
    shelf = FlowShelf(buyer, 1.0, Ledger(buyer.name))
    shelf.time, shelf.net = rule.times[-1], rule.levels[-1]
    by_cycle = isinstance(buyer.demand, Trapezoidal) and buyer.demand.restart == "cycle"
    shelf.restart(0.0 if by_cycle else shelf.time)
    shelf.advance(rule.cycle)
    return shelf.net
