"""The materials of a line: how fast they let it run, and what it takes from them."""

from collections.abc import Callable
from math import inf
from typing import cast

from ..scenarios.distributions import Floats
from ..scenarios.materials import Material
from .node import Node
from .rounding import BATCH
from .stock.flow import Usage


class Materials:
    """Each one is a node of its own, whose demand is what the line uses."""

    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = {node: float(cast(Material, node.design.party).per_unit) for node in nodes}
        self._rate = 0.0

    def allow(self, now: float, rate: float) -> float:
        """The rate at which the line can run. An empty stock gives only what is coming in."""
        for node, per_unit in self.nodes.items():
            node.stock.advance(now)
            if _is_empty(node):
                rate = min(rate, node.stock.inflow.good_rate / per_unit)
        return rate

    def use(
        self, now: float, rate: float, pace: tuple[Callable[[Floats], Floats], float] | None = None
    ) -> None:
        """The line runs at a steady rate from now on, or at a `pace` that holds up to some time."""
        if rate == self._rate and not pace:
            return
        self._rate = rate
        for node, per_unit in self.nodes.items():
            node.stock.advance(now)
            usage = cast(Usage, node.stock.demand)
            if pace:
                usage.use(node.stock.time, per_unit, *pace)
            else:
                usage.use(node.stock.time, per_unit * rate)
            node.changed(now)

    def time_of_shortage(self) -> float:
        """When the first of them runs out; or earlier."""
        times = (node.stock.time_to_run_out() for node in self.nodes if not _is_spent(node))
        return min(times, default=inf)


def _is_empty(node: Node) -> bool:
    return node.stock.net <= BATCH * node.design.size


def _is_spent(node: Node) -> bool:
    """Whether it is empty, and no steady inflow can change that."""
    return _is_empty(node) and not node.design.ageing.varies
