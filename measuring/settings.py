"""The options that every experiment shares."""

import os
from collections.abc import Callable, Mapping
from numbers import Integral
from typing import Annotated, Any, TypedDict

from pydantic import PlainValidator

from ..values import units
from ..values.errors import InputError, quoted
from ..values.value import Duration, Reader, Span, Value, optional, positive

Progress = Callable[[int, int], None]


class Options(TypedDict, total=False):
    """Keyword arguments of every experiment. Times are years, or text such as ``"8 weeks"``."""

    set: Mapping[str, Any] | None
    """Dotted keys of the scenario to change."""
    encoding: str | None
    """Of the scenario file, if it is not Unicode."""
    seed: int
    replications: int | None
    """How many to run; with `precision`, how many to start with."""
    horizon: float | str | None
    """Measured time in each replication, rounded to whole cycles."""
    warmup: float | str | None
    """Time before measuring starts. 0 measures from the opening stock, for exactly `horizon`."""
    precision: float | None
    """Replicate until the half-width is at most this share of the total cost."""
    max_replications: int | None
    """Where `precision` gives up."""
    workers: int | None
    """Processes. By default, all cores once a run is long enough to pay for starting them."""
    scheduler: str | None
    """The address of a Dask scheduler."""
    checkpoint: str | os.PathLike[str] | None
    """A folder in which finished work is kept, so that a stopped experiment can resume."""
    progress: Progress | None
    """Called with the tasks done and the tasks known so far."""


def fewer(options: Options) -> Options:
    """With 10 replications by default, for an experiment of many points that lie far apart."""
    if options.get("replications") is not None:
        return options
    return options | {"replications": min(10, options.get("max_replications") or 10)}


def whole(least: int) -> Reader[int]:
    """Reads a whole number from `least` up."""

    def checked(value: object) -> int:
        if isinstance(value, bool) or not isinstance(value, Integral) or value < least:
            raise InputError(f"must be a whole number from {least} up, not {quoted(value)}")
        return int(value)

    return checked


def share(value: object) -> float:
    """Reads a share of a whole, above 0."""
    if (result := positive(units.amount)(value)) >= 1:
        raise InputError(f"must be a share below 1, such as 0.01 for 1%, but is {result:g}")
    return result


Count = Annotated[int | None, PlainValidator(optional(whole(1)))]


class Settings(Value):
    """`Options`, checked."""

    set: Any = None
    encoding: str | None = None
    seed: Annotated[int, PlainValidator(whole(0))] = 0
    replications: Count = None
    horizon: Span | None = None
    warmup: Duration | None = None
    precision: Annotated[float | None, PlainValidator(optional(share))] = None
    max_replications: Count = None
    workers: Count = None
    scheduler: str | None = None
    checkpoint: Annotated[str | None, PlainValidator(optional(os.fspath))] = None
    progress: Progress | None = None

    def decisive(self) -> dict[str, Any]:
        """The settings on which the numbers depend, without those left to their defaults."""
        names = "seed", "replications", "horizon", "warmup", "precision", "max_replications"
        return {name: value for name in names if (value := getattr(self, name)) is not None}
