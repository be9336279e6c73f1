"""The span over which a demand's customers are gathered."""

from ..scenarios.demand import Demand


def tick(demand: Demand, interval: float) -> float:
    """0 if they come one by one."""
    return demand.tick(interval)
