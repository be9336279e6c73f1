"""The rule that tops the position up at fixed times."""

import math
from collections.abc import Iterator, Mapping
from itertools import count, pairwise
from typing import Annotated, Literal, NamedTuple, Self

from pydantic import PlainValidator, model_validator

from ..values import units
from ..values.errors import InputError
from ..values.value import Duration, Span, series
from .base import Position, Review, Rule, Traits
from .parameters import Parameter


class _TopUp(NamedTuple):
    """One entry of a timetable, as a rule."""

    threshold: float

    def order(self, position: float, good_share: float, time: float, /) -> float:
        return (self.threshold - position) / good_share


class Timetable(Rule):
    """At fixed times in a repeating cycle, top the position up to a level.

    For a vendor the times start lots. For a buyer they place orders, which are due to leave at
    once. A supplier's own top-up comes before the orders that it receives at the same instant.

    Parameters
    ----------
    cycle : float or str
        The length of the timetable.
    times : sequence of float or str, optional
        Rising times within the cycle. By default there is one, at 0.
    levels : sequence of float
        The position after each top-up.
    opens_at : float or str, optional
        The time within the cycle from which *t* and discounting count. By default they follow the
        first order of the party at the top.
    punctual : bool, optional
        For a supplier: an order that it cannot fill leaves with what there is, unless goods are
        coming in just then. By default it waits for any lot that is on order.
    position : {"installation", "echelon", "net", "with-returns"}, optional
        With "echelon", the rule looks at all the stock at and below its party. With "net", that
        of a material subtracts what the lots that have been ordered from its line still need.
        With "with-returns", that of the party at the top adds the returns that wait.

    Examples
    --------
    >>> lotsim.Timetable(cycle=0.5, times=[0, 0.25], levels=[100, 80]).entry(3)
    (0.75, 80.0)
    """

    kind: Literal["timetable"] = "timetable"
    cycle: Span
    times: Annotated[tuple[float, ...], PlainValidator(series(units.duration))] = (0.0,)
    levels: Annotated[tuple[float, ...], PlainValidator(series(units.number))]
    opens_at: Duration | None = None
    punctual: bool | None = None
    position: Position | Literal["net", "with-returns"] = None

    @model_validator(mode="after")
    def _times_fit_the_cycle(self) -> Self:
        if not all(a < b for a, b in pairwise((*self.times, self.cycle))):
            raise InputError(f"must rise, and stay below the cycle ({self.cycle:g})", "times")
        if (self.opens_at or 0.0) >= self.cycle:
            raise InputError(f"must be below the cycle ({self.cycle:g})", "opens_at")
        if len(self.levels) != len(self.times):
            raise InputError(
                f"needs one level for each time: {len(self.times)}, not {len(self.levels)}",
                "levels",
            )
        return self

    @property
    def traits(self) -> Traits:
        return super().traits._replace(
            cycle=self.cycle,
            reviews=len(self.times),
            opens_at=self.opens_at,
            is_punctual=bool(self.punctual),
            nets_lots=self.position == "net",
            adds_returns=self.position == "with-returns",
        )

    @property
    def marks(self) -> dict[str, float]:
        return {}

    @property
    def threshold(self) -> float:
        return max(self.levels, key=abs)

    @property
    def mean_level(self) -> float:
        """The mean of the `levels`."""
        return math.fsum(self.levels) / len(self.levels)

    @property
    def deliveries(self) -> int:
        """The number of top-ups in a cycle."""
        return len(self.times)

    @property
    def parameters(self) -> dict[str, Parameter]:
        """What a search may change. That includes the number of top-ups if they are even."""
        gaps = [b - a for a, b in pairwise((*self.times, self.times[0] + self.cycle))]
        found = {"mean_level": Parameter(role="level"), "cycle": Parameter(role="time")}
        even = max(gaps) - min(gaps) < 1e-6 * self.cycle
        return found | ({"deliveries": Parameter(low=1, role="count")} if even else {})

    def with_parameters(self, values: Mapping[str, float]) -> Self:
        """A copy with these `parameters`. Times, and the levels' differences, keep their shares."""
        stretch = values.get("cycle", self.cycle) / self.cycle
        times, offsets = self.times, [level - self.mean_level for level in self.levels]
        if (number := int(values.get("deliveries", self.deliveries))) != self.deliveries:
            gap = self.cycle / number
            times, offsets = [times[0] % gap + gap * n for n in range(number)], [0.0] * number
        mean = values.get("mean_level", self.mean_level)
        return self.replace(
            cycle=values.get("cycle", self.cycle),
            times=[time * stretch for time in times],
            levels=[mean + offset * stretch for offset in offsets],
            opens_at=self.opens_at and self.opens_at * stretch,
        )

    def schedule(self, since_review: float, /) -> Iterator[Review]:
        for number in count():
            time, level = self.entry(number)
            yield Review(time, _TopUp(level), not number % len(self.times))

    def entry(self, count: int) -> tuple[float, float]:
        """The time and the level of the top-up that has `count` before it."""
        cycles, index = divmod(count, len(self.times))
        return cycles * self.cycle + self.times[index], self.levels[index]
