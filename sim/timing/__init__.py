"""Rules for `[policy.shipments]`, found by running the engine on one stock at a time.

`trials` has the short runs. With them, `shops` and `deliveries` solve for a buyer's sizes and
times, and `runs` for the vendor's lot. `lots` fits the two sides together, `materials` and
`returns` add what feeds them, and `rules` says the result as a policy.
"""

from .rules import timed_policy

__all__ = ["timed_policy"]
