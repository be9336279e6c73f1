"""The date of each row of a long table: in one column, in parts, or with no year."""

import re
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np
from numpy.typing import NDArray

from ..values.errors import InputError
from .cells import Cell, tidy
from .columns import Column
from .dates import from_digits, in_assumed_year, joined, numbered, spelling, split_time, year_in
from .headings import DATES, DAYS, MONTHS, TIMES, WEEKS, YEARS, heading
from .options import Period, option
from .quantities import readings
from .sample import FIRST_ROWS, TableSample


def claim_date(table: TableSample) -> None:
    """Take the column or columns of the date, and that of the time of day if it has its own."""
    if "date" not in table.used:
        table.used["date"] = _date_columns(table)
    clocks = [
        column
        for column in table.free(lambda name: name.only(TIMES) or name.words[-1:] == ("time",))
        if all(split_time(cell)[0] == "" for cell in table.cells(column, 3))
    ]
    if len(clocks) == 1 and any(table.cells(clocks[0], 3)):
        table.used["time"] = clocks


def _date_columns(table: TableSample) -> list[int]:
    dated = [column for column in table.free() if _has_dates(table, column)]
    found = [column for column in dated if heading(table.names[column]).words == ("date",)]
    found = found or [c for c in dated if heading(table.names[c]).has(DATES)] or dated
    parts = _parts(table)
    # Beside a year and a week, a date that tells fewer rows apart is that of the export.
    if len(parts) > 1 and all(table.distinct(c) < table.distinct(*parts) for c in found):
        return parts
    if len(found) > 1:
        raise table.ambiguous("date", found)
    found = found or parts or table.free(lambda name: name.has(DATES))[:1]
    if not found:
        raise InputError(
            f"cannot tell whether the date is in column {table.listed(table.free())}; "
            f"choose with {option('date_column')}"
        )
    return found


def _has_dates(table: TableSample, column: int) -> bool:
    """A bare number, such as 45658, is taken for a date only under a heading that says so."""
    name, cells = heading(table.names[column]), list(set(table.cells(column, FIRST_ROWS)))
    if name.has(DATES) and not name.may_be_units:
        return any(spelling(cell).dates for cell in from_digits(cells, name.has(WEEKS)))
    compact = all(re.fullmatch(r"20[0-9]{6}", tidy(c)) and spelling(c).dates for c in cells)
    compact = compact and len(cells) > 1 and not name.rules_out_units
    return compact or any(spelling(cell).dates and not readings(cell) for cell in cells)


def _parts(table: TableSample) -> list[int]:
    """The columns of the year and the week, or the year, the month and perhaps the day."""

    def first(words: frozenset[str], test: Callable[[Cell], bool]) -> list[int]:
        named = table.free(lambda name: name.has(words) and not name.may_be_units)
        return [c for c in named if any(map(test, table.cells(c, FIRST_ROWS)))][:1]

    year = first(YEARS, _is_year)
    month = first(MONTHS, partial(_is_part, "month"))
    week = first(WEEKS, partial(_is_part, "week"))
    day = first(DAYS, partial(_is_part, "day"))
    day = [c for c in day if not {"week", "year"}.intersection(heading(table.names[c]).words)]
    week = [c for c in week if not heading(table.names[c]).has(DAYS, MONTHS)]
    if year and month and day and not (week and table.distinct(*day) <= 7):
        return year + month + day
    if not (week or month):  # the heading may be any, if the cells say Jan or W05
        named = [c for c in table.free() if _period_named(table.cells(c, FIRST_ROWS))]
        return year + named[:1] if named else []
    return year + (week or month)


def _is_year(cell: Cell) -> bool:
    found = numbered(cell)
    return bool(year_in(cell) or (found and found[0] is None and 10 <= found[1] < 69))


def _is_part(period: Period, cell: Cell) -> bool:
    found = numbered(cell)
    return bool(found and found[0] in (period, None) and not year_in(cell))


def _period_named(cells: list[Cell]) -> Period | None:
    """The period that most of the cells name, as Jan and W05 do."""
    periods = [found[0] for cell in cells if (found := numbered(cell))]
    kinds: tuple[Period, ...] = "month", "week"
    return next((kind for kind in kinds if periods.count(kind) > len(cells) / 2), None)


def read_date_columns(
    table: TableSample, columns: dict[int, Column], title_year: int | None
) -> tuple[Column, NDArray[np.float64]]:
    """Each row's date, as `dates.spelling` reads it, and its time of day in hours."""
    chosen = sorted(table.used["date"], key=lambda c: not any(map(year_in, table.cells(c, 3))))
    part = chosen[len(chosen) > 1]
    name, dates = heading(table.names[part]), columns[part]
    period = _period_named(table.cells(part, FIRST_ROWS))
    if name.has(WEEKS, MONTHS):
        period = period or ("week" if name.has(WEEKS) else "month")
    hours = np.zeros(len(dates.codes))
    if len(chosen) > 1:
        period = "month" if len(chosen) > 2 else period or table.source.period
        if period not in ("week", "month"):
            choice = option("period", "week or month")
            raise InputError(
                f"column {table.listed([part])} could hold weeks or months; give {choice}"
            )
        dates = Column.combined([columns[c] for c in chosen[:3]], partial(joined, period))
    elif period and not _has_dates(table, part):
        dates = _with_year(table, columns, period, title_year)
    else:
        dates, hours = _days_and_hours(dates)
        dates = Column(from_digits(dates.cells, period == "week"), dates.codes)
    if (clock := table.column("time")) is not None:
        hours = _days_and_hours(columns[clock])[1]
    return dates, hours


def _days_and_hours(times: Column) -> tuple[Column, NDArray[np.float64]]:
    hours = np.zeros(len(times.cells))

    def days() -> Iterator[Cell]:
        for index, cell in enumerate(times.cells):
            day, hours[index] = split_time(cell)
            yield day

    found = Column.of(days())
    return Column(found.cells, found.codes[times.codes]), hours[times.codes]


def _with_year(
    table: TableSample, columns: dict[int, Column], period: Period, title: int | None
) -> Column:
    dates = columns[table.used["date"][0]]
    numbers = {cell: found[1] for cell in dates.cells if (found := numbered(cell))}
    if not numbers:
        return dates
    keys = [columns[c].codes for c in table.columns("buyer", "product")]
    rows = np.column_stack([dates.codes, *keys])[dates.each(numbers.__contains__)]
    if len(np.unique(rows, axis=0)) < len(rows):
        raise InputError(
            f"the same {period} comes twice, with no year to tell the two apart; "
            "add a column of years"
        )
    distinct = list(dict.fromkeys(numbers.values()))
    spelled = in_assumed_year(period, distinct, table.source.year, title, table.notes)
    named = dict(zip(distinct, spelled, strict=True))
    return Column([named[numbers[c]] if c in numbers else c for c in dates.cells], dates.codes)
