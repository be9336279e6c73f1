"""The operators, functions and constants of the language."""

import math
import operator
from collections.abc import Callable, Container
from typing import Any, NamedTuple

from .. import normal

CONSTANTS = {"pi": math.pi, "\u03c0": math.pi, "inf": math.inf}

OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "//": operator.floordiv,
    "%": operator.mod,
    "^": math.pow,  # unlike **, it gives neither a complex number nor a huge integer
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
    "==": operator.eq,
    "!=": operator.ne,
}

ROUNDING = 1e-12
"""A number this close to a whole one, relative to its size, counts as whole in `ceil` and
`floor`. Otherwise ``ceil(0.1*3/0.3)`` would be 2."""


class Builtin(NamedTuple):
    """A function. `numpy` names its equal for arrays, and `counts` its numbers of arguments."""

    call: Callable[..., Any]
    numpy: str = ""
    counts: Container[int] = (1,)


class NotWhole(ValueError):
    """A count or a place in a list is a fraction."""


def whole(value: float) -> int:
    """`value` as an integer, which it must be to within rounding."""
    if abs(value - round(value)) > 1e-9:
        raise NotWhole(f"needs a whole number, not {value:g}")
    return round(value)


def _floor(x: float) -> float:
    return float(round(x) if abs(x - round(x)) <= ROUNDING * abs(x) else math.floor(x))


def _extreme(pick: Callable[..., float]) -> Callable[..., float]:
    return lambda *values: float(pick(*values))


_MANY = range(1, 10_000)
FUNCTIONS: dict[str, Builtin] = {
    "sqrt": Builtin(math.sqrt, "sqrt"),
    "exp": Builtin(math.exp, "exp"),
    "log": Builtin(math.log, "log"),
    "sin": Builtin(math.sin, "sin"),
    "cos": Builtin(math.cos, "cos"),
    "abs": Builtin(math.fabs, "abs"),
    "ceil": Builtin(lambda x: 0.0 - _floor(-x)),
    "floor": Builtin(_floor),
    "min": Builtin(_extreme(min), "minimum", _MANY),
    "max": Builtin(_extreme(max), "maximum", _MANY),
    "sum": Builtin(math.fsum),
    "prod": Builtin(lambda items: math.prod(items, start=1.0)),
    "factorial": Builtin(lambda x: math.gamma(x + 1)),
    "len": Builtin(lambda items: float(len(items))),
    "range": Builtin(lambda *ends: range(*map(whole, ends)), counts=(1, 2, 3)),
    "normal_pdf": Builtin(normal.density),
    "normal_cdf": Builtin(normal.cdf),
    "normal_quantile": Builtin(normal.quantile),
    "normal_loss": Builtin(normal.loss),
}
SYNONYMS = {
    "ln": "log",
    **dict.fromkeys(("phi", "\u03c6"), "normal_pdf"),
    **dict.fromkeys(("Phi", "\u03a6"), "normal_cdf"),
    **dict.fromkeys(("psi", "\u03c8"), "normal_loss"),
}
FUNCTIONS |= {synonym: FUNCTIONS[name] for synonym, name in SYNONYMS.items()}
