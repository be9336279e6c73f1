"""The least service that every buyer must give."""

from dataclasses import dataclass
from typing import Literal, Self

from ...values import units
from ...values.errors import InputError, located
from ...values.value import positive

Measure = Literal["fill_rate", "cycle_service_level"]
OPTIONS: dict[Measure, str] = {"fill_rate": "--fill-rate", "cycle_service_level": "--cycle-service"}
WORDS: dict[Measure, str] = {"fill_rate": "fill rate", "cycle_service_level": "cycle service level"}


@dataclass(frozen=True)
class Floor:
    """The least `level` of a `measure` of service. A level of 0 is no floor, and is false."""

    measure: Measure = "fill_rate"
    level: float = 0.0

    @classmethod
    def read(cls, fill_rate: object = None, cycle_service: object = None) -> Self:
        """The floor that a command's options ask for."""
        if fill_rate is not None and cycle_service is not None:
            raise InputError(
                "cannot be combined with --fill-rate; give one floor", "--cycle-service"
            )
        if fill_rate is None and cycle_service is None:
            return cls()
        measure = "cycle_service_level" if fill_rate is None else "fill_rate"
        with located(OPTIONS[measure]):
            level = positive(units.amount)(cycle_service if fill_rate is None else fill_rate)
            if level > 1:
                raise InputError(f"must be a share, such as 0.95 or 95%, but is {level:g}")
        return cls(measure, level)

    def __bool__(self) -> bool:
        return self.level > 0

    def __str__(self) -> str:
        return f"a {WORDS[self.measure]} of at least {100 * self.level:.10g}%"

    @property
    def on_fill_rate(self) -> bool:
        return bool(self) and self.measure == "fill_rate"

    @property
    def on_cycles(self) -> bool:
        return bool(self) and self.measure == "cycle_service_level"

    @property
    def allowed(self) -> float:
        """The share of demand, or of cycles, that may go short; with a margin for rounding."""
        return (1 - self.level) * (1 + 1e-11)

    @property
    def option(self) -> str:
        return OPTIONS[self.measure]
