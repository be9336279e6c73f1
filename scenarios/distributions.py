"""Distributions of lead times, customer sizes, defect rates and breakdowns. None goes below 0."""

import json
import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pydantic import PlainValidator, model_validator

from ..values import units
from ..values.errors import InputError, located, quoted
from ..values.value import (
    Amount,
    Quantity,
    Reader,
    Value,
    by_kind,
    positive,
    read_kind,
    series,
)

Floats = NDArray[np.float64]
_TAIL, _TAIL_SDS = 1e-6, 4.7534  # a chance of one in a million, and its normal quantile
_WITH_UNITS = {"low", "mode", "high", "mean", "sd", "values"}


class Distribution(Value):
    """A random amount."""

    @abstractmethod
    def draw(self, rng: Generator, count: int) -> Floats:
        """`count` independent values."""

    @abstractmethod
    def expected(self) -> float:
        """The mean of the values drawn."""

    @abstractmethod
    def top(self) -> float:
        """A value that is passed at most once in a million draws."""

    @property
    def step(self) -> float:
        """The largest number of which every possible value is a whole multiple; 0 if none is."""
        return 0.0

    def in_days(self) -> dict[str, Any]:
        """The table of this distribution, if its numbers were meant as days."""
        table = self.to_dict()
        return table | {key: _days(table[key]) for key in table.keys() & _WITH_UNITS}


class Uniform(Distribution):
    kind: Literal["uniform"] = "uniform"
    low: Amount
    high: Amount

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if self.high < self.low:
            raise InputError(f"must not be below low ({self.low:g})", "high")
        return self

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.uniform(self.low, self.high, count)

    def expected(self) -> float:
        return (self.low + self.high) / 2

    def top(self) -> float:
        return self.high

    @property
    def step(self) -> float:
        return self.low if self.low == self.high else 0.0


class Triangular(Distribution):
    kind: Literal["triangular"] = "triangular"
    low: Amount
    mode: Amount
    high: Amount

    @model_validator(mode="after")
    def _ordered(self) -> Self:
        if not self.low <= self.mode <= self.high or self.low == self.high:
            raise InputError("needs low <= mode <= high, with low below high", "mode")
        return self

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.triangular(self.low, self.mode, self.high, count)

    def expected(self) -> float:
        return (self.low + self.mode + self.high) / 3

    def top(self) -> float:
        return self.high


class Exponential(Distribution):
    kind: Literal["exponential"] = "exponential"
    mean: Quantity

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.exponential(self.mean, count)

    def expected(self) -> float:
        return self.mean

    def top(self) -> float:
        return -self.mean * math.log(_TAIL)


class _MeanAndSd(Distribution):
    mean: Quantity
    sd: Amount

    def expected(self) -> float:
        return self.mean


class Gamma(_MeanAndSd):
    kind: Literal["gamma"] = "gamma"

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.gamma((self.mean / self.sd) ** 2, self.sd**2 / self.mean, count)

    def top(self) -> float:
        from scipy.special import gammainccinv

        return float(gammainccinv((self.mean / self.sd) ** 2, _TAIL)) * self.sd**2 / self.mean


class Lognormal(_MeanAndSd):
    """`mean` and `sd` are those of the values, not of their logarithms."""

    kind: Literal["lognormal"] = "lognormal"

    def _of_logarithm(self) -> tuple[float, float]:
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.lognormal(*self._of_logarithm(), count)

    def top(self) -> float:
        centre, spread = self._of_logarithm()
        return math.exp(centre + _TAIL_SDS * spread)


class Normal(_MeanAndSd):
    """Cut at zero: a negative draw counts as 0, which raises the mean."""

    kind: Literal["normal"] = "normal"

    def draw(self, rng: Generator, count: int) -> Floats:
        return np.maximum(rng.normal(self.mean, self.sd, count), 0)

    def expected(self) -> float:
        z = self.mean / self.sd
        density = math.exp(-z * z / 2) / math.sqrt(2 * math.pi)
        return self.mean * math.erfc(-z / math.sqrt(2)) / 2 + self.sd * density

    def top(self) -> float:
        return self.mean + _TAIL_SDS * self.sd


class Discrete(Distribution):
    """`weights` need not sum to 1, and are equal when left out."""

    kind: Literal["discrete"] = "discrete"
    values: Annotated[tuple[float, ...], PlainValidator(series(units.amount))]
    weights: Annotated[tuple[float, ...], PlainValidator(series(units.amount))] | None = None

    @model_validator(mode="after")
    def _a_weight_a_value(self) -> Self:
        if self.weights and (len(self.weights) != len(self.values) or not any(self.weights)):
            raise InputError(f"needs {len(self.values)} weights that are not all 0", "weights")
        return self

    def _chances(self) -> Floats:
        weights = np.array(self.weights or [1.0] * len(self.values))
        return weights / weights.sum()

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.choice(self.values, count, p=self._chances())

    def expected(self) -> float:
        return float(self._chances() @ self.values)

    def top(self) -> float:
        return float(np.array(self.values)[self._chances() > 0].max())

    @property
    def step(self) -> float:
        return common_step(np.array(self.values)[self._chances() > 0].tolist())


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
                negative, mean = self.frozen.cdf(-units.SMALLEST), self.expected()
        except (TypeError, ValueError, ArithmeticError) as error:
            raise InputError(f"scipy.stats refuses these parameters: {error}") from None
        if not math.isfinite(mean):
            raise InputError("has no finite mean")
        if negative > _TAIL:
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
            unit = positive(units.amount)(_with_units(table.get("unit", 1.0), read))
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

    def in_days(self) -> dict[str, Any]:
        table = self.to_dict()
        named = isinstance(table, dict) and "name" in table
        return (table if named else {"kind": "scipy", "frozen": "..."}) | {"unit": "day"}

    def draw(self, rng: Generator, count: int) -> Floats:
        return np.maximum(self.frozen.rvs(size=count, random_state=rng), 0.0) * self.unit

    def expected(self) -> float:
        return float(self.frozen.mean()) * self.unit

    def top(self) -> float:
        return float(self.frozen.isf(_TAIL)) * self.unit

    @property
    def step(self) -> float:
        if not hasattr(self.frozen, "pmf"):
            return 0.0
        family = getattr(self.frozen, "dist", self.frozen)
        if hasattr(family, "xk"):  # made from a list of values
            values = (family.xk - family.xk[0] + self.frozen.support()[0])[family.pk > 0]
        else:  # its values are 1 apart, so a few neighbours that can occur tell the step
            values = self.frozen.median() + np.arange(-8, 9)
            values = values[self.frozen.cdf(values + 0.5) > self.frozen.cdf(values - 0.5)]
        return common_step(np.maximum(values, 0.0).tolist()) * self.unit


DISTRIBUTIONS = by_kind(Uniform, Triangular, Exponential, Gamma, Lognormal, Normal, Discrete)


def random(read: Reader[Any]) -> Reader[Any]:
    """Like `read`, but a distribution is taken too; `read` gives its parameters their units."""

    def checked(value: Any) -> Any:
        if hasattr(value, "rvs"):
            return SciPy(frozen=value)
        if isinstance(value, Distribution):
            return read(value.mean) if isinstance(value, _MeanAndSd) and not value.sd else value
        if not isinstance(value, Mapping):
            return read(value)
        if value.get("kind") == "scipy":
            return SciPy.named(value, read)
        table = dict(value)
        for key in table.keys() & _WITH_UNITS:
            with located(key):
                table[key] = _with_units(table[key], read)
        return checked(read_kind(DISTRIBUTIONS, table))

    return checked


def _with_units(value: object, read: Reader[Any]) -> object:
    if isinstance(value, list | tuple):
        return [_with_units(item, read) for item in value]
    return read(value) if isinstance(value, str) else value


def _bare(value: object, read: Reader[Any]) -> float:
    """A parameter of scipy's. Most of them are shapes or counts, so none takes a unit."""
    if isinstance(value, str) and read is units.duration:
        words = [unit for unit in units.PER_YEAR if unit in value.lower()]
        raise InputError(
            f"must be a number, not {quoted(value)}; write the number alone, and give the "
            f'distribution unit = "{[*words, "day"][0]}"'
        )
    return units.number(value)


def _days(value: Any) -> Any:
    return [_days(item) for item in value] if isinstance(value, list) else f"{value:.10g} days"


def written_in_days(value: float | Distribution) -> str:
    """What to write in a scenario file, if the numbers of this duration were meant as days."""
    if not isinstance(value, Distribution):
        return json.dumps(_days(value))
    keys = (f"{key} = {json.dumps(item)}" for key, item in value.in_days().items())
    return f"{{ {', '.join(keys)} }}"


def common_step(values: Iterable[float]) -> float:
    """The largest number of which all values are whole multiples, up to rounding; 0 if none is."""
    sizes = sorted({abs(value) for value in values} - {0.0})
    if all(float(size).is_integer() for size in sizes):
        return float(math.gcd(*map(int, sizes)))
    parts = 1
    for size in sizes:
        ratio = Fraction(size / sizes[0]).limit_denominator(10**5)
        parts = math.lcm(parts, ratio.denominator)
        if parts > 10**5 or not math.isclose(ratio, size / sizes[0], rel_tol=1e-14):
            return 0.0
    return sizes[0] / parts


def step_of(value: Any) -> float:
    """The `step` of a distribution. A crisp number is its own step."""
    return value.step if isinstance(value, Distribution) else float(value)


def mean_of(value: Any) -> float:
    """The mean of a crisp number or of a distribution."""
    return value.expected() if isinstance(value, Distribution) else float(value)


def sd_of(value: Any) -> float:
    """A rough standard deviation, the same at every call: for sizing runs, never for a result."""
    return _sampled_sd(value) if hasattr(value, "draw") else 0.0


@lru_cache(maxsize=256)
def _sampled_sd(distribution: Any) -> float:
    return float(distribution.draw(np.random.default_rng(0), 20_000).std())
