"""The command that searches by simulation."""

from typing import Annotated

from typer import Option

from .. import options
from ..app import EXPERIMENT, command
from ..options import Scenario, text


@command("poisson-shop --fill-rate 99%", *EXPERIMENT, options.by_replication, options.checks)
def optimize(
    scenario: Scenario,
    fill_rate: Annotated[
        str | None,
        text("SHARE", "The least fill rate of every buyer. Several, as in 90%,95%, give a curve."),
    ] = None,
    cycle_service: Annotated[
        str | None, text("SHARE", "The least cycle service level, likewise.")
    ] = None,
    evaluations: Annotated[
        int | None, text("N", "The most policies to try; 1000 by default.")
    ] = None,
    other_kinds: Annotated[
        bool, Option("--other-kinds", help="Try other kinds of rule than the starting policy's.")
    ] = False,
    search_only: Annotated[
        bool, Option("--search-only", help="Use no exact solver, not even for a start.")
    ] = False,
) -> None:
    """Find the best policy, with or without one to start from."""
