"""Triangular and trapezoidal fuzzy numbers."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass
from typing import Literal, TypeAlias, get_args

from .errors import InputError, nearest

Defuzzifier = Literal["graded-mean", "signed-distance", "centroid"]


@dataclass(frozen=True, init=False)
class Fuzzy:
    """Membership rises from `a` to `b`, is 1 up to `c`, and falls to `d`.

    Three points make a triangle. Arithmetic follows the function principle: it is exact on the
    support and on the core, and joins the two with straight lines.

    Parameters
    ----------
    *points
        Three for a triangle, or four for a trapezoid, in rising order.

    Examples
    --------
    >>> lotsim.Fuzzy(1, 2, 6).defuzzify("graded-mean")
    2.5
    """

    a: float
    b: float
    c: float
    d: float

    def __init__(self, *points: float) -> None:
        if len(points) not in (3, 4):
            raise InputError(f"a fuzzy number has 3 or 4 points, not {len(points)}")
        if not all(map(operator.le, points, points[1:])):
            listed = ", ".join(f"{point:g}" for point in points)
            raise InputError(f"a fuzzy number's points must be in rising order, not [{listed}]")
        for name, point in zip("abcd", (*points[:2], *points[-2:]), strict=True):
            object.__setattr__(self, name, float(point))

    @classmethod
    def of(cls, value: Number) -> Fuzzy:
        """`value` as a fuzzy number; a crisp one has no spread."""
        return value if isinstance(value, Fuzzy) else cls(value, value, value)

    @property
    def points(self) -> tuple[float, ...]:
        """Three points for a triangle, four for a trapezoid."""
        return (self.a, self.b, self.d) if self.b == self.c else (self.a, self.b, self.c, self.d)

    def cut(self, alpha: float) -> tuple[float, float]:
        """The interval whose membership is at least `alpha`; the support, at 0."""
        if not 0 <= alpha <= 1:
            raise InputError(f"must be from 0 to 1, but is {alpha}", "alpha")
        rest = 1 - alpha
        return rest * self.a + alpha * self.b, rest * self.d + alpha * self.c

    def defuzzify(self, method: Defuzzifier = "graded-mean") -> float:
        """One crisp number that stands for this one."""
        # Measured from `a`, so that a narrow number loses no digits.
        b, c, d = self.b - self.a, self.c - self.a, self.d - self.a
        if method == "graded-mean":
            return self.a + (2 * b + 2 * c + d) / 6
        if method == "signed-distance":
            return self.a + (b + c + d) / 4
        if method == "centroid":
            return self.a + (d * d + c * d + c * c - b * b) / (3 * (d + c - b)) if d else self.a
        raise InputError(f"unknown method {method!r}; {nearest(method, get_args(Defuzzifier))}")

    def map(self, function: Callable[[float], float]) -> Fuzzy:
        """The image under a function that is monotone over the support."""
        return Fuzzy(*sorted(map(function, (self.a, self.b, self.c, self.d))))

    def _combine(self, other: Number, operation: Callable[[float, float], float]) -> Fuzzy:
        other = Fuzzy.of(other)
        support = [operation(x, y) for x in (self.a, self.d) for y in (other.a, other.d)]
        core = [operation(x, y) for x in (self.b, self.c) for y in (other.b, other.c)]
        return Fuzzy(min(support), min(core), max(core), max(support))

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
        return self * -1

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
        return f"Fuzzy{self.points}"


Number: TypeAlias = float | Fuzzy


def defuzzify(value: Number, method: Defuzzifier) -> float:
    """The crisp stand-in for a number that may be fuzzy."""
    return value.defuzzify(method) if isinstance(value, Fuzzy) else value
