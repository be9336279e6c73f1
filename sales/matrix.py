"""Every product's sales at every buyer as one table, with its stock-outs and its forecasts."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..values.errors import InputError, listed, located, quoted
from .cells import Cell, FileRow, Grid, folded
from .columns import DAY, MONTH, Column, Days, Floats, Indices
from .entries import Entries, read_entries
from .headings import BUYERS, DATES, FORECASTS, PRODUCTS, Heading, heading
from .names import name_key
from .options import EVERYONE, PERIOD_DAYS, Period, SalesFile, option
from .periods import low_ends
from .quantities import readings
from .series import added_up, chosen_entries, notes_on_rows

Key = tuple[str, str]
"""A product and a buyer. Either is "" if the file names none."""

_YES = "true", "yes", "y", "wahr", "ja", "vrai", "oui", "si", "sí"
_NO = "false", "no", "n", "falsch", "nein", "faux", "non"
_TRUTH: dict[str, float] = {word: float(word in _YES) for word in (*_YES, *_NO)}


@dataclass(frozen=True)
class SalesMatrix:
    """`sold` has a row for each of the `keys`, and a column for each period between `edges`."""

    source: SalesFile
    period: Period
    edges: Days
    keys: list[Key]
    sold: Floats
    """A return is taken off the sales that follow it, so that no period depends on a later one."""
    in_stock: Floats
    """The share of each period in which the product could be bought."""
    details: Mapping[str, list[Cell]]
    """For each column that tells of the product, its latest cell for each of the keys."""
    columns: Mapping[str, str]
    notes: list[str]

    def edges_to(self, periods: int) -> Days:
        """The edges of so many periods, which may run on beyond the record."""
        if self.period == "month":
            months = self.edges[0].astype("datetime64[M]") + np.arange(periods + 1) * MONTH
            return months.astype("datetime64[D]")
        return self.edges[0] + np.arange(periods + 1) * (self.edges[1] - self.edges[0])


def read_matrix(
    source: SalesFile, in_stock: str | None = None, stock_outs: str | None = None
) -> SalesMatrix:
    """The sales, and the stock-outs in their own column or in one of two kinds of second table."""
    with located(file=source.file):
        entries, (period, edges, slots, notes), chosen = chosen_entries(source, by_product=True)
        pairs, notes = _pairs(entries), [*entries.notes, *notes]
        quantities, count = entries.quantities[chosen], len(edges) - 1
        codes, sold, rows = added_up(pairs[chosen], slots[chosen], quantities, count, "products")
        if not np.any(sold > 0):
            raise InputError("has no sales, net of returns (which are the negative rows)")
        notes += low_ends(period, edges, sold.sum(axis=0))
        notes += notes_on_rows(period, rows, quantities[slots[chosen] >= 0], sold, "after")
        returned = sold.min(axis=1) < 0
        totals = np.maximum.accumulate(np.maximum(sold[returned].cumsum(axis=1), 0), axis=1)
        sold[returned] = np.diff(totals, prepend=0).round(9)
        series = np.where(chosen & (slots >= 0), np.searchsorted(codes, pairs), -1)
        keys, columns = [_key(entries, code) for code in codes], dict(entries.columns)
        available, details = np.ones_like(sold), {}
        for name, column in entries.details.items():
            if not heading(name).is_stock_flag:
                details[name] = _latest(column, series, entries.days, len(keys))
            elif "date" in columns:
                out = _means(series, slots, _out_of_stock(name, column, entries.rows), sold.shape)
                available, columns["in stock"] = 1 - np.nan_to_num(out), name
    matrix = SalesMatrix(source, period, edges, keys, sold, available, details, columns, notes)
    for file, means_in_stock in ((in_stock, True), (stock_outs, False)):
        if file is not None:
            with located(file=file):
                np.minimum(available, 1 - _share_out(matrix, file, means_in_stock), out=available)
    return matrix


def read_forecast(matrix: SalesMatrix, file: str, periods: int) -> Floats:
    """The forecast units in the first so many periods of the record's calendar; NaN for none."""
    with located(file=file):
        entries = _second_table(matrix, file, lambda name: name.has(FORECASTS), [])
        if entries.quantities.min() < 0:
            row = entries.rows[entries.quantities.argmin()]
            raise InputError("a forecast must not be negative", f"row {row}")
        for place, names in enumerate((entries.products, entries.buyers)):
            if names.names == ("",) and len({key[place] for key in matrix.keys}) > 1:
                raise InputError(f"names no {names.role}s, but the sales have several")
        edges, spans = matrix.edges_to(periods), _spans(entries, matrix.period, is_list=False)
        days = (spans[1] - spans[0]) / DAY
        rates, covered = _by_period(matrix, entries, entries.quantities / days, spans, edges, True)
        if not covered[:, len(matrix.edges) - 1].any():
            raise InputError(f"has no forecast from {matrix.edges[-1]} on, where the sales end")
        return np.where(covered > 0.5, rates / np.maximum(covered, 0.5), np.nan) * (
            np.diff(edges) / DAY
        )


def _pairs(entries: Entries) -> Indices:
    return entries.products.codes * len(entries.buyers.names) + entries.buyers.codes


def _key(entries: Entries, pair: int) -> Key:
    product, buyer = divmod(pair, len(entries.buyers.names))
    return entries.products.names[product], entries.buyers.names[buyer]


def _latest(column: Column, series: Indices, days: Days, count: int) -> list[Cell]:
    """For each series, the last cell by date that is not empty."""
    rows = np.flatnonzero((series >= 0) & column.each(lambda cell: cell != ""))
    rows = rows[days[rows].argsort(kind="stable")]
    last = dict(zip(series[rows].tolist(), column.codes[rows].tolist(), strict=True))
    return [column.cells[last[n]] if n in last else "" for n in range(count)]


def _out_of_stock(name: str, column: Column, rows: Indices) -> Floats:
    """1 or 0 for each row, or NaN if its cell is empty. A count above 0 is a yes."""
    answers: dict[Cell, float] = {}
    for cell, row in column.first_rows(rows).items():
        if values := readings(cell):
            answers[cell] = float(max(values.values()) > 0)
        elif cell == "" or folded(cell) in _TRUTH:
            answers[cell] = _TRUTH.get(folded(cell), np.nan)
        else:
            cause = f"cannot read {quoted(cell)} in column {quoted(name)} as yes or no"
            raise InputError(cause, f"row {row}")
    yes = column.each(lambda cell: answers.get(cell, np.nan), float)
    return 1 - yes if heading(name).detail == "in_stock" else yes


def _means(
    rows: Indices, columns: Indices, values: Floats, shape: tuple[int, ...], add: bool = False
) -> Floats:
    """A table of the mean, or the sum, of the values in each cell; NaN where there is none."""
    kept = (rows >= 0) & ~np.isnan(values)
    cells, size = (rows * shape[1] + columns)[kept], shape[0] * shape[1]
    sums, counts = np.bincount(cells, values[kept], size), np.bincount(cells, minlength=size)
    return np.where(counts > 0, sums / (1 if add else np.maximum(counts, 1)), np.nan).reshape(shape)


def _share_out(matrix: SalesMatrix, file: str, means_in_stock: bool) -> Floats:
    """The share of each period that the table gives as out of stock."""
    found: list[Heading] = []
    is_list, is_flag = False, lambda name: name.is_stock_flag or name.detail == "on_hand"
    try:
        entries = _second_table(matrix, file, is_flag, found)
    except InputError:
        if means_in_stock or found:
            raise
        entries, is_list = _second_table(matrix, file, is_flag, [], count_rows=True), True
    if found:
        means_in_stock = found[0].detail != "out_of_stock"
    out = ((entries.quantities > 0) != means_in_stock).astype(float)
    spans = _spans(entries, matrix.period, is_list)
    share, covered = _by_period(matrix, entries, out, spans, matrix.edges, add=False)
    if not covered.any():
        raise InputError("has no row for any product and date of the sales")
    return share


def _second_table(
    matrix: SalesMatrix,
    file: str,
    is_wanted: Callable[[Heading], bool],
    found: list[Heading],
    count_rows: bool = False,
) -> Entries:
    """A table that is laid out like sales. The heading of its wanted column is put in `found`."""
    options = {key: getattr(matrix.source, key) for key in ("date_order", "encoding", "year")}
    options |= {
        key: EVERYONE for key in ("buyer", "product") if getattr(matrix.source, key) == EVERYONE
    }
    source = SalesFile(file=file, count_rows=count_rows, **options)
    named = {key: getattr(matrix.source, key) for key in ("buyer_column", "product_column")}

    def reworded(grid: Grid) -> Grid:
        return partial(_as_sales, grid, is_wanted, found)

    if any(named.values()):
        with suppress(InputError):  # this table may have headings of its own
            return read_entries(source.replace(**named), reworded)
    return read_entries(source, reworded)


def _as_sales(
    grid: Grid, is_wanted: Callable[[Heading], bool], found: list[Heading]
) -> Iterator[FileRow]:
    """The rows with the wanted column headed as the units sold, and with numbers for yes and no."""
    names: set[int] = set()
    for place, row in enumerate(grid()):
        cells: list[Cell] = [
            _TRUTH.get(cell.lower(), cell)
            if isinstance(cell, str) and column not in names
            else cell
            for column, cell in enumerate(row.cells)
        ]
        kinds = [heading(cell) for cell in row.cells[:50]] if place < 20 else []
        names |= {column for column, kind in enumerate(kinds) if kind.has(PRODUCTS, BUYERS)}
        wanted = [column for column, kind in enumerate(kinds) if is_wanted(kind)]
        if wanted and any(kind.has(DATES) for kind in kinds):
            chosen = min(wanted, key=lambda column: kinds[column].detail == "on_hand")
            found.append(kinds[chosen])
            for column, kind in enumerate(kinds):
                cells[column] = "forecast" if kind.may_be_units else cells[column]
            cells[chosen] = "units"
        yield FileRow(row.number, cells)


def _spans(entries: Entries, period: Period, is_list: bool) -> tuple[Days, Days]:
    """The first day of each entry's own period, and the day after its last."""
    own, days = entries.period, entries.days
    if own == "day":
        gaps = np.diff(np.unique(days)) // DAY
        own = "month" if np.all(gaps >= 28) and np.any(gaps % 7) else "week"
        own = "day" if own == "week" and np.any(gaps % 7) else own
        if not len(gaps) or (is_list and own != "day"):  # the gaps of a list tell nothing
            own = period
    if own != "month":
        return days, days + int(PERIOD_DAYS[own]) * DAY
    months = days.astype("datetime64[M]")
    return months.astype("datetime64[D]"), (months + MONTH).astype("datetime64[D]")


def _by_period(
    matrix: SalesMatrix,
    entries: Entries,
    values: Floats,
    spans: tuple[Days, Days],
    edges: Days,
    add: bool,
) -> tuple[Floats, Floats]:
    """For each key and period, the mean of the values over its days, and the share that has any.

    A day with no value counts as 0. The values of one day are added, or else averaged.
    """
    own = np.unique(np.concatenate(spans))
    codes, series = np.unique(_pairs(entries), return_inverse=True)
    table = _means(series, own.searchsorted(spans[0]), values, (len(codes), len(own) - 1), add)
    table = np.vstack([table, np.full(len(own) - 1, np.nan)])[_rows_for(matrix, entries, codes)]
    overlaps = np.minimum.outer(own[1:], edges[1:]) - np.maximum.outer(own[:-1], edges[:-1])
    shares = np.maximum(overlaps / DAY, 0) / (np.diff(edges) / DAY)
    return np.nan_to_num(table) @ shares, ~np.isnan(table) @ shares


def _rows_for(matrix: SalesMatrix, entries: Entries, codes: Indices) -> list[int]:
    """For each key of the sales, its row in a second table, or -1."""
    theirs = {tuple(map(name_key, _key(entries, code))): n for n, code in enumerate(codes.tolist())}
    has_products, has_buyers = (
        names.names != ("",) for names in (entries.products, entries.buyers)
    )
    if has_buyers and len(entries.buyers.names) > 1 and not matrix.keys[0][1]:
        raise InputError(f"names buyers, but the sales do not; give {option('buyer', EVERYONE)}")
    only_product, only_buyer = (next(iter(one.names)) for one in (entries.products, entries.buyers))
    ours = [
        (
            name_key(product or only_product) * has_products,
            name_key(buyer or only_buyer) * has_buyers,
        )
        for product, buyer in matrix.keys
    ]
    unknown = set(theirs.values()) - {theirs.get(key) for key in ours}
    if unknown and not (matrix.source.product or matrix.source.buyer):
        names = (" at ".join(filter(None, _key(entries, int(codes[n])))) for n in sorted(unknown))
        matrix.notes.append(f"a second table has products that the sales lack: {listed(names)}")
    return [theirs.get(key, -1) for key in ours]
