"""An integral over any range, wherever in it the integrand's mass lies.

Quadrature sees only its own points, so on a wide range it takes a narrow peak for 0 and reports no
error. But the tree shows where a peak can be: where an exponent is closest to 0. An exponent does
not underflow, so that place can be found from afar, and the range is cut in widening steps from it.
"""

import math
from collections.abc import Callable, Iterator, Sequence
from itertools import pairwise

from .editing import call, function, literal, over, times
from .operations import SYNONYMS
from .tree import Tree

Curve = Callable[[float], float]

_GENTLE = 20.0  # quadrature needs no help where an exponent changes by less than this
_UNDERFLOW = 750.0
_WIDENING, _MOST_STEPS, _MOST_PEAKS = 4.0, 8, 4
_ACCURACY = 1e-11


def exponents(integrand: Tree) -> Iterator[Tree]:
    """The logarithm of each part that can make the integrand grow or fade by many powers of ten."""
    for node in integrand.walk():
        name = SYNONYMS.get(function(node), function(node))
        if name == "exp":
            yield node.args[0]
        elif name in ("normal_pdf", "normal_cdf", "normal_loss"):
            yield over(times(node.args[0], node.args[0]), 2)
        elif node.op == "/":
            yield call("log", call("abs", node.args[1]))
        elif node.op == "^" and literal(node.args[1]) not in (1, 2, 3, 4):
            yield times(node.args[1], call("log", call("abs", node.args[0])))


def cuts_at_peaks(exponent: Curve, low: float, high: float) -> Iterator[float]:
    """Places between `low` and `high` that part the range into pieces as wide as their peaks."""
    from ..minima import dips, refined

    def size(x: float) -> float:
        value = abs(exponent(x))
        return math.inf if math.isnan(value) else value

    if math.isfinite(high - low):
        sizes = [size(low + (high - low) * share) for share in (0.002, 0.3, 0.7, 0.998)]
        if max(sizes) - min(sizes) < _GENTLE:
            return
    grid = _grid(low, high)
    for at in dips([size(x) for x in grid])[:_MOST_PEAKS]:
        left, right = grid[max(at - 1, 0)], grid[min(at + 1, len(grid) - 1)]
        if grid[at] in (left, right) and grid[at] not in (low, high):
            continue  # it only levels out on the way to infinity
        peak = refined(size, left, grid[at], right, 1e-12 * (right - left))
        cuts = [*_steps(size, peak, low), peak, *_steps(size, peak, high)]
        yield from (x for x in cuts if low + 1e-9 * abs(x) < x < high - 1e-9 * abs(x))


def _grid(low: float, high: float) -> list[float]:
    """Points at every scale of distance from 0 and from each finite end."""
    centres = {0.0, *filter(math.isfinite, (low, high))}
    distances = [0.0, *(sign * 10.0**power for power in range(-12, 19) for sign in (-1, 1))]
    points = {centre + distance for centre in centres for distance in distances}
    # Two points that only rounding tells apart could bracket a dip that is not there.
    short = {float(f"{x:.6g}") for x in points}
    inside = {x for x in short if low + 1e-6 * abs(x) < x < high - 1e-6 * abs(x)}
    return sorted(inside | set(filter(math.isfinite, (low, high))))


def _steps(size: Curve, peak: float, end: float) -> Iterator[float]:
    """From the peak's own width outwards, until the exponent underflows or the range ends."""
    room, least = min(abs(end - peak), 1e20), size(peak)
    if not room or least > _UNDERFLOW:
        return
    side = math.copysign(1.0, end - peak)
    near, far = 1e-40 * room, room
    while far > 2 * near:
        middle = math.sqrt(near) * math.sqrt(far)
        near, far = (middle, far) if size(peak + side * middle) < least + 2 else (near, middle)
    for step in range(_MOST_STEPS):
        if (distance := far * _WIDENING**step) >= room / 2:
            return
        yield peak + side * distance
        if size(peak + side * distance) > _UNDERFLOW:
            return


def integrated(integrand: Curve, edges: Sequence[float]) -> float | None:
    """The integral over the pieces between these rising edges; None if it does not converge."""
    from scipy.integrate import quad

    parts, doubts = [], []
    for low, high in pairwise(edges):
        curve, a, b = _rescaled(integrand, low, high, edges)
        enough = _ACCURACY / 100 * sum(map(abs, parts))
        part, error, _, *trouble = quad(curve, a, b, (), 1, enough, _ACCURACY, limit=200)
        parts.append(part)
        if trouble and not _cancels(curve, a, b, part, error):
            doubts.append(abs(part) + error)
    return math.fsum(parts) if sum(doubts) <= _ACCURACY * sum(map(abs, parts)) else None


def _rescaled(
    integrand: Curve, low: float, high: float, edges: Sequence[float]
) -> tuple[Curve, float, float]:
    """SciPy looks for the mass of an endless tail within about 1 of its start."""
    if math.isinf(low) == math.isinf(high):
        return integrand, low, high
    start, side = (low, 1.0) if math.isinf(high) else (high, -1.0)
    scale = max(abs(start - x) for x in (0.0, *edges) if math.isfinite(x)) or 1.0
    return lambda y: scale * integrand(start + side * scale * y), 0.0, math.inf


def _cancels(curve: Curve, a: float, b: float, value: float, error: float) -> bool:
    """An integral that cancels to nothing cannot be had to a share of its own size."""
    if math.isinf(b - a):
        return False
    size = (b - a) * sorted(abs(curve(a + (b - a) * share)) for share in (0.13, 0.41, 0.77))[1]
    return abs(value) <= 1e-2 * size and error <= 1e-10 * size
