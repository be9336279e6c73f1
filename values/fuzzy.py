"""Fuzzy numbers whose membership is a polygon, and the ways to defuzzify them."""

from __future__ import annotations

import math
import operator
from bisect import bisect_left
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any, Literal, NamedTuple, TypeAlias, get_args

from . import units
from .errors import InputError, located, nearest, quoted

Interval: TypeAlias = tuple[float, float]
Principle = Literal["function", "extension"]
Method = Literal["graded-mean", "signed-distance", "centroid"]
COUNTS = range(3, 9)
"""How many points a file may give a fuzzy number."""


@dataclass(frozen=True)
class Weights:
    """Defuzzifies by a weighted mean of the points."""

    weights: tuple[float, ...]

    def __str__(self) -> str:
        return "weighted-mean"

    def mean(self, points: Sequence[float]) -> float:
        if len(points) != len(self.weights):
            cause = f"there are {len(self.weights)} weights for a number of {len(points)} points"
            raise InputError(cause, "defuzzify.weights")
        above = (w * (x - points[0]) for w, x in zip(self.weights, points, strict=True))
        return points[0] + math.fsum(above) / math.fsum(self.weights)


Defuzzifier: TypeAlias = Method | Weights


class Shape(NamedTuple):
    """The levels of the points on each side of the core, from 0 up to 1.

    Where a side is flat, its inner point is put at the next float above the level of its outer one.
    So each point is an end of a cut of its own.
    """

    left: tuple[float, ...]
    right: tuple[float, ...]
    has_apex: bool
    """Whether both sides end in the same point."""

    @classmethod
    def of_levels(cls, levels: Sequence[float]) -> Shape:
        if levels[0] or levels[-1] or max(levels) != 1:
            raise InputError("must start at 0, rise to 1 and end at 0", "levels")
        sides = []
        for way in (list(levels), list(levels[::-1])):
            side = way[: way.index(1) + 1]
            if side != sorted(side) or max(map(side.count, side)) > 2:
                cause = "must rise to 1 and then fall, with at most two neighbours at one level"
                raise InputError(cause, "levels")
            steps = (math.nextafter(b, 1) if a == b else b for a, b in pairwise(side))
            sides.append((0.0, *steps))
        if (shared := len(sides[0]) + len(sides[1]) - len(levels)) < 0:
            raise InputError("only one point, or two neighbours, can have the level 1", "levels")
        return cls(sides[0], sides[1], shared == 1)

    @classmethod
    def even(cls, count: int) -> Shape:
        """That of so many points with evenly spaced levels."""
        steps = (count - 1) // 2
        side = tuple(step / steps for step in range(steps + 1))
        return cls(side, side, count % 2 == 1)

    @classmethod
    def common(cls, numbers: Iterable[Fuzzy]) -> Shape:
        """The shape that has a point wherever one of these numbers has."""
        lefts, rights, apexes = zip(cls.even(3), *(one.shape for one in numbers), strict=True)
        left, right = (tuple(sorted(set().union(*sides))) for sides in (lefts, rights))
        return cls(left, right, all(apexes))

    @property
    def alphas(self) -> list[float]:
        """The cuts that have a point as an end."""
        return sorted({*self.left, *self.right})

    @property
    def ends(self) -> list[tuple[float, int]]:
        """For each point, its cut, and whether it is the low (0) or the high (1) end of that."""
        falling = self.right[::-1][self.has_apex :]
        return [(alpha, 0) for alpha in self.left] + [(alpha, 1) for alpha in falling]

    @property
    def levels(self) -> tuple[float, ...]:
        """The membership of each point."""
        flat = {math.nextafter(alpha, 1): alpha for alpha in self.alphas[:-1]}
        return tuple(flat.get(alpha, alpha) for alpha, _ in self.ends)

    def number(self, cut: Callable[[float], Interval]) -> Fuzzy:
        """The number of this shape that has these cuts."""
        cuts = {alpha: cut(alpha) for alpha in self.alphas}
        return Fuzzy(*sorted(cuts[alpha][end] for alpha, end in self.ends), levels=self)

    def around(self, values: Mapping[float, Sequence[float]]) -> Number:
        """The narrowest number whose cuts hold these values; a plain one if all are the same."""

        def cut(alpha: float) -> Interval:
            inside = [x for level, own in values.items() if level >= alpha for x in own]
            return min(inside), max(inside)

        number = self.number(cut)
        return number if number.a < number.d else number.a


@dataclass(frozen=True, init=False)
class Fuzzy:
    """Membership rises from `a` to `b`, is 1 up to `c`, and falls to `d`.

    It runs in straight lines between the points. Arithmetic follows the function principle: it is
    exact at the levels of the points, and joins those with straight lines.

    Parameters
    ----------
    *points
        Three for a triangle, four for a trapezoid, or more, in rising order.
    levels
        The membership of each point. By default they are evenly spaced.

    Examples
    --------
    >>> lotsim.Fuzzy(1, 2, 6).defuzzify("graded-mean")
    2.5
    >>> lotsim.Fuzzy(1, 2, 3, 5, 9, levels=[0, 0.8, 1, 0.8, 0]).cut(0.8)
    (2.0, 5.0)
    """

    a: float
    b: float
    c: float
    d: float
    outline: tuple[float, ...] = field(init=False, compare=False)
    """All its points, also where some are equal."""
    shape: Shape = field(init=False, compare=False)
    _bends: tuple[tuple[float, float], ...] = field(init=False)

    def __init__(self, *points: float, levels: Sequence[float] | Shape | None = None) -> None:
        if len(points) not in COUNTS and not isinstance(levels, Shape):
            raise InputError(f"a fuzzy number has 3 to 8 points, not {len(points)}")
        if not all(map(operator.le, points, points[1:])):
            listed = ", ".join(f"{point:g}" for point in points)
            raise InputError(f"a fuzzy number's points must be in rising order, not [{listed}]")
        if levels is None:
            levels = Shape.even(len(points))
        elif not isinstance(levels, Shape):
            if len(levels) != len(points):
                raise InputError(f"there are {len(levels)} for {len(points)} points", "levels")
            levels = Shape.of_levels(levels)
        points = tuple(map(float, points))
        corners = points[0], points[len(levels.left) - 1], points[-len(levels.right)], points[-1]
        inner = zip(points, levels.ends, strict=True)
        bends = tuple((x, alpha) for x, (alpha, _) in inner if 0 < alpha < 1)
        vars(self).update(zip("abcd", corners, strict=True))
        vars(self).update(outline=points, shape=levels, _bends=bends)

    @classmethod
    def of(cls, value: Number) -> Fuzzy:
        """`value` as a fuzzy number; a crisp one has no spread."""
        return value if isinstance(value, Fuzzy) else cls(value, value, value)

    @classmethod
    def read(cls, value: Any, read: Callable[[Any], float]) -> Fuzzy:
        """From a list of points, or a table of `points` and `levels`. `read` reads one point."""
        if isinstance(value, Fuzzy):
            return cls(*map(read, value.outline), levels=value.shape)
        if not isinstance(value, Mapping):
            return cls(*map(read, value))
        _check_keys(value, ("points", "levels"))
        points = _listed(value, "points", read)
        levels = _listed(value, "levels", units.number) if "levels" in value else None
        return cls(*points, levels=levels)

    @property
    def points(self) -> tuple[float, ...]:
        """Its points. A trapezoid whose core is one point gives the three of a triangle."""
        is_triangle = self.b == self.c and not self._bends
        return (self.a, self.b, self.d) if is_triangle else self.outline

    @property
    def written(self) -> list[float] | dict[str, list[float]]:
        """As a file has it."""
        if self.shape == Shape.even(len(self.outline)):
            return list(self.outline)
        return {"points": list(self.outline), "levels": list(self.shape.levels)}

    def cut(self, alpha: float) -> Interval:
        """The interval whose membership is at least `alpha`; the support, at 0."""
        if not 0 <= alpha <= 1:
            raise InputError(f"must be from 0 to 1, but is {alpha}", "alpha")
        left, right, _ = self.shape
        return _end(alpha, left, self.outline), _end(alpha, right, self.outline[::-1])

    def defuzzify(self, method: Defuzzifier = "graded-mean") -> float:
        """One crisp number that stands for this one."""
        if not isinstance(method, Weights) and method not in get_args(Method):
            raise InputError(f"unknown method {method!r}; {nearest(method, get_args(Method))}")
        if self.a == self.d:
            return self.a
        if isinstance(method, Weights):
            return method.mean(self.outline)
        # Measured from `a`, so that a narrow number loses no digits.
        cuts = [(x, *(end - self.a for end in self.cut(x))) for x in self.shape.alphas]
        moment = area = 0.0
        for (x, a, d), (y, b, c) in pairwise(cuts):  # each layer is a trapezoid
            if method == "graded-mean":
                own, size = (x + 2 * y) * (b + c) + (2 * x + y) * (a + d), 6 * (x + y)
            elif method == "signed-distance":
                own, size = a + b + c + d, 4
            else:
                own, size = d * d + c * d + c * c - b * b - a * b - a * a, 3 * (d + c - b - a)
            moment, area = moment + (y - x) * own, area + (y - x) * size
        return self.a + moment / area

    def map(self, function: Callable[[float], float]) -> Fuzzy:
        """The image under a function that is monotone over the support."""
        image, (left, right, has_apex) = [function(x) for x in self.outline], self.shape
        shape = Shape(right, left, has_apex) if image[0] > image[-1] else self.shape
        return Fuzzy(*sorted(image), levels=shape)

    def _combine(self, other: Number, operation: Callable[[float, float], float]) -> Fuzzy:
        second = Fuzzy.of(other)

        def cut(alpha: float) -> Interval:
            ends = [operation(x, y) for x in self.cut(alpha) for y in second.cut(alpha)]
            return min(ends), max(ends)

        return Shape.common([self, second]).number(cut)

    def __add__(self, other: Number) -> Fuzzy:
        return self._combine(other, operator.add)

    def __sub__(self, other: Number) -> Fuzzy:
        return self._combine(other, operator.sub)

    def __mul__(self, other: Number) -> Fuzzy:
        return self._combine(other, operator.mul)

    def __truediv__(self, other: Number) -> Fuzzy:
        divisor = Fuzzy.of(other)
        if divisor.a <= 0 <= divisor.d:
            raise ZeroDivisionError(f"the support of {divisor} includes 0")
        return self._combine(divisor, operator.truediv)

    def __pow__(self, power: float) -> Fuzzy:
        if self.a < 0:
            raise ValueError(f"cannot raise {self} to a power: its support is partly negative")
        return self.map(lambda point: point**power)

    def __neg__(self) -> Fuzzy:
        return self.map(operator.neg)

    def __rsub__(self, other: float) -> Fuzzy:
        return Fuzzy.of(other) - self

    def __rtruediv__(self, other: float) -> Fuzzy:
        return Fuzzy.of(other) / self

    __radd__ = __add__
    __rmul__ = __mul__

    def __bool__(self) -> bool:
        return bool(self.a or self.d)

    def __float__(self) -> float:
        if self.a != self.d:
            raise TypeError(f"{self} has no single value: defuzzify it first")
        return self.a

    def __repr__(self) -> str:
        levels = f", levels={self.shape.levels}" * isinstance(self.written, dict)
        return f"Fuzzy({', '.join(map(repr, self.points))}{levels})"


Number: TypeAlias = float | Fuzzy


def _end(alpha: float, levels: Sequence[float], points: Sequence[float]) -> float:
    above = bisect_left(levels, alpha)
    if levels[above] == alpha:
        return points[above]
    share = (alpha - levels[above - 1]) / (levels[above] - levels[above - 1])
    return (1 - share) * points[above - 1] + share * points[above]


def is_fuzzy(value: object) -> bool:
    """Whether a file's value is written as a fuzzy number."""
    if isinstance(value, Mapping):
        return "kind" not in value and bool(value.keys() & {"points", "levels"})
    return isinstance(value, Fuzzy | list | tuple)


def defuzzify(value: Number, method: Defuzzifier) -> float:
    """The crisp stand-in for a number that may be fuzzy."""
    return value.defuzzify(method) if isinstance(value, Fuzzy) else value


def read_defuzzifier(value: Any) -> Defuzzifier:
    """From the name of a method, or a table of `weights`."""
    names = get_args(Method)
    if isinstance(value, Weights) or (isinstance(value, str) and value in names):
        return value  # pyright: ignore[reportReturnType]
    if not isinstance(value, Mapping):
        hint = nearest(value, [*names, "{ weights = [...] }"])
        raise InputError(f"unknown method {quoted(value)}; {hint}")
    _check_keys(value, ("weights",))
    if not any(weights := _listed(value, "weights", units.amount)):
        raise InputError("at least one must be above 0", "weights")
    return Weights(weights)


def check_weights(method: Defuzzifier, inputs: Mapping[str, Fuzzy]) -> None:
    """Refuse weights that do not fit each of these numbers, and so the results of arithmetic."""
    if not isinstance(method, Weights):
        return
    for key, number in inputs.items():
        first = next(iter(inputs))
        if (count := len(number.outline)) != len(method.weights):
            cause = f"there are {len(method.weights)} weights, but {key} has {count} points"
            raise InputError(cause, "defuzzify.weights")
        if number.shape != inputs[first].shape:
            cause = f"need the same levels in every fuzzy number, but {first} and {key} differ"
            raise InputError(cause, "defuzzify.weights")


def _check_keys(table: Mapping[Any, Any], known: Sequence[str]) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key; {nearest(key, known)}", str(key)[:60])


def _listed(table: Mapping[str, Any], key: str, read: Callable[[Any], float]) -> tuple[float, ...]:
    with located(key):
        if key not in table:
            raise InputError("is required")
        if not isinstance(table[key], list | tuple):
            raise InputError(f"must be a list of numbers, not {quoted(table[key])}")
        return tuple(map(read, table[key]))
