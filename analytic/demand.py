"""What the paper models read from a demand of any kind, besides its mean."""

import math
from itertools import islice
from typing import Any, NamedTuple, Self

from ..scenarios.demand import Demand
from ..values.fuzzy import Number


def states_its_sd(demand: Demand) -> bool:
    """Whether the demand is given as the papers give it: by a mean and a standard deviation."""
    return hasattr(demand, "yearly_sd")


def yearly_sd(demand: Any, crisp: Demand | None = None) -> Number:
    """The sd of a year's demand. If `demand` may be fuzzy, `crisp` is its defuzzified form."""
    if states_its_sd(demand):
        return demand.yearly_sd
    demand = crisp or demand
    if demand.replayed_years:  # a replay has no chance in it, but its days do vary
        demand = demand.model_copy(update={"resample": True})
    return math.sqrt(demand.yearly_variance)


class Trapezoid(NamedTuple):
    """`rate (1 + growth t)`, which is level from `rise_until`, and shrinks from `fall_from`."""

    rate: float
    growth: float
    decline: float
    rise_until: float
    fall_from: float

    @classmethod
    def of(cls, demand: Demand) -> Self | None:
        """None unless this crisp demand is a flow of that shape."""
        if not demand.restarts_at or demand.is_integrated:
            return None
        if len(phases := list(islice(demand.phases(), 4))) != 3:
            return None
        rise, level, fall = phases
        joined = math.isclose(rise.rate_at(rise.end), level.rate) and level.rate == fall.rate
        if not (joined and rise.rate) or rise.decline or level.slope or level.decline or fall.slope:
            return None
        return cls(rise.rate, rise.slope / rise.rate, fall.decline, rise.end, fall.start)
