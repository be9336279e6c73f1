"""The stock with which each party opens.

Cycles that nearly match, or a lot that is nearly a whole number of orders, drift against each other
for far longer than any run. So a run may open at an `age`: where those years would have left them.
Cycles that do match stay in step.
"""

from math import ceil, fsum, inf

from ..policies import Lot, OrderUpTo, ReorderPoint, Timetable
from ..scenarios import Buyer, Scenario
from ..scenarios.demand import Poisson, Trapezoidal
from ..scenarios.distributions import Discrete, Distribution
from .customers import customers_a_year, poisson_stream
from .flow import FlowShelf
from .ledger import Ledger
from .pace import good_share, order_interval, rule_of, usual_order
from .streams import Streams


def random_age(scenario: Scenario, streams: Streams, cycle: float) -> float:
    """Up to a million cycles, and a whole number of those of a party whose phase is fixed."""
    assert scenario.policy
    if not scenario.vendor:
        return 0.0
    rules = [scenario.policy.vendor, *(rule for _, rule in sorted(scenario.policy.buyers.items()))]
    fixed = [getattr(rule, "cycle", None) or getattr(rule, "review_period", None) for rule in rules]
    fixed += sorted(
        order_interval(scenario, b) for b in scenario.buyers if b.initial_stock is not None
    )
    age = 1e6 * cycle * streams.generator("", "age").random()
    step = next((step for step in fixed if step and step < inf), None)
    return step * round(age / step) if step else age


def opening_stock(scenario: Scenario, buyer: Buyer, streams: Streams, age: float = 0.0) -> float:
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
    elif age and not getattr(rule, "review_period", None):
        step *= 1 - _whole_and_rest(age / order_interval(scenario, buyer))[1]
    stock = rule.threshold + step
    if unit := unit_of(buyer):
        stock = unit * ceil(stock / unit - 1e-9)
    return max(stock, 0.0) if buyer.lost_fraction == 1 else stock


def opening_remainder(scenario: Scenario, streams: Streams, age: float) -> float:
    """What whole lots and whole orders have left at the vendor by then."""
    assert scenario.policy
    assert scenario.vendor
    rule, orders = scenario.policy.vendor, [_fixed_order(scenario, b) for b in scenario.buyers]
    least = min((size for size, _ in orders if size), default=0.0)
    if not (age and least and isinstance(rule, Lot)):
        return 0.0
    # With one buyer, whole orders in stock are soon gone; with more, they decide who starts a lot.
    most = least if len(orders) == 1 else rule.quantity
    if scenario.vendor.deterioration_rate:
        return most * streams.generator("vendor", "opening").random()
    taken = fsum(size * _whole_and_rest(age / gap)[0] for size, gap in orders if size)
    made = rule.quantity * (_whole_and_rest(taken / rule.quantity)[0] + 1)
    return most * _whole_and_rest((made - taken) / most)[1]


def _fixed_order(scenario: Scenario, buyer: Buyer) -> tuple[float, float]:
    """What a buyer's orders are multiples of, or 0 if of nothing; and the years between them."""
    rule, gap = rule_of(scenario, buyer), order_interval(scenario, buyer)
    if isinstance(rule, OrderUpTo) and rule.review_period:
        rate = 0.0 if customers_a_year(buyer.demand) else float(buyer.demand.mean_rate)
        return rate * rule.review_period / good_share(scenario), rule.review_period
    return usual_order(scenario, buyer) if isinstance(rule, ReorderPoint | OrderUpTo) else 0.0, gap


def _whole_and_rest(count: float) -> tuple[float, float]:
    """A rest that rounding can explain is none."""
    whole, rest = divmod(count + (slack := 1e-9 + 1e-13 * count), 1)
    return whole, rest - slack if rest > 1e-6 + 2 * slack else 0.0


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
