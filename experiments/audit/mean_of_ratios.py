"""The mean of each cycle's cost per year, which some papers take for the long-run cost.

A cycle with a given share of defectives costs, per year, what a system with that share in every
cycle does. So the mean is an integral over exact simulations.
"""

from itertools import product
from math import prod

import numpy as np

from ...measuring.measured import Measured
from ...measuring.repeats import exact_sample
from ...scenarios import Scenario
from ...scenarios.distributions import Distribution
from ...sim.world import is_random
from ...values.errors import InputError

TOLERANCE = 1e-4
"""What the integral can be trusted to, for shares up to about 0.7."""
_SHARES = "defect_rate", "false_reject", "false_accept"
_NODES = 8, 5, 4  # for each share, if there are one, two or three
_QUANTILES = 2**14


def mean_of_ratios(scenario: Scenario) -> Measured:
    """The yearly rates, averaged over the random shares of defects and of screening errors."""
    shares = {
        scenario.key_of(name, key): value
        for name, party in scenario.stock_points.items()
        for key, value in party
        if key in _SHARES and isinstance(value, Distribution)
    }
    if len(shares) > len(_NODES):
        raise InputError(f"of-ratios can average over at most {len(_NODES)} shares", "claim.mean")
    found = []
    for nodes in product(*(_gauss_rule(one, _NODES[len(shares) - 1]) for one in shares.values())):
        fixed = scenario.with_values({key: x for key, (x, _) in zip(shares, nodes, strict=True)})
        if is_random(fixed) or not (exact := exact_sample(fixed)):
            cause = "of-ratios needs a system in which only shares of defects or errors are random"
            raise InputError(cause, "claim.mean")
        found.append((prod(weight for _, weight in nodes), *exact))
    _, sample, window = found[0]
    mean = sample._replace(
        plain=sum(w * one.plain / one.spans[:, None] for w, one, _ in found),
        discounted=sum(w * one.discounted / one.annuities[:, None] for w, one, _ in found),
        spans=np.ones_like(sample.spans),
        annuities=np.ones_like(sample.spans),
    )
    return Measured(scenario, "exact", window, [mean])


def _gauss_rule(share: Distribution, most: int) -> list[tuple[float, float]]:
    """Nodes and weights for this distribution, by Golub and Welsch's method on its quantiles."""
    values = share.exceeded((np.arange(_QUANTILES) + 0.5) / _QUANTILES)
    count = min(most, len(np.unique(values)))
    basis = np.linalg.qr(
        np.vander((values - values.mean()) / (values.std() or 1.0), count, increasing=True)
    )[0]
    nodes, vectors = np.linalg.eigh(basis.T @ (values[:, None] * basis))
    return list(zip(np.maximum(nodes, 0).tolist(), (vectors[0] ** 2).tolist(), strict=True))
