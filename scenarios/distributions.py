"""Distributions of lead times, customer sizes, defect rates and breakdowns: reading them, and
what can be asked alike of a distribution and of a crisp number."""

import json
import math
from collections.abc import Mapping
from functools import lru_cache
from typing import Any

import numpy as np

from ..values.errors import located
from ..values.value import Reader, by_kind, read_kind
from .families import (
    WITH_UNITS,
    Discrete,
    Distribution,
    Exponential,
    Floats,
    Gamma,
    Lognormal,
    MeanAndSd,
    Normal,
    Triangular,
    Uniform,
    as_days,
    common_step,
    with_units,
)
from .scipy_family import SciPy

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

DISTRIBUTIONS = by_kind(Uniform, Triangular, Exponential, Gamma, Lognormal, Normal, Discrete)


def random(read: Reader[Any]) -> Reader[Any]:
    """Like `read`, but a distribution is taken too; `read` gives its parameters their units."""

    def checked(value: Any) -> Any:
        if hasattr(value, "rvs"):
            return SciPy(frozen=value)
        if isinstance(value, Distribution):
            return read(value.mean) if isinstance(value, MeanAndSd) and not value.sd else value
        if not isinstance(value, Mapping):
            return read(value)
        if value.get("kind") == "scipy":
            return SciPy.named(value, read)
        table = dict(value)
        for key in table.keys() & WITH_UNITS:
            with located(key):
                table[key] = with_units(table[key], read)
        return checked(read_kind(DISTRIBUTIONS, table))

    return checked


def written_in_days(value: float | Distribution) -> str:
    """What to write in a scenario file, if the numbers of this duration were meant as days."""
    if not isinstance(value, Distribution):
        return json.dumps(as_days(value))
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
