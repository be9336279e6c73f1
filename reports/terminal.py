"""A report as lines of text."""

import textwrap
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from rich.cells import cell_len, set_cell_size
from rich.text import Text

from .document import TONES, Code, Document, Equation, Number, Table
from .merging import merged
from .shortening import left_out, shortened
from .spelling import spelled

_STYLES = {"good": "green", "mixed": "yellow", "bad": "bold red"}
# A report of a few parties is worth a little scrolling. A longer one is cut to one screen.
LONGEST_WHOLE, SCREEN = 72, 48
_MOST_WARNINGS = 6
_NARROWEST_TEXT = 24  # a short report cuts no column of text below this width


class Screen(NamedTuple):
    """Where a report is printed."""

    width: int = 100
    encoding: str | None = None
    whole: bool = False
    """Whether to print every row and every warning."""
    advice: str = "To see all of it, add --all, or write it with --html FILE or --xlsx FILE."

    def report(self, document: Document, warnings: Sequence[str] = ()) -> list[Text]:
        """The lines of a report. If it is cut, it leaves room for the lines of `warnings`."""
        if self.whole or document.whole:
            return list(self._lines(document))
        few_rows = sum(len(table.rows) for _, table in document.tables()) <= LONGEST_WHOLE
        lines = list(self._lines(document)) if few_rows else []
        if few_rows and len(lines) <= LONGEST_WHOLE:
            return lines
        room = SCREEN - sum(1 + len(line) // self.width for line in warnings)
        # First the rows become fewer, and only then the sections.
        cuts = [(rows, None) for rows in (20, 15, 10, 8, 6, 5, 4, 3)]
        for rows, sections in (*cuts, *((3, count) for count in (6, 5, 4, 3, 2))):
            short = shortened(document, rows, sections)
            note = " ".join(filter(None, ("This report is cut short.", left_out(document, short))))
            lines = list(self._lines(short, f"{note} {self.advice}"))
            if len(lines) <= room:
                break
        return lines

    def warnings(self, document: Document, warnings: Sequence[str]) -> list[str]:
        """A line for each kind of warning."""
        texts = list(warnings)
        if not self.whole:
            groups = merged(warnings, document)
            texts = [group.summary for group in groups]
            if len(groups) > _MOST_WARNINGS + 1 and len(warnings) > 2 * _MOST_WARNINGS:
                rest = sum(len(group.texts) for group in groups[_MOST_WARNINGS:])
                texts[_MOST_WARNINGS:] = [f"The list has {rest:,} more warnings. {self.advice}"]
        return [f"warning: {spelled(text, self.encoding)}" for text in texts]

    def _lines(self, document: Document, cut: str = "") -> Iterator[Text]:
        """The finding comes last, where the eye is when the output stops."""
        yield Text(spelled(document.title, self.encoding), "bold")
        for title, blocks, _ in document.sections:
            if title:
                yield from (Text(), *self._wrapped(title, "bold"))
            for index, block in enumerate(blocks):
                after = blocks[index - 1] if index else None
                listed = isinstance(after, Equation) and isinstance(block, Equation)
                if not (listed or isinstance(after, str) or (title and not index)):
                    yield Text()
                if isinstance(block, Table):
                    yield from self._table(block, narrow=bool(cut))
                elif isinstance(block, Equation):
                    yield Text(spelled(f"  {block.line}", self.encoding))
                elif isinstance(block, Code):
                    yield from map(Text, spelled(block.text.rstrip(), self.encoding).split("\n"))
                else:
                    yield from self._wrapped(block, indent="  ")
        for paragraph, style in ((document.method, "dim"), (cut, "dim"), (document.finding, "")):
            for text in paragraph.strip().splitlines():
                yield from (Text(), *self._wrapped(text, style))

    def _wrapped(self, text: str, style: str = "", indent: str = "") -> Iterator[Text]:
        sign = spelled(" ± ", self.encoding)
        glued = sign.replace(" ", "\0")  # an estimate stays on one line
        for line in textwrap.wrap(
            spelled(text, self.encoding).replace(sign, glued),
            max(self.width - 4, 20),
            initial_indent=indent,
            subsequent_indent=indent,
            break_long_words=False,
            break_on_hyphens=False,
        ):
            yield Text(line.replace("\0", " "), style)

    def _table(self, table: Table, narrow: bool) -> Iterator[Text]:
        """A table is never wrapped, because a number must not be cut in two."""
        columns = [
            [self._cell(heading), *self._aligned([row[index] for row in table.rows])]
            for index, heading in enumerate(table.header)
        ]
        widths = [max(map(cell_len, column)) for column in columns]
        if narrow:
            _narrow(table, widths, self.width)
        for index, row in enumerate(zip(*columns, strict=True), -1):
            line = Text(style="dim" if index < 0 else "bold" if index in table.strong else "")
            for cell, width, align in zip(row, widths, table.align, strict=True):
                shown = cell if cell_len(cell) <= width else set_cell_size(cell, width - 3) + "..."
                padding = " " * (width - cell_len(shown))
                padded = padding + shown if align == "r" else shown + padding
                tone = TONES.get(cell.strip(), "") if index >= 0 else ""
                line.append("  " + padded, _STYLES.get(tone, ""))
            line.rstrip()
            yield line
        yield from self._wrapped(table.note, "dim", "  ")

    def _cell(self, text: str) -> str:
        return spelled(text, self.encoding).replace("\n", " ")

    def _aligned(self, column: list[str]) -> list[str]:
        """Estimates, with their ± signs under one another."""
        cells, sign = list(map(self._cell, column)), spelled(" ± ", self.encoding)
        tails = [len("".join(cell.partition(sign)[1:])) for cell in cells]
        longest = max(tails, default=0)
        return [cell + " " * (longest - tail) for cell, tail in zip(cells, tails, strict=True)]


def _narrow(table: Table, widths: list[int], room: int) -> None:
    """Take width from the widest columns of text, until the table fits or they are too narrow."""
    texts = [
        index
        for index, align in enumerate(table.align)
        if align == "l" and not any(isinstance(row[index], Number) for row in table.rows)
    ]
    while texts and sum(widths) + 2 * len(widths) > room:
        widest = max(texts, key=widths.__getitem__)
        if widths[widest] <= _NARROWEST_TEXT:
            return
        widths[widest] -= 1
