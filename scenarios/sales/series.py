"""Units sold, buyer by buyer and period by period."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache
from itertools import islice

import numpy as np
from numpy.typing import NDArray

from ...values.errors import InputError, located, nearest, quoted
from ...values.limits import check_limit, in_force
from ..distributions import Floats
from .entries import Entries, name_key, read_entries
from .options import EVERYONE, Period, SalesFile, option
from .periods import Calendar, Days, calendar


@dataclass(frozen=True)
class Sales:
    """Each buyer's sales net of returns, never negative, in the periods between `edges`.

    All buyers share the span of the file. A buyer's name is "" if the file gives none.
    """

    period: Period
    edges: Days
    buyers: Mapping[str, Floats]
    notes: tuple[str, ...]

    @property
    def days(self) -> Floats:
        """The length of each period."""
        return np.diff(self.edges).astype(float)


def read_sales(source: SalesFile) -> Sales:
    """The sales of `source.buyer`, or of each buyer. Whatever was assumed is in the notes."""
    with located(file=source.file):
        options = tuple(source if source.buyer == EVERYONE else source.replace(buyer=None))
        entries, (period, edges, slots, notes) = _read(
            options, source.stamp(), *in_force().values()
        )
        codes = _chosen(entries.names, source.buyer)
        count = len(edges) - 1
        check_limit("buyers", len(codes), f"the file names {len(codes):,} buyers")
        check_limit(
            "sales_cells", len(codes) * count, f"{len(codes):,} buyers x {count:,} {period}s"
        )
        kept = np.isin(entries.buyers, codes) & (slots >= 0) & (slots < count)
        cells = ((entries.buyers - codes[0]) * count + slots)[kept]
        quantities = entries.quantities[kept]
        order = quantities.argsort()  # so that rounding does not depend on the order of the rows
        sold = np.bincount(cells[order], quantities[order], len(codes) * count).astype(float)
        if not sold.sum() > 0:
            raise InputError("has no sales, net of returns (which are the negative rows)")
        rows = np.bincount(cells, minlength=len(sold))
        table = sold.reshape(-1, count)
        names = [entries.names[code] for code in codes]
        part_time = list(islice(_part_time(names, edges, table), 10))
        return Sales(
            period,
            edges,
            dict(zip(names, map(_netted, table), strict=True)),
            (*entries.notes, *notes, *_notes(period, rows, quantities, table), *part_time),
        )


@lru_cache(maxsize=4)
def _read(options: tuple[tuple[str, object], ...], *unchanged: object) -> tuple[Entries, Calendar]:
    """Many buyers may share a file, which is read once while it and the limits are unchanged."""
    source = SalesFile.read(dict(options))
    entries = read_entries(source)
    return entries, calendar(entries, source.period)


def _chosen(names: tuple[str, ...], buyer: str | None) -> list[int]:
    if buyer is None or buyer == EVERYONE:
        return list(range(len(names)))
    if names == ("",):
        raise InputError(f"names no buyers; give their column with {option('buyer_column')}")
    keys = [name_key(name) for name in names]
    if name_key(buyer) not in keys:
        raise InputError(f"has no buyer {quoted(buyer)}; {nearest(buyer, names)}")
    return [keys.index(name_key(buyer))]


def _netted(sold: Floats) -> Floats:
    """Returns cancel the latest sales before them, or failing those the first after them."""
    if sold.min() >= 0:
        return sold
    net, owed = sold.copy(), 0.0
    filled = np.flatnonzero(sold)
    for index in (*filled[::-1], *filled):
        left = net[index] - owed
        if abs(left) <= 1e-12 * owed:
            left = 0.0
        net[index], owed = max(left, 0.0), max(-left, 0.0)
    return net


def _part_time(names: list[str], edges: Days, sold: Floats) -> Iterator[str]:
    """A buyer that opened late or closed early, and whose silence chance cannot explain."""
    for name, row in zip(names, sold, strict=True):
        if len(active := np.flatnonzero(row)) < 10:
            continue
        first, last = active[0], active[-1] + 1
        if (idle := len(row) - (last - first)) > max(3 * np.diff(active).max(), len(row) / 10):
            yield (
                f"{name or 'the buyer'} sold only from {edges[first]} to {edges[last] - 1}, and "
                f"the other {idle / len(row):.0%} of the record counts as no sales; if it was "
                "closed then, give it a file of its own"
            )


def _notes(period: Period, rows: NDArray[np.intp], quantities: Floats, sold: Floats) -> list[str]:
    notes, over = [], " (over all buyers)" if len(sold) > 1 else ""
    if several := np.sum(rows > 1):
        notes.append(f"{period}s with several rows, which were added up: {several:,}{over}")
    if empty := np.sum(rows == 0):
        notes.append(
            f"{period}s with no row, which count as no sales: {empty:,} of {len(rows):,}{over}"
        )
    if len(returns := quantities[quantities < 0]):
        notes.append(
            f"returns (negative rows), which were taken off the buyer's latest sales: "
            f"{len(returns):,}, of {-returns.sum():,.10g} units in all"
        )
    if negative := np.sum(sold.sum(axis=1) < 0):
        notes.append(f"buyers who return more than they buy, and so have no sales: {negative:,}")
    return notes
