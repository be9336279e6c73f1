"""The figures of every result. Importing a result's module here registers them."""

# ruff: noqa: F401
from . import (
    audit,
    cases,
    comparison,
    costs,
    membership,
    network,
    planning,
    sales,
    sensitivity,
    service_curve,
    solution,
    stress,
    trajectory,
    validation,
)
from .drawing import caption, check_figure_path, draw, kinds, save_figure, svg

__all__ = ["caption", "kinds", "save_figure"]
