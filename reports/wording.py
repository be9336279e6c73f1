"""Numbers and lists as sentences and tables give them."""

import math
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from ..measuring.estimates import Estimate

_PER = {"year": "per year", "cycle": "per cycle", "horizon": "over the horizon"}
_cost_per = ContextVar("cost_per", default="year")


def per() -> str:
    """What the costs of the result that is being `shown` are for, such as ``per year``."""
    return _PER[_cost_per.get()]


@contextmanager
def shown(result: object) -> Iterator[None]:
    """Inside, `per` follows this result's scenario. A part of a result changes nothing."""
    token = _cost_per.set(getattr(result, "cost_per", _cost_per.get()))
    try:
        yield
    finally:
        _cost_per.reset(token)


def figure(value: float, digits: int = 6) -> str:
    """About `digits` significant digits, and at most two decimals from 1 up."""
    size = abs(value)
    if size < 1e-4 or size >= 1e15:
        return f"{value:.3g}" if size else "0"
    before = math.floor(math.log10(size)) + 1
    return f"{value:,.{max(min(digits - before, 2), 0) if size >= 1 else 4 - before}f}"


def interval(estimate: Estimate, signed: bool = False) -> str:
    """``mean ± half-width``, with no more decimals than the half-width can support."""
    mean, half = estimate.mean, estimate.half_width
    sign = "+" if signed and mean > 0 else ""
    if not half or not 5e-6 * abs(mean) < half < 1e15 or half < 1e-6:
        return sign + figure(mean) + (f" ± {half:.1g}" if (half or 0) > 1e-10 * abs(mean) else "")
    decimals = max(1 - math.floor(math.log10(half)), 0)
    return f"{sign}{mean:,.{decimals}f} ± {half:,.{decimals}f}"


def costs_or_earns(cost: Estimate, has_revenue: bool) -> str:
    """``costs 12 ± 1 per year``. Where goods are sold, minus the cost is given as a profit."""
    if not has_revenue:
        return f"costs {interval(cost)} {per()}"
    return f"makes a profit of {interval(Estimate(-cost.mean, cost.half_width))} {per()}"


def method_name(method: object) -> str:
    """A way to defuzzify, such as ``graded mean``."""
    return str(method).replace("-", " ")


def percent(part: float, whole: float = 1.0) -> str:
    """The size of `part` against `whole`."""
    if not whole:
        return "n/a"
    share = abs(100 * part / whole)
    return f"{share:,.{0 if share >= 100 else 1 if share >= 1 else 2}f}%"


def service(estimate: Estimate) -> str:
    """A share of demand or of cycles, as a percentage."""
    half = estimate.half_width
    return f"{estimate.mean:.2%}" + (f" ± {100 * half:.2f}" if half else "")


def error_size(error: float) -> str:
    """A share as a percentage, with enough digits for a small one."""
    if abs(error) >= 1e-3:
        return percent(round(error, 9))
    return f"{float(f'{100 * abs(error):.2g}'):.10f}".rstrip("0").rstrip(".") + "%"
