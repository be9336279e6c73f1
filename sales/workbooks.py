"""The sheets of an xlsx or ods workbook, as rows of values."""

import io
import re
import warnings
import zipfile
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from datetime import date, timedelta
from functools import partial
from itertools import repeat
from typing import Any, NamedTuple
from xml.etree import ElementTree

from ..values.errors import InputError, quoted
from ..values.limits import check_limit

_LAST_ROW, _LAST_COLUMN = 1_048_576, 16_384  # of a worksheet
_SAVED_VALUE = re.compile(rb"(?:</f>|<f\b[^>]*/>)\s*(?:<v>([^<]*)</v>)?")
_LITERAL = re.compile(r'"[^"]*"|\\.')  # in a number format
_ODS = "{urn:oasis:names:tc:opendocument:xmlns:%s:1.0}"
_OFFICE, _TABLE, _TEXT, _STYLE = (_ODS % name for name in ("office", "table", "text", "style"))


class Percentage(float):
    """A share of 1 that its workbook shows with a percent sign."""


class Sheet(NamedTuple):
    """`rows` gives the number and the cells of each row."""

    visible: bool
    rows: Callable[[], Iterator[tuple[int, list[str | float]]]]


class Workbook(NamedTuple):
    """Where formulas were never calculated, their cells hold their text."""

    sheets: dict[str, Sheet]
    uncalculated: bool = False


def is_workbook(data: bytes) -> bool:
    """Told by the content, as a file's extension is often wrong."""
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("is an old or password-protected workbook; save it as plain xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


@contextmanager
def open_workbook(data: bytes) -> Iterator[Workbook]:
    """Its sheets can be read inside the block."""
    with warnings.catch_warnings():
        warnings.filterwarnings("ignore", module="openpyxl")  # of styles that it does not keep
        with _as_input_error():
            archive = zipfile.ZipFile(io.BytesIO(data))
            size = sum(part.file_size for part in archive.infolist())
            check_limit("sales_bytes", size, f"the workbook unpacks to {size:,} bytes")
            book = _ods(archive) if "content.xml" in archive.namelist() else _xlsx(data, archive)
        yield book


def duration_text(span: timedelta) -> str:
    """A duration as a scenario has it."""
    return f"{span / timedelta(1):.15g} days"


def _xlsx(data: bytes, archive: zipfile.ZipFile) -> Workbook:
    from openpyxl import load_workbook

    load = partial(load_workbook, read_only=True, keep_links=False)
    names = archive.namelist()
    parts = (archive.read(name) for name in names if "worksheets/" in name)
    saved = {value for part in parts for value in _SAVED_VALUE.findall(part)}
    # A program that cannot calculate saves either no value, or 0 and a request to calculate.
    books = (archive.read(name) for name in names if name.endswith("workbook.xml"))
    asks = any(re.search(rb'fullCalcOnLoad="(?:1|true)"', book) for book in books)
    never = asks and bool(saved) and saved <= {b"", b"0", b"0.0"}
    values = load(io.BytesIO(data), data_only=not never).worksheets
    typed = load(io.BytesIO(data)).worksheets if b"" in saved and not never else repeat(None)
    sheets = {
        sheet.title: Sheet(sheet.sheet_state == "visible", partial(_xlsx_rows, sheet, as_typed))
        for sheet, as_typed in zip(values, typed, strict=False)
    }
    return Workbook(sheets, never)


def _xlsx_rows(sheet: Any, as_typed: Any) -> Iterator[tuple[int, list[str | float]]]:
    """`as_typed` is the same sheet with its formulas, for the cells that have no saved value."""
    with _as_input_error():
        for one in filter(None, (sheet, as_typed)):
            one.reset_dimensions()  # some programs state them wrongly, which would cut rows off
        formulas = as_typed.iter_rows(values_only=True) if as_typed else repeat(())
        for number, (cells, typed) in enumerate(zip(sheet.rows, formulas, strict=False), 1):
            _check_size(number, len(cells))
            values = list(map(_xlsx_cell, cells))
            for column, formula in enumerate(typed):
                # "str" marks a formula whose value is ""
                if formula and cells[column].value is None and cells[column].data_type != "str":
                    values[column] = str(formula)
            yield number, values


def _xlsx_cell(cell: Any) -> str | float:
    value = cell.value
    if isinstance(value, date):
        return str(value)[:19].removesuffix(" 00:00:00")
    if isinstance(value, timedelta):
        return duration_text(value)
    if isinstance(value, int | float) and not isinstance(value, bool):
        shown = cell.number_format or ""
        return (
            Percentage(value) if "%" in shown and "%" in _LITERAL.sub("", shown) else float(value)
        )
    return "" if value is None else str(value).strip()


def _ods(archive: zipfile.ZipFile) -> Workbook:
    content = ElementTree.fromstring(archive.read("content.xml"))
    hidden = {
        style.get(f"{_STYLE}name")
        for style in content.iter(f"{_STYLE}style")
        if any(part.get(f"{_TABLE}display") == "false" for part in style)
    }
    return Workbook(
        {
            table.get(f"{_TABLE}name", ""): Sheet(
                table.get(f"{_TABLE}style-name") not in hidden, partial(_ods_rows, table)
            )
            for table in content.iter(f"{_TABLE}table")
        }
    )


def _ods_rows(table: ElementTree.Element) -> Iterator[tuple[int, list[str | float]]]:
    """Equal cells and rows are stored once, with a count, and empty ones fill the sheet."""
    with _as_input_error():
        number = 1
        for row in table.iter(f"{_TABLE}table-row"):
            cells, column = [], 0
            for element in row:
                times = int(element.get(f"{_TABLE}number-columns-repeated", 1))
                if (cell := _ods_cell(element)) != "":
                    _check_size(number, column + times)
                    cells += [""] * (column - len(cells)) + [cell] * times
                column += times
            end = number + int(row.get(f"{_TABLE}number-rows-repeated", 1))
            if cells:
                _check_size(end - 1, len(cells))
                yield from ((each, cells) for each in range(number, end))
            number = end


def _ods_cell(cell: ElementTree.Element) -> str | float:
    kind = cell.get(f"{_OFFICE}value-type")
    if kind in ("float", "currency", "percentage"):
        value = float(cell.attrib[f"{_OFFICE}value"])
        return Percentage(value) if kind == "percentage" else value
    if kind == "date":
        return cell.attrib[f"{_OFFICE}date-value"][:19].removesuffix("T00:00:00")
    if kind == "boolean":
        return cell.attrib[f"{_OFFICE}boolean-value"]
    for space in cell.iter(f"{_TEXT}s"):
        space.text = " "
    text = " ".join("".join(line.itertext()) for line in cell.findall(f"{_TEXT}p")).strip()
    return text or ("" if cell.find(f"{_TEXT}p") is not None else cell.get(f"{_TABLE}formula", ""))


def _check_size(rows: int, columns: int) -> None:
    if rows > _LAST_ROW or columns > _LAST_COLUMN:
        what = "rows" if rows > _LAST_ROW else "columns"
        raise InputError(f"has more {what} than a worksheet can hold")


@contextmanager
def _as_input_error() -> Iterator[None]:
    try:
        yield
    except InputError:
        raise
    except Exception as error:  # on a damaged file, the parsers raise whatever they meet
        raise InputError(f"cannot be read as an xlsx or ods workbook: {quoted(error)}") from None
