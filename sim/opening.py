"""The stock with which each party opens, at the `age` that `phases` has drawn."""

from math import ceil, floor, fsum, isclose, sqrt

from ..policies.base import traits_of
from ..scenarios import Scenario
from .ledger import Ledger
from .network import Design, Network, network
from .phases import lump, part_of, since_review
from .rounding import BATCH, CLOCK
from .stock.contents import Contents
from .stock.flow import Flow
from .stock.shortage import AT_ONCE, Shortage
from .streams import Streams


def opening_stocks(compiled: Network, streams: Streams, age: float = 0.0) -> dict[str, float]:
    """`initial_stock`, or else a stock that is typical of the rule, to keep the warm-up short."""
    stocks: dict[str, float] = {}
    echelon: dict[str, float] = {}
    for name, design in compiled.designs.items():
        below = fsum(echelon[buyer.name] for buyer in design.buyers)
        stock = design.party.opening_stock
        if compiled.scenario.planning_horizon:  # all else is bought within it
            stock = stock or 0.0
        if stock is not None and age:
            stock += lump(design) * streams.generator(name, "opening").random()
        if design.user and stock is None:
            stock = _material_stock(design, design.user, age)
        if design.buyers and (stock is None or name == "vendor"):
            stock = _first_order(design, below) if stock is None else stock
            recovered = 0.0 if design.supplier else returned_by(compiled, age)[0]
            stock += _remainder(design, streams, age, recovered)
        stocks[name] = stock = _typical_stock(design, streams, age) if stock is None else stock
        echelon[name] = stock + below
    return stocks


def returned_by(compiled: Network, age: float) -> tuple[float, float]:
    """Of the returns by that age, those that were recovered and those that wait for a full lot."""
    if not (returns := compiled.scenario.returns):
        return 0.0, 0.0
    sold = fsum(buyer.demand.taken_by(age) for buyer in compiled.scenario.buyers)
    units, lot = float(returns.fraction) * sold, traits_of(compiled.rules["returns"]).quantity
    waiting = lot * part_of(units / lot) if lot else 0.0
    # Rounding must err upwards, or a lot that is due together with an order would come after it.
    return units - waiting, waiting and waiting + CLOCK * units


def remainder_time(scenario: Scenario) -> float:
    """Years in which decay brings what is left of a supplier's lots to its long-run course.

    Orders of unlike sizes stir it at once.
    """
    times = [0.0]
    for design in network(scenario).designs.values():
        if design.buyers and design.traits.quantity and _decays(design):
            sizes = {_fixed_order(buyer)[0] for buyer in design.buyers}
            times.append(3 / design.decay if len(sizes) == 1 and all(sizes) else 0.0)
    return max(times)


def _typical_stock(design: Design, streams: Streams, age: float) -> float:
    """That of a shop."""
    demand, traits = design.demand, design.traits
    if traits.cycle:
        return _left_from_last_cycle(design)
    step = design.usual_order * design.good_share
    if demand.is_random:
        # Anywhere in the order cycle, so that replications do not all share one phase.
        step *= 1 - streams.generator(design.name, "opening").random()
    elif demand.customer_rate:
        step -= demand.taken_by(age) % step if step else 0.0
    elif traits.review_period and traits.level is not None:
        step -= demand.taken_by(since_review(design, age))
    else:
        step *= 1 - part_of(age / design.interval)
    stock = design.threshold + step
    # A fraction of what customers buy would stay for ever, here or at the supplier.
    size = demand.size_step or demand.customer_size
    if traits.level is not None and size and not design.party.pack:
        stock = traits.level - size * max(floor((traits.level - stock) / size), 0)
    elif unit := demand.size_step:
        stock = unit * ceil(stock / unit - BATCH)
        if demand.is_random and traits.quantity:  # the part of a unit that its orders have left
            orders = round(age / design.interval)
            stock += unit * part_of(orders * design.usual_order * design.good_share / unit)
    return max(stock, 0.0) if design.lost_fraction == 1 else stock


def _material_stock(design: Design, user: Design, age: float) -> float:
    """What is left of its last order, once the lots of its `user` have taken their share."""
    if design.traits.cycle:
        return 0.0
    step = design.usual_order * design.good_share
    if step and _orders_alike(design):
        step *= 1 - part_of(
            float(getattr(design.party, "per_unit", 1)) * _made_by(user, age) / step
        )
    return design.threshold + step


def _orders_alike(maker: Design) -> bool:
    """Whether all its orders have one size, or are multiples of one. A line draws smoothly."""
    traits = maker.traits
    at_once = traits.level is not None and not traits.review_period
    return bool(traits.quantity or (maker.user and at_once))


def _made_by(maker: Design, age: float) -> float:
    """The units that a line has started by then, as a sum of whole lots or whole orders."""
    if _orders_alike(maker):
        return maker.usual_order * round(age / maker.interval)
    return _ordered_by(maker.buyers, age) / maker.good_share


def _ordered_by(buyers: list[Design], age: float) -> float:
    """As far as that is known to be a sum of whole orders, packs or sales."""
    units = []
    for buyer in buyers:
        size, gap = _fixed_order(buyer)
        if size:
            units.append(size * round(age / gap - part_of(age / gap)))
        elif buyer.demand.customer_rate:
            # An age is a whole number of records, whose sales might just fit the lots.
            sold = buyer.inflow * age * (sqrt(0.5) if _follows_a_record(buyer) else 1.0)
            unit = buyer.party.pack or buyer.demand.size_step / buyer.good_share
            units.append(unit * round(sold / unit) if unit else sold)
    return fsum(units)


def _follows_a_record(buyer: Design) -> bool:
    """Whether its orders are as uneven as the sales that it replays.

    Its supplier can then settle into any of several patterns, so each run opens it elsewhere.
    """
    demand = buyer.demand
    is_even = isclose(float(demand.mean_rate), demand.customer_rate * demand.size_step)
    return bool(demand.replayed_years) and not (is_even or buyer.traits.quantity)


def _first_order(design: Design, below: float) -> float:
    """What a warehouse would order if it were empty. This leaves it no odd remainder."""
    position = below if design.traits.echelon else 0.0
    if design.traits.cycle or position > design.threshold:
        return 0.0
    quantity = design.ask(design.fresh_rule().order, position, 0.0)
    return design.rounded(quantity) * design.good_share if quantity else 0.0


def _remainder(design: Design, streams: Streams, age: float, recovered: float) -> float:
    """What whole lots, whole orders and the `recovered` returns have left at a supplier."""
    if not age or design.demand.mean_rate:
        return 0.0
    orders, lot = list(map(_fixed_order, design.buyers)), design.usual_order * design.good_share
    least = min((size for size, _ in orders if size), default=0.0)
    is_uneven = any(map(_follows_a_record, design.buyers))
    if not (lot and (is_uneven or (least and design.traits.quantity))):
        return 0.0
    # With one buyer and no returns, whole orders in stock are soon gone. Else they set a phase.
    most = least if len(orders) == 1 and least and not recovered else lot
    if _decays(design):
        return most * streams.generator(design.name, "opening").random()
    taken = _ordered_by(design.buyers, age)
    # Rounding must err upwards: a hair too little would start a lot, and leave a whole order over.
    rest = (CLOCK * taken - taken + recovered) % lot % most
    # A rule that orders at its threshold, and not below it, must not be left a hair above it.
    return rest if design.traits.starts_lots else max(rest - CLOCK * taken, 0.0)


def _decays(design: Design) -> bool:
    """Whether its stock does so by more than rounding."""
    return design.decay > BATCH


def _fixed_order(design: Design) -> tuple[float, float]:
    """What a buyer's orders are multiples of, or 0 if of nothing; and the years between them."""
    demand, traits, gap = design.demand, design.traits, design.interval
    if traits.quantity:
        return design.usual_order, gap
    if traits.cycle and not (design.buyers or demand.is_random or _follows_a_record(design)):
        sold, unit = float(demand.mean_rate) * traits.cycle, demand.size_step
        return (unit * round(sold / unit) if unit else sold) / design.good_share, traits.cycle
    if traits.level is None or design.buyers or design.party.pack or design.party.minimum_order:
        return 0.0, gap
    period, span = traits.review_period, traits.level - design.threshold
    if not demand.customer_rate:
        return (demand.taken_by(period) if period else span) / design.good_share, period or gap
    if period or not (size := demand.customer_size):
        return 0.0, gap
    return size * ceil(span / size - BATCH) / design.good_share, gap


def _left_from_last_cycle(design: Design) -> float:
    reviews = design.fresh_rule().schedule(0.0)
    assert reviews and design.traits.cycle
    *_, last = (next(reviews) for _ in range(design.traits.reviews))
    # Only the closed forms are used, with any function at its typical value: this is a first guess.
    flow = Flow(design.demand)
    shortage = Shortage(design.lost_fraction, lambda: AT_ONCE)
    stock = Contents(Ledger(design.name), flow, design.ageing, shortage, None, 1.0, 1.0)
    stock.time, stock.net = last.time, last.rule.threshold
    flow.restart(0.0 if design.demand.restarts_at == "cycle" else last.time)
    flow.move_on(last.time)
    while stock.time < design.traits.cycle:
        flow.meet(stock, design.traits.cycle, 0.0)
    # A fraction of what customers buy would stay for ever at the supplier.
    level, unit = last.rule.threshold, design.demand.size_step
    return level - unit * floor((level - stock.net) / unit) if unit else stock.net
