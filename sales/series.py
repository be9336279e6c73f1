"""Units sold, for each buyer, product and period."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ..values.errors import InputError, located, quoted
from ..values.limits import check_limit, in_force
from .columns import DAY, Days, Floats, Indices, Mask
from .entries import Entries, read_entries
from .options import ALL_QUOTED, EVERYONE, Period, SalesFile, option
from .periods import Calendar, calendar, low_ends

_ADD_UP = f"(--buyer {ALL_QUOTED} adds the buyers up)"


@dataclass(frozen=True)
class Sales:
    """Each buyer's sales net of returns, never negative, in the periods between `edges`.

    All buyers and products share the span of the file. A buyer's name is "" if the file gives none.
    """

    period: Period
    edges: Days
    buyers: Mapping[str, Floats]
    """Summed over the products."""
    notes: tuple[str, ...]
    products: Mapping[str, Mapping[str, Floats]] = field(default_factory=dict)
    """The same for each product, with the buyers that have rows for it."""
    columns: Mapping[str, str] = field(default_factory=dict)
    """The headings of the columns that were read, by what they hold."""

    @property
    def days(self) -> Floats:
        """The length of each period."""
        return np.diff(self.edges).astype(float)


def read_sales(source: SalesFile, by_product: bool = False) -> Sales:
    """The sales of the buyer and the product that `source` names, or of all.

    Only `by_product` fills in `products`. Whatever was assumed is in the notes.
    """
    with located(file=source.file):
        entries, (period, edges, slots, notes), chosen = chosen_entries(source, by_product)
        buyers, products = entries.buyers.codes[chosen], entries.products.codes[chosen]
        slots, quantities, count = slots[chosen], entries.quantities[chosen], len(edges) - 1
        codes, sold, rows = added_up(buyers, slots, quantities, count, "buyers")
        check_limit("buyers", len(codes), f"the file names {len(codes):,} buyers {_ADD_UP}")
        if not sold.sum() > 0:
            raise InputError("has no sales, net of returns (which are the negative rows)")
        names = [entries.buyers.names[code] for code in codes]
        totals = dict(zip(names, map(_netted, sold), strict=True))
        notes = [*entries.notes, *notes, *low_ends(period, edges, sold.sum(axis=0))]
        each: dict[str, dict[str, Floats]] = {}
        if by_product and entries.products.names != ("",):
            stride = len(entries.buyers.names)
            pairs = products * stride + buyers
            codes, sold, rows = added_up(pairs, slots, quantities, count, "products and buyers")
            pairs = [
                (entries.products.names[c // stride], entries.buyers.names[c % stride])
                for c in codes
            ]
            for (product, buyer), series in zip(pairs, sold, strict=True):
                each.setdefault(product, {})[buyer] = _netted(series)
            names = [" at ".join(filter(None, pair)) for pair in pairs]
        elif (mixed := len(np.unique(products))) > 1:
            notes.append(
                f"the {mixed:,} values of {quoted(entries.columns.get('product', 'product'))} were "
                f"added up as one product; to take just one, give {option('product')}"
            )
        if entries.has_unused_numbers and not by_product:  # `fit` says it in its report
            notes.append(columns_sentence(entries.columns))
        notes += notes_on_rows(period, rows, quantities[slots >= 0], sold, "before")
        notes += _part_time(names, edges, sold)
        return Sales(period, edges, totals, tuple(notes), each, entries.columns)


def chosen_entries(source: SalesFile, by_product: bool) -> tuple[Entries, Calendar, Mask]:
    """Every sale with its period, and which are of the buyer and the product that are named."""
    named = {key: name for key in ("buyer", "product") if (name := _one(getattr(source, key)))}
    options = tuple(source.replace(**dict.fromkeys(named)))
    entries, periods = _read(options, source.stamp(), *in_force().values())
    if entries.product_doubt and source.product != EVERYONE and (by_product or source.product):
        raise InputError(entries.product_doubt.cause, entries.product_doubt.key)
    chosen = np.ones(len(periods.slots), bool)
    for names in (entries.buyers, entries.products):
        if names.role in named:
            chosen &= names.codes == names.code_of(named[names.role])
    return entries, periods, chosen


def columns_sentence(columns: Mapping[str, str]) -> str:
    """Which columns were read, as `Sales.columns` has them."""
    roles = "date", "time", "year", "product", "buyer", "quantity"
    ordered = {role: columns[role] for role in roles if role in columns} | dict(columns)
    used = [f"{role.replace('_', ' ')} = {name}" for role, name in ordered.items()]
    return f"These columns were used: {'; '.join(used)}."


def _one(name: str | None) -> str | None:
    return None if name == EVERYONE else name


@lru_cache(maxsize=4)
def _read(options: tuple[tuple[str, object], ...], *unchanged: object) -> tuple[Entries, Calendar]:
    """Many buyers may share a file, which is read once while it and the limits are unchanged."""
    source = SalesFile.read(dict(options))
    entries = read_entries(source)
    return entries, calendar(entries, source)


def added_up(
    groups: Indices, slots: Indices, quantities: Floats, count: int, what: str
) -> tuple[list[int], Floats, Indices]:
    """The groups that occur, and for each of them the units and the rows in each period."""
    codes, groups = np.unique(groups, return_inverse=True)
    size = len(codes) * count
    cause = f"{len(codes):,} {what} in {count:,} periods make {size:,} figures {_ADD_UP}"
    check_limit("sales_cells", size, cause)
    cells, quantities = (groups * count + slots)[slots >= 0], quantities[slots >= 0]
    order = quantities.argsort()  # so that rounding does not depend on the order of the rows
    sold = np.bincount(cells[order], quantities[order], size).astype(float, copy=False)
    return codes.tolist(), sold.reshape(-1, count), np.bincount(cells, minlength=size)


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
    """A buyer or product that began later or ended earlier than chance can explain."""
    for name, row in zip(names, sold, strict=True):
        if len(active := np.flatnonzero(row)) < 10:
            continue
        first, last = active[0], active[-1] + 1
        if (idle := len(row) - (last - first)) > max(3 * np.diff(active).max(), len(row) / 10):
            yield (
                f"{name or 'the buyer'} sold only from {edges[first]} to {edges[last] - DAY}, and "
                f"the other {idle / len(row):.0%} of the record counts as no sales; if it was "
                "not on sale then, fit it alone with --from and --to"
            )


def notes_on_rows(
    period: Period, rows: Indices, quantities: Floats, sold: Floats, side: str
) -> list[str]:
    """What was assumed in adding up rows. Returns cancel the sales on this `side` of them."""
    notes, over = [], f" (over {len(sold):,} series)" if len(sold) > 1 else ""
    if several := np.count_nonzero(rows > 1):
        notes.append(f"{period}s with several rows, which were added up: {several:,}{over}")
    if empty := np.count_nonzero(rows == 0):
        notes.append(
            f"{period}s with no row, which count as no sales: {empty:,} of {len(rows):,}{over}"
        )
    if len(returns := quantities[quantities < 0]):
        notes.append(
            f"returns (negative rows), which were taken off the nearest sales {side} them: "
            f"{len(returns):,}, of {-returns.sum():,.10g} units in all"
        )
    if negative := np.sum(sold.sum(axis=1) < 0):
        notes.append(f"buyers or products with more returns than sales, taken as 0: {negative:,}")
    return notes
