"""The commands that start from an example or from a record of sales."""

from typing import Annotated

from typer import Argument, Option

from .. import options
from ..app import command
from ..options import text


@command("poisson-shop > shop.toml")
def examples(name: Annotated[str | None, Argument(metavar="[NAME]")] = None) -> None:
    """List the bundled scenarios, or print one to start from."""


Sales = Annotated[
    str, Argument(metavar="SALES", help="Sales in CSV, xlsx or ods, in a long or a wide table.")
]
Since = Annotated[
    str | None, text("DATE", "The first day or month to use, such as 2025-03.", "--from")
]


def _sales_file(
    buyer: Annotated[str | None, text("NAME", 'Use only this buyer; "*" adds all up.')] = None,
    product: Annotated[str | None, text("NAME", 'Use only this product; "*" adds all up.')] = None,
    to: Annotated[str | None, text("DATE", "The last day or month to use.")] = None,
    date_column: Annotated[
        str | None, text("COLUMN", "The column of dates, by heading or by number from 1.")
    ] = None,
    quantity_column: Annotated[str | None, text("COLUMN", "The column of units sold.")] = None,
    buyer_column: Annotated[str | None, text("COLUMN", "The column of buyers.")] = None,
    product_column: Annotated[str | None, text("COLUMN", "The column of products.")] = None,
    count_rows: Annotated[
        bool, Option("--count-rows", help="Count each row as one unit, as in a till log.")
    ] = False,
    date_order: Annotated[str | None, text("dmy|mdy|ymd", "How to read 03/04/2025.")] = None,
    decimal: Annotated[str | None, text(".|,", "The decimal mark.")] = None,
    period: Annotated[
        str | None, text("day|week|month", "The time that one figure covers.")
    ] = None,
    year: Annotated[
        str | None, text("YEAR", "The year of the first month or week, if the file has none.")
    ] = None,
    sheet: Annotated[str | None, text("SHEET", "The sheet, by name or by number from 1.")] = None,
    encoding: Annotated[
        str | None, text("NAME", "The file's encoding, if it is not Unicode.")
    ] = None,
) -> None: ...


def _planning(
    fill_rate: Annotated[
        str | None, text("SHARE", "The share of demand to serve at once; 95% by default.")
    ] = None,
    valid_for: Annotated[
        str | None, text("TIME", 'The time until the plan is made again; "13 weeks" by default.')
    ] = None,
    review_period: Annotated[
        str | None, text("TIME", 'The time between looks at the stock, such as "1 week".')
    ] = None,
    items: Annotated[
        str | None, text("FILE", "A table of each product's lead time, price, pack or stock.")
    ] = None,
    holding_rate: Annotated[
        str | None, text("SHARE", "The holding cost per year as a share of the price.")
    ] = None,
    lead_time_unit: Annotated[
        str | None, text("days|weeks|months", "The unit of lead times, if no heading gives it.")
    ] = None,
    in_stock: Annotated[
        str | None, text("FILE", "A table that says when each product was in stock.")
    ] = None,
    stock_outs: Annotated[
        str | None, text("FILE", "A table or a list of when each product was out of stock.")
    ] = None,
    forecast: Annotated[
        str | None, text("FILE", "Your own forecast, laid out like the sales.")
    ] = None,
    seed: Annotated[int | None, text("N", "For random lead times and the like.")] = None,
) -> None: ...


_PLANNING = _planning, options.reading, _sales_file, options.figure, options.checks


@command("sales.csv --csv fitted.csv", _sales_file, options.figure)
def fit(
    file: Annotated[
        str, Argument(metavar="FILE", help="Sales in CSV, xlsx or ods, in a long or a wide table.")
    ],
    from_: Since = None,
) -> None:
    """Fit the demand of each product and buyer in a sales file."""


@command("sales.csv shop.toml --fill-rate 95% --xlsx plan.xlsx", *_PLANNING)
def plan(sales: Sales, scenario: options.Scenario, from_: Since = None) -> None:
    """Find a reorder point and a quantity for every product in a sales file."""


@command("sales.csv shop.toml --from 2025-01", *_PLANNING)
def backtest(
    sales: Sales,
    scenario: options.Scenario,
    from_: Annotated[str, text("DATE", "The first day or month to measure.", "--from")],
    plan: Annotated[
        str | None, text("FILE", "The plan to replay: lotsim's, or your own table.")
    ] = None,
    warmup: Annotated[
        str | None, text("TIME", "How long before that date to begin; a year by default.")
    ] = None,
) -> None:
    """Replay recorded sales under a plan, and see whether it keeps its promise.

    With no --plan, make a plan every --valid-for, each time from the past alone.
    """
