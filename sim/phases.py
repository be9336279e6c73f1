"""Where each cycle stands as a run opens.

Cycles that nearly match, or a lot that is nearly a whole number of orders, drift against each other
for far longer than any run. So a run may open at an `age`: where those years would have left them.
Cycles that do match stay in step.
"""

from fractions import Fraction
from math import inf, lcm

from ..scenarios import Scenario, Vendor
from ..scenarios.distributions import Distribution
from .network import Design, network
from .rounding import BATCH, CLOCK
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
    if len(fixed := _calendars(scenario)) < 2:
        return 0.0
    turns = [_turns(fixed[0], span) for span in fixed]
    return fixed[0] * lcm(*turns) if all(turns) else inf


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
    return bool(design.buyers or outage_period(design) or lump(design) or fractions)


def since_review(design: Design, age: float) -> float:
    """Years from the last periodic review to the opening."""
    period = design.traits.review_period
    if not period or _given_stock(design) is not None:
        return 0.0
    # Reviews that coincide must do so to the last digit.
    simple = Fraction(rest := part_of(count := age / period)).limit_denominator(1000)
    return period * (float(simple) if abs(simple - rest) < 10 * CLOCK * count else rest)


def since_outage(design: Design, age: float) -> float:
    """Years from the end of the last outage to the opening, if those come at fixed intervals."""
    period = outage_period(design)
    return period * part_of(age / period) if period else 0.0


def wear(design: Design, age: float) -> float:
    """The years that a line has run since its last repair, if it fails after a fixed time."""
    party = design.party
    if not (age and isinstance(party, Vendor) and party.breakdowns and party.usual_rate):
        return 0.0
    if isinstance(life := party.breakdowns.time_to_failure, Distribution):
        return 0.0
    lots = round(age / design.interval)
    return life * part_of(lots * design.usual_order / party.usual_rate / life)


def outage_period(design: Design) -> float:
    """The years from one outage to the next, if those come at fixed intervals; or else 0."""
    if not (outages := design.party.random_outages):
        return 0.0
    up, down = outages.time_to_failure, outages.time_to_repair
    return 0.0 if isinstance(up, Distribution) or isinstance(down, Distribution) else up + down


def lump(design: Design) -> float:
    """What each customer takes, where that only stands in for a demand that has no such steps.

    A stock that was given must then not fix the part of a lump that is left over for ever.
    """
    is_given = design.party.opening_stock is not None
    return design.demand.customer_size if is_given and not design.demand.size_step else 0.0


def _given_stock(design: Design) -> float | None:
    """The opening stock, if the scenario fixes the phase of a party's orders with it."""
    return None if design.name == "vendor" else design.party.opening_stock


def part_of(count: float) -> float:
    """The fraction of a count; none, if rounding can explain it."""
    slack = BATCH + 10 * CLOCK * count
    return rest if slack < (rest := count % 1) < 1 - slack else 0.0
