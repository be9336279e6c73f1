"""The stock with which each party opens.

Cycles that nearly match, or a lot that is nearly a whole number of orders, drift against each other
for far longer than any run. So a run may open at an `age`: where those years would have left them.
Cycles that do match stay in step.
"""

from fractions import Fraction
from math import ceil, floor, fsum, inf, lcm

from ..policies.base import traits_of
from ..scenarios import Scenario, Vendor
from ..scenarios.distributions import Distribution
from .ledger import Ledger
from .network import Design, Network, network
from .rounding import BATCH, CLOCK
from .stock.contents import Contents
from .stock.flow import Flow
from .stock.shortage import AT_ONCE, Shortage
from .streams import Streams
from .time_scales import season


def random_age(scenario: Scenario, streams: Streams, cycle: float) -> float:
    """Up to a million cycles, and a whole number of those of a party whose phase is fixed."""
    compiled = network(scenario)
    designs = [compiled.designs[name] for name in compiled.chain.parties]
    if not (season(scenario) or any(map(_has_phase, designs))):
        return 0.0
    gap = min(design.interval for design in designs if design.name != "vendor")
    age = min(1e6 * cycle, 1e8 * gap) * streams.generator("", "age").random()
    reviews = sorted({design.traits.review_period or 0.0 for design in designs} - {0.0})
    if not (fixed := _calendars(scenario) or reviews[:1]):
        return age
    common = fixed[0] * lcm(*filter(None, (_turns(fixed[0], span) for span in fixed)))
    return common * round(age / common)


def common_period(scenario: Scenario) -> float:
    """The years after which the calendars that no age moves all start together again.

    It is 0 if there are not two of them, and infinite if they never do.
    """
    fixed = _calendars(scenario)
    return fixed[0] * lcm(*(_turns(fixed[0], x) for x in fixed)) or inf if fixed[1:] else 0.0


def _calendars(scenario: Scenario) -> list[float]:
    """The lengths of the cycles that always open at their start."""
    designs = [network(scenario).designs[name] for name in scenario.chain.parties]
    stocked = [design for design in designs if _given_stock(design) is not None]
    spans = [design.traits.cycle for design in designs]
    spans += sorted(design.interval for design in stocked)
    spans += [*(design.traits.review_period for design in stocked), season(scenario)]
    return list(dict.fromkeys(span for span in spans if span and span < inf))


def _turns(first: float, span: float) -> int:
    """The fewest cycles of the `first` length that are whole cycles of the other; or else 0."""
    ratio = Fraction(span / first).limit_denominator(1000)
    return ratio.numerator if abs(ratio * first / span - 1) < CLOCK else 0


def _has_phase(design: Design) -> bool:
    """Whether something of its own can drift against the cycle of a shop."""
    fractions = design.demand.is_random and design.demand.size_step and design.traits.quantity
    return bool(design.buyers or outage_period(design) or _lump(design) or fractions)


def since_review(design: Design, age: float) -> float:
    """Years from the last periodic review to the opening."""
    period = design.traits.review_period
    if not period or _given_stock(design) is not None:
        return 0.0
    # Reviews that coincide must do so to the last digit.
    simple = Fraction(rest := _rest(count := age / period)).limit_denominator(1000)
    return period * (float(simple) if abs(simple - rest) < 10 * CLOCK * count else rest)


def since_outage(design: Design, age: float) -> float:
    """Years from the end of the last outage to the opening, if those come at fixed intervals."""
    period = outage_period(design)
    return period * _rest(age / period) if period else 0.0


def wear(design: Design, age: float) -> float:
    """The years that a line has run since its last repair, if it fails after a fixed time."""
    party = design.party
    if not (age and isinstance(party, Vendor) and party.breakdowns and party.usual_rate):
        return 0.0
    if isinstance(life := party.breakdowns.time_to_failure, Distribution):
        return 0.0
    lots = round(age / design.interval)
    return life * _rest(lots * design.usual_order / party.usual_rate / life)


def outage_period(design: Design) -> float:
    """The years from one outage to the next, if those come at fixed intervals; or else 0."""
    if not (outages := design.party.random_outages):
        return 0.0
    up, down = outages.time_to_failure, outages.time_to_repair
    return 0.0 if isinstance(up, Distribution) or isinstance(down, Distribution) else up + down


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
            stock += _lump(design) * streams.generator(name, "opening").random()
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
    waiting = lot * _rest(units / lot) if lot else 0.0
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


def _lump(design: Design) -> float:
    """What each customer takes, where that only stands in for a demand that has no such steps.

    A stock that was given must then not fix the part of a lump that is left over for ever.
    """
    is_given = design.party.opening_stock is not None
    return design.demand.customer_size if is_given and not design.demand.size_step else 0.0


def _given_stock(design: Design) -> float | None:
    """The opening stock, if the scenario fixes the phase of a party's orders with it."""
    return None if design.name == "vendor" else design.party.opening_stock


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
        step *= 1 - _rest(age / design.interval)
    stock = design.threshold + step
    # A fraction of what customers buy would stay for ever, here or at the supplier.
    size = demand.size_step or demand.customer_size
    if traits.level is not None and size and not design.party.pack:
        stock = traits.level - size * max(floor((traits.level - stock) / size), 0)
    elif unit := demand.size_step:
        stock = unit * ceil(stock / unit - BATCH)
        if demand.is_random and traits.quantity:  # the part of a unit that its orders have left
            orders = round(age / design.interval)
            stock += unit * _rest(orders * design.usual_order * design.good_share / unit)
    return max(stock, 0.0) if design.lost_fraction == 1 else stock


def _material_stock(design: Design, user: Design, age: float) -> float:
    """What is left of its last order, once the lots of its `user` have taken their share."""
    if design.traits.cycle:
        return 0.0
    step = design.usual_order * design.good_share
    if step and _orders_alike(design):
        step *= 1 - _rest(float(getattr(design.party, "per_unit", 1)) * _made_by(user, age) / step)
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
    units = _ordered_by(maker.buyers, age)
    for buyer in maker.buyers:
        if not _fixed_order(buyer)[0] and buyer.demand.customer_rate:
            sold, unit = buyer.demand.taken_by(age), buyer.demand.size_step
            units += (unit * round(sold / unit) if unit else sold) / buyer.good_share
    return units / maker.good_share


def _ordered_by(buyers: list[Design], age: float) -> float:
    """Of those whose orders have a fixed size."""
    orders = map(_fixed_order, buyers)
    return fsum(size * round(age / gap - _rest(age / gap)) for size, gap in orders if size)


def _first_order(design: Design, below: float) -> float:
    """What a warehouse would order if it were empty. This leaves it no odd remainder."""
    position = below if design.traits.echelon else 0.0
    if design.traits.cycle or position > design.threshold:
        return 0.0
    quantity = design.ask(design.fresh_rule().order, position, 0.0)
    return design.rounded(quantity) * design.good_share if quantity else 0.0


def _remainder(design: Design, streams: Streams, age: float, recovered: float) -> float:
    """What whole lots, whole orders and the `recovered` returns have left at a supplier."""
    if not (age and design.traits.quantity) or design.demand.mean_rate:
        return 0.0
    orders, lot = list(map(_fixed_order, design.buyers)), design.usual_order * design.good_share
    if not (least := min((size for size, _ in orders if size), default=0.0)):
        return 0.0
    # With one buyer and no returns, whole orders in stock are soon gone. Else they set a phase.
    most = least if len(orders) == 1 and not recovered else lot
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
    if traits.cycle and not (design.buyers or demand.is_random):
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


def _rest(count: float) -> float:
    """The fraction of a count; none, if rounding can explain it."""
    slack = BATCH + 10 * CLOCK * count
    return rest if slack < (rest := count % 1) < 1 - slack else 0.0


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
