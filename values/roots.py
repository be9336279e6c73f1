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


def root_near(
    rising: Callable[[float], float], guess: float, slope: float, size: float, low: float = 0.0
) -> float:
    """Where a rising function is 0, above `low`, for a function that is costly and nearly straight.

    This is the secant method, from a `guess` and the `slope` expected there. A right guess costs
    one call. The answer is within 1e-12 of `size` or of itself. The function may be infinite where
    its argument is far too large. Raises `ValueError` if it has no root within a million `size`.
    """
    x, y, high, usual = guess, rising(guess), math.inf, slope
    for count in range(300):
        low, high = (x, high) if y < 0 else (low, x)
        step, tolerance = -y / slope, 1e-12 * max(size, abs(x))
        if abs(step) <= tolerance or high - low <= tolerance:
            if not abs(y) <= 1e6 * tolerance * max(slope, usual) or abs(y) > 1e-3 * size * usual:
                break
            return x + step if tolerance / 100 < abs(step) <= tolerance else x
        new = x + min(step, 10 * max(size, abs(x)))
        if not low < new < high or (count > 10 and count % 2 and high - low < math.inf):
            new = (low + high) / 2 if low > -math.inf else x - max(size, abs(x))
        if abs(new) > 1e6 * max(size, abs(guess)):
            break
        found = (value := rising(new)) - y
        slope = found / (new - x) if 0 < found / (new - x) < math.inf else slope / 4
        x, y = new, value
    raise ValueError("the function does not reach 0")


def fixed_point(
    function: Callable[[list[float]], list[float]], guess: list[float], tolerance: float
) -> list[float]:
    """Numbers that `function` gives back within `tolerance`, by Anderson's acceleration.

    They are those of its last call. Raises `ValueError` if they do not settle.
    """
    import numpy as np

    points, images = [np.array(guess)], []
    for _ in range(60):
        images.append(np.array(function(points[-1].tolist())))
        misses = np.array(images[-4:]) - points[-4:]
        if np.abs(misses[-1]).max() <= tolerance:
            return points[-1].tolist()
        weights = np.linalg.lstsq(np.diff(misses, axis=0).T, misses[-1], rcond=1e-8)[0]
        leap = weights @ np.diff(images[-4:], axis=0)
        is_wild = (np.abs(leap) > np.abs(images[-1]) / 2 + np.abs(misses[-1]).max()).any()
        points.append(images[-1] - leap * (not is_wild))
    raise ValueError("the numbers do not settle")
