"""Plans from a record of sales, and their replay on it."""

from .command import backtest, plan
from .result import Backtest, Plan

__all__ = ["Backtest", "Plan", "backtest", "plan"]
