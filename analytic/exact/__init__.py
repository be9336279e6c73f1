"""Exact solvers: the best policy for a scenario that names no model, and the price of a policy.

docs/best-policy.md lists the solvers and what each one assumes.
"""

from .answer import Answer
from .floors import Floor
from .solving import exact_optimum, exact_price
from .system import NoSolver

__all__ = ["Answer", "Floor", "NoSolver", "exact_optimum", "exact_price"]
