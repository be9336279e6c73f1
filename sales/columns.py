"""A table held column by column, so that each distinct cell is worked out only once."""

import re
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, fields
from itertools import count, islice, zip_longest
from typing import Any, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from .cells import Cell, FileRow

Days = NDArray[np.datetime64]
Floats = NDArray[np.float64]
Indices = NDArray[np.intp]
Mask = NDArray[np.bool_]
DAY, MONTH = np.timedelta64(1, "D"), np.timedelta64(1, "M")

_TOTAL = r"(?:sub|grand)?total[se]?|totaal|sum|summe|gesamt\w*|somme|suma|итого|всего|合计|合計"
_HAS_TOTAL = re.compile(rf"\b(?:{_TOTAL})\b", re.IGNORECASE)
_IS_TOTAL = re.compile(rf"(?:grand |sub[- ])?(?:{_TOTAL})(?: g[eé]n[eé]ral)?:?", re.IGNORECASE)
_STEMS = "tota", "sum", "gesamt", "somme", "итого", "всего", "合"


class Column(NamedTuple):
    """`codes` has an index into `cells` for each row."""

    cells: list[Cell]
    codes: Indices

    @classmethod
    def of(cls, cells: Iterable[Cell]) -> Self:
        index: dict[Cell, int] = defaultdict(count().__next__)
        codes = np.fromiter(map(index.__getitem__, cells), np.intp)
        return cls(list(index), codes)

    @classmethod
    def filled(cls, cell: Cell, rows: int) -> Self:
        return cls([cell], np.zeros(rows, np.intp))

    @classmethod
    def combined(cls, columns: Sequence[Self], join: Callable[..., Cell]) -> Self:
        """The column that `join` makes of the cells of each row."""
        codes = first = np.zeros(len(columns[0].codes), np.intp)
        for column in columns:
            keys = codes * len(column.cells) + column.codes
            _, first, codes = np.unique(keys, return_index=True, return_inverse=True)
        joined = cls.of(join(*(column.at(row) for column in columns)) for row in first)
        return cls(joined.cells, joined.codes[codes])

    def at(self, row: Any) -> Cell:
        return self.cells[self.codes[row]]

    def each(self, function: Callable[[Cell], Any], dtype: Any = bool) -> NDArray[Any]:
        """The function's value for each row."""
        return np.fromiter(map(function, self.cells), dtype, len(self.cells))[self.codes]

    def taken(self, rows: Mask | Indices) -> Self:
        """Only these rows, and only the cells that they have, in the order of their first rows."""
        used, first, codes = np.unique(self.codes[rows], return_index=True, return_inverse=True)
        order = first.argsort()
        return type(self)([self.cells[code] for code in used[order]], order.argsort()[codes])

    def first_rows(self, numbers: Indices) -> dict[Cell, int]:
        """Each cell, with the number of the first row that has it."""
        used, first = np.unique(self.codes, return_index=True)
        return dict(zip((self.cells[code] for code in used), numbers[first].tolist(), strict=True))


@dataclass(frozen=True)
class Records:
    """Sales as the file spells them, with one element for each, whatever the table's layout."""

    rows: Indices
    dates: Column
    hours: NDArray[np.float64]
    quantities: Column
    buyers: Column
    products: Column
    total_marks: NDArray[np.int8]
    """The highest `total_mark` of any cell in the row."""
    details: dict[str, Column]
    """The columns that tell of the product, under their headings."""

    def taken(self, rows: Mask | Indices) -> Self:
        if rows.dtype == bool and rows.all():
            return self
        *parts, details = (getattr(self, field.name) for field in fields(self))
        kept: list[Any] = [p.taken(rows) if isinstance(p, Column) else p[rows] for p in parts]
        kept.append({name: column.taken(rows) for name, column in details.items()})
        return type(self)(*kept)


def total_mark(cell: Cell) -> int:
    """2 for a cell that only says total, 1 for one that has the word, and otherwise 0."""
    if not isinstance(cell, str) or not _HAS_TOTAL.search(cell):
        return 0
    return 2 if _IS_TOTAL.fullmatch(cell) else 1


def read_columns(
    rows: Iterator[FileRow], width: int, wanted: Iterable[int]
) -> tuple[Indices, dict[int, Column], NDArray[np.int8]]:
    """The rows' numbers, the wanted columns, and each row's highest `total_mark`."""
    indexes: dict[int, dict[Cell, int]] = {c: defaultdict(count().__next__) for c in wanted}
    codes = {column: [np.empty(0, np.intp)] for column in indexes}
    numbers, marks = [np.empty(0, np.intp)], [np.empty(0, np.int8)]
    while chunk := list(islice(rows, 500)):
        numbers.append(np.array([row.number for row in chunk]))
        table = list(zip_longest(*(row.cells[:width] for row in chunk), fillvalue=""))
        table += [("",) * len(chunk)] * (width - len(table))
        for column, index in indexes.items():
            codes[column].append(np.fromiter(map(index.__getitem__, table[column]), np.intp))
        marks.append(np.zeros(len(chunk), np.int8))
        for cells in table:
            text = " ".join([cell for cell in cells if type(cell) is str]).lower()
            if any(stem in text for stem in _STEMS):
                marks[-1] = np.maximum(marks[-1], Column.of(cells).each(total_mark, np.int8))
    columns = {c: Column(list(index), np.concatenate(codes[c])) for c, index in indexes.items()}
    return np.concatenate(numbers), columns, np.concatenate(marks)
