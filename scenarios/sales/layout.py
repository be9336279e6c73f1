"""Finding the table in a grid: its header, and which column holds what."""

import re
from collections.abc import Iterable
from dataclasses import dataclass
from itertools import islice

from ...values.errors import InputError, quoted
from .cells import Cell, Grid, Row, folded, position, tidy
from .dates import spelling
from .options import EVERYONE, SalesFile, option
from .quantities import readings

_SAMPLE = 60  # rows in which the table must start

_DATE = re.compile(r"\b(dates?|day|week|month|period|time|timestamp|datetime|datum|fecha|data)\b")
_UNITS = re.compile(
    r"\b(quantity|quantities|qty|units|demand|pieces|pcs|menge|anzahl|stück|quantité|cantidad"
    r"|qté|qte|quantità|pezzi|quantidade|aantal)\b"
)
_SALES = re.compile(rf"{_UNITS.pattern}|\b(sales|sold|volume|absatz|ventes|ventas)\b")
_NOT_SALES = re.compile(
    r"\b(price|revenue|cost|value|turnover|umsatz|preis|usd|eur|gbp|id|stock|inventory|hand"
    r"|balance|cumulative|ytd|forecast|returned|returns)\b|[$€£¥]"
)
_BUYER = re.compile(
    r"\b(buyer|customer|client|cliente|kunde|retailer|store|shop|outlet|branch|filiale|magasin"
    r"|tienda|negozio)\b"
)
_ITEM = re.compile(r"\b(item|product|sku|article|artikel|material|stock code)\b")


@dataclass(frozen=True)
class Layout:
    """The table starts at row `start`. Columns count from 0, and `names` is empty if unnamed."""

    start: int
    width: int
    names: list[str]
    date: int
    quantity: int
    buyer: int | None
    item: int | None
    notes: tuple[str, ...]


class NoTable(InputError):
    """Nothing in the grid looks like sales."""


def find_layout(grid: Grid, source: SalesFile) -> Layout:
    """Where the sales are. A header is optional, and whatever stands above it is passed over."""
    sample = _sample(grid)
    header, body = _split(sample, source)
    width = len(header.cells) if header else min(len(row.cells) for row in body)
    names = [tidy(cell) for cell in header.cells] if header else [""] * width
    words = [_words(name) for name in names]
    given = {
        key: position(wanted, names, key)
        for key in ("date_column", "quantity_column", "buyer_column")
        if (wanted := getattr(source, key))
    }
    if len(set(given.values())) < len(given):
        raise InputError(f"two of {', '.join(given)} name the same column")
    free = [column for column in range(width) if column not in given.values()]

    def choose(key: str, *choices: list[int]) -> int | None:
        if key in given:
            return given[key]
        found = next(filter(None, choices), [])
        if len(found) > 1:
            raise InputError(
                f"the {key.partition('_')[0]} could be in column {_listed(found, names)}; "
                f"choose with {option(key)}"
            )
        return free.pop(free.index(found[0])) if found else None

    def named(pattern: re.Pattern[str], among: list[int]) -> list[int]:
        return [column for column in among if pattern.search(words[column])]

    def called(name: str) -> list[int]:
        return [column for column in free if words[column] == name]

    dated = [c for c in free if _dates([row.cell(c) for row in body], bool(named(_DATE, [c])))]
    date = choose(
        "date_column",
        [column for column in called("date") if column in dated],
        named(_DATE, dated),
        dated,
        named(_DATE, free),
    )
    plausible = [column for column in free if not named(_NOT_SALES, [column])]
    numeric = [c for c in plausible if any(readings(row.cell(c)) for row in body)]
    plain = [column for column in numeric if _UNITS.fullmatch(words[column])]
    quantity = choose(
        "quantity_column",
        called("quantity"),
        plain,
        named(_SALES, numeric),
        named(_UNITS, plausible),
        numeric,
    )
    if date is None or quantity is None:
        what = "date" if date is None else "quantity"
        raise InputError(
            f"cannot tell whether the {what} is in column {_listed(range(width), names)}; "
            f"choose with {option(f'{what}_column')}"
        )
    buyers = named(_BUYER, free)
    buyer = choose(
        "buyer_column", called("buyer"), buyers[: 1 if source.buyer == EVERYONE else None]
    )
    start, notes = header.number + 1 if header else 1, []
    if above := [row.number for row in sample if row.number < start and _is_sale(row)]:
        notes.append(
            f"row {above[0]} has a date and a number, but was left out as above the header"
        )
    if "quantity_column" not in given and not _UNITS.fullmatch(words[quantity]):
        others = [column for column in numeric if column in free]
        notes.append(
            f"column {_listed([quantity], names)} was taken as the units sold"
            f"{f', and not {_listed(others, names)}' if others else ''}; "
            f"if it is not, give {option('quantity_column')}"
        )
    item = next(iter(named(_ITEM, free)), None)
    return Layout(start, width, names if header else [], date, quantity, buyer, item, tuple(notes))


def _sample(grid: Grid) -> list[Row]:
    rows: list[Row] = []
    try:
        for row in islice(grid(), _SAMPLE):
            rows.append(row)
    except InputError as error:
        if not any(map(_is_sale, rows)):  # perhaps the separator is another
            raise NoTable(error.cause, error.key) from None
    return rows


def _split(rows: list[Row], source: SalesFile) -> tuple[Row | None, list[Row]]:
    """The header, if there is one, and the rows below it."""
    sales = [index for index, row in enumerate(rows) if _is_sale(row)]
    wanted = {_words(name) for name in (source.date_column, source.quantity_column) if name}

    def likeness(row: Row) -> int:
        words = [_words(cell) for cell in row.cells if not _is_value(cell)]
        if len(list(filter(None, words))) < 2:
            return 0
        known = [any(map(pattern.search, words)) for pattern in (_DATE, _SALES)]
        return 1 + sum(known) + 3 * len(wanted.intersection(words))

    def best(end: int) -> int | None:
        above = [index for index in range(end) if index not in sales and likeness(rows[index])]
        return max(
            above,
            key=lambda index: (likeness(rows[index]), _filled(rows[index]), index),
            default=None,
        )

    # Export details above the header may hold a date and a number, and so look like a sale.
    headers = [index for end in sales[:3] or [len(rows)] if (index := best(end)) is not None]
    sure = [index for index in headers if likeness(rows[index]) > 2]
    if found := sure or [index for index in headers if sales and index < sales[0]]:
        return rows[found[0]], rows[found[0] + 1 :]
    if not sales:
        raise NoTable("found no table with a column of dates and a column of quantities")
    return None, [rows[index] for index in sales]


def _filled(row: Row) -> int:
    return len(row.cells) - row.cells.count("")


def _is_value(cell: Cell) -> bool:
    return bool(readings(cell) or spelling(cell).dates)


def _is_sale(row: Row) -> bool:
    values = [cell for cell in row.cells[:200] if cell != "" and _is_value(cell)]
    dated = any(spelling(cell).dates for cell in values)
    return len(values) > 1 and dated and any(map(readings, values))


def _dates(cells: list[Cell], numbers_too: bool) -> bool:
    """A bare number, such as 45658, is taken for a date only under a heading that says so."""
    return any(spelling(cell).dates and (numbers_too or not readings(cell)) for cell in cells)


def _words(cell: Cell) -> str:
    spaced = re.sub(r"(?<=[a-z])(?=[A-Z][a-z]|ID)", " ", tidy(cell)[:200])
    return " ".join(re.findall(r"[^\W_]+|[$€£¥]", folded(spaced)))


def _listed(columns: Iterable[int], names: list[str]) -> str:
    shown = [quoted(names[column]) if names[column] else str(column + 1) for column in columns]
    return " or ".join(shown[:8]) + (" or ..." if len(shown) > 8 else "")
