"""The calendar of a record: its days, weeks or months, and where it begins and ends."""

import re
from datetime import date
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..values.errors import InputError, quoted
from .columns import DAY, MONTH, Days, Floats
from .dates import spelling
from .entries import Entries
from .options import YEAR, Period, SalesFile, option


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
    if start > days[-1] + 30 * DAY or end < days[0] - 30 * DAY:
        raise InputError(
            f"has no sales between --from and --to: it runs from {days[0]} to {days[-1]}"
        )
    if entries.period == "day":
        whole = _without_partial_rows(days, given, notes)
        days = _without_partial_days(entries, days, notes) if len(whole) == len(days) else whole
    period = given or (_spacing(days) if entries.period == "day" else entries.period)
    if period != (given or entries.period):
        notes.append(
            f"the dates are whole {period}s apart, so a row was taken as a {period}'s sales; "
            f"if it is a day's, give {option('period', 'day')}"
        )
    edges, early = _edges(entries, days, period, start)
    notes += _beyond_the_record(source, start, end, edges)
    since = edges[edges <= start].max(initial=days[0])  # the start of the period that has `start`
    edges = edges[(edges >= start) & (edges <= end + DAY)]
    if len(edges) < 3:
        asked = " between --from and --to" if dict(source)["from"] or dict(source)["to"] else ""
        raise InputError(f"covers fewer than two whole {period}s{asked}")
    slots = edges.searchsorted(entries.days + early * DAY, side="right") - 1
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
        f"--{key} lies outside the record, which runs from {edges[0]} to {edges[-1] - DAY}; "
        "the time outside it was not counted"
        for key, outside in asked.items()
        if outside and dict(source)[key]
    ]


def _month(days: Any) -> Any:
    return days.astype("datetime64[M]")


def _spacing(days: Days) -> Period:
    months, gaps = _month(days), np.diff(days).astype(int)
    same_day = len(set((days - months).tolist())) == 1
    month_ends = np.all(_month(days + DAY) != months)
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
        return np.arange(first, last + 2 * DAY, DAY), 0
    weekdays = (days - first).astype(int) % 7
    if period == "week":
        # A holiday may move a week's row by a day or two, so a row goes to the nearest week.
        shift = (np.bincount(weekdays).argmax() + 3) % 7 - 3
        edges = np.arange(first + shift * DAY, last + 11 * DAY, 7 * DAY)
        if _one_date_each(entries, days, edges - 3 * DAY):
            return edges, 3
        return np.arange(max(first, start), max(last, start) + 2 * DAY, 7 * DAY), 0
    months = np.arange(_month(first), _month(last) + 2 * MONTH, MONTH)
    edges = months.astype("datetime64[D]")
    if _one_date_each(entries, days, edges):
        return edges, 0
    if not weekdays.any():
        raise InputError("its rows are weeks, which do not add up to months")
    return edges[(edges >= first) & (edges <= max(last + DAY, edges[1]))], 0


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


def asked_span(source: SalesFile) -> tuple[np.datetime64, np.datetime64]:
    """The first day of `from` and the last day of `to`. Each is a day, week, month or year."""
    first, last = np.datetime64(date.min), np.datetime64(date.max)
    if text := dict(source)["from"]:
        first = _span(text, source, "from")[0]
    if text := dict(source)["to"]:
        last = _span(text, source, "to")[1]
    if last < first:
        raise InputError(f"is {last}, which is before --from {first}", "to")
    return first, last


def _span(text: str, source: SalesFile, key: str) -> tuple[np.datetime64, np.datetime64]:
    if re.fullmatch(YEAR, text):
        return np.datetime64(f"{text}-01-01"), np.datetime64(f"{text}-12-31")
    dates, period = spelling(text)
    days = {day for order, day in dates.items() if source.date_order in (None, order)}
    if len(days) != 1:
        raise InputError(f"must be a date such as 2025-01-31 or 2025-01, not {quoted(text)}", key)
    first = np.datetime64(days.pop())
    if period == "month":
        return first, (_month(first) + MONTH).astype("datetime64[D]") - DAY
    return first, first + 6 * (period == "week") * DAY


def _without_partial_days(entries: Entries, days: Days, notes: list[str]) -> Days:
    """The days, without a first or a last one that the times of day show to be cut short."""
    if len(days) < 4 or not entries.hours.any():
        return days
    slots = days.searchsorted(entries.days)
    sold, kept = np.abs(entries.quantities), np.ones(len(days), bool)
    for end, sign, words in ((0, -1, "first"), (len(days) - 1, 1, "last")):
        if _stops_early(slots, sign * entries.hours, sold, end):
            kept[end] = False
            minutes = round(60 * sign * float((sign * entries.hours)[slots == end].max()))
            notes.append(
                f"the {words} day, {days[end]}, was left out as partial: its {words} sale is at "
                f"{minutes // 60:02}:{minutes % 60:02}, and other days sell much "
                f"{'later' if end else 'earlier'} than that"
            )
    return days[kept]


def _stops_early(slots: NDArray[np.intp], hours: Floats, sold: Floats, day: int) -> bool:
    """Whether the day sold little, and stopped earlier than chance can explain."""
    totals, stops = np.bincount(slots, sold), np.full(slots.max() + 1, -np.inf)
    np.maximum.at(stops, slots, hours)
    stop, usual_stops = stops[day], np.delete(stops, day)
    later = hours > stop
    share = sold[later].sum() / (sold[slots != day].sum() or 1)
    if share < 0.1 or totals[day] >= 0.9 * np.median(np.delete(totals, day)):
        return False
    earliest, low, high = np.quantile(usual_stops, [0.05, 0.25, 0.75], method="lower")
    busy = later.sum() >= 5 * len(usual_stops)  # then a day has no later sale once in 150
    regular = len(usual_stops) >= 5 or high - low < 1
    far_out = regular and stop < earliest - max(1, 1.5 * (high - low))
    return bool((busy and stop < earliest) or far_out or (share > 0.98 and later.sum() >= 20))


def _without_partial_rows(days: Days, given: Period | None, notes: list[str]) -> Days:
    """The dates of weekly or monthly rows, without a first or last one that is out of step."""
    for first, last in ((0, 0), (0, 1), (1, 0), (1, 1)):
        regular, stubs = days[first : len(days) - last], [days[0]] * first + [days[-1]] * last
        if len(regular) < 4:
            break
        months, gaps = _month(regular), np.diff(days).astype(int)
        ends = [gaps[0]] * first + [gaps[-1]] * last
        in_month = set((regular - months).astype(int)) == {0}
        in_month = in_month or np.all(_month(regular + DAY) != months)
        if np.all(np.diff(regular).astype(int) == 7) and all(gap <= 4 for gap in ends):
            period = "week"
        elif in_month and np.all(np.diff(_month(days)).astype(int) == 1):
            period = "month"
        else:
            continue
        near_end = [s for s in stubs if _month(s + 3 * DAY) != _month(s - 3 * DAY)]
        if given not in (None, period) or (period == "month" and near_end):
            break
        notes += [
            f"the row dated {stub} was left out, as its {period} is partial" for stub in stubs
        ]
        return regular
    return days


def low_ends(period: Period, edges: Days, sold: Floats) -> list[str]:
    """Notes on a first or last period that may be partial, though only its sales say so."""
    notes = []
    for key, words, order in (("from", "first", -1), ("to", "last", 1)):
        series = sold[::order]
        count = max(len(series) - len(np.trim_zeros(series, "b")), 1)
        others, end = series[:-count], series[-count:].max()
        if len(others) < 4 or others[1:].min() <= end:
            continue
        usual, spread = np.median(others), np.std(others[1:], ddof=1)
        if end < usual / 2 and usual - end > 4 * max(spread, np.sqrt(usual)):
            which = f"{count} {period}s" if count > 1 else f"{period}, {edges[:-1][::order][-1]},"
            notes.append(
                f"the {words} {which} sold far less than any other; if the record is incomplete "
                f"there, leave that part out with {option(key, 'DATE')}"
            )
    return notes
