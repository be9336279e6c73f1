"""The start of a table, from which the meaning of its columns is worked out."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import Protocol

from ..values.errors import InputError, quoted
from .cells import Cell, FileRow, folded, listed_columns, position, tidy
from .columns import Records
from .dates import spelling
from .headings import (
    BUYERS,
    CODES,
    DATES,
    DESCRIPTIONS,
    NAMES,
    NOT_SOLD,
    PRODUCTS,
    RECEIPTS,
    Heading,
    heading,
)
from .options import EVERYONE, SalesFile, option
from .quantities import readings

FIRST_ROWS = 60  # in which the table must start
_UNDONE = re.compile(r"cancell?ed|void(?:ed)?|refund(?:ed)?|return(?:ed)?|storniert|annul[eé]")
_RETURNS = frozenset(
    ("return", "returns", "returned", "refund", "refunded", "cancelled", "canceled")
)


class NoTable(InputError):
    """Nothing in the grid looks like sales."""


@dataclass
class TableSample:
    """Headings, which are "" where there are none, and a sample of the rows below them."""

    names: list[str]
    body: list[FileRow]
    source: SalesFile
    used: dict[str, list[int]] = field(default_factory=dict)
    """The columns that hold the date, the quantity, the buyer and the product."""
    notes: list[str] = field(default_factory=list)
    product_doubt: InputError | None = None
    """Why the products cannot be told apart. It matters only to a reader who wants them apart."""

    def claim_given(self, *roles: str) -> None:
        """Take the columns that the options name for these roles."""
        for role in roles:
            if wanted := getattr(self.source, key := f"{role}_column"):
                several = role == "date" and wanted not in self.names
                parts = wanted.replace("+", ",").split(",") if several else [wanted]
                columns = [position(part.strip(), self.names, key) for part in parts]
                if not set(columns) <= set(self.free()):
                    raise InputError(f"{option(key)} names a column that already has another use")
                self.used[role] = columns

    def free(self, test: Callable[[Heading], object] = lambda _: True) -> list[int]:
        """The columns that have no use yet, and whose headings pass the test."""
        taken = {column for columns in self.used.values() for column in columns}
        return [c for c, name in enumerate(self.names) if c not in taken and test(heading(name))]

    def details(self) -> list[int]:
        """The columns with no other use that tell of a product, such as its lead time."""
        return self.free(lambda name: name.detail)

    def column(self, role: str) -> int | None:
        return self.used[role][0] if role in self.used else None

    def columns(self, *roles: str) -> list[int]:
        return [column for role in roles for column in self.used.get(role, [])]

    def cells(self, column: int | None, rows: int | None = None) -> list[Cell]:
        return [row.cell(column) for row in self.body[:rows]]

    def is_numeric(self, column: int) -> bool:
        return any(map(readings, set(self.cells(column, FIRST_ROWS))))

    def distinct(self, *columns: int | None) -> int:
        """How many combinations of values these columns have."""
        return len(set(zip(*map(self.cells, columns), strict=True)))

    def listed(self, columns: Iterable[int], word: str = "or") -> str:
        return listed_columns(columns, self.names, word)

    def ambiguous(self, role: str, columns: Iterable[int]) -> InputError:
        return InputError(
            f"the {role} could be in column {self.listed(columns)}; "
            f"choose with {option(f'{role}_column')}"
        )

    def headings_used(self) -> dict[str, str]:
        """For each role, the headings of its columns."""
        unread = [role for role in ("buyer", "product") if getattr(self.source, role) == EVERYONE]
        used = {
            role: " and ".join(self.names[c] or f"column {c + 1}" for c in columns)
            for role, columns in self.used.items()
            if role not in unread
        }
        if len(columns := self.columns("quantity")) > 1:
            first, last = self.names[columns[0]], self.names[columns[-1]]
            used["quantity"] = f"{len(columns):,} columns, {first} to {last}"
        return used | ({"quantity": "one unit for each row"} if self.source.count_rows else {})


class Layout(Protocol):
    """A way in which a table can hold sales."""

    table: TableSample

    def records(self, rows: Iterator[FileRow]) -> Records: ...


def claim_buyer(table: TableSample) -> None:
    """Take the column of buyers, if there is one."""
    if "buyer" in table.used:
        return
    found = table.free(lambda h: h.words == ("buyer",))
    found = found or table.free(lambda h: h.has(BUYERS) and h.only(BUYERS, CODES, NAMES))
    found = found or table.free(lambda h: h.has(BUYERS) and _may_name(h))
    if len(found) > 1 and table.source.buyer != EVERYONE:
        nouns = {BUYERS.intersection(heading(table.names[c]).words) for c in found}
        if len(nouns) > 1 or any(table.distinct(c) != table.distinct(*found) for c in found):
            raise table.ambiguous("buyer", found)
        found.sort(key=lambda c: heading(table.names[c]).has(CODES))  # a name and its number
    if found:
        table.used["buyer"] = found[:1]


def claim_product(table: TableSample) -> None:
    """Take the column of products, if there is one. A code is preferred to a name."""
    if "product" in table.used:
        return
    found = table.free(lambda h: h.has(PRODUCTS) and h.only(PRODUCTS, CODES, NAMES))
    listed = table.free(lambda h: h.words == ("items",))  # or else it is a count of them
    found = found or [column for column in listed if not table.is_numeric(column)]
    found = found or table.free(lambda h: h.only(DESCRIPTIONS))
    found = found or table.free(lambda h: h.has(PRODUCTS) and _may_name(h))
    found = [column for column in found if any(cell != "" for cell in table.cells(column))]
    found.sort(key=lambda column: heading(table.names[column]).has(NAMES))
    # One column must tell the others' values, but for a few names that are spelled in two ways.
    finest = [c for c in found if table.distinct(*found) <= 1.1 * table.distinct(c)]
    if found:
        table.used["product"] = (finest or found)[:1]
        table.product_doubt = None if finest else table.ambiguous("product", found)


def heads_dates(row: FileRow, below: FileRow) -> bool:
    """Whether the row is a header of dates, and of codes that could be taken for values."""
    first, codes = row.cell(0), row.cells[1:200]
    named = heading(first).only(DATES) and bool(spelling(below.cell(0)).dates)
    return named and len(codes) > 1 and all(map(readings, codes))


def _may_name(name: Heading) -> bool:
    return not (name.is_money or name.may_be_units or name.has(NOT_SOLD))


def check_added_rows(table: TableSample, keys: list[int], meant: bool = False) -> None:
    """Say so if some rows are no sales, or if rows that differ in a word are added up.

    Rows are added up if they agree in the `keys` columns. If that is `meant`, it needs no note.
    """
    groups = table.distinct(*keys) if keys else 1
    words = [
        c
        for c in table.free(lambda h: not h.has(CODES) or not h.has(RECEIPTS))
        if not table.is_numeric(c)
    ]
    for column in words:
        if undone := [c for c in set(table.cells(column)) if _UNDONE.fullmatch(folded(c))]:
            table.notes.append(
                f"rows marked {quoted(min(map(tidy, undone)))} in column {table.listed([column])} "
                "were read like any other; if they are not sales, remove them"
            )
    splitting = [
        column
        for column in words
        if table.distinct(column, *keys) > groups
        and not any(":" in str(cell) for cell in table.cells(column, 3))  # a time of day
    ]
    for column in splitting:
        values = sorted({tidy(cell) for cell in table.cells(column)})
        kinds = [heading(value) for value in values] if len(values) <= 8 else []
        others = [
            value
            for value, kind in zip(values, kinds, strict=False)
            if kind.is_money or (kind.has(NOT_SOLD) and not kind.has(_RETURNS))
        ]
        if others and any(kind.may_be_units for kind in kinds):
            raise InputError(
                f"column {table.listed([column])} marks some rows as {quoted(others[0])}, and "
                "they would be added to the units sold; keep only the rows of units sold"
            )
    if splitting and not meant:
        role = "buyer" if "product" in table.used else "product"
        table.notes.append(
            f"rows that differ in column {table.listed(splitting)} were added up; "
            f"to keep them apart, name the column with {option(f'{role}_column')}"
        )
