"""What every kind of demand can tell about itself."""

from collections.abc import Callable, Hashable, Iterable, Iterator
from datetime import date
from functools import cached_property, lru_cache
from math import exp, inf, log
from typing import NamedTuple, Protocol, Self

import numpy as np
from numpy.random import Generator

from ...values.conventions import Convention
from ...values.expressions import Function
from ...values.fuzzy import Number
from ...values.value import Value
from ..distributions import Distribution, Floats

RESTART = Convention(
    {
        "delivery": "demand starts afresh with each delivery",
        "cycle": "demand starts afresh with each cycle",
    },
    lambda demand, _: demand.restarts_at,
)


class _Customers(NamedTuple):
    times: Floats
    sizes: Floats | float
    end: float


class Block(_Customers):
    """The customers who come after the last block's end, up to and at this one's.

    Many runs may read one block, so its running sums are kept, and no run may change its arrays.
    """

    @property
    def origin(self) -> float:
        """The time of the first customer, or the end if there is none."""
        return float(self.times[0]) if len(self.times) else self.end

    @cached_property
    def totals(self) -> Floats:
        """The units that the first 0, 1, 2, ... customers want."""
        if isinstance(self.sizes, int | float):
            return _multiples(self.sizes, len(self.times))
        return running_sums(self.sizes)

    @cached_property
    def moments(self) -> Floats:
        """Like `totals`, with each size multiplied by its customer's time since `origin`."""
        return running_sums((self.times - self.origin) * self.sizes)


def running_sums(values: Floats) -> Floats:
    """The sums of the first 0, 1, 2, ... values."""
    sums = np.empty(len(values) + 1)
    sums[0] = 0.0
    values.cumsum(out=sums[1:])
    return sums


@lru_cache(maxsize=64)
def _multiples(size: float, count: int) -> Floats:
    return size * np.arange(count + 1.0)


class Phase(NamedTuple):
    """A flow from `start` to `end` that opens at `rate`, and rises by `slope` or else declines."""

    start: float
    end: float
    rate: float
    slope: float = 0.0
    decline: float = 0.0
    function: Function | None = None
    """If given, the true rate at a time and a stock; `rate` is then only typical."""
    span: tuple[float, float] = (0.0, inf)
    """The function's own times at `start` and at `end`."""

    def rate_at(self, time: float) -> float:
        age = time - self.start
        return (self.rate + self.slope * age) * exp(-self.decline * age)

    def time_of_rate(self, rate: float) -> float:
        if self.slope:
            return self.start + (rate - self.rate) / self.slope
        if self.decline and rate and self.rate:
            return self.start + log(self.rate / rate) / self.decline
        return inf


class RandomNumbers(Protocol):
    """The random numbers of one replication."""

    def generator(self, party: str, purpose: str) -> Generator: ...

    def sizes(self, party: str, size: Distribution, rate: float, /) -> Callable[[int], Floats]: ...

    def shared(self, party: str, key: Hashable, blocks: Iterator[Block]) -> Iterator[Block]: ...


class Demand(Value):
    """A flow, or a series of customers. The defaults describe a steady flow at `mean_rate`.

    A kind with customers gives `customer_rate` and `customers`. A flow that changes gives `phases`.
    Only `mean_rate` and `yearly_sd` may be asked of a fuzzy demand.
    """

    @property
    def mean_rate(self) -> Number:
        """Units per year."""
        raise NotImplementedError

    @property
    def yearly_variance(self) -> float:
        """The variance of one year's demand from chance."""
        return 0.0

    @property
    def is_random(self) -> bool:
        """Whether two replications can differ."""
        return False

    @property
    def is_steady(self) -> bool:
        """Whether the expected rate is `mean_rate` at all times, whatever the stock."""
        return True

    @property
    def is_integrated(self) -> bool:
        """Whether it is a flow whose phases have a function, and no closed form."""
        return False

    @property
    def peak_rate(self) -> float:
        """About the most units per year that it takes."""
        return float(self.mean_rate)

    @property
    def customer_rate(self) -> float:
        """Customers per year; 0 for a flow."""
        return 0.0

    @property
    def poisson_stream(self) -> tuple[float, float | Distribution] | None:
        """Customers per year and their size, if they come as a steady Poisson process."""
        return None

    @property
    def customer_size(self) -> float:
        """What every customer takes; 0 if they differ, or for a flow."""
        return 0.0

    @property
    def size_step(self) -> float:
        """What stock is counted in: every customer takes a whole multiple of it. 0 if none."""
        return 0.0

    @property
    def restarts_at(self) -> str | None:
        """The event at which its pattern begins again: "delivery" or "cycle"."""
        return None

    @property
    def season(self) -> float:
        """The years after which its calendar pattern repeats; 0 if it has none."""
        return 0.0

    @property
    def replayed_years(self) -> float:
        """The length of the sales record that is replayed as it stands; 0 if there is none."""
        return 0.0

    @property
    def recorded_years(self) -> float:
        """The length of the sales record that it reads; 0 if there is none."""
        return 0.0

    @property
    def memory(self) -> float:
        """The years over which its chance is correlated."""
        return 0.0

    @property
    def sales_digest(self) -> str | None:
        """A digest of the recorded sales that it reads."""
        return None

    @property
    def first_day(self) -> date | None:
        """The date of time 0, if it replays a dated record."""
        return None

    @property
    def notes(self) -> tuple[str, ...]:
        """Where its input is used otherwise than a reader might assume."""
        return ()

    def inherit(self, original: "Demand") -> None:
        """Keep what `original` has read from a file, for use if the file is the same."""

    def scaled(self, factor: float) -> Self:
        """This demand with `factor` times the mean rate."""
        return self.replace(rate=vars(self)["rate"] * factor)

    def finer(self, factor: float) -> Self | None:
        """This demand with its sd divided by `factor`, if its customers stand for a normal one."""
        return None

    def phases(self, origin: float = 0.0) -> Iterable[Phase]:
        """The pattern of the flow that restarts at `origin`. Customers flow at their mean."""
        return [Phase(origin, inf, float(self.mean_rate))]

    def customers(self, streams: RandomNumbers, name: str, interval: float) -> Iterator[Block]:
        """The endless customers of the buyer `name`, who orders about every `interval`."""
        raise NotImplementedError

    def expected_units(self, start: float, end: float) -> float | None:
        """The exact mean of the random demand between two times, where it is known."""
        return None

    def tick(self, interval: float) -> float:
        """The span over which customers are gathered; 0 if they come one by one."""
        return 0.0

    def rough_rate(self, floor: float, quantity: float) -> float:
        """About the units per year while the stock falls by `quantity` to `floor`."""
        return float(self.mean_rate)

    def least_rate(self, interval: float) -> float:
        """A rate that supply must beat, if deliveries come about every `interval`."""
        return float(self.mean_rate)

    def taken_by(self, years: float) -> float:
        """About the units that a run has taken after so many years, if nothing is random."""
        return float(self.mean_rate) * years
