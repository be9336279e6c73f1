"""The built-in distributions. None goes below 0."""

import math
from abc import abstractmethod
from collections.abc import Iterable
from fractions import Fraction
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pydantic import PlainValidator, model_validator

from ..values import normal, units
from ..values.errors import InputError
from ..values.value import Amount, Quantity, Reader, Value, series

Floats = NDArray[np.float64]
NEGLIGIBLE = 1e-6
WITH_UNITS = {"low", "mode", "high", "mean", "sd", "values"}


class Distribution(Value):
    """A random amount."""

    if TYPE_CHECKING:  # pydantic gives a frozen model its hash, which type checkers do not see

        def __hash__(self) -> int: ...

    @abstractmethod
    def draw(self, rng: Generator, count: int) -> Floats:
        """`count` independent values."""

    @abstractmethod
    def expected(self) -> float:
        """The mean of the values drawn."""

    @abstractmethod
    def variance(self) -> float:
        """The variance of the values drawn, which may be infinite."""

    @abstractmethod
    def survival(self, values: Any) -> Floats:
        """The chance that a draw is above each of these values, which are not negative."""

    @abstractmethod
    def exceeded(self, chances: Any) -> Floats:
        """For each chance, the least value whose `survival` is at most that chance."""

    def top(self) -> float:
        """A value that is passed at most once in a million draws."""
        return float(self.exceeded(NEGLIGIBLE))

    @property
    def continuous(self) -> bool:
        """Whether no single value above 0 has a chance of its own."""
        return not self.step

    @property
    def rarest(self) -> float:
        """The least chance for which `exceeded` is accurate and quick."""
        return 1e-18

    @property
    def step(self) -> float:
        """The largest number of which every possible value is a whole multiple; 0 if none is."""
        return 0.0

    def in_days(self) -> dict[str, Any]:
        """The table of this distribution, if its numbers were meant as days."""
        table = self.to_dict()
        return table | {key: as_days(table[key]) for key in table.keys() & WITH_UNITS}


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

    def variance(self) -> float:
        return (self.high - self.low) ** 2 / 12

    def top(self) -> float:
        return self.high

    def survival(self, values: Any) -> Floats:
        room = self.high - np.asarray(values, dtype=float)
        return np.clip(room / (self.high - self.low or 1e-200), 0.0, 1.0)

    def exceeded(self, chances: Any) -> Floats:
        return self.high - np.asarray(chances) * (self.high - self.low)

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

    def variance(self) -> float:
        return sum((x - self.expected()) ** 2 for x in (self.low, self.mode, self.high)) / 12

    def top(self) -> float:
        return self.high

    def survival(self, values: Any) -> Floats:
        low, mode, high = self.low, self.mode, self.high
        x = np.clip(values, low, high)
        below = (x - low) ** 2 / ((mode - low) or 1.0) / (high - low)
        above = (high - x) ** 2 / ((high - mode) or 1.0) / (high - low)
        return np.where(x < mode, 1 - below, above)

    def exceeded(self, chances: Any) -> Floats:
        low, mode, high, chances = self.low, self.mode, self.high, np.asarray(chances)
        above = high - np.sqrt(chances * (high - low) * (high - mode))
        below = low + np.sqrt((1 - chances) * (high - low) * (mode - low))
        return np.where(above > mode, above, below)


class Exponential(Distribution):
    kind: Literal["exponential"] = "exponential"
    mean: Quantity

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.exponential(self.mean, count)

    def expected(self) -> float:
        return self.mean

    def variance(self) -> float:
        return self.mean**2

    def survival(self, values: Any) -> Floats:
        return np.exp(-np.asarray(values) / self.mean)

    def exceeded(self, chances: Any) -> Floats:
        return -self.mean * np.log(chances)


class MeanAndSd(Distribution):
    mean: Quantity
    sd: Amount

    def expected(self) -> float:
        return self.mean

    def variance(self) -> float:
        return self.sd**2


class Gamma(MeanAndSd):
    kind: Literal["gamma"] = "gamma"

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.gamma((self.mean / self.sd) ** 2, self.sd**2 / self.mean, count)

    def survival(self, values: Any) -> Floats:
        scaled = np.asarray(values) * self.mean / self.sd**2
        return _special().gammaincc((self.mean / self.sd) ** 2, scaled)

    def exceeded(self, chances: Any) -> Floats:
        return _special().gammainccinv((self.mean / self.sd) ** 2, chances) * self.sd**2 / self.mean


class Lognormal(MeanAndSd):
    """`mean` and `sd` are those of the values, not of their logarithms."""

    kind: Literal["lognormal"] = "lognormal"

    def _of_logarithm(self) -> tuple[float, float]:
        variance = math.log1p((self.sd / self.mean) ** 2)
        return math.log(self.mean) - variance / 2, math.sqrt(variance)

    def draw(self, rng: Generator, count: int) -> Floats:
        return rng.lognormal(*self._of_logarithm(), count)

    def survival(self, values: Any) -> Floats:
        centre, spread = self._of_logarithm()
        return normal.tails((np.log(np.maximum(values, 1e-300)) - centre) / spread)

    def exceeded(self, chances: Any) -> Floats:
        centre, spread = self._of_logarithm()
        return np.exp(centre - spread * normal.quantiles(chances))


class Normal(MeanAndSd):
    """Cut at zero: a negative draw counts as 0, which raises the mean."""

    kind: Literal["normal"] = "normal"

    def draw(self, rng: Generator, count: int) -> Floats:
        return np.maximum(rng.normal(self.mean, self.sd, count), 0)

    def expected(self) -> float:
        return self.sd * normal.loss(-self.mean / self.sd)

    def variance(self) -> float:
        mean, above = self.expected(), normal.cdf(self.mean / self.sd)
        return self.sd**2 * above - mean * (mean - self.mean)

    def survival(self, values: Any) -> Floats:
        return normal.tails((np.asarray(values) - self.mean) / self.sd)

    def exceeded(self, chances: Any) -> Floats:
        return np.maximum(self.mean - self.sd * normal.quantiles(chances), 0.0)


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

    def variance(self) -> float:
        return float(self._chances() @ (np.array(self.values) - self.expected()) ** 2)

    def top(self) -> float:
        return float(np.array(self.values)[self._chances() > 0].max())

    def survival(self, values: Any) -> Floats:
        ordered, above = self._ordered()
        return above[ordered.searchsorted(values, side="right")]

    def exceeded(self, chances: Any) -> Floats:
        ordered, above = self._ordered()
        return ordered[(-above[1:]).searchsorted(-np.asarray(chances))]

    def _ordered(self) -> tuple[Floats, Floats]:
        """The values from the least up, and the chance of each or a later one, with a last 0."""
        order = np.argsort(self.values)
        above = self._chances()[order][::-1].cumsum()[::-1]
        return np.array(self.values)[order], np.append(above, 0.0)

    @property
    def continuous(self) -> bool:
        return False

    @property
    def step(self) -> float:
        return common_step(np.array(self.values)[self._chances() > 0].tolist())


def with_units(value: object, read: Reader[Any]) -> object:
    """A parameter, or a list of them, with any text turned into a number by `read`."""
    if isinstance(value, list | tuple):
        return [with_units(item, read) for item in value]
    return read(value) if isinstance(value, str) else value


def as_days(value: Any) -> Any:
    """A number, or a list of them, as text that counts days."""
    return [as_days(item) for item in value] if isinstance(value, list) else f"{value:.10g} days"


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


def _special() -> Any:
    """Imported late, as it takes a tenth of a second."""
    from scipy import special

    return special
