"""Limits that turn a mistyped input into a prompt refusal instead of an hour's wait."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from contextvars import ContextVar

from .errors import InputError, nearest, quoted

DEFAULTS: Mapping[str, float] = {
    "scenario_bytes": 10e6,
    "sales_bytes": 200e6,
    "sales_cells": 20e6,
    "nesting": 20,
    "buyers": 10_000,
    "deliveries": 100_000,
    "positions": 5e6,
    "grid_points": 10_000,
    "replications": 100_000,
    "trajectory_points": 2e6,
    "events": 50e6,
    "expression_steps": 3e6,
    "repair_steps": 25e6,
}
_in_force = ContextVar("limits", default=DEFAULTS)


@contextmanager
def limits(**lifted: float) -> Iterator[None]:
    """Change limits by name for the calls inside: ``with limits(events=1e9): ...``.

    Parameters
    ----------
    **lifted
        A number for each limit that is to change. docs/scenarios.md lists them.

    Examples
    --------
    >>> with lotsim.limits(buyers=20_000):
    ...     len(lotsim.load("poisson-shop").buyers)
    1
    """
    for name, value in lifted.items():
        if name not in DEFAULTS:
            raise InputError(f"unknown limit {quoted(name)}; {nearest(name, DEFAULTS)}", "--limit")
        if isinstance(value, bool) or not isinstance(value, int | float) or not value > 0:
            raise InputError(f"{name} must be a number above 0, not {quoted(value)}", "--limit")
    token = _in_force.set({**_in_force.get(), **lifted})
    try:
        yield
    finally:
        _in_force.reset(token)


def in_force() -> Mapping[str, float]:
    """The current limits, to hand to a worker process."""
    return _in_force.get()


def check_limit(name: str, amount: float, what: str, key: str = "") -> None:
    """Refuse an `amount` above the limit `name`. `what` describes the amount to the user."""
    limit = in_force()[name]
    if not amount <= limit:
        raise InputError(
            f"{what}, over the limit of {limit:,.0f}; lift it with --limit {name}=N "
            f"(in Python, limits({name}=N))",
            key,
        )
