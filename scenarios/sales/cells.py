"""The cells of a text file or a workbook, row by row."""

import csv
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from datetime import date
from functools import partial
from typing import Any, NamedTuple

from ...values.errors import InputError, nearest, quoted
from ...values.limits import check_limit, in_force
from .options import option

Cell = str | float  # only a workbook has floats: their decimal mark is never in doubt
_LAST_ROW = 1_048_576  # of a worksheet


class Row(NamedTuple):
    """A row that is not empty, under the number that an editor or a spreadsheet shows for it."""

    number: int
    cells: list[Cell]

    def cell(self, column: int | None) -> Cell:
        return self.cells[column] if column is not None and column < len(self.cells) else ""


Grid = Callable[[], Iterator[Row]]


def tidy(cell: Cell) -> str:
    """A cell as text, with single plain spaces and nothing invisible."""
    if not isinstance(cell, str):
        return f"{cell:.15g}"
    text = " ".join(unicodedata.normalize("NFC", cell).split())
    return text if text.isprintable() else " ".join("".join(filter(str.isprintable, text)).split())


def folded(cell: Cell) -> str:
    """A cell as text to compare: in lower case, with plain forms of full-width characters."""
    return unicodedata.normalize("NFKC", tidy(cell)).casefold()


def text_grids(text: str) -> list[Grid]:
    """The text as each of the usual separators would divide it."""
    separators = [mark for mark in "\t;,|" if mark in text] or [","]
    return [partial(_text_rows, text.replace("\0", ""), mark) for mark in separators]


def _text_rows(text: str, separator: str) -> Iterator[Row]:
    reader = csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=True, strict=True)

    def numbered() -> Iterator[Row]:
        number = 1
        try:
            for cells in reader:
                yield Row(number, [cell.strip() for cell in cells])
                number = reader.line_num + 1
        except csv.Error as error:
            raise InputError(
                f"a quotation mark is out of place: {error}", f"row {number}"
            ) from None

    return _filled(numbered())


def _filled(rows: Iterable[Row]) -> Iterator[Row]:
    cells, limit = 0, in_force()["sales_cells"]
    for row in rows:
        cells += len(row.cells) or 1
        if cells > limit:
            check_limit("sales_cells", cells, f"the table has at least {cells:,} cells")
        if row.cells.count("") < len(row.cells):
            yield row


def is_workbook(data: bytes) -> bool:
    """Told by the content, as a file's extension is often wrong."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected workbook; save it as plain xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


@contextmanager
def sheet_grids(data: bytes, wanted: str | None) -> Iterator[dict[str, Grid]]:
    """The wanted sheet, or else the visible ones, by name. They can be read inside the block."""
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it does not keep
        with _as_input_error():
            size = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
            check_limit("sales_bytes", size, f"the workbook unpacks to {size:,} bytes")
            book = load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            sheets = {sheet.title: sheet for sheet in book.worksheets}
        if wanted is None:
            names = [name for name, sheet in sheets.items() if sheet.sheet_state == "visible"]
        else:
            names = [list(sheets)[position(wanted, list(sheets), "sheet")]]
        yield {name: partial(_sheet_rows, sheets[name]) for name in names}


def _sheet_rows(sheet: Any) -> Iterator[Row]:
    def numbered() -> Iterator[Row]:
        with _as_input_error():
            sheet.reset_dimensions()  # some programs state them wrongly, which would cut rows off
            for number, values in enumerate(sheet.iter_rows(values_only=True), 1):
                if number > _LAST_ROW:
                    raise InputError("has more rows than a worksheet can hold")
                yield Row(number, ["" if value is None else _cell(value) for value in values])

    return _filled(numbered())


def _cell(value: object) -> Cell:
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, int | float) and not isinstance(value, bool):
        return float(value)
    return str(value).strip()


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # on a damaged file, openpyxl lets out whatever its parsers raise
        raise InputError(f"cannot be read as an xlsx workbook: {quoted(error)}") from None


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
