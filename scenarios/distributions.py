"""Distributions of lead times, customer sizes, defect rates and breakdowns. None goes below 0."""

import math
from abc import abstractmethod
from collections.abc import Mapping
from functools import lru_cache
from typing import Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pydantic import PlainValidator, model_validator

from ..values import units
from ..values.errors import InputError, located, quoted
from ..values.value import Amount, Quantity, Reader, Value, by_kind, read_each, read_kind, series

Floats = NDArray[np.float64]
_TAIL, _TAIL_SDS = 1e-6, 4.7534  # a chance of one in a million, and its normal quantile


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


class SciPy(Distribution):
    """A frozen `scipy.stats` distribution. It is recorded by name, so a result can be rerun."""

    kind: Literal["scipy"] = "scipy"
    frozen: Any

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
    def named(cls, table: Mapping[str, Any]) -> Self:
        """From the keys that `to_dict` writes."""
        from scipy import stats

        family = getattr(stats, str(table.get("name")), None)
        if not isinstance(family, stats.rv_continuous | stats.rv_discrete):
            raise InputError(f"scipy.stats has no distribution {quoted(table.get('name'))}", "name")
        parameters = read_each(
            units.number, {k: v for k, v in table.items() if k not in ("kind", "name")}
        )
        try:
            return cls(frozen=family(**parameters))
        except TypeError as error:
            raise InputError(f"scipy.stats refuses these parameters: {error}") from None

    def to_dict(self) -> Any:
        from scipy import stats

        family = self.frozen.dist
        if type(getattr(stats, str(family.name), None)) is not type(family):
            return self.frozen
        names = [*(family.shapes or "").replace(",", " ").split(), "loc", "scale"]
        parameters = dict(zip(names, self.frozen.args, strict=False)) | self.frozen.kwds
        return {"kind": "scipy", "name": family.name} | {k: float(v) for k, v in parameters.items()}

    def draw(self, rng: Generator, count: int) -> Floats:
        return np.maximum(self.frozen.rvs(size=count, random_state=rng), 0.0)

    def expected(self) -> float:
        return float(self.frozen.mean())

    def top(self) -> float:
        return float(self.frozen.isf(_TAIL))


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
            return SciPy.named(value)
        table = dict(value)
        for key in table.keys() & {"low", "mode", "high", "mean", "sd", "values"}:
            with located(key):
                table[key] = _with_units(table[key], read)
        return checked(read_kind(DISTRIBUTIONS, table))

    return checked


def _with_units(value: object, read: Reader[Any]) -> object:
    if isinstance(value, list | tuple):
        return [_with_units(item, read) for item in value]
    return read(value) if isinstance(value, str) else value


def mean_of(value: Any) -> float:
    """The mean of a crisp number or of a distribution."""
    return value.expected() if isinstance(value, Distribution) else float(value)


def sd_of(value: Any) -> float:
    """A rough standard deviation, the same at every call: for sizing runs, never for a result."""
    return _sampled_sd(value) if hasattr(value, "draw") else 0.0


@lru_cache(maxsize=256)
def _sampled_sd(distribution: Any) -> float:
    return float(distribution.draw(np.random.default_rng(0), 20_000).std())
