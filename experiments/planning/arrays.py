"""Arithmetic on tables with a row for each product."""

from typing import Any

import numpy as np

from ...sales.columns import Floats


def ratio(above: Any, below: Any, otherwise: float = 0.0) -> Floats:
    """`above / below`, or `otherwise` where `below` is not positive."""
    result = np.full(np.broadcast(above, below).shape, otherwise, float)
    return np.divide(above, below, out=result, where=np.greater(below, 0))


def cumulative(values: Any) -> Floats:
    """Each row's running total, which opens with 0."""
    totals = np.zeros((len(values), values.shape[1] + 1))
    np.cumsum(values, axis=1, out=totals[:, 1:])
    return totals
