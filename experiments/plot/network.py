"""The chain as a diagram, with what each party costs and how it serves."""

from dataclasses import dataclass
from typing import Any

from ...measuring.experiment import Experiment
from ...measuring.performance import performance
from ..simulate import Simulation


@dataclass(frozen=True)
class Network(Simulation):
    """A simulation whose main figure is the diagram of the chain.

    `plot` returns it for ``kind="network"``. It has all the figures of a `Simulation`.

    Examples
    --------
    >>> network = lotsim.plot("warehouse-and-shops", kind="network", replications=2, horizon=5)
    >>> network.suppliers["north"]
    'warehouse'
    """

    @property
    def suppliers(self) -> dict[str, str | None]:
        """Each party's supplier, from the top down. None stands for the outside supplier."""
        chain = self.run.scenario.chain
        return {name: chain.supplier[name] for name in chain.top_down}

    def to_dict(self) -> dict[str, Any]:
        return {"suppliers": self.suppliers} | super().to_dict()


def measure_network(this: Experiment) -> Network:
    """Simulate an experiment's scenario, whose policy is settled."""
    measured = this.runner.measure(this.scenario.crisp())
    this.warn(measured.warnings)
    return Network(**vars(performance(measured)), run=this.run(measured), warnings=this.warnings)
