"""Recovering a wrong term from exact simulations.

The search sees the user's file and the simulation, and nothing else. It proposes freely, because
a proposal counts only if it holds on points that the search has never seen.
"""

from .budget import Budget
from .changes import Change, changes
from .repairs import FEWEST_POINTS, repaired

__all__ = ["FEWEST_POINTS", "Budget", "Change", "changes", "repaired"]
