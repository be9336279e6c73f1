"""Any distribution of `scipy.stats`."""

import math
from collections.abc import Mapping
from typing import Any, Literal, Self

import numpy as np
from numpy.random import Generator
from pydantic import model_validator

from ..values import units
from ..values.errors import InputError, located, quoted
from ..values.value import Quantity, Reader, positive
from .families import NEGLIGIBLE, Distribution, Floats, common_step, with_units

_BELOW_ZERO = 1e-12  # a smaller step would be lost when scipy subtracts a loc


class SciPy(Distribution):
    """A frozen `scipy.stats` distribution. It is recorded by name, so a result can be rerun.

    Every value that it draws is multiplied by `unit`.
    """

    kind: Literal["scipy"] = "scipy"
    frozen: Any
    unit: Quantity = 1.0

    @model_validator(mode="after")
    def _never_negative(self) -> Self:
        try:
            with np.errstate(all="ignore"):
                negative, mean = self.frozen.cdf(-_BELOW_ZERO), self.expected()
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(f"scipy.stats refuses these parameters: {error}") from None
        if not math.isfinite(mean):
            raise InputError("has no finite mean")
        if negative > NEGLIGIBLE:
            raise InputError(
                f'is negative {negative:.2%} of the time; truncate it, or use kind = "normal", '
                "which is cut at zero"
            )
        return self

    @classmethod
    def named(cls, table: Mapping[str, Any], read: Reader[Any] = units.amount) -> Self:
        """From the keys that `to_dict` writes. `read` gives `unit` its meaning."""
        from scipy import stats

        with located("unit"):
            unit = positive(units.amount)(with_units(table.get("unit", 1.0), read))
        given = {key: value for key, value in table.items() if key not in ("kind", "unit")}
        if given.keys() == {"frozen"} and hasattr(given["frozen"], "rvs"):
            return cls(frozen=given["frozen"], unit=unit)
        family = getattr(stats, str(given.pop("name", None)), None)
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise InputError(f"scipy.stats has no distribution {quoted(table.get('name'))}", "name")
        parameters = {}
        for key, value in given.items():
            with located(key):
                parameters[key] = _bare(value, read)
        try:
            return cls(frozen=family(**parameters), unit=unit)
        except TypeError as error:
            raise InputError(f"scipy.stats refuses these parameters: {error}") from None

    def to_dict(self) -> Any:
        from scipy import stats

        family = getattr(self.frozen, "dist", self.frozen)
        unit = {"unit": self.unit} if self.unit != 1 else {}
        if family is self.frozen or type(getattr(stats, family.name, None)) is not type(family):
            return {"kind": "scipy", "frozen": self.frozen} | unit if unit else self.frozen
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        parameters = dict(zip(names, self.frozen.args, strict=False)) | self.frozen.kwds
        numbers = {key: float(value) for key, value in parameters.items()}
        return {"kind": "scipy", "name": family.name} | numbers | unit

    @property
    def _identity(self) -> Any:
        """Its name and its numbers, as scipy's own objects are equal only to themselves."""
        table = self.to_dict()
        named = isinstance(table, dict) and "name" in table
        return frozenset(table.items()) if named else (id(self.frozen), self.unit)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, SciPy) and self._identity == other._identity

    def __hash__(self) -> int:
        return hash(self._identity)

    def in_days(self) -> dict[str, Any]:
        table = self.to_dict()
        named = isinstance(table, dict) and "name" in table
        return (table if named else {"kind": "scipy", "frozen": "..."}) | {"unit": "day"}

    def draw(self, rng: Generator, count: int) -> Floats:
        return np.maximum(self.frozen.rvs(size=count, random_state=rng), 0.0) * self.unit

    def expected(self) -> float:
        return float(self.frozen.mean()) * self.unit

    def variance(self) -> float:
        with np.errstate(all="ignore"):
            variance = float(self.frozen.var())
        return variance * self.unit**2 if variance >= 0 else math.inf

    def survival(self, values: Any) -> Floats:
        # A whole number that was multiplied by `unit` must come back whole.
        return self.frozen.sf(np.asarray(values) / self.unit * (1 + 1e-15))

    def exceeded(self, chances: Any) -> Floats:
        return np.maximum(self.frozen.isf(chances), 0.0) * self.unit

    @property
    def continuous(self) -> bool:
        return not hasattr(self.frozen, "pmf")

    @property
    def rarest(self) -> float:
        # Some of scipy's discrete distributions sum their chances value by value.
        far = 0.0 if self.continuous else float(self.frozen.sf(self.frozen.median() + 1e5))
        return max(far, 1e-12)

    @property
    def step(self) -> float:
        if self.continuous:
            return 0.0
        family = getattr(self.frozen, "dist", self.frozen)
        if hasattr(family, "xk"):  # made from a list of values
            values = (family.xk - family.xk[0] + self.frozen.support()[0])[family.pk > 0]
        else:  # its values are 1 apart, so a few neighbours that can occur tell the step
            values = self.frozen.median() + np.arange(-8, 9)
            values = values[self.frozen.cdf(values + 0.5) > self.frozen.cdf(values - 0.5)]
        return common_step(np.maximum(values, 0.0).tolist()) * self.unit


def _bare(value: object, read: Reader[Any]) -> float:
    """A parameter of scipy's. Most of them are shapes or counts, so none takes a unit."""
    if isinstance(value, str) and read is units.duration:
        words = [unit for unit in units.PER_YEAR if unit in value.lower()]
        raise InputError(
            f"must be a number, not {quoted(value)}; write the number alone, and give the "
            f'distribution unit = "{[*words, "day"][0]}"'
        )
    return units.number(value)
