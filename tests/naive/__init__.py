"""A deliberately naive simulator: one event a customer, and every party moved at every event.

It is written from docs/world.md, docs/chains.md and docs/physics.md. It imports nothing from lotsim
and reads the scenario's plain table, so it shares only the random numbers with the engine. Between
events it takes small Runge-Kutta steps, so none of the engine's calculus is repeated.
"""

from .world import Naive

__all__ = ["Naive"]
