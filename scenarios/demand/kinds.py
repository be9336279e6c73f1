"""The kinds of demand that a scenario file can name."""

from collections.abc import Mapping

from ...values import units
from ...values.fuzzy import is_fuzzy
from ...values.value import Value, by_kind, fuzzy, read_kind
from ..history import History
from .base import Demand
from .customers import NormalDemand, Poisson
from .expressions import Flow
from .flows import Constant, Trapezoidal

DEMANDS: dict[str, type] = by_kind(Constant, Poisson, NormalDemand, Trapezoidal, History, Flow)


def register_demand(demand: type[Demand]) -> None:
    """Let scenario files name this kind of demand."""
    DEMANDS.update(by_kind(demand))


def read_demand(value: object) -> Demand:
    """A demand from its table; a bare rate is constant demand."""
    if isinstance(value, Mapping | Value) and not is_fuzzy(value):
        return read_kind(DEMANDS, value)
    return Constant(rate=fuzzy(units.rate)(value))
