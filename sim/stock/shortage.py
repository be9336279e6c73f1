"""What becomes of demand that finds no stock: it waits, or it is lost."""

from collections.abc import Callable
from math import inf
from typing import Any, NamedTuple

import numpy as np

from ...values.expressions import Function
from ..rounding import CLOCK, LEVEL


class Quote(NamedTuple):
    """What a customer is told of the next delivery."""

    due: float
    least: float = 0.0
    """The wait is never shorter, even once `due` has passed."""
    certain: bool = True


AT_ONCE = Quote(-inf)


class Shortage:
    """A share of it is lost. The share may depend on the wait for the next delivery."""

    def __init__(self, lost: float | Function, next_delivery: Callable[[], Quote]) -> None:
        self.by_wait = lost if isinstance(lost, Function) else None
        self.lost = 0.0 if isinstance(lost, Function) else lost
        """The share that is lost, where that is constant."""
        self._next_delivery = next_delivery

    def quote(self, coming_in: bool) -> Quote:
        """While goods are coming in, the delivery has begun, and there is no wait for it."""
        return self._next_delivery() if self.by_wait and not coming_in else AT_ONCE

    def lost_share(self, quote: Quote, now: float, spans: Any = 0.0) -> Any:
        """For customers who come so many years from now."""
        if not self.by_wait:
            return self.lost
        return self.by_wait.over(np.maximum(quote.due - now - spans, quote.least))

    def smooth_for(self, quote: Quote, now: float) -> float:
        """The years until that share next jumps or bends."""
        wait = (quote.due - now) * (1 - LEVEL) - CLOCK * now
        if not self.by_wait or wait <= quote.least:
            return inf
        return quote.due - now - max([quote.least, *self.by_wait.kinks("wait", 0.0, wait)])
