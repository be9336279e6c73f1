"""A picture of a policy at work: its stock over time, or its chain as a diagram."""

import os
from collections.abc import Mapping
from typing import Any, Literal

from ...analytic.model import Decision, FormulaName
from ...measuring.experiment import experiment
from ...measuring.formulas import one_of
from ...measuring.result import display
from ...policies import Policy
from ...scenarios.reading import Source
from ...values import units
from ...values.errors import InputError, located
from ...values.value import positive
from .network import Network, measure_network
from .trajectory import Trajectory, follow

__all__ = ["Network", "Trajectory", "plot"]

Kind = Literal["trajectory", "network"]


def plot(
    scenario: Source,
    output: str | os.PathLike[str] | None = None,
    *,
    kind: Kind | None = None,
    policy: Policy | None = None,
    cycles: float | None = None,
    horizon: float | str | None = None,
    warmup: float | str | None = None,
    replications: int | None = None,
    seed: int = 0,
    formula: FormulaName | None = None,
    decision: Decision | None = None,
    set: Mapping[str, Any] | None = None,
    encoding: str | None = None,
) -> Any:
    """Draw the policy that `simulate` would replay.

    Parameters
    ----------
    scenario : Scenario, path, table or the name of an example
    output : path, optional
        A PNG, SVG or PDF file for the figure.
    kind : {"trajectory", "network"}, optional
        Each party's stock over time, which is the default; or the chain as a diagram, with each
        party's simulated cost and service.
    policy : Policy, optional
        By default the scenario's own, or else its formula's optimum.
    cycles : float, optional
        How many cycles a trajectory shows. The default is 3, or one season or record of sales.
    horizon, warmup : float or str, optional
        How long to run, and from when. By default a trajectory starts once the opening stock has
        worked through. With a replayed record or a dated outage, it starts at 0.
    replications : int, optional
        How many runs a network's figures come from.
    seed, formula, decision, set, encoding
        As for `simulate`.

    Returns
    -------
    Trajectory or Network

    Examples
    --------
    >>> sorted(lotsim.plot("warehouse-and-shops").curves)
    ['centre', 'north', 'south', 'warehouse']
    """
    if output is not None:
        display().check_figure_path(output)
    network = one_of(kind or "trajectory", Kind, "--kind") == "network"
    if (cycles if network else replications) is not None:
        key, other = ("--cycles", "trajectory") if network else ("--replications", "network")
        raise InputError(f"is only for --kind {other}", key)
    with located("--cycles"):
        positive(units.amount)(3 if cycles is None else cycles)
    options = {"seed": seed, "horizon": horizon, "warmup": warmup, "replications": replications}
    options |= {"set": set, "encoding": encoding}
    own = {"kind": kind, "cycles": cycles, "formula": formula, "decision": decision}
    with experiment("plot", scenario, options, **own) as this:
        this.pin_policy(policy)
        result = measure_network(this) if network else follow(this, cycles)
    if output is not None:
        display().save_figure(result, output)
    return result
