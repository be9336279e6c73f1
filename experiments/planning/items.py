"""What is known of each product: from columns of the export, an item table or a plan's table."""

import json
import os
import re
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import islice
from pathlib import Path
from typing import Any

from ...sales.cells import Cell, FileRow, Grid, open_grids, spilled_row, tidy
from ...sales.columns import total_mark
from ...sales.headings import BUYERS, CODES, NAMES, PRODUCTS, Heading, heading
from ...sales.matrix import Key, SalesMatrix
from ...sales.names import name_key
from ...values import units
from ...values.errors import InputError, located, quoted
from ...values.files import decode, read_bytes
from ...values.value import positive
from ..cases.cells import CellReader, as_text
from ..cases.headings import Target
from ..cases.table import given_rows

Details = dict[str, float]
"""Numbers by key, such as lead_time or on_hand. Times are in years, and rates per year."""

_FIRST_ROWS = 30  # in which the header must be
_TIME_UNITS = {"d": "day", "wk": "week"} | {unit: unit for unit in ("day", "week", "month", "year")}
_NOTHING = re.compile(r"|[-\u2013\u2014]|#?n/?a|null|none|nan", re.IGNORECASE)
# Columns that only a table with a row for each product has, and the words of their headings.
_OWN_COLUMNS = {
    "forecast": r"forecast(?: demand| units| sales)?(?: per)?(?: day| week| month| year)?",
    "reorder_point": r"re ?order (?:point|level)|order point|rop|r|min(?:imum)?(?: stock| level)?",
    "quantity": r"(?:(?:re ?)?order |lot )?(?:quantity|qty)|(?:order|lot) size|q|eoq",
    "level": r"(?:order up to )?level|order up to|max(?:imum)?(?: stock| level)?",
    "mean_stock": r"mean stock",
    "yearly_cost": r"cost per year",
}


def share(value: Any) -> float:
    """A fill rate that a finite stock can give."""
    if not 0 < (result := units.fraction(value)) < 1:
        raise InputError(f"must be above 0 and below 100%, but is {result:.0%}")
    return result


_READERS: dict[str, Callable[[Any], float]] = {
    "lead_time": units.duration,
    "review_period": units.duration,
    "forecast": units.rate,
    "fill_rate": units.fraction,
    "quantity": positive(units.amount),
} | dict.fromkeys(("reorder_point", "level", "on_hand", "price", "unit_cost"), units.number)


@dataclass
class Items:
    """The details in one table. A row that names no buyer is for all that have its product."""

    rows: dict[Key, Details] = field(default_factory=dict)
    """Under the `name_key` of the product and of the buyer."""
    names: dict[Key, str] = field(default_factory=dict)
    columns: dict[str, str] = field(default_factory=dict)
    notes: list[str] = field(default_factory=list)

    def add(self, product: str, buyer: str, details: Details) -> None:
        key = name_key(product), name_key(buyer)
        if self.rows.setdefault(key, details) != details:
            raise InputError(
                f"{quoted(label(product, buyer))} has an earlier row with other values"
            )
        self.names[key] = label(product, buyer)

    def leave_out(self, *keys: str) -> None:
        for table in (self.columns, *self.rows.values()):
            for key in keys:
                table.pop(key, None)

    def keys_for(self, product: str, buyer: str) -> list[Key]:
        """The rows that tell of a product at a buyer, the most general first."""
        product, buyer = name_key(product), name_key(buyer)
        keys = (product, ""), (f"{product} at {buyer}", ""), (product, buyer)
        return [key for key in dict.fromkeys(keys) if key in self.rows]


def label(product: str, buyer: str) -> str:
    """How a product at a buyer is named."""
    return " at ".join(filter(None, (product, buyer)))


def export_items(sales: SalesMatrix, lead_time_unit: str | None) -> Items:
    """The details in the columns of the sales file itself."""
    items = Items(columns={heading(name).detail or "": name for name in sales.details})
    with located(file=sales.source.file):
        cells = {name: sales.details[name] for name in items.columns.values()}
        reader = _DetailReader(items.columns, cells, sales.source.decimal, lead_time_unit)
        for index, (product, buyer) in enumerate(sales.keys if cells else ()):
            with located(quoted(label(product, buyer))):
                items.add(product, buyer, reader.details(index))
    return items


def read_items(source: Any, sales: SalesMatrix, lead_time_unit: str | None) -> Items:
    """The details in a table with a row for each product: a file, a data frame or a list."""
    file = os.fspath(source) if isinstance(source, str | os.PathLike) else ""
    with located(file=file):
        notes: list[str] = []
        header, *rows = _file_rows(file, sales, notes) if file else given_rows(source)
        names = [as_text(cell) for cell in header.cells]
        places = _detail_columns(names)
        product, buyer = _name_columns(names, rows, set(places.values()), sales)
        rows = [row for row in rows if total_mark(row.cell(0)) < 2 and row.cells != header.cells]
        items = Items(columns={key: names[place] for key, place in places.items()}, notes=notes)
        cells = {names[place]: [row.cell(place) for row in rows] for place in places.values()}
        reader = _DetailReader(items.columns, cells, sales.source.decimal, lead_time_unit)
        for index, row in enumerate(rows):
            if any(cell != "" for cell in row.cells[len(names) :]):
                raise spilled_row(row, len(names))
            with located(f"row {row.number}"):
                if details := reader.details(index):
                    name = as_text(row.cell(product)) if sales.keys[0][0] else ""
                    items.add(name, as_text(row.cell(buyer)), details)
        return items


def plan_rows(saved: Mapping[str, Any]) -> list[dict[str, Any]]:
    """The JSON of a plan, as the rows of a table."""
    products = saved.get("products")
    if not isinstance(products, list) or not all(isinstance(one, dict) for one in products):
        raise InputError("is JSON, but has no list of products, as a plan has")
    kept = "name", "product", "buyer", "reorder_point", "quantity", "fill_rate", "mean_stock"
    rows = []
    for one in products:
        row = {key: one[key] for key in kept if key in one} | {"cost per year": one.get("cost")}
        given = one["given"] if isinstance(one.get("given"), dict) else {}
        rows.append(as_columns(given | {"review_period": one.get("review_period")}) | row)
    return rows


def as_columns(details: Mapping[str, Any]) -> dict[str, Any]:
    """The details under headings that give their units."""
    times = {key: details[key] for key in ("lead_time", "review_period") if key in details}
    others = {key: value for key, value in details.items() if key not in (*times, "forecast")}
    known = {key: years for key, years in times.items() if isinstance(years, int | float)}
    return {f"{key} (days)": round(365 * years, 9) for key, years in known.items()} | others


def _file_rows(file: str, sales: SalesMatrix, notes: list[str]) -> list[FileRow]:
    """The header and the rows below it, in the grid whose header has the most known columns."""
    if file.lower().endswith(".json"):
        try:
            saved = json.loads(decode(read_bytes(Path(file), "sales_bytes"))[0])
        except (json.JSONDecodeError, RecursionError) as error:
            raise InputError(f"not valid JSON: {error}") from None
        return given_rows(plan_rows(saved if isinstance(saved, dict) else {}))
    with open_grids(file, None, sales.source.encoding, "--encoding") as grids:
        headers = [(row, name) for name, grid in grids.named.items() for row in _first_rows(grid)]
        if not headers:
            raise InputError("has no table")
        header, name = max(headers, key=lambda one: _known_columns(one[0].cells))
        notes += grids.notes
        return [row for row in grids.named[name]() if row.number >= header.number]


def _first_rows(grid: Grid) -> list[FileRow]:
    rows: list[FileRow] = []
    with suppress(InputError):  # the separator may be another; if not, the error comes again
        rows.extend(islice(grid(), _FIRST_ROWS))
    return rows


def _known_columns(cells: list[Cell]) -> tuple[int, int]:
    return len({_detail(as_text(cell)) for cell in cells[:200]} - {None}), len(cells)


def _detail(name: str) -> str | None:
    kind = heading(name)
    if kind.is_stock_flag:
        return "on_hand" if kind.words == ("in", "stock") else None
    own = (key for key, words in _OWN_COLUMNS.items() if re.fullmatch(words, " ".join(kind.words)))
    return kind.detail or next(own, None)


def _detail_columns(names: list[str]) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, name in enumerate(names):
        key = _detail(name)
        if name == "cost":  # the price of a unit, but in lotsim's own results that of a year
            key = "yearly_cost" if "reorder_point" in names else "unit_cost"
        if key != name and key in names:  # lotsim's results have r beside reorder_point
            continue
        if key and not name.startswith("given.") and places.setdefault(key, place) != place:
            both = f"{quoted(names[places[key]])} and {quoted(name)}"
            raise InputError(f"the columns {both} both give the {key.replace('_', ' ')}")
    if not places:
        raise InputError(
            "has no column that lotsim knows, such as lead time (days), price, pack, on hand, "
            "reorder point or quantity"
        )
    return places


def _name_columns(
    names: list[str], rows: list[FileRow], taken: set[int], sales: SalesMatrix
) -> tuple[int | None, int | None]:
    """The columns of the product and of the buyer: those that have most of the sales' names."""
    free = [place for place in range(len(names)) if place not in taken]

    def best(places: Iterable[int], known: set[str], words: frozenset[str]) -> int | None:
        def score(place: int) -> tuple[bool, int, bool]:
            matches = len({name_key(as_text(row.cell(place))) for row in rows} & known)
            kind = heading(names[place])
            return matches > 0 and kind.has(words, CODES, NAMES), matches, kind.has(words)

        return max(places, key=score, default=None)

    stores = [place for place in free if _names_buyers(heading(names[place]))]
    stores += [place for place in free if names[place] == sales.columns.get("buyer")]
    buyer = best(stores, {name_key(buyer) for _, buyer in sales.keys}, BUYERS)
    known = {name_key(key[0] if buyer is not None else label(*key)) for key in sales.keys}
    known |= {name_key(product) for product, _ in sales.keys}
    product = best((place for place in free if place != buyer), known, PRODUCTS)
    if product is None and sales.keys[0][0]:
        raise InputError("has no column that names the products")
    return product, buyer


def _names_buyers(name: Heading) -> bool:
    return name.has(BUYERS) and name.only(BUYERS, CODES, NAMES)


class _DetailReader:
    """Reads the `cells` of each column, which together settle the decimal mark."""

    def __init__(
        self,
        columns: Mapping[str, str],
        cells: Mapping[str, list[Any]],
        decimal: str | None,
        lead_time_unit: str | None,
    ) -> None:
        self.columns, self.cells, self.lead_time_unit = columns, cells, lead_time_unit
        self.reader = CellReader((c for one in cells.values() for c in one), decimal, True)
        self.targets = {
            key: Target("key", name, key, _unit(key, name)) for key, name in columns.items()
        }

    def details(self, index: int) -> Details:
        found = {}
        for key, name in self.columns.items():
            cell = self.cells[name][index]
            if not (isinstance(cell, str) and _NOTHING.fullmatch(tidy(cell))):
                with located(quoted(name)):
                    found[key] = _READERS.get(key, units.amount)(self._value(key, cell))
        return found

    def _value(self, key: str, cell: Any) -> Any:
        value = self.reader.value(cell, self.targets[key])
        if isinstance(value, str) or not value:
            return value
        if key == "fill_rate" and value > 1:
            return value / 100
        if key == "lead_time" and self.lead_time_unit:
            return f"{value} {self.lead_time_unit}"
        in_years = self.columns[key] == key and value < 1  # as a scenario has it
        if key == "forecast" or (key in ("lead_time", "review_period") and not in_years):
            unit = "per week" if key == "forecast" else "days"
            other = ", or give --lead-time-unit" * (key == "lead_time")
            raise InputError(f"{value} has no unit; add one to the heading, as in ({unit}){other}")
        return value


def _unit(key: str, name: str) -> str:
    """The unit that a heading gives to the bare numbers below it."""
    words = heading(name).words
    unit = _TIME_UNITS.get(words[-1].removesuffix("s"), "")
    if key == "forecast":
        return unit and f"per {unit}"
    return unit if key in ("lead_time", "review_period") else "%" * (words[-1] == "%")
