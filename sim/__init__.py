"""The SimPy model. It moves goods and counts them, and knows no price and no cost formula.

`lotsim.experiments` is the public way to run it.
"""

__all__: list[str] = []
