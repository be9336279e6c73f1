"""Reading a table of cases from a file, a data frame or a list of rows."""

import os
import re
from collections.abc import Iterable, Mapping
from datetime import date, timedelta
from itertools import islice
from numbers import Real
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from ...sales.cells import FileRow, Grid, folded, listed_rows, open_grids, spilled_row, tidy
from ...sales.columns import total_mark
from ...sales.workbooks import duration_text
from ...values.errors import InputError, located, quoted
from ...values.limits import check_limit, in_force
from . import fitted
from .cells import CaseRow, CellReader, UnclearMark, as_text
from .headings import Keys, Target, settled
from .parties import give_rules

if TYPE_CHECKING:
    import pandas as pd

    Source = str | os.PathLike[str] | pd.DataFrame | Iterable[Mapping[str, Any]]

_FIRST_ROWS = 30  # in which the header must be
_INPUTS = "key", "rule", "option", "fitted"
_UNIT = re.compile(r"[-$€£¥%]+(?:/\w+)*|[(\[]\D*[)\]]|units|pcs|days|weeks|years")


class CaseTable(NamedTuple):
    """`columns` says what each heading was taken for."""

    rows: list[CaseRow]
    columns: dict[str, str]
    notes: list[str]
    from_fit: bool


class _Found(NamedTuple):
    header: FileRow
    targets: list[Target]
    is_output: bool
    """Whether lotsim wrote the table, as a plan or as the results of cases."""

    def has(self, role: str) -> bool:
        return any(target.role == role for target in self.targets)

    @property
    def score(self) -> tuple[int, int]:
        roles = [target.role for target in self.targets if target.label]
        return sum(role in (*_INPUTS, "printed") for role in roles), len(roles)


def read_table(
    source: "Source", keys: Keys, sheet: str | None, encoding: str | None, decimal: str | None
) -> CaseTable:
    """The rows below the header. A row that cannot be read has an `error`, and stops no other."""
    if not isinstance(source, str | os.PathLike):
        header, *rows = given_rows(source)
        return _read(_header(header, keys), rows, keys, decimal, True, [])
    with open_grids(os.fspath(source), sheet, encoding, "--encoding") as grids:
        headers = {name: best for name, grid in grids.named.items() if (best := _best(grid, keys))}
        if not headers:
            raise InputError("has no table")
        name = max(headers, key=lambda name: headers[name].score)
        usable = [quoted(name) for name, found in headers.items() if found.score[0]]
        is_ours = headers[name].is_output or headers[name].has("fitted")
        if grids.are_sheets and len(usable) > 1 and not is_ours:
            raise InputError(
                f"sheets {', '.join(usable[:8])} could hold cases; choose with --sheet"
            )
        if grids.are_sheets and len(grids.named) > 1:
            grids.notes.append(f"only sheet {quoted(name)} was read")
        found, most = headers[name], int(min(in_force()["grid_points"], 1e9))
        below = (row for row in grids.named[name]() if row.number > found.header.number)
        rows = list(islice(below, most + 1))
        points_are_usual = name == "," or grids.are_sheets or len(found.targets) == 1
        return _read(found, rows, keys, decimal, points_are_usual, grids.notes)


def given_rows(source: Any) -> list[FileRow]:
    """A header, as row 0, and the rows from 1. A missing value is an empty cell."""
    records = _frame_records(source) if hasattr(source, "columns") else source
    records = list(records) if isinstance(records, Iterable) else [records]
    if not all(isinstance(record, Mapping) for record in records):
        raise InputError("must be a file, a data frame or a list of dictionaries", "table")
    headings = list(dict.fromkeys(key for record in records for key in record))
    cells = ([_given_cell(record.get(key)) for key in headings] for record in records)
    return list(map(FileRow._make, enumerate([list(map(str, headings)), *cells])))


def _frame_records(frame: "pd.DataFrame") -> list[Any]:
    """An index that has a name is a column like any other."""
    named = [name for name in frame.index.names if name is not None and name not in frame.columns]
    return (frame.reset_index(named) if named else frame).to_dict("records")


def _given_cell(value: Any) -> Any:
    if value is None or str(value) in ("<NA>", "NaT"):
        return ""
    if isinstance(value, np.timedelta64):
        value = timedelta(seconds=value / np.timedelta64(1, "s"))
    if isinstance(value, timedelta):
        return duration_text(value)
    if isinstance(value, date):
        return value.isoformat()[:10]
    if isinstance(value, Real) and not isinstance(value, bool):
        return "" if value != value else float(value)
    return value


def _best(grid: Grid, keys: Keys) -> _Found | None:
    """The first row that has the most keys for headings."""
    rows: list[FileRow] = []
    try:
        rows.extend(islice(grid(), _FIRST_ROWS))
    except InputError:  # the separator may be another; if not, the error comes again
        if not rows:
            return None
    return max((_header(row, keys) for row in rows), key=lambda one: one.score, default=None)


def _header(row: FileRow, keys: Keys) -> _Found:
    texts = [as_text(cell)[:200] for cell in row.cells]
    plain = [folded(text).replace(" ", "_") for text in texts]
    of_fit = fitted.HEADINGS if fitted.MARK in plain else ()
    is_output = plain[:3] == ["name", "row", "status"] or (of_fit and "safety_stock" in plain)
    has_rules = any(keys.target(text).role == "rule" for text in texts) if is_output else False

    def target(text: str, name: str) -> Target:
        if name in of_fit:
            return Target("fitted", name, name)
        if text and is_output:
            return keys.in_output(text, is_given=text.startswith("given.") and not has_rules)
        return keys.target(text) if text else Target("note", "")

    return _Found(row, list(map(target, texts, plain)), bool(is_output))


def _read(
    found: _Found,
    rows: list[FileRow],
    keys: Keys,
    decimal: str | None,
    points: bool,
    notes: list[str],
) -> CaseTable:
    check_limit("grid_points", len(rows), f"the table has at least {len(rows):,} rows")
    rows = _without_other_rows(found, rows, notes)
    targets = [
        settled(target, (row.cell(column) for row in rows), notes)
        for column, target in enumerate(found.targets)
    ]
    _check_headings(found.header, targets, rows)
    numeric = [c for c, target in enumerate(targets) if target.role in (*_INPUTS, "printed")]
    numeric = [c for c in numeric if targets[c].key not in ("product", "buyer")]
    reader = CellReader((row.cell(c) for row in rows for c in numeric), decimal, points)
    instances = [_instance(row, targets, reader) for row in rows]
    for column, target in enumerate(targets):
        empty = [row.number for row in rows if row.cell(column) == ""]
        if target.role == "key" and empty and not found.is_output:
            where = listed_rows(empty)
            notes.append(
                f"{quoted(target.label)} is empty in {where}, so the scenario's value is used"
            )
    columns = {t.label: t.key for t in targets if t.role == "key"}
    if numbers := [target.label for target in targets if target.role == "rule"]:
        columns[", ".join(numbers)] = "the policy"
    if from_fit := found.has("fitted"):
        instances = fitted.as_cases(instances, keys, notes)
        columns = {", ".join(fitted.NEEDED): "the demand"} | columns
    for instance in instances:
        give_rules(instance, keys, only_these=found.is_output and not from_fit)
        instance.name = instance.name or str(instance.values.get("title", f"row {instance.row}"))
    return CaseTable(instances, columns, notes, from_fit)


def _without_other_rows(found: _Found, rows: list[FileRow], notes: list[str]) -> list[FileRow]:
    """Without a row of totals, a repeated header, and lines of mere text such as a footnote."""
    named = [c for c, target in enumerate(found.targets) if target.role in ("name", "note")]

    def is_other(row: FileRow) -> bool:
        filled, first = [cell for cell in row.cells if cell != ""], row.cell(0)
        remark = re.fullmatch(r"#.*|\W+|\S+( \S+){3,}", first) if isinstance(first, str) else None
        if len(filled) == 1 < len(found.targets) and remark:
            return True
        cells = [str(cell) for c, cell in enumerate(row.cells) if c not in named and cell != ""]
        units = bool(cells) and all(_UNIT.fullmatch(cell) for cell in cells)
        nameless = all(row.cell(c) == "" for c in named)
        return (
            row.cells == found.header.cells
            or total_mark(first) == 2
            or (units and nameless and row is rows[0])
        )

    if others := {row.number for row in rows if is_other(row)}:
        notes.append(f"left out, as a total or a line of text: {listed_rows(others)}")
    return [row for row in rows if row.number not in others]


def _check_headings(header: FileRow, targets: list[Target], rows: list[FileRow]) -> None:
    if not any(target.role in _INPUTS for target in targets):
        raise InputError("has no heading that is a key or a parameter of the scenario")
    if not rows:
        raise InputError("has no row below its header")
    seen = set()
    for column, target in enumerate(targets):
        if not target.label and column and any(row.cell(column) != "" for row in rows):
            raise InputError(f"column {column + 1} has values but no heading")
        if target.role in (*_INPUTS, "printed"):
            if (
                meaning := (target.role, target.key if target.role == "key" else target.label)
            ) in seen:
                raise InputError(f"two columns are headed {quoted(tidy(header.cell(column)))}")
            seen.add(meaning)


def _instance(row: FileRow, targets: list[Target], reader: CellReader) -> CaseRow:
    instance, figures = CaseRow(row.number), {}
    if any(cell != "" for cell in row.cells[len(targets) :]):
        instance.error = spilled_row(row, len(targets)).cause
    for target, cell in zip(targets, row.cells, strict=False):
        if target.role == "output" or (isinstance(cell, str) and not cell):
            continue
        try:
            with located(target.label):
                _put(instance, target, cell, reader, figures)
        except InputError as error:
            if isinstance(error.__context__, UnclearMark):
                raise InputError(error.cause, f"row {row.number}") from None
            instance.error = instance.error or str(error)
    if any(target.role == "fitted" for target in targets) and not instance.error:
        try:
            instance.demand = fitted.demand_of(figures)
            instance.patterns = fitted.patterns_of(figures)
        except InputError as error:
            instance.error = str(error)
    return instance


def _put(
    instance: CaseRow, target: Target, cell: Any, reader: CellReader, figures: dict[str, Any]
) -> None:
    if target.role == "fitted":
        if target.key in (*fitted.NEEDED, *fitted.PATTERNS):
            figures[target.key] = reader.value(cell, target)
        elif target.key in ("product", "buyer"):
            setattr(instance, "name" if target.key == "product" else "buyer", as_text(cell))
    elif target.role == "printed":
        if printed := reader.printed(cell, target):
            instance.printed[target.label] = printed
    elif target.role == "name" and not instance.name:
        instance.name = as_text(cell)
    elif target.role in ("name", "note"):
        instance.notes |= {target.label: as_text(cell)} if target.label else {}
    elif target.role == "rule":
        value = instance.values[target.label] = reader.value(cell, target)
        instance.rules.setdefault(target.key, {})[target.label.rpartition(".")[2]] = value
    else:
        value = instance.values[target.label] = reader.value(cell, target)
        (instance.changes if target.role == "key" else instance.options)[target.key] = value
