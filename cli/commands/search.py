"""The command that searches by simulation."""

from typing import Annotated

from .. import options
from ..app import EXPERIMENT, command
from ..options import Scenario, text


@command("poisson-shop --fill-rate 99%", *EXPERIMENT, options.by_replication, options.checks)
def optimize(
    scenario: Scenario,
    fill_rate: Annotated[str | None, text("SHARE", "A floor for every buyer.")] = None,
    evaluations: Annotated[int | None, text("N", "The most policies to try; 1000.")] = None,
) -> None:
    """Search for the best policy by simulation."""
