"""Groups of options that commands share. A group is the signature of a function."""

from typing import Annotated, Any

from typer import Argument, Option

Scenario = Annotated[
    str, Argument(metavar="SCENARIO", help="A TOML or JSON file, or a bundled example's name.")
]
Formula = Annotated[
    str | None,
    Option(metavar="published|corrected", help="Which of the model's two formulas to use."),
]
Decision = Annotated[
    str | None,
    Option(
        metavar="joint|independent",
        help="Whether the parties decide together (the default) or each alone.",
    ),
]
Vary = Annotated[
    list[str] | None,
    Option(metavar="KEY=A,B,C", help="Try each value of a key. Repeat the option for a grid."),
]
Seed = Annotated[int, Option(metavar="N", help="The same seed gives the same numbers.")]
Strict = Annotated[bool, Option("--strict", help="Exit with status 1 if a check fails.")]


def text(metavar: str, help: str, *names: str) -> Any:
    """An option whose value the library reads."""
    return Option(*names, metavar=metavar, help=help, show_default=False)


def reading(
    set: Annotated[
        list[str] | None,
        text("KEY=VALUE", "Change a key, such as buyers.shop.lead_time=0.1. May be repeated."),
    ] = None,
    encoding: Annotated[
        str | None, text("NAME", "The file's encoding, if it is not Unicode.")
    ] = None,
) -> None: ...


def solver(formula: Formula = None, decision: Decision = None) -> None: ...


def floor(
    fill_rate: Annotated[
        str | None, text("SHARE", "Use the solver's policy for this fill rate, such as 98%.")
    ] = None,
    cycle_service: Annotated[
        str | None, text("SHARE", "The same, for this cycle service level.")
    ] = None,
) -> None: ...


def running(
    seed: Seed = 0,
    replications: Annotated[
        int | None, text("N", "The number of independent runs; 20 by default.")
    ] = None,
    horizon: Annotated[
        str | None,
        text("TIME", 'The time measured in each replication, in years or as in "26 weeks".'),
    ] = None,
    warmup: Annotated[
        str | None, text("TIME", "The time to skip at the start; detected by default.")
    ] = None,
    precision: Annotated[
        str | None,
        text("SHARE", "Replicate until the half-width is this share of the total, such as 0.1%."),
    ] = None,
    max_replications: Annotated[
        int | None, text("N", "The most replications that --precision may use.")
    ] = None,
    workers: Annotated[
        int | None, text("N", "The number of processes; by default, all cores for a long run.")
    ] = None,
    scheduler: Annotated[str | None, text("ADDRESS", "Run on this Dask cluster.")] = None,
    checkpoint: Annotated[
        str | None, text("DIR", "Save finished work in this folder, to resume a stopped run.")
    ] = None,
) -> None: ...


def by_replication(
    by_replication: Annotated[
        bool, Option("--by-replication", help="Make --csv list each replication.")
    ] = False,
) -> None: ...


def figure(
    figure: Annotated[str | None, text("FILE", "Write a figure: PNG, SVG or PDF.")] = None,
    kind: Annotated[
        str | None, text("NAME", "Which figure to draw; the main one by default.")
    ] = None,
) -> None: ...


def checks(strict: Strict = False) -> None: ...


def output(
    json: Annotated[bool, Option("--json", help="Print JSON instead of tables.")] = False,
    all: Annotated[
        bool, Option("--all", help="Print every row and warning, even past one screen.")
    ] = False,
    csv: Annotated[str | None, text("FILE", "Write the numbers as one CSV table.")] = None,
    xlsx: Annotated[str | None, text("FILE", "Write the report as an Excel workbook.")] = None,
    html: Annotated[str | None, text("FILE", "Write the report as an offline web page.")] = None,
    latex: Annotated[str | None, text("FILE", "Write the report as a LaTeX document.")] = None,
    limit: Annotated[
        list[str] | None, text("NAME=N", "Raise a limit that an error names. May be repeated.")
    ] = None,
) -> None: ...
