"""Whether a row stands for a day, a week or a month, and the calendar that follows from it."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from ...values.errors import InputError
from .ends import Days, asked_span, without_partial_days, without_partial_rows
from .entries import Entries
from .options import Period, SalesFile, option


class Calendar(NamedTuple):
    """The periods lie between `edges`. `slots` has each row's, or -1 if it is outside them."""

    period: Period
    edges: Days
    slots: NDArray[np.intp]
    notes: list[str]


def calendar(entries: Entries, source: SalesFile) -> Calendar:
    """The whole periods from the first date to the last, within those that `source` asks for."""
    days, notes, given = np.unique(entries.days), [], source.period
    if len(days) < 2:
        raise InputError("needs two dates or more to give a rate")
    if entries.period != "day" and given not in (None, entries.period):
        raise InputError(f"its rows are {entries.period}s, so the period cannot be a {given}")
    start, end = asked_span(source)
    if start > days[-1] + 30 or end < days[0] - 30:
        raise InputError(
            f"has no sales between --from and --to: it runs from {days[0]} to {days[-1]}"
        )
    if entries.period == "day":
        whole = without_partial_rows(days, given, notes)
        days = without_partial_days(entries, days, notes) if len(whole) == len(days) else whole
    period = given or (_spacing(days) if entries.period == "day" else entries.period)
    if period != (given or entries.period):
        notes.append(
            f"the dates are whole {period}s apart, so a row was taken as a {period}'s sales; "
            f"if it is a day's, give {option('period', 'day')}"
        )
    edges, early = _edges(entries, days, period, start)
    notes += _beyond_the_record(source, start, end, edges)
    since = edges[edges <= start].max(initial=days[0])  # the start of the period that has `start`
    edges = edges[(edges >= start) & (edges <= end + 1)]
    if len(edges) < 3:
        asked = " between --from and --to" if dict(source)["from"] or dict(source)["to"] else ""
        raise InputError(f"covers fewer than two whole {period}s{asked}")
    slots = edges.searchsorted(entries.days + early, side="right") - 1
    slots[(slots == len(edges) - 1) | (entries.days < days[0]) | (entries.days > days[-1])] = -1
    wanted = (entries.days >= since) & (entries.days <= min(end, days[-1]))
    if partial := np.sum(wanted & (slots < 0)):
        notes.append(f"left out, as they lie in an incomplete {period}: {partial:,} of the rows")
    return Calendar(period, edges, slots, notes + _long_gap(days[(days >= start) & (days <= end)]))


def _beyond_the_record(
    source: SalesFile, start: np.datetime64, end: np.datetime64, edges: Days
) -> list[str]:
    asked = {"from": start < edges[0], "to": end >= edges[-1]}
    return [
        f"--{key} lies outside the record, which runs from {edges[0]} to {edges[-1] - 1}; "
        "the time outside it was not counted"
        for key, outside in asked.items()
        if outside and dict(source)[key]
    ]


def _spacing(days: Days) -> Period:
    months, gaps = days.astype("datetime64[M]"), np.diff(days).astype(int)
    same_day = len(set((days - months).tolist())) == 1
    month_ends = np.all((days + 1).astype("datetime64[M]") != months)
    if same_day or month_ends:
        period, step = "month", np.gcd.reduce(np.diff(months).astype(int))
    elif not np.any(gaps % 7):
        period, step = "week", np.gcd.reduce(gaps // 7)
    else:
        weekly = (abs(gaps - 7) <= 1) | (gaps % 7 == 0)
        for period, near in (("month", abs(gaps - 30.5) < 5), ("week", weekly)):
            if len(gaps) > 2 and near.mean() >= 0.7:
                raise InputError(
                    f"the dates are about a {period} apart, but not exactly; say what a row "
                    f"stands for with {option('period', f'{period} or day')}"
                )
        return "day"
    if step > 1:
        raise InputError(
            f"the dates are {step} {period}s apart, but a row must stand for a day, a week or a "
            f"month; if nothing was sold in between, give {option('period', f'{period} or day')}"
        )
    return period


def _edges(entries: Entries, days: Days, period: Period, start: np.datetime64) -> tuple[Days, int]:
    """The edges, and the days by which a row's date may come before its period."""
    first, last = days[0], days[-1]
    if period == "day":
        return np.arange(first, last + 2), 0
    weekdays = (days - first).astype(int) % 7
    if period == "week":
        # A holiday may move a week's row by a day or two, so a row goes to the nearest week.
        edges = np.arange(first + (np.bincount(weekdays).argmax() + 3) % 7 - 3, last + 11, 7)
        if _one_date_each(entries, days, edges - 3):
            return edges, 3
        return np.arange(max(first, start), max(last, start) + 2, 7), 0
    months = np.arange(first.astype("datetime64[M]"), last.astype("datetime64[M]") + 2)
    edges = months.astype("datetime64[D]")
    if _one_date_each(entries, days, edges):
        return edges, 0
    if not weekdays.any():
        raise InputError("its rows are weeks, which do not add up to months")
    return edges[(edges >= first) & (edges <= max(last + 1, edges[1]))], 0


def _one_date_each(entries: Entries, days: Days, edges: Days) -> bool:
    """False if the rows are finer than these periods, and so are to be added up."""
    kept = (entries.days >= days[0]) & (entries.days <= days[-1])
    stride = (
        entries.buyers.codes[kept].astype(np.int64) * 1_000_000
    )  # more days than any file spans
    slots = edges.searchsorted(entries.days[kept], side="right")
    return len(np.unique(stride + entries.days[kept].astype(int))) == len(np.unique(stride + slots))


def _long_gap(days: Days) -> list[str]:
    gaps = np.diff(days).astype(int)
    if len(gaps) < 3 or gaps[at := gaps.argmax()] <= max(14, 12 * np.delete(gaps, at).mean()):
        return []
    return [
        f"there is no row between {days[at]} and {days[at + 1]}: if a date is mistyped or "
        "records are missing, the rate is too low"
    ]
