"""Times at which a production line stands, or an outside supplier ships nothing."""

from collections.abc import Mapping
from itertools import pairwise
from typing import Annotated, Self

from pydantic import PlainValidator, model_validator

from ..values import units
from ..values.errors import InputError, located, quoted
from ..values.value import Duration, Span, Value
from .distributions import Distribution, mean_of, random

RandomDuration = Annotated[float | Distribution, PlainValidator(random(units.duration))]


class UpAndDown(Value):
    """Something that works for `time_to_failure`, and then stands for `time_to_repair`."""

    time_to_failure: RandomDuration
    time_to_repair: RandomDuration

    @property
    def availability(self) -> float:
        """The share of the time for which it works."""
        running, standing = mean_of(self.time_to_failure), mean_of(self.time_to_repair)
        return running / (running + standing) if standing else 1.0


class Breakdowns(UpAndDown):
    """The line fails after `time_to_failure` of running, and stands for `time_to_repair`."""

    @model_validator(mode="after")
    def _line_runs_at_all(self) -> Self:
        if not mean_of(self.time_to_failure):
            raise InputError("must be above 0", "time_to_failure")
        return self


class RandomOutages(UpAndDown):
    """The outside supplier stops after `time_to_failure` of calendar time."""


class DatedOutage(Value):
    """The outside supplier stops once, `start` after the run begins."""

    start: Duration
    length: Span

    @property
    def end(self) -> float:
        return self.start + self.length


Outages = RandomOutages | tuple[DatedOutage, ...]


def read_outages(value: object) -> Outages | None:
    """A table of two distributions, or a list of dated outages."""
    if isinstance(value, Mapping) and value.keys() & DatedOutage.model_fields:
        value = [value]
    if isinstance(value, Mapping | RandomOutages):
        return RandomOutages.read(value)
    if value is not None and not isinstance(value, list | tuple):
        raise InputError(
            "must be a table of time_to_failure and time_to_repair, or a list of tables of start "
            f"and length, not {quoted(value)}"
        )
    outages = []
    for number, table in enumerate(value or (), 1):
        with located(f"#{number}"):
            outages.append(DatedOutage.read(table))
    outages.sort(key=lambda outage: outage.start)
    for first, second in pairwise(outages):
        if second.start < first.end * (1 - 1e-12):
            raise InputError(
                f"two outages overlap: one lasts from year {first.start:g} to {first.end:g}, and "
                f"the next starts at {second.start:g}; write them as one"
            )
    return tuple(outages) or None
