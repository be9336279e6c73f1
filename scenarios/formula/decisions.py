"""A decision: a number that the paper leaves to be optimised."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any, Self

from ...values import units
from ...values.errors import InputError, located, nearest, quoted
from ...values.expressions import Expression, Tree
from ...values.fuzzy import COUNTS, Defuzzifier, Fuzzy, is_fuzzy
from ...values.value import as_table, read_each
from .claim import read_party, read_term
from .points import Pointed

_KEYS = "low", "high", "whole", "choices", "optimum", "value", "fixed", "by"


@dataclass(frozen=True)
class Decision:
    """It lies from `low` to `high`, or is one of its `choices`, or is `fixed`."""

    name: str
    low: Expression | None = None
    high: Expression | None = None
    whole: bool = False
    choices: Expression | None = None
    optimum: Expression | None = None
    """The paper's closed form, to be checked."""
    value: Expression | None = None
    """The value to replay. A search is free to change it."""
    fixed: Expression | None = None
    """The value that it keeps in a search too. A list is the points of a fuzzy number."""
    by: str = ""
    """The party that decides it under ``--decision independent``."""
    method: Defuzzifier = "graded-mean"
    levels: tuple[float, ...] | None = None

    @classmethod
    def read(cls, name: str, value: object, method: Defuzzifier = "graded-mean") -> Self:
        """From its table. A bare number, expression or fuzzy number fixes it."""
        is_table = isinstance(value, Mapping) and not is_fuzzy(value)
        table = as_table(value if is_table else {"fixed": value})
        for key in table:
            if key not in _KEYS:
                raise InputError(f"unknown key; {nearest(key, _KEYS)}", key[:60])
        if not isinstance(whole := table.pop("whole", False), bool):
            raise InputError(f"must be true or false, not {quoted(whole)}", "whole")
        choices = table.pop("choices") if isinstance(table.get("choices"), list) else None
        by, levels = read_party(table, "by"), None
        fuzzy = table.pop("fixed") if is_fuzzy(table.get("fixed")) else None
        given = read_each(read_term, {key: item for key, item in table.items() if key != "by"})
        if fuzzy is not None:
            given["fixed"], levels = _fuzzy_points(fuzzy)
        if choices is not None:
            with located("choices"):
                items = tuple(read_term(choice).tree for choice in choices)
            given["choices"] = Expression.of(Tree("list", items))
        bounds = given.keys() & {"low", "high"}
        if "choices" in given and bounds:
            raise InputError("give choices, or low and high, but not both", "choices")
        if len(bounds) == 1 or not (bounds or given.keys() & {"choices", "fixed"}):
            raise InputError("is required", "high" if "low" in bounds else "low")
        return cls(name, whole=whole, by=by, method=method, levels=levels, **given)

    @property
    def discrete(self) -> bool:
        """Whether it takes only whole numbers or listed values."""
        return self.whole or self.choices is not None

    @property
    def is_fuzzy(self) -> bool:
        """Whether it is fixed at the defuzzified value of a fuzzy number."""
        return bool(self.fixed and self.fixed.tree.op == "list")

    def fuzzy(self, values: Mapping[str, Any]) -> Fuzzy:
        """That number."""
        with located(f"decisions.{self.name}"):
            points: Any = self.fixed and self.fixed.evaluate(values)
            return Fuzzy(*points, levels=self.levels)

    def rounded(self, value: float) -> float:
        """A defuzzified value as this decision takes it: the nearest, if it is whole."""
        return float(math.floor(value + 0.5)) if self.whole else value

    def places(self) -> Iterator[tuple[str, Expression]]:
        """Each expression, with its key."""
        for key in _KEYS:
            if isinstance(expression := getattr(self, key), Expression):
                yield f"decisions.{self.name}.{key}", expression

    def needs(self) -> list[str]:
        """The names that must have values before this one can."""
        keys = ("fixed",) if self.fixed else ("low", "high", "choices", "value")
        return [name for key in keys if (one := getattr(self, key)) for name in one.names]

    def number(self, key: str, values: Mapping[str, Any]) -> float:
        """The value of one of its expressions."""
        try:
            return getattr(self, key).number(values)
        except InputError as error:
            raise InputError(error.cause, f"decisions.{self.name}.{key}") from None

    def given(self, values: Mapping[str, Any]) -> float:
        """Its `fixed` value, or else its `value`."""
        if self.is_fuzzy:
            number = self.fuzzy(values)
            return Pointed.of(self.rounded(number.defuzzify(self.method)), number.outline)
        value = self.number("fixed" if self.fixed else "value", values)
        if self.whole and not value.is_integer():
            raise InputError(f"must be a whole number, not {value:g}", f"decisions.{self.name}")
        return value

    def options(self, values: Mapping[str, Any]) -> range | list[float]:
        """What a discrete decision can be, in rising order."""
        if self.choices is None:
            low, high = self.bounds(values)
            return range(int(low), int(high) + 1)
        with located(f"decisions.{self.name}.choices"):
            if not isinstance(listed := self.choices.evaluate(values), tuple) or not listed:
                raise InputError("must be a list of one or more numbers")
        return sorted(set(listed))

    def bounds(self, values: Mapping[str, Any]) -> tuple[float, float]:
        """Its least and greatest value, given those of the symbols before it."""
        if self.choices:
            options = self.options(values)
            return options[0], options[-1]
        if not self.low:
            return self.given(values), self.given(values)
        low, high = self.number("low", values), self.number("high", values)
        ends = (math.ceil(low - 1e-9), math.floor(high + 1e-9)) if self.whole else (low, high)
        if ends[0] > ends[1]:
            cause = f"no {'whole ' * self.whole}number lies from low = {low:g} to high = {high:g}"
            raise InputError(cause, f"decisions.{self.name}")
        if max(map(abs, ends)) > 1e18:
            raise InputError("its bounds must be at most 1e+18 in size", f"decisions.{self.name}")
        return float(ends[0]), float(ends[1])

    def at(self, share: float, values: Mapping[str, Any]) -> float:
        """The value this `share` of the way through its domain, from 0 to 1.

        The scale is logarithmic, or nearly so around 0, since bounds are often far too wide.
        """
        if self.choices:
            options = self.options(values)
            return options[min(int(share * len(options)), len(options) - 1)]
        low, high = self.bounds(values)
        if not 0 < share < 1 or low == high:
            return low if share <= 0 else high
        unit, start, end = _scale(low, high + self.whole)
        value = min(max(unit * math.sinh(start + share * (end - start)), low), high)
        return float(math.floor(value)) if self.whole else value

    def share(self, value: float, values: Mapping[str, Any]) -> float:
        """The inverse of `at`, for a real decision."""
        unit, start, end = _scale(*self.bounds(values))
        return min(max((math.asinh(value / unit) - start) / ((end - start) or 1), 0.0), 1.0)

    def check(self, values: Mapping[str, Any]) -> None:
        """Refuse its value among `values` if that is outside its domain."""
        value, (low, high) = values[self.name], self.bounds(values)
        if self.choices and value not in self.options(values):
            raise InputError(f"{value:g} is not among its choices", f"decisions.{self.name}")
        if not low - 1e-12 * abs(low) <= value <= high + 1e-12 * abs(high):
            cause = f"{value:g} is outside its bounds, {low:g} to {high:g}"
            raise InputError(cause, f"decisions.{self.name}")


def _fuzzy_points(value: Any) -> tuple[Expression, tuple[float, ...] | None]:
    """The points of a fuzzy decision, which may be expressions, and their levels."""
    points = value.get("points") if isinstance(value, Mapping) else value
    if not isinstance(points, list | tuple) or len(points) not in COUNTS:
        raise InputError(
            "must be a table such as { low = 1, high = 10 }, one number, or a fuzzy number of "
            "3 to 8 points"
        )
    trees = tuple(read_term(point).tree for point in points)
    if not isinstance(value, Mapping):
        return Expression.of(Tree("list", trees)), None
    unit = Fuzzy.read({**value, "points": [0] * len(points)}, units.number)
    return Expression.of(Tree("list", trees)), unit.shape.levels


def _scale(low: float, high: float) -> tuple[float, float, float]:
    """The size below which the scale is linear, and the ends of the scale."""
    sizes = sorted((abs(low), abs(high)))
    unit = sizes[0] or min(sizes[1] / 100, 1.0) or 1.0
    unit = max(unit, 1e-30 * sizes[1])
    return unit, math.asinh(low / unit), math.asinh(high / unit)
