"""Each command's own options and help. Nothing heavy is imported until one runs."""

import inspect
from collections.abc import Callable
from typing import Annotated, Any

import typer
from typer import Argument, Option

from . import options
from .options import Scenario, Seed, Vary, text

app = typer.Typer(
    add_completion=False,
    no_args_is_help=True,
    pretty_exceptions_enable=False,
    rich_markup_mode=None,
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog="\b\nExample:\n  lotsim validate imperfect-production\n\n"
    "Exit status: 0 done, 1 a check failed under --strict, 2 bad input, 3 no steady state.",
)
Signature = Callable[..., None]
EXPERIMENT = options.solver, options.reading, options.running, options.figure


def _show_version(asked: bool) -> None:
    if asked:
        from importlib.metadata import version

        typer.echo(f"lotsim {version('lotsim')}")
        raise typer.Exit


@app.callback()
def lotsim(
    version: Annotated[
        bool, Option("--version", callback=_show_version, is_eager=True, help="Show the version.")
    ] = False,
) -> None:
    """Check lot-sizing formulas by simulating a vendor and its buyers."""


def command(example: str, *groups: Signature) -> Callable[[Signature], Signature]:
    """Make a signature and some groups of options into a call of the library's function."""

    def register(own: Signature) -> Signature:
        def call(**arguments: Any) -> None:
            from .running import run

            raise typer.Exit(run(own.__name__, arguments))

        signatures = map(inspect.signature, (own, *groups, options.output))
        parameters = [one for signature in signatures for one in signature.parameters.values()]
        vars(call)["__signature__"] = inspect.Signature(parameters)
        call.__annotations__ = {one.name: one.annotation for one in parameters}
        epilog = f"\b\nExample:\n  lotsim {own.__name__} {example}"
        app.command(own.__name__, help=inspect.getdoc(own), epilog=epilog)(call)
        return own

    return register


@command("poisson-shop > shop.toml")
def examples(name: Annotated[str | None, Argument(metavar="[NAME]")] = None) -> None:
    """List the bundled scenarios, or print one to start from."""


@command("trapezoidal-demand --formula published", options.solver, options.reading, options.figure)
def solve(
    scenario: Scenario,
    share: Annotated[str | None, text("SHARE", "The buyers' share of the saving; 0.5.")] = None,
    interest: Annotated[str | None, text("RATE", "A year's, for the credit period.")] = None,
) -> None:
    """Find the optimal policy and its predicted cost."""


@command("poisson-shop --precision 0.1%", *EXPERIMENT, options.by_replication)
def simulate(scenario: Scenario) -> None:
    """Replay the scenario's policy, or else the solver's."""


@command("imperfect-production", *EXPERIMENT, options.by_replication, options.checks)
def validate(
    scenario: Scenario,
    tolerance: Annotated[
        str | None, text("SHARE", "The share of the total within which costs agree; 0.5%.")
    ] = None,
    at_policy: Annotated[
        bool, Option("--at-policy", help="Price the scenario's policy, not each optimum.")
    ] = False,
) -> None:
    """Compare predicted with simulated cost, cost by cost."""


@command("screening-rework", options.checks)
def reproduce(model: Annotated[str | None, Argument(metavar="[MODEL]")] = None) -> None:
    """Put the papers' printed tables beside ours."""


@command(
    "poisson-shop --vary buyers.shop.lead_time=0.02,0.04,0.06",
    *EXPERIMENT,
    options.by_replication,
    options.checks,
)
def stress(
    scenario: Scenario,
    vary: Vary = None,
    resolve: Annotated[bool, Option("--resolve", help="Solve again at each point.")] = False,
) -> None:
    """Hold the policy fixed and roughen the world.

    With no --vary, climb a standard ladder and rank what does harm.
    """


@command(
    "poisson-shop --vary policy.buyers.shop.quantity=80,100,120",
    *EXPERIMENT[1:],
    options.by_replication,
)
def compare(
    scenarios: Annotated[list[str], Argument(metavar="SCENARIO...")], vary: Vary = None
) -> None:
    """Give paired differences on common random numbers.

    One scenario alone compares its policy with the optima of its model's two formulas.
    """


@command("poisson-shop --fill-rate 99%", *EXPERIMENT, options.by_replication, options.checks)
def optimize(
    scenario: Scenario,
    fill_rate: Annotated[str | None, text("SHARE", "A floor for every buyer.")] = None,
    evaluations: Annotated[int | None, text("N", "The most policies to try; 1000.")] = None,
) -> None:
    """Search for the best policy by simulation."""


@command("screening-rework", *EXPERIMENT, options.checks)
def fuzzy(
    scenario: Scenario,
    cuts: Annotated[int | None, text("N", "How many alpha-cuts, an odd number; 5.")] = None,
) -> None:
    """Give a policy's fuzzy cost, analytic and simulated."""


@command("sales.csv --date-order dmy", options.figure)
def fit(
    file: Annotated[str, Argument(metavar="FILE", help="Sales, as CSV, TSV or xlsx.")],
    buyer: Annotated[str | None, text("NAME", "This buyer alone; * adds all up.")] = None,
    date_column: Annotated[str | None, text("COLUMN", "By name, or by number from 1.")] = None,
    quantity_column: Annotated[str | None, text("COLUMN", "Likewise.")] = None,
    buyer_column: Annotated[str | None, text("COLUMN", "Likewise.")] = None,
    date_order: Annotated[str | None, text("dmy|mdy|ymd", "How to read 03/04/2025.")] = None,
    decimal: Annotated[str | None, text(".|,", "The decimal mark.")] = None,
    period: Annotated[str | None, text("day|week|month", "What one row covers.")] = None,
    sheet: Annotated[str | None, text("SHEET", "By name, or by number from 1.")] = None,
    encoding: Annotated[str | None, text("NAME", "The file's, if it is not Unicode.")] = None,
) -> None:
    """Turn a demand history into scenario lines."""


@command("imperfect-production -o stock.png", options.solver, options.reading)
def plot(
    scenario: Scenario,
    figure: Annotated[str | None, text("FILE", "PNG, SVG or PDF.", "-o", "--output")] = None,
    cycles: Annotated[float | None, text("N", "How many to show; 3.")] = None,
    horizon: Annotated[str | None, text("TIME", "How long to show, instead.")] = None,
    warmup: Annotated[str | None, text("TIME", "When to start; 0 shows the opening.")] = None,
    seed: Seed = 0,
    events: Annotated[str | None, text("FILE", "Write the event log as CSV.")] = None,
) -> None:
    """Draw stock over time."""
