"""Distributions of lead times, customer sizes, defect rates and breakdowns. None goes below 0."""

import json
import math
from abc import abstractmethod
from collections.abc import Iterable, Mapping
from fractions import Fraction
from functools import lru_cache
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from numpy.random import Generator
from numpy.typing import NDArray
from pydantic import PlainValidator, model_validator

from ..values import normal, units
from ..values.errors import InputError, located, quoted
from ..values.fuzzy import is_fuzzy
from ..values.value import Amount, Quantity, Reader, Value, by_kind, positive, read_kind, series

__all__ = [
    "DISTRIBUTIONS",
    "Discrete",
    "Distribution",
    "Exponential",
    "Floats",
    "Gamma",
    "Lognormal",
    "Normal",
    "SciPy",
    "Triangular",
    "Uniform",
    "common_step",
    "mean_of",
    "random",
    "sd_of",
    "step_of",
    "written_in_days",
]

Floats = NDArray[np.float64]
_NEGLIGIBLE = 1e-6
_BELOW_ZERO = 1e-12  # a smaller step would be lost when scipy subtracts a loc
_WITH_UNITS = {"low", "mode", "high", "mean", "sd", "values"}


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
        return float(self.exceeded(_NEGLIGIBLE))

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
        return table | {key: _as_days(table[key]) for key in table.keys() & _WITH_UNITS}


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


def _with_units(value: object, read: Reader[Any]) -> object:
    """A parameter, or a list of them, with any text turned into a number by `read`."""
    if isinstance(value, list | tuple):
        return [_with_units(item, read) for item in value]
    return read(value) if isinstance(value, str) else value


def _as_days(value: Any) -> Any:
    """A number, or a list of them, as text that counts days."""
    return [_as_days(item) for item in value] if isinstance(value, list) else f"{value:.10g} days"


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
                self.draw(np.random.default_rng(0), 1)  # it checks some parameters only now
        except (TypeError, ValueError, ArithmeticError) as error:
            cause = str(error).partition(". ")[0]
            raise InputError(f"scipy.stats refuses these parameters: {cause}") from None
        if not math.isfinite(mean):
            raise InputError("has no finite mean")
        if negative > _NEGLIGIBLE:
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
                number = _bare(value, read)
            # numpy draws from binom and its kin only if their counts are of type int.
            is_count = isinstance(family, stats.rv_discrete) and number.is_integer()
            parameters[key] = int(number) if is_count and abs(number) < 2**53 else number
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


DISTRIBUTIONS = by_kind(Uniform, Triangular, Exponential, Gamma, Lognormal, Normal, Discrete)


def random(read: Reader[Any]) -> Reader[Any]:
    """Like `read`, but a distribution is taken too; `read` gives its parameters their units."""

    def checked(value: Any) -> Any:
        if hasattr(value, "rvs"):
            return SciPy(frozen=value)
        if isinstance(value, Distribution):
            return read(value.mean) if isinstance(value, MeanAndSd) and not value.sd else value
        if not isinstance(value, Mapping) or is_fuzzy(value):
            return read(value)
        if value.get("kind") == "scipy":
            return SciPy.named(value, read)
        table = dict(value)
        for key in table.keys() & _WITH_UNITS:
            with located(key):
                table[key] = _with_units(table[key], read)
        return checked(read_kind(DISTRIBUTIONS, table))

    return checked


def written_in_days(value: float | Distribution) -> str:
    """What to write in a scenario file, if the numbers of this duration were meant as days."""
    if not isinstance(value, Distribution):
        return json.dumps(_as_days(value))
    keys = (f"{key} = {json.dumps(item)}" for key, item in value.in_days().items())
    return f"{{ {', '.join(keys)} }}"


def step_of(value: Any) -> float:
    """The `step` of a distribution. A crisp number is its own step."""
    return value.step if isinstance(value, Distribution) else float(value)


def mean_of(value: Any) -> float:
    """The mean of a crisp number or of a distribution."""
    return value.expected() if isinstance(value, Distribution) else float(value)


def sd_of(value: Any) -> float:
    """The standard deviation. Where it is infinite, that of a sample stands in, to size runs by."""
    return _sd(value) if isinstance(value, Distribution) else 0.0


@lru_cache(maxsize=256)
def _sd(distribution: Distribution) -> float:
    if math.isfinite(variance := distribution.variance()):
        return math.sqrt(variance)
    return float(distribution.draw(np.random.default_rng(0), 20_000).std())
