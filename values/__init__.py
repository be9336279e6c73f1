"""What every other folder builds on: errors, units, fuzzy numbers, limits, immutable values.

The public names among them are exported by `lotsim.scenarios`.
"""

__all__: list[str] = []
