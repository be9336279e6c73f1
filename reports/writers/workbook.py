"""A report as an Excel workbook: a summary, a sheet for each table, the data and the inputs."""

import re
from collections.abc import Iterator, Sequence
from io import BytesIO
from typing import TYPE_CHECKING, Any

from openpyxl import Workbook

from ...measuring.records import Run
from ..document import Code, Document, Equation, Section, Table
from ..merging import merged
from ..shortening import shortened
from .sheets import BOLD, CODE, MOST_COLUMNS, NOTE, TITLE, Sheet

if TYPE_CHECKING:
    import pandas as pd

_SUMMARY_ROWS, _SUMMARY_SECTIONS, _SUMMARY_WARNINGS = 20, 8, 10
_MOST_ROWS = 1_048_575  # Excel's limit, under a header
_RESERVED = "Summary", "Notes", "Warnings", "Data", "Inputs", "History"  # the last by Excel


def workbook(
    document: Document, warnings: Sequence[str], data: "pd.DataFrame", run: Run | None
) -> bytes:
    """The bytes of an .xlsx file, with no formula, link or macro in it."""
    book = Workbook()
    book.remove(book.worksheets[0])
    book.properties.creator = "lotsim"
    sheets: list[Sheet] = []

    def add(name: str) -> Sheet:
        sheets.append(Sheet(book.create_sheet(name)))
        return sheets[-1]

    short = shortened(document, _SUMMARY_ROWS, _SUMMARY_SECTIONS)
    _summary(add("Summary"), short, [one.summary for one in merged(warnings, document)])
    for name, table in _tables(document).items():
        (sheet := add(name)).table(table)
        last = max(set(range(len(table.rows))) - table.strong, default=-1)
        sheet.as_list(sums=len(table.rows) - 1 - last)
    if (notes := _notes(document)) != _notes(short):
        _sections(add("Notes"), notes)
    if warnings:
        sheet = add("Warnings")
        for warning in warnings:
            sheet.paragraph(warning)
    _data(add("Data"), data)
    if run or document.inputs:
        _inputs(add("Inputs"), document.inputs, run)
    for sheet in sheets[1:]:
        if sheet.columns_wanted > MOST_COLUMNS:
            sheets[0].paragraph(sheet.columns_note(), BOLD)
    for sheet in sheets:
        sheet.finish()
    book.save(file := BytesIO())
    return file.getvalue()


def _summary(sheet: Sheet, short: Document, warnings: list[str]) -> None:
    sheet.paragraph(short.title, TITLE)
    for sentence in short.finding.splitlines():
        sheet.paragraph(sentence)
    for warning in warnings[:_SUMMARY_WARNINGS]:
        sheet.paragraph(f"Warning: {warning}")
    if warnings[_SUMMARY_WARNINGS:]:
        sheet.paragraph("The sheet Warnings lists more.")
    sheet.skip()
    _sections(sheet, short.sections)
    sheet.paragraph(f"{short.method} The other sheets hold every table in full.".strip(), NOTE)


def _sections(sheet: Sheet, sections: Sequence[Section]) -> None:
    for section in sections:
        if section.title:
            sheet.paragraph(section.title, BOLD)
        for block in section.blocks:
            if isinstance(block, Table):
                sheet.table(block)
                if block.note:
                    sheet.paragraph(block.note, NOTE)
                sheet.skip()
            elif isinstance(block, Code | Equation):
                for line in (block.text if isinstance(block, Code) else block.line).splitlines():
                    sheet.paragraph(line, CODE)
            else:
                sheet.paragraph(block)
        if not (section.blocks and isinstance(section.blocks[-1], Table)):
            sheet.skip()


def _notes(document: Document) -> list[Section]:
    """All that is not in a table."""
    sections = (
        Section(one.title, [block for block in one.blocks if not isinstance(block, Table)])
        for one in document.sections
    )
    return [section for section in sections if section.blocks]


def _tables(document: Document) -> dict[str, Table]:
    """By the name of its sheet. Tables with the same columns share a sheet."""
    alike: dict[tuple[str, ...], list[tuple[str, Table]]] = {}
    for section, table in document.tables():
        alike.setdefault((table.name, *table.header), []).append((section.title, table))
    tables: dict[str, Table] = {}
    for group in alike.values():
        title, table = group[0] if len(group) == 1 else ("", _stacked(group))
        name = table.name or re.split("[:,]", title)[0] or table.header[0].capitalize()
        tables[_sheet_name(name, [*_RESERVED, *tables])] = table
    return tables


def _stacked(group: list[tuple[str, Table]]) -> Table:
    rows, strong, first = [], set(), group[0][1]
    labels = [title.partition(":")[0] for title, _ in group]
    if len(set(labels)) < len(labels):
        labels = [title for title, _ in group]
    for label, (_, table) in zip(labels, group, strict=True):
        strong |= {len(rows) + index for index in table.strong}
        rows += [(label, *row) for row in table.rows]
    name = first.name or first.header[0].capitalize()
    return Table(("section", *first.header), "l" + first.align, rows, frozenset(strong), name=name)


def _sheet_name(wanted: str, taken: Sequence[str]) -> str:
    """Excel allows 31 characters, forbids some signs, and ignores case."""
    words = re.sub(r"[^\w .%-]|[\U00010000-\U0010ffff]", " ", wanted).split()
    name = " ".join(words) or "Table"
    name = name if len(name) <= 28 else name[:29].rsplit(" ", 1)[0][:28]
    used = {one.casefold() for one in taken}
    choices = (name, *(f"{name} {n}" for n in range(2, len(taken) + 2)))
    return next(choice for choice in choices if choice.casefold() not in used)


def _data(sheet: Sheet, data: "pd.DataFrame") -> None:
    align = "".join("r" if kind.kind in "iuf" else "l" for kind in data.dtypes)
    sheet.header([str(name) for name in data.columns], align)
    fits = len(data) <= _MOST_ROWS
    shown = data if fits else data[: _MOST_ROWS - 1]
    for row in shown.astype(object).where(shown.notna(), None).itertuples(index=False):
        sheet.row(row)
    sheet.as_list()
    if not fits:
        sheet.row([f"A sheet cannot hold all {len(data):,} rows. Use --csv for all of them."])


def _inputs(sheet: Sheet, tables: Sequence[Table], run: Run | None) -> None:
    if run:
        record = run.to_dict()
        sheet.header(("key", "value"), "ll")
        about = {key: record[key] for key in ("command", "name", "version", "sales_digests")}
        for row in (
            *_keys(record["scenario"]),
            *_keys({"run": about, "option": record["options"]}),
        ):
            sheet.row(row, left=True)
        sheet.skip()
    for table in tables:
        sheet.table(table)
        sheet.skip()


def _keys(value: Any, key: str = "") -> Iterator[list[Any]]:
    """Dotted keys as `--set` spells them. The numbers of a list stand side by side."""
    if isinstance(value, list) and any(isinstance(item, dict | list) for item in value):
        names = [item.get("name") if isinstance(item, dict) else None for item in value]
        value = dict(zip(names, value, strict=True) if all(names) else enumerate(value, 1))
    if isinstance(value, dict):
        for name, item in value.items():
            yield from _keys(item, f"{key}.{name}" if key else name)
    elif isinstance(value, list):
        yield from ([key, *value[start : start + 100]] for start in range(0, len(value), 100))
    elif value is not None:
        yield [key, value]
