"""Finding the table in a sales file, and reading it into dates, names and quantities."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ...values.errors import InputError, quoted
from ..distributions import Floats
from .cells import Grid, Grids, Row, listed_rows, open_grids
from .columns import Column, Records
from .dates import read_dates, spelling
from .long import find_long
from .names import Names, read_names
from .options import ALL_QUOTED, EVERYONE, Period, SalesFile, option
from .table import Layout, NoTable
from .totals import only_sales
from .wide import find_wide

_SAMPLE_CELLS = 30_000  # by which the columns are judged
_NO_PRODUCT = "(no name)"


@dataclass(frozen=True)
class Entries:
    """Each array has an element for each sale."""

    days: NDArray[np.datetime64]
    hours: Floats
    quantities: Floats
    buyers: Names
    products: Names
    period: Period  # that the dates are spelled as
    columns: dict[str, str]
    has_unused_numbers: bool
    product_doubt: InputError | None
    notes: tuple[str, ...]


def read_entries(source: SalesFile) -> Entries:
    """Every sale in the file, whichever buyer, product or dates are asked for."""
    with open_grids(source.file, source.sheet, source.encoding, option("encoding")) as grids:
        grid, layout = _find_table(grids, source)
        records = layout.records(grid())
        notes = [*grids.notes, *layout.table.notes]
    records, quantities = only_sales(records, source.decimal, notes)
    if not len(quantities):
        raise InputError("has no row with both a date and a quantity")
    days, period = _days(records, source, notes)
    buyers = _names("buyer", records.buyers, source, notes)
    if buyers.names[0] == "" and len(buyers.names) > 1:
        cause = f"names no buyer; fill it in, or add all up with {option('buyer', ALL_QUOTED)}"
        raise InputError(cause, f"row {records.rows[buyers.codes == 0][0]}")
    products, doubt = _names("product", records.products, source, notes), None
    if products.names[0] == "" and len(products.names) > 1:
        products, doubt = _with_nameless(products, records, notes)
    return Entries(
        days,
        records.hours,
        quantities,
        buyers,
        products,
        period,
        layout.headings_used(),
        any(map(layout.table.is_numeric, layout.table.free())),
        layout.table.product_doubt or doubt,
        tuple(notes),
    )


def _find_table(grids: Grids, source: SalesFile) -> tuple[Grid, Layout]:
    """Rows that have only a date are taken for sales if no grid has anything better."""
    samples = {name: _sample(grid) for name, grid in grids.named.items()}
    failure = NoTable("has no visible sheet")
    finders: list[Callable[[list[Row]], Layout]] = [
        lambda rows: find_wide(rows, source) or find_long(rows, source, dates_alone=False),
        lambda rows: find_long(rows, source, dates_alone=True),
    ]
    for find in finders:
        found: dict[str, Layout | InputError] = {}
        for name, (rows, damage) in samples.items():
            try:
                found[name] = find(rows)
            except NoTable as error:
                failure = damage or error
            except InputError as error:
                found[name] = damage or error
        if grids.are_sheets and len(found) > 1:
            listed = ", ".join(map(quoted, list(found)[:8]))
            raise InputError(f"sheets {listed} could hold sales; choose with {option('sheet')}")
        for name, layout in found.items():
            if isinstance(layout, InputError):
                raise layout
            if grids.are_sheets and len(samples) > 1:
                grids.notes.append(f"only sheet {quoted(name)} was read")
            return grids.named[name], layout
    raise InputError(failure.cause, failure.key)


def _sample(grid: Grid) -> tuple[list[Row], InputError | None]:
    """The first rows, and the error that ended them early: the separator may be another."""
    rows, cells = [], 0
    try:
        for row in islice(grid(), 3000):
            rows.append(row)
            if (cells := cells + len(row.cells)) > _SAMPLE_CELLS and len(rows) > 100:
                break
    except InputError as error:
        return rows, error
    return rows, None


def _days(
    records: Records, source: SalesFile, notes: list[str]
) -> tuple[NDArray[np.datetime64], Period]:
    rows = records.dates.first_rows(records.rows)
    spellings = {cell: spelling(cell) for cell in rows}
    dates = read_dates(rows, spellings, source.date_order, notes)
    first = next(iter(rows))
    period = spellings[first].period
    for cell, row in rows.items():
        if spellings[cell].period != period:
            raise InputError(
                f"{quoted(cell)} is not a {period}, as {quoted(first)} is", f"row {row}"
            )
    return records.dates.each(dates.get, "datetime64[D]"), period


def _names(role: str, column: Column, source: SalesFile, notes: list[str]) -> Names:
    if getattr(source, role) == EVERYONE:
        column = Column.filled("", len(column.codes))
    return read_names(role, column, notes)


def _with_nameless(
    products: Names, records: Records, notes: list[str]
) -> tuple[Names, InputError | None]:
    """Rows with no product are one more product, unless an empty cell may mean "as above"."""
    nameless = records.rows[products.codes == 0]
    named = np.unique(records.rows[products.codes > 0])
    doubt = None
    if len(named) == len(products.names) - 1:
        choice = option("product", ALL_QUOTED)
        cause = f"names no product; fill it in, or add all up with {choice}"
        doubt = InputError(cause, f"row {nameless[0]}")
    notes.append(
        f"taken as the product {_NO_PRODUCT!r}, as they name none: {listed_rows(nameless)}"
    )
    return products._replace(names=(_NO_PRODUCT, *products.names[1:])), doubt
