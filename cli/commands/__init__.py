"""Each command's own options and help. Nothing heavy is imported until one runs."""

from ..app import app

# isort: off
from . import inputs, formulas, experiments  # noqa: F401  (the order of --help)

__all__ = ["app"]
