"""The commands that give a scenario to start from."""

from typing import Annotated

from typer import Argument, Option

from .. import options
from ..app import command
from ..options import text


@command("poisson-shop > shop.toml")
def examples(name: Annotated[str | None, Argument(metavar="[NAME]")] = None) -> None:
    """List the bundled scenarios, or print one to start from."""


@command("sales.csv --csv fitted.csv", options.figure)
def fit(
    file: Annotated[
        str, Argument(metavar="FILE", help="Sales in CSV, TSV or xlsx, in a long or a wide table.")
    ],
    buyer: Annotated[str | None, text("NAME", 'Fit only this buyer; "*" adds all up.')] = None,
    product: Annotated[str | None, text("NAME", 'Fit only this product; "*" adds all up.')] = None,
    from_: Annotated[
        str | None, text("DATE", "The first day or month to use, such as 2025-03.", "--from")
    ] = None,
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
) -> None:
    """Fit the demand of each product and buyer in a sales file."""
