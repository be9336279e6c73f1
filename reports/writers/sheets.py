"""One sheet of a workbook, in which numbers are numbers and text is never a formula."""

import math
import re
from collections.abc import Iterable, Iterator, Sequence
from datetime import date
from functools import partial
from numbers import Real
from typing import Any, TypeVar

from openpyxl.styles import Alignment, Border, Font, PatternFill, Side
from openpyxl.utils import get_column_letter
from openpyxl.worksheet.worksheet import Worksheet
from rich.cells import cell_len

from ..document import TONES, NamedValues, Number, Table
from ..spelling import printable
from ..tables import setting
from ..wording import figure

_font = partial(Font, name="Calibri", size=11)
BOLD, TITLE, NOTE = _font(bold=True), _font(bold=True, size=14), _font(color="666666", italic=True)
CODE = Font(name="Courier New", size=10)
_TONES = {
    "good": _font(color="007A5A"),
    "mixed": _font(color="946200"),
    "bad": _font(color="C04000"),
}
_HEADER_FILL = PatternFill("solid", fgColor="E6EEF5")
_HEADER_RULE = Border(bottom=Side("thin"))
_RIGHT, _WRAPPED = Alignment(horizontal="right"), Alignment(wrap_text=True, vertical="top")
_INDENTED = Alignment(horizontal="left", indent=1)
_NARROWEST, _WIDEST, _PARAGRAPH = 10, 60, 100  # in characters
_LONGEST_TEXT, MOST_COLUMNS = 32_767, 16_384  # Excel's limits
_MOST_KEYS = 40  # a cell of more named values than this stays text

T = TypeVar("T")
Column = tuple[str, str, list[Any]]
"""A heading, an alignment and the cells."""


class Sheet:
    """It is filled from the top down. `finish` then sets the widths."""

    def __init__(self, sheet: Worksheet) -> None:
        self._sheet, self._row = sheet, 0
        self._widths: dict[int, int] = {}
        self._paragraphs: list[int] = []
        self.columns_wanted = 0
        """Of its widest row. Those past `MOST_COLUMNS` are left out."""

    def skip(self) -> None:
        self._row += 1

    def paragraph(self, text: str, font: Font | None = None) -> None:
        """Text that is wrapped across the first columns."""
        self._row += 1
        self._paragraphs.append(self._row)
        cell = self._put(1, text)
        cell.alignment = _WRAPPED
        if font:
            cell.font = font

    def table(self, table: Table) -> None:
        """An estimate takes two columns, and each of several named values takes one."""
        columns = [one for index in range(len(table.header)) for one in _columns(table, index)]
        columns = self._fitting(columns)
        self.header([heading for heading, _, _ in columns], "".join(one[1] for one in columns))
        first = self._row
        for place, (_, align, cells) in enumerate(columns, 1):
            decimals = max((_decimals(one) for one in cells if isinstance(one, Number)), default=0)
            for index, value in enumerate(cells):
                self._row = first + index + 1
                cell = self._measured(place, value)
                if isinstance(value, Number):
                    cell.number_format = _format(value, min(decimals, 2))
                elif align == "r":
                    cell.alignment = _RIGHT
                elif place > 1:
                    cell.alignment = _INDENTED
                if font := BOLD if index in table.strong else _TONES.get(TONES.get(str(value), "")):
                    cell.font = font
        self._row = first + len(table.rows)

    def header(self, headings: Sequence[str], align: str) -> None:
        self._row += 1
        for place, (heading, side) in enumerate(
            self._fitting(zip(headings, align, strict=True)), 1
        ):
            cell = self._measured(place, heading, extra=4)  # for the button of a filter
            cell.font, cell.fill, cell.border = BOLD, _HEADER_FILL, _HEADER_RULE
            if side == "r" or place > 1:
                cell.alignment = _RIGHT if side == "r" else _INDENTED

    def row(self, values: Iterable[Any], left: bool = False) -> None:
        """Plain values. A long number is shown with about six digits."""
        self._row += 1
        for place, value in enumerate(self._fitting(values), 1):
            if isinstance(value, float) and math.isfinite(value) and len(str(value)) > 9:
                value = Number(figure(value), value)
            cell = self._measured(place, value)
            if isinstance(value, Number):
                cell.number_format = _format(value, 0)
            if place > 1 and (left or type(value) is str):
                cell.alignment = _INDENTED

    def as_list(self, sums: int = 0) -> None:
        """Keep the first row in view, and let the reader sort all but the last `sums` rows."""
        self._sheet.freeze_panes = "B2"
        self._sheet.print_title_rows = "1:1"
        last = get_column_letter(max(self._widths, default=1))
        self._sheet.auto_filter.ref = f"A1:{last}{max(self._row - sums, 1)}"

    def columns_note(self) -> str:
        return (
            f"The sheet {self._sheet.title} has only the first {MOST_COLUMNS:,} of "
            f"{self.columns_wanted:,} columns, which is Excel's limit. Use --csv or --json for all."
        )

    def finish(self) -> None:
        if self.columns_wanted > MOST_COLUMNS:
            self.paragraph(self.columns_note(), BOLD)
        sheet, span, room = self._sheet, 0, 0
        while span < max(self._widths, default=0) or room < _PARAGRAPH * bool(self._paragraphs):
            span += 1
            room += self._widths.setdefault(span, _NARROWEST)
            sheet.column_dimensions[get_column_letter(span)].width = self._widths[span]
        while span > 1 and room - self._widths[span] >= _PARAGRAPH:
            span, room = span - 1, room - self._widths[span]
        for row in self._paragraphs:
            sheet.merge_cells(start_row=row, end_row=row, start_column=1, end_column=span)
            # A merged cell does not grow to fit its text.
            cell = sheet.cell(row, 1)
            size = (cell.font.size or 11) * (1.2 if cell.font.name == CODE.name else 1)
            lines = math.ceil(cell_len(str(cell.value or " ")) * size / 11 / room)
            sheet.row_dimensions[row].height = min(1.4 * size * lines, 409)
        sheet.sheet_view.showGridLines = not self._paragraphs
        sheet.sheet_properties.pageSetUpPr.fitToPage = True  # type: ignore[union-attr]
        sheet.page_setup.fitToHeight, sheet.page_setup.orientation = 0, "landscape"

    def _fitting(self, columns: Iterable[T]) -> list[T]:
        wanted = list(columns)
        self.columns_wanted = max(self.columns_wanted, len(wanted))
        return wanted[:MOST_COLUMNS]

    def _measured(self, place: int, value: Any, extra: int = 3) -> Any:
        width = cell_len(str(value))
        self._widths[place] = min(max(self._widths.get(place, _NARROWEST), width + extra), _WIDEST)
        return self._put(place, value)

    def _put(self, place: int, value: Any) -> Any:
        cell: Any = self._sheet.cell(self._row, place)
        plain = value.value if isinstance(value, Number) else value
        if isinstance(plain, bool | date) or (isinstance(plain, Real) and math.isfinite(plain)):
            cell.value = plain
        elif plain is not None and (text := str(value)):
            # Excel reads _x0041_ as the letter A, unless its first underscore is escaped.
            cell.value = re.sub(r"_(?=x[0-9A-Fa-f]{4}_)", "_x005F_", printable(text))[
                :_LONGEST_TEXT
            ]
            cell.data_type = "s"
            if text.lstrip().startswith(("=", "+", "-", "@")):
                cell.quotePrefix = True  # so that it stays text after the reader edits the cell
        return cell


def _columns(table: Table, index: int) -> Iterator[Column]:
    heading, align, cells = table.header[index], table.align[index], [r[index] for r in table.rows]
    named = [cell.values if isinstance(cell, NamedValues) else {} for cell in cells]
    keys = dict.fromkeys(key for values in named for key in values)
    if 0 < len(keys) <= _MOST_KEYS:
        if any(rest := ["" if own else cell for cell, own in zip(cells, named, strict=True)]):
            yield heading, align, rest
        yield from ((key, "r", [_setting(own.get(key)) for own in named]) for key in keys)
        return
    numbers = [cell if isinstance(cell, Number) else None for cell in cells]
    shown = [_mean(one) if one else cell for cell, one in zip(cells, numbers, strict=True)]
    yield heading, "r" if any(numbers) else align, shown
    if any(one and one.half_width for one in numbers):
        yield f"{heading} ±", "r", [one and _half_width(one) for one in numbers]


def _mean(number: Number) -> Number:
    return Number(number.partition(" ± ")[0], number.value)


def _half_width(number: Number) -> Number | None:
    """In the format of its mean."""
    return None if number.half_width is None else Number(_mean(number), number.half_width)


def _setting(value: Any) -> Any:
    if isinstance(value, list):
        return _setting(value[0]) if len(value) == 1 else ", ".join(map(setting, value))
    return setting(value) if isinstance(value, float) else value


def _decimals(number: Number) -> int:
    return len(match[1]) if (match := re.search(r"\.(\d+)", number)) else 0


def _format(number: Number, fewest: int) -> str:
    """As many decimals as the report shows, and at least `fewest`, so that a column lines up."""
    if re.search(r"\de[-+]\d", number) and not 1 <= abs(number.value) < 1e12:
        return "0.00E+00"
    decimals = 0 if "e+" in number else _decimals(number)
    return f"#,##0.{'0' * max(decimals, fewest)}".rstrip(".") + "%" * ("%" in number)
