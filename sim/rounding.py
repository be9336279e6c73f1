"""Allowances for rounding.

A policy often makes two things equal on purpose: a lot is three orders, or a delivery comes as the
stock runs out. Floats miss such an equality by a few last digits. Without an allowance, that would
start an extra lot or count a stock-out. Each allowance here is far below the accuracy of a result.
"""

INSTANT = 2.0**-46
"""Times that differ by less than this share of the clock are one instant."""

CLOCK = 1e-14
"""The error of a running total, as a share of all that has passed through it."""

LEVEL = 1e-12
"""The error of a stock level, as a share of its usual size."""

INTEGRATION = 1e-11
"""The largest share of a level that the last terms of its series may have. The error is less."""

BATCH = 1e-9
"""The share of an order or a lot that the errors of a long run can add up to."""

INSIDE = 1e-9
"""The share of a span of time at each end in which a user's function is not asked for its value."""

NEWBORN = 1e-30
"""The least age. A rate of decay may be infinite at age 0, as Weibull's is for a shape below 1."""

BALANCE = 1e-8
"""The share by which a mass balance may be off."""
