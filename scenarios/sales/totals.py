"""Telling the rows that are sales from totals, footnotes and rows with no quantity."""

import math
import re

import numpy as np

from ...values.errors import InputError, located, quoted
from ..distributions import Floats
from .cells import listed_rows
from .columns import Mask, Records
from .dates import spelling
from .options import Decimal
from .quantities import read_quantities, readings


def only_sales(
    records: Records, decimal: Decimal | None, notes: list[str]
) -> tuple[Records, Floats]:
    """The records that are sales, and their quantities. The notes say what was left out."""
    has_date = records.dates.each(lambda cell: bool(spelling(cell).dates))
    has_digit = records.quantities.each(lambda cell: bool(re.search(r"\d", str(cell))))
    is_empty = records.quantities.each(lambda cell: cell == "")
    if (text := ~has_date & ~has_digit).any():
        notes.append(f"left out, with no date and no quantity: {listed_rows(records.rows[text])}")
    if (blank := has_date & is_empty).any():
        notes.append(f"left out, with an empty quantity: {listed_rows(records.rows[blank])}")
    dated, undated = records.taken(has_date & ~is_empty), records.taken(~has_date & has_digit)
    values = read_quantities(dated.quantities.first_rows(dated.rows), decimal)
    quantities = dated.quantities.each(lambda cell: values.get(cell, 0.0), float)
    totals = _dated_totals(dated, quantities)
    if (doubtful := (dated.total_marks > 0) & ~totals).any() and not dated.total_marks.all():
        rows = listed_rows(dated.rows[doubtful])
        notes.append(f"kept as sales, though the word total is in {rows}")
    whole = float(quantities[~totals].sum())
    stated = _undated_totals(undated, whole)
    if left_out := [*dated.rows[totals], *undated.rows]:
        notes.append(f"left out, as a total: {listed_rows(left_out)}")
    if len(undated.rows) == 1 and not any(math.isclose(x, whole, abs_tol=0.5) for x in stated):
        notes.append(
            f"the total in row {undated.rows[0]} is {quoted(undated.quantities.at(0))}, "
            f"but the rows add up to {whole:,.10g}"
        )
    return dated.taken(~totals), quantities[~totals]


def _dated_totals(dated: Records, quantities: Floats) -> Mask:
    """A buyer may be called Total, so a dated row is a total only if the figures bear that out."""
    for least_mark in (1, 2):
        totals = dated.total_marks >= least_mark
        stated, rest = quantities[totals].sum(), quantities[~totals].sum()
        # Subtotals with a grand total come to twice the sales.
        if not totals.all() and any(math.isclose(stated, times * rest) for times in (1, 2, 3)):
            return totals
    return np.zeros(len(quantities), bool)


def _undated_totals(undated: Records, whole: float) -> list[float]:
    """The figures that these rows may state. A row that is not a total is refused."""
    stated: list[float] = []
    for index, row in enumerate(undated.rows):
        date, quantity = undated.dates.at(index), undated.quantities.at(index)
        figures = readings(quantity).values()
        stated += figures
        adds_up = date == "" and any(math.isclose(figure, whole) for figure in figures)
        if not undated.total_marks[index] and not adds_up:
            with located(f"row {row}"):
                if date == "":
                    raise InputError(f"the quantity {quoted(quantity)} has no date")
                raise InputError(f"cannot read {quoted(date)} as a date such as 2025-01-31")
    return stated
