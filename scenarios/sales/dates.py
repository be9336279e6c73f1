"""Dates in their usual spellings. A time of day is dropped."""

import re
from collections.abc import Mapping
from contextlib import suppress
from datetime import date, timedelta
from typing import NamedTuple, get_args

from ...values.errors import InputError, quoted
from .cells import Cell, folded
from .options import DateOrder, Period, option

_ORDERS: tuple[DateOrder, ...] = get_args(DateOrder)
_MONTHS = (
    *("january", "february", "march", "april", "may", "june", "july"),
    *("august", "september", "october", "november", "december"),
)
_TIME = re.compile(
    r"(?:t|,? )[0-9]{1,2}:[0-9]{2}(?::[0-9]{2}(?:[.,][0-9]+)?)?(?: ?[ap]m)?"
    r" ?(?:z|utc|gmt)?(?:[-+][0-9]{2}:?(?:[0-9]{2})?)?$",
    re.IGNORECASE,
)
_WEEKDAY = re.compile(r"^(?:mon|tue|wed|thu|fri|sat|sun)[a-z]*[.,]* ")
_SHORT_MONTH = re.compile(r"[a-z]+-[0-9]{2}")  # Jan-25, as a spreadsheet shows a month
_DIVIDER = re.compile(r"(?:(?<=[0-9])(?:st|nd|rd|th)\b|[-/., 年月日])+")
_SERIAL_ZERO = date(1899, 12, 30)
_FIVE_YEARS = timedelta(5 * 365)


class Spelling(NamedTuple):
    """The date under each order that makes one of a cell, and the period that the cell names."""

    dates: dict[DateOrder, date]
    period: Period = "day"


def without_time(cell: Cell) -> Cell:
    """A date cell as all those of its day have it, so that each day is worked out once."""
    return _TIME.sub("", cell) if isinstance(cell, str) and ":" in cell else cell


def spelling(cell: Cell) -> Spelling:
    """What a cell may mean. It has no dates if it is not a date."""
    text = _WEEKDAY.sub("", _TIME.sub("", folded(cell)))
    if len(text) > 40:
        return Spelling({})
    if re.fullmatch(r"[1-7][0-9]{4}(?:[.,][0-9]+)?", text):  # a spreadsheet's count of days
        return Spelling(dict.fromkeys(_ORDERS, _SERIAL_ZERO + timedelta(int(text[:5]))))
    if week := re.fullmatch(r"((?:19|2[01])[0-9]{2})[- ]?w([0-9]{1,2})", text):
        with suppress(ValueError):
            monday = date.fromisocalendar(int(week[1]), int(week[2]), 1)
            return Spelling(dict.fromkeys(_ORDERS, monday), "week")
    parts = [part for part in _DIVIDER.split(text) if part]
    if re.fullmatch(r"[0-9]{8}", text):
        parts = [text[:4], text[4:6], text[6:]]
    if len(parts) == 2 and not re.fullmatch(r"[0-9]+[.,][0-9]", text):  # 2025.1 may be 2025.10
        month, year = sorted(parts, key=lambda part: len(part) == 4 and part.isdigit())
        whole = len(year) == 4 or _SHORT_MONTH.fullmatch(text)
        first = _date({"y": year, "m": month, "d": "1"}) if whole else None
        return Spelling(dict.fromkeys(_ORDERS, first) if first else {}, "month")
    if len(parts) != 3:
        return Spelling({})
    valid: dict[DateOrder, date] = {
        order: day for order in _ORDERS if (day := _date(dict(zip(order, parts, strict=True))))
    }
    if len(valid) == 1 and (len(parts[0]) == 4 or not "".join(parts).isdigit()):
        return Spelling(dict.fromkeys(_ORDERS, *valid.values()))  # says nothing of other cells
    return Spelling(valid)


def _date(parts: Mapping[str, str]) -> date | None:
    year, month, day = (parts[key] for key in "ymd")
    named = [n for n, name in enumerate(_MONTHS, 1) if len(month) > 2 and name.startswith(month)]
    month = str(named[0]) if named else month
    if re.fullmatch(r"(?:19|2[01])?[0-9]{2} [0-9]{1,2} [0-9]{1,2}", f"{year} {month} {day}"):
        century = 0 if len(year) == 4 else 2000 if int(year) < 69 else 1900
        with suppress(ValueError):
            return date(century + int(year), int(month), int(day))
    return None


def read_dates(
    rows: Mapping[Cell, int],
    spellings: Mapping[Cell, Spelling],
    order: DateOrder | None,
    notes: list[str],
) -> dict[Cell, date]:
    """The dates of a column's cells, each given with its first row. One order must fit them all."""
    orders: list[DateOrder] = [order] if order else list(_ORDERS)
    reason = f"the date order {order}"
    for cell, row in rows.items():
        fitting: list[DateOrder] = [order for order in orders if order in spellings[cell].dates]
        if not fitting:
            raise InputError(f"the date {quoted(cell)} does not go with {reason}", f"row {row}")
        if fitting != orders:
            orders, reason = fitting, f"the order of {quoted(cell)} in row {row}"
    read = {order: {cell: spellings[cell].dates[order] for cell in rows} for order in orders}
    spans = {order: max(days.values()) - min(days.values()) for order, days in read.items()}
    # Nearly every 31/01/25 could be year first, but days read as years scatter over decades.
    if "ymd" in spans and spans["ymd"] > max(2 * min(spans.values()), 3 * _FIVE_YEARS):
        del read["ymd"]
        notes.append(
            f"the last part of a date such as {quoted(next(iter(rows)))} was taken as the year; "
            f"if it is the day, give {option('date_order', 'ymd')}"
        )
    for cell, row in rows.items():
        if len(meanings := {days[cell] for days in read.values()}) > 1:
            raise InputError(
                f"{quoted(cell)} could be {' or '.join(map(str, sorted(meanings)))}, and no other "
                f"date settles it; give {option('date_order', ' or '.join(read))}",
                f"row {row}",
            )
    dates = next(iter(read.values()))
    _check_short_months(rows, dates)
    if _half_converted(dates):
        notes.append(
            "only the dates up to the 12th are stored as dates, and the rest as text: "
            "check that a spreadsheet has not swapped their days and months"
        )
    return dates


def _check_short_months(rows: Mapping[Cell, int], dates: Mapping[Cell, date]) -> None:
    """Days with no year, read as months, would be scattered over many years."""
    short = {cell: day for cell, day in dates.items() if _SHORT_MONTH.fullmatch(folded(cell))}
    days = short.values()
    if len(days) > 1 and (
        max(days) - min(days) > 2 * _FIVE_YEARS or len({d.month for d in days}) < 2
    ):
        cell = next(iter(short))
        cause = f"{quoted(cell)} could be a month or a day; write the years in full"
        raise InputError(cause, f"row {rows[cell]}")


def _half_converted(dates: Mapping[Cell, date]) -> bool:
    """True if it looks as though a spreadsheet took for dates just those that it could misread."""
    early = {cell for cell, day in dates.items() if day.day <= 12}
    converted = {cell for cell, day in dates.items() if cell == day.isoformat()}
    return early == converted and 0 < len(converted) < len(dates)
