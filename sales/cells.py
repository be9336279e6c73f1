"""The cells of a text file or a workbook, row by row."""

import csv
import io
import unicodedata
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from pathlib import Path
from typing import NamedTuple

from ..values.errors import InputError, nearest, quoted
from ..values.files import decode, read_bytes
from ..values.limits import check_limit, in_force
from .options import option
from .workbooks import Sheet, Workbook, is_workbook, open_workbook

Cell = str | float  # only a workbook has floats: their decimal mark is never in doubt
_UNCALCULATED = (
    "the workbook has formulas that were never calculated; open it in a spreadsheet and save it"
)


class FileRow(NamedTuple):
    """A row that is not empty, under the number that an editor or a spreadsheet shows for it."""

    number: int
    cells: list[Cell]

    def cell(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


Grid = Callable[[], Iterator[FileRow]]


class Grids(NamedTuple):
    """The places in a file where its table may be: a workbook's sheets, or a text's separators."""

    named: dict[str, Grid]
    are_sheets: bool
    notes: list[str]


def tidy(cell: Cell) -> str:
    """A cell as text, with single plain spaces and nothing invisible."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    text = " ".join(unicodedata.normalize("NFC", cell).split())
    return text if text.isprintable() else " ".join("".join(filter(str.isprintable, text)).split())


def unaccented(cell: Cell) -> str:
    """Like `folded`, and without accents, which exports often drop."""
    text = folded(cell)
    if text.isascii():
        return text
    return "".join(c for c in unicodedata.normalize("NFD", text) if not unicodedata.combining(c))


def folded(cell: Cell) -> str:
    """A cell as text to compare: in lower case, with plain forms of full-width characters."""
    return unicodedata.normalize("NFKC", tidy(cell)).casefold()


@contextmanager
def open_grids(file: str, sheet: str | None, encoding: str | None, option: str) -> Iterator[Grids]:
    """The file's grids, which can be read inside the block. `option` is that for the encoding."""
    data = read_bytes(Path(file), "sales_bytes")
    if is_workbook(data):
        with open_workbook(data) as book:
            try:
                yield Grids(_chosen_sheets(book, sheet), True, [_UNCALCULATED] * book.uncalculated)
            except InputError as error:
                error.cause += f" ({_UNCALCULATED})" * book.uncalculated
                raise
        return
    if sheet:
        raise InputError(f"is not a workbook, so it has no sheet {quoted(sheet)}")
    text, warning = decode(data, encoding, option)
    separators = [mark for mark in "\t;,|" if mark in text] or [","]
    data = text.replace("\0", "").encode(errors="replace")  # StringIO would take 4 bytes a letter
    del text
    grids: dict[str, Grid] = {mark: partial(_text_rows, data, mark) for mark in separators}
    yield Grids(grids, False, [warning] if warning else [])


def _text_rows(data: bytes, separator: str) -> Iterator[FileRow]:
    lines = map(bytes.decode, io.BytesIO(data))
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)

    def numbered() -> Iterator[FileRow]:
        number = 1
        try:
            for cells in reader:
                yield FileRow(number, [*map(str.strip, cells)])
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"a quotation mark is out of place: {error}", f"row {number}"
            ) from None

    return _filled(numbered())


def _filled(rows: Iterable[FileRow]) -> Iterator[FileRow]:
    cells, limit = 0, in_force()["sales_cells"]
    for row in rows:
        cells += len(row.cells) or 1
        if cells > limit:
            check_limit("sales_cells", cells, f"the table has at least {cells:,} cells")
        if row.cells.count("") < len(row.cells):
            yield row


def _chosen_sheets(book: Workbook, wanted: str | None) -> dict[str, Grid]:
    """The wanted sheet, or else the visible ones, by name."""
    names = [name for name, sheet in book.sheets.items() if sheet.visible]
    if wanted is not None:
        names = [list(book.sheets)[position(wanted, list(book.sheets), "sheet")]]
    return {name: partial(_sheet_rows, book.sheets[name]) for name in names}


def _sheet_rows(sheet: Sheet) -> Iterator[FileRow]:
    return _filled(map(FileRow._make, sheet.rows()))


def spilled_row(row: FileRow, width: int) -> InputError:
    """The error for a row that is longer than its table is wide."""
    return InputError(
        f"has {len(row.cells)} cells in a table of {width} columns; "
        "a number or a name that holds the separator needs quotation marks",
        f"row {row.number}",
    )


def listed_rows(numbers: Iterable[int]) -> str:
    """The first few of some row numbers, for a message."""
    rows = sorted(set(map(int, numbers)))
    more = f" and {len(rows) - 5:,} more" if len(rows) > 5 else ""
    return f"row{'s' * (len(rows) > 1)} {', '.join(map(str, rows[:5]))}{more}"


def listed_columns(columns: Iterable[int], names: list[str], word: str = "or") -> str:
    """The first few of some columns, by heading or else by number, for a message."""
    shown = [quoted(names[column]) if names[column] else str(column + 1) for column in columns]
    return f" {word} ".join(shown[:8] + ["others"] * (len(shown) > 8))


def position(wanted: str, names: list[str], key: str) -> int:
    """The index of what the option `key` asks for, by its name or by its number from 1."""
    found = [index for index, name in enumerate(names) if folded(name) == folded(wanted)]
    found = found or [index for index in range(len(names)) if str(index + 1) == wanted]
    what = key.rpartition("_")[2]
    if not found:
        hint = nearest(wanted, filter(None, names)) if any(names) else "give its number"
        raise InputError(f"has no {what} {quoted(wanted)} for {option(key)}; {hint}")
    if len(found) > 1:
        raise InputError(f"has two {what}s {quoted(wanted)}; give a number with {option(key)}")
    return found[0]
