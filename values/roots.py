"""Where a function of one number is 0, and where a condition stops being true."""

import math
from collections.abc import Callable
from typing import cast

_MOST_STEPS = 5000  # halving alone takes 2,100 steps from the largest float to the smallest


def root(
    function: Callable[[float], float], low: float, high: float, tolerance: float = 0.0
) -> float:
    """Where `function` changes sign between `low` and `high`, by Brent's method.

    The answer is within `tolerance`, and by default right to the last digits. A search that fails
    raises: `ValueError` if the ends have one sign or a value is NaN, and `RuntimeError` if the
    steps do not settle.
    """
    from scipy.optimize import brentq

    found = brentq(function, low, high, xtol=max(tolerance, 1e-300), maxiter=_MOST_STEPS)
    return float(cast(float, found))


def crossing(
    rising: Callable[[float], float], low: float, high: float, tolerance: float = 0.0
) -> float:
    """Where a rising function reaches 0: `low` if it has already, and `high` if it never does."""
    if rising(low) >= 0:
        return low
    if rising(high) <= 0:
        return high
    return root(rising, low, high, tolerance)


def boundary(
    holds: Callable[[float], bool], inside: float, outside: float, tolerance: float = 0.0
) -> tuple[float, float]:
    """A number at which a condition holds and one at which it fails, at most `tolerance` apart.

    It is taken to hold at `inside` and to fail at `outside`, in either order. By default the two
    are neighbouring floats. This is bisection, which needs neither a continuous function nor SciPy.
    """
    if not math.isfinite(outside - inside):
        raise ValueError(f"bisection needs finite ends, not {inside!r} and {outside!r}")
    while abs(outside - inside) > tolerance:
        middle = (inside + outside) / 2
        if middle in (inside, outside):
            break
        if holds(middle):
            inside = middle
        else:
            outside = middle
    return inside, outside
