"""The figures that each paper prints, beside ours, which are computed at each call."""

from collections.abc import Callable, Mapping

from ..printed import Figure
from . import (
    adjustable_rate,
    imperfect_production,
    multi_buyer,
    screening_rework,
    trapezoidal_demand,
)

TABLES: Mapping[str, Callable[[], list[Figure]]] = {
    "screening-rework": screening_rework.figures,
    "adjustable-rate": adjustable_rate.figures,
    "imperfect-production": imperfect_production.figures,
    "multi-buyer": multi_buyer.figures,
    "trapezoidal-demand": trapezoidal_demand.figures,
}
