"""The rows of a sales file as dates, buyers and quantities, without those that are not sales."""

import math
import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...values.errors import InputError, located, quoted
from ...values.files import decode, read_bytes
from .cells import Cell, Grid, Row, folded, is_workbook, sheet_grids, text_grids, tidy
from .dates import Spelling, read_dates, spelling, without_time
from .layout import Layout, NoTable, find_layout
from .options import EVERYONE, Period, SalesFile, option
from .quantities import read_quantities, readings

_TOTAL = re.compile(
    r"\b((sub|grand)?total[se]?|totaal|sum|summe|gesamt\w*|somme|suma|итого|всего|合计|合計)\b",
    re.IGNORECASE,
)


@dataclass(frozen=True)
class Entries:
    """An element a row. `buyers` index `names`, which is ("",) if the file names none."""

    days: NDArray[np.datetime64]
    quantities: NDArray[np.float64]
    buyers: NDArray[np.int64]
    names: tuple[str, ...]
    period: Period  # that the dates are spelled as
    notes: tuple[str, ...]


class _Entry(NamedTuple):
    row: int
    date: Cell
    quantity: Cell
    buyer: Cell
    says_total: bool


def read_entries(source: SalesFile) -> Entries:
    """Every sale in the file, whichever `buyer` is asked for."""
    data = read_bytes(Path(source.file), "sales_bytes")
    if is_workbook(data):
        with sheet_grids(data, source.sheet) as sheets:
            tables = _tables(sheets.values(), source)
            names = [quoted(name) for name, grid in sheets.items() if grid in tables]
            if len(names) > 1:
                listed = ", ".join(names[:8])
                raise InputError(f"sheets {listed} could hold sales; choose with {option('sheet')}")
            notes = [f"only sheet {names[0]} was read"] if len(sheets) > 1 else []
            return _entries(tables[0], source, notes)
    if source.sheet:
        raise InputError(f"is not a workbook, so it has no sheet {quoted(source.sheet)}")
    text, warning = decode(data, source.encoding, option("encoding"))
    return _entries(_tables(text_grids(text), source)[0], source, [warning] if warning else [])


def _tables(grids: Iterable[Grid], source: SalesFile) -> list[Grid]:
    """The grids that hold something like sales: one at least."""
    found, failure = [], NoTable("has no visible sheet")
    for grid in grids:
        try:
            find_layout(grid, source)
        except NoTable as error:
            failure = error
            continue
        except InputError:
            pass  # raised again if this grid is the one that is read
        found.append(grid)
    if not found:
        raise InputError(failure.cause, failure.key)
    return found


def _entries(grid: Grid, source: SalesFile, notes: list[str]) -> Entries:
    layout = find_layout(grid, source)
    notes += layout.notes
    dated, undated, spellings = _sorted_out(grid(), layout, notes)
    values = read_quantities(_first_rows((e.quantity, e.row) for e in dated), source.decimal)
    sales = _without_totals(dated, undated, values, notes)
    if not sales:
        raise InputError("has no row with both a date and a quantity")
    first = _first_rows((entry.date, entry.row) for entry in sales)
    dates = read_dates(first, spellings, source.date_order, notes)
    period = spellings[sales[0].date].period
    if odd := next((e for e in sales if spellings[e.date].period != period), None):
        cause = f"{quoted(odd.date)} is not a {period}, as {quoted(sales[0].date)} is"
        raise InputError(cause, f"row {odd.row}")
    names = _names(sales, notes) if source.buyer != EVERYONE else {}
    codes = {name: code for code, name in enumerate(sorted(set(names.values())) or [""])}
    days = {cell: np.datetime64(day).astype(int) for cell, day in dates.items()}
    return Entries(
        np.array([days[entry.date] for entry in sales]).astype("datetime64[D]"),
        np.array([values[entry.quantity] for entry in sales]),
        np.array([codes[names.get(entry.buyer, "")] for entry in sales]),
        tuple(codes),
        period,
        tuple(notes),
    )


def _sorted_out(
    rows: Iterable[Row], layout: Layout, notes: list[str]
) -> tuple[list[_Entry], list[_Entry], dict[Cell, Spelling]]:
    """The rows that have a quantity, with a date and without one, and what their dates spell."""
    dated, undated, blank, text, items = [], [], [], [], set()
    spell, spellings = cache(spelling), {}
    for row in rows:
        if row.number < layout.start:
            continue
        date, quantity = without_time(row.cell(layout.date)), row.cell(layout.quantity)
        says_total = bool(_TOTAL.search("\n".join(map(str, row.cells))))
        entry = _Entry(row.number, date, quantity, row.cell(layout.buyer), says_total)
        spellings[date] = spell(date)
        if not spellings[date].dates:
            if re.search(r"\d", str(quantity)):
                undated.append(entry)
            else:
                text.append(row.number)
        elif quantity == "":
            blank.append(row.number)
        else:
            _check_width(row, layout)
            dated.append(entry)
            items.add(row.cell(layout.item))
    if text:
        notes.append(f"left out, with no date and no quantity: {_rows(text)}")
    if blank:
        notes.append(f"left out, with an empty quantity: {_rows(blank)}")
    if layout.item is not None and len(items) > 1:
        notes.append(
            f"the {len(items):,} values of {quoted(layout.names[layout.item])} were added up as "
            f"one item; to keep them apart, give that column as {option('buyer_column')}"
        )
    return dated, undated, spellings


def _check_width(row: Row, layout: Layout) -> None:
    """An unquoted 1,234 makes two cells, and would be read as 1."""
    if len(row.cells) > layout.width and isinstance(row.cell(layout.quantity), str):
        spilled = any(isinstance(cell, str) and cell for cell in row.cells[layout.width :])
        if spilled or str(row.cell(layout.quantity + 1)).replace(".", "").isdigit():
            raise InputError(
                f"has {len(row.cells)} cells in a table of {layout.width} columns; "
                "a number or a name that holds the separator needs quotation marks",
                f"row {row.number}",
            )


def _without_totals(
    dated: list[_Entry], undated: list[_Entry], values: dict[Cell, float], notes: list[str]
) -> list[_Entry]:
    def total(entries: Iterable[_Entry]) -> float:
        return math.fsum(values[entry.quantity] for entry in entries)

    # A buyer may be called Total, so a dated row is a total only if the figures bear that out.
    totals, sales = [e for e in dated if e.says_total], [e for e in dated if not e.says_total]
    # Subtotals with a grand total come to twice the sales.
    if not sales or not any(math.isclose(total(totals), n * total(sales)) for n in (1, 2)):
        if totals and sales:
            notes.append(
                f"kept as sales, though the word total is in {_rows([e.row for e in totals])}"
            )
        totals, sales = [], dated
    whole, stated = total(sales), []
    for entry in undated:
        figures = readings(entry.quantity).values()
        stated += figures
        adds_up = entry.date == "" and any(math.isclose(figure, whole) for figure in figures)
        if not entry.says_total and not adds_up:
            with located(f"row {entry.row}"):
                if entry.date == "":
                    raise InputError(f"the quantity {quoted(entry.quantity)} has no date")
                raise InputError(f"cannot read {quoted(entry.date)} as a date such as 2025-01-31")
    if left_out := sorted(entry.row for entry in totals + undated):
        notes.append(f"left out, as a total: {_rows(left_out)}")
    if len(undated) == 1 and not any(math.isclose(x, whole, abs_tol=0.5) for x in stated):
        notes.append(
            f"the total in row {undated[0].row} is {quoted(undated[0].quantity)}, "
            f"but the rows add up to {whole:,.10g}"
        )
    return sales


def name_key(name: Cell) -> str:
    """Spellings of a name that have the same key are one buyer."""
    return folded(name).rstrip(". ") or folded(name)


def _names(sales: list[_Entry], notes: list[str]) -> dict[Cell, str]:
    """The buyer that each cell names, under the commonest spelling."""
    counts = Counter(entry.buyer for entry in sales)
    ranked = sorted(counts, key=lambda cell: (counts[cell], tidy(cell)))
    usual = {name_key(cell): tidy(cell) for cell in ranked}
    names = {cell: usual[name_key(cell)] for cell in counts}
    if "" in usual and len(usual) > 1:
        row = next(entry.row for entry in sales if not names[entry.buyer])
        cause = f"names no buyer; fill it in, or add all up with {option('buyer', repr(EVERYONE))}"
        raise InputError(cause, f"row {row}")
    if merged := [cell for cell, name in names.items() if tidy(cell) != name]:
        notes.append(
            f"names that differ only in case or a last full stop, such as {quoted(merged[0])} "
            f"and {quoted(names[merged[0]])}, were taken as one buyer"
        )
    return names


def _first_rows(cells: Iterable[tuple[Cell, int]]) -> dict[Cell, int]:
    rows: dict[Cell, int] = {}
    for cell, row in cells:
        rows.setdefault(cell, row)
    return rows


def _rows(numbers: Sequence[int]) -> str:
    more = f" and {len(numbers) - 5:,} more" if len(numbers) > 5 else ""
    return f"row{'s' * (len(numbers) > 1)} {', '.join(map(str, numbers[:5]))}{more}"
