"""The stock with which each party opens.

Cycles that nearly match, or a lot that is nearly a whole number of orders, drift against each other
for far longer than any run. So a run may open at an `age`: where those years would have left them.
Cycles that do match stay in step.
"""

from math import ceil, floor, fsum, inf

from ..policies import Lot, OrderUpTo, ReorderPoint, Timetable
from ..scenarios import Buyer, Scenario
from ..scenarios.demand import History, Poisson, Trapezoidal
from ..scenarios.distributions import Discrete, Distribution
from .customers import customers_a_year, poisson_stream
from .flow import FlowShelf
from .ledger import Ledger
from .streams import Streams
from .time_scales import good_share, order_interval, replayed_years, rule_of, usual_order


def random_age(scenario: Scenario, streams: Streams, cycle: float) -> float:
    """Up to a million cycles, and a whole number of those of a party whose phase is fixed."""
    assert scenario.policy
    if not (scenario.vendor or replayed_years(scenario)):
        return 0.0
    rules = [scenario.policy.vendor, *(rule for _, rule in sorted(scenario.policy.buyers.items()))]
    fixed = [rule.cycle for rule in rules if isinstance(rule, Timetable)]
    gaps = sorted(
        (order_interval(scenario, b), b.initial_stock is not None) for b in scenario.buyers
    )
    fixed += [gap for gap, stocked in gaps if stocked and gap < inf]
    age = min(1e6 * cycle, 1e8 * gaps[0][0]) * streams.generator("", "age").random()
    return fixed[0] * round(age / fixed[0]) if fixed else age


def since_review(scenario: Scenario, buyer: Buyer, age: float) -> float:
    """Years from the last periodic review to the opening."""
    period = getattr(rule_of(scenario, buyer), "review_period", None)
    return period * _rest(age / period) if period and buyer.initial_stock is None else 0.0


def opening_stock(scenario: Scenario, buyer: Buyer, streams: Streams, age: float = 0.0) -> float:
    """`initial_stock`, or else a position that is typical of the rule, to keep warm-up short."""
    if buyer.initial_stock is not None:
        return buyer.initial_stock
    rule, demand = rule_of(scenario, buyer), buyer.demand
    if isinstance(rule, Timetable):
        return _left_from_last_cycle(buyer, rule)
    step = usual_order(scenario, buyer) * good_share(scenario)
    if poisson_stream(demand):
        # Anywhere in the order cycle, so that replications do not all share one phase.
        step *= 1 - streams.generator(buyer.name, "opening").random()
    elif isinstance(demand, History):
        record = demand.recording
        step -= step and round(age / record.length) * float(record.sizes.sum()) % step
    elif getattr(rule, "review_period", None):
        step -= float(demand.mean_rate) * since_review(scenario, buyer, age)
    else:
        step *= 1 - _rest(age / order_interval(scenario, buyer))
    stock = rule.threshold + step
    if isinstance(rule, OrderUpTo) and (size := _customer_size(buyer)):
        # Whole customers below the level, so that the first order is like all the others.
        stock = rule.level - size * max(floor((rule.level - stock) / size), 0)
    elif unit := unit_of(buyer):
        stock = unit * ceil(stock / unit - 1e-9)
    return max(stock, 0.0) if buyer.lost_fraction == 1 else stock


def opening_remainder(scenario: Scenario, streams: Streams, age: float) -> float:
    """What whole lots and whole orders have left at the vendor by then."""
    assert scenario.policy
    rule, orders = scenario.policy.vendor, [_fixed_order(scenario, b) for b in scenario.buyers]
    least = min((size for size, _ in orders if size), default=0.0)
    if not (age and least and isinstance(rule, Lot)):
        return 0.0
    # With one buyer, whole orders in stock are soon gone; with more, they decide who starts a lot.
    most = least if len(orders) == 1 else rule.quantity
    if _decays(scenario):
        return most * streams.generator("vendor", "opening").random()
    taken = fsum(size * round(age / gap - _rest(age / gap)) for size, gap in orders if size)
    # Rounding must err upwards: a hair too little would start a lot, and leave a whole order over.
    return (1e-14 * taken - taken) % rule.quantity % most


def remainder_time(scenario: Scenario) -> float:
    """Years in which decay brings the vendor's remainder to its long-run course.

    Orders of unlike sizes stir it at once.
    """
    assert scenario.policy
    if not (scenario.vendor and _decays(scenario) and isinstance(scenario.policy.vendor, Lot)):
        return 0.0
    sizes = {_fixed_order(scenario, buyer)[0] for buyer in scenario.buyers}
    return 3 / float(scenario.vendor.deterioration_rate) if len(sizes) == 1 and all(sizes) else 0.0


def _decays(scenario: Scenario) -> bool:
    """Whether the vendor's stock does so by more than rounding."""
    return bool(scenario.vendor and float(scenario.vendor.deterioration_rate) > 1e-9)


def _fixed_order(scenario: Scenario, buyer: Buyer) -> tuple[float, float]:
    """What a buyer's orders are multiples of, or 0 if of nothing; and the years between them."""
    rule, gap = rule_of(scenario, buyer), order_interval(scenario, buyer)
    if not isinstance(rule, OrderUpTo):
        return rule.quantity if isinstance(rule, ReorderPoint) else 0.0, gap
    share, period = good_share(scenario), rule.review_period
    if not customers_a_year(buyer.demand):
        taken = float(buyer.demand.mean_rate) * period if period else rule.level - rule.threshold
        return taken / share, period or gap
    if period or not (size := _customer_size(buyer)):
        return 0.0, gap
    return size * ceil((rule.level - rule.threshold) / size - 1e-9) / share, gap


def _customer_size(buyer: Buyer) -> float:
    """What every customer takes, or 0 if they differ."""
    _, size = poisson_stream(buyer.demand) or (0.0, 0.0)
    return 0.0 if isinstance(size, Distribution) else size


def _rest(count: float) -> float:
    """The fraction of a count; none, if rounding can explain it."""
    slack = 1e-9 + 1e-13 * count
    return rest if slack < (rest := count % 1) < 1 - slack else 0.0


def unit_of(buyer: Buyer) -> float:
    """What customers buy whole numbers of, or 0. An opening fraction of it would stay for ever."""
    if isinstance(demand := buyer.demand, History):
        return float(not (demand.recording.sizes % 1).any())
    if not isinstance(demand, Poisson):
        return 0.0
    if isinstance(size := demand.size, Distribution):
        return float(isinstance(size, Discrete) and all(v.is_integer() for v in size.values))
    return size


def _left_from_last_cycle(buyer: Buyer, rule: Timetable) -> float:
    shelf = FlowShelf(buyer, 1.0, Ledger(buyer.name))
    shelf.time, shelf.net = rule.times[-1], rule.levels[-1]
    by_cycle = isinstance(buyer.demand, Trapezoidal) and buyer.demand.restart == "cycle"
    shelf.restart(0.0 if by_cycle else shelf.time)
    shelf.advance(rule.cycle)
    return shelf.net
