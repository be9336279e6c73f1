"""What a search moves in: a few numbers, from which a scenario with a policy is built."""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from copy import copy
from typing import Literal, NamedTuple, Self

from ...scenarios import Scenario
from ...scenarios.distributions import Floats

Coordinates = tuple[float, ...]


class Axis(NamedTuple):
    """One number of a policy. With a `unit`, it is always a whole multiple of that.

    A `level` raises the service of a buyer, and a `count` changes the shape of a cycle.
    """

    name: str
    value: float
    radius: float
    """The first step, in the logarithm if the axis is `logarithmic`."""
    role: Literal["level", "size", "count", "other"] = "other"
    unit: float = 0.0
    logarithmic: bool = False
    low: float = -math.inf
    high: float = math.inf
    shop: str | None = None
    """The buyer to which it belongs, if that supplies no other."""

    def moved(self, value: float, by: float) -> float:
        """The value that is `by` away, kept within the bounds but not yet on the lattice."""
        value = value * math.exp(min(max(by, -30), 30)) if self.logarithmic else value + by
        return min(max(value, self.low), self.high)

    def distance(self, start: float, end: float) -> float:
        """The inverse of `moved`."""
        return math.log(end / start) if self.logarithmic else end - start

    def grain(self, value: float) -> float:
        """The distance to the next value that is allowed; 0 if any is."""
        return self.distance(value, value + self.unit)

    def around(self, value: float) -> list[float]:
        """The allowed values next below and above, the nearer first."""
        value = min(max(value, self.low), self.high)
        if not self.unit:
            return [value]
        count = value / self.unit
        ends = {self.unit * math.floor(count + 1e-6), self.unit * math.ceil(count - 1e-6)}
        inside = [x for x in ends if self.low <= x <= self.high and (x > 0 or not self.logarithmic)]
        return sorted(inside, key=lambda end: abs(end - value)) or [self.unit * math.ceil(count)]

    def step(self, value: float, by: float) -> float:
        """The allowed value about `by` away, and at least one unit away if the bounds allow."""
        if by and abs(by) <= self.grain(value):
            near = value + math.copysign(self.unit, by)
            return self.around(near)[0] if near > 0 or not self.logarithmic else value
        return self.around(self.moved(value, by))[0]


class Space(ABC):
    """A family of policies."""

    axes: list[Axis]
    stretches: tuple[tuple[int, float, float], ...] = ()
    """The axes that are kept between two steps of a cost, each with its ends."""

    @abstractmethod
    def scenario(self, point: Coordinates) -> Scenario:
        """The crisp scenario at this point. Raises `InputError` if there is none."""

    @property
    def structure(self) -> object:
        """The same for two spaces from which only the better start need be followed."""
        return id(self)

    @property
    def family(self) -> object:
        """The same for two spaces that hold the same policies, wherever they start."""
        return self.structure

    @property
    def start(self) -> Coordinates:
        return tuple(axis.around(axis.value)[0] for axis in self.axes)

    @property
    def shops(self) -> list[str]:
        """The buyers whose axes move side by side, as each has a cost and a service of its own."""
        names = list(dict.fromkeys(axis.shop for axis in self.axes if axis.shop))
        return names if len(names) > 1 else []

    def within(self, index: int, low: float, high: float) -> Self:
        """The part of this space in which one axis lies between these values."""
        part = copy(self)
        part.axes, part.stretches = [*self.axes], (*self.stretches, (index, low, high))
        part.axes[index] = self.axes[index]._replace(low=low, high=high)
        return part

    def columns(self) -> list[list[int]]:
        """The axes that move as one in an experiment: the like axes of all shops, or one axis."""
        columns: dict[object, list[int]] = {}
        together = bool(self.shops)
        for index, axis in enumerate(self.axes):
            columns.setdefault(axis.name if axis.shop and together else index, []).append(index)
        return list(columns.values())

    def along(
        self, point: Coordinates, start: Coordinates, end: Coordinates, share: float = 1.0
    ) -> Coordinates:
        """The point moved by a share of the way from `start` to `end`."""
        each = zip(self.axes, start, end, strict=True)
        moves = [share * axis.distance(first, last) for axis, first, last in each]
        return self.stepped(point, [index for index, move in enumerate(moves) if move], moves)

    def stepped(
        self, point: Coordinates, indices: Sequence[int], by: Sequence[float] | Floats
    ) -> Coordinates:
        """The point with each of these axes moved by its own entry of `by`."""
        values = list(point)
        for index in indices:
            values[index] = self.axes[index].step(point[index], by[index])
        return tuple(values)
