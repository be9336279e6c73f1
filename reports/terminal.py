"""A report as lines of text."""

import textwrap
from collections.abc import Iterator

from rich.cells import cell_len
from rich.text import Text

from .document import TONES, Code, Document, Equation, Table

_STYLES = {"good": "green", "mixed": "yellow", "bad": "bold red"}


def printable(text: str) -> str:
    """With control characters spelled out, so that a user's text cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c == "\n" else ascii(c)[1:-1] for c in text)


def lines(document: Document, width: int = 100) -> Iterator[Text]:
    """The finding comes last, where the eye is when the output stops.

    Sentences wrap at `width`. Tables never do, as a number must not be cut in two.
    """
    yield Text(printable(document.title), "bold")
    for title, blocks, _ in document.sections:
        if title:
            yield from (Text(), Text(printable(title), "bold"))
        for index, block in enumerate(blocks):
            if (index and not isinstance(blocks[index - 1], str)) or not title:
                yield Text()
            if isinstance(block, Table):
                yield from _table(block)
            elif isinstance(block, Equation):
                yield Text(printable(f"  {block.name} = {block.text.removeprefix('=').strip()}"))
            elif isinstance(block, Code):
                yield Text(printable(block.text.rstrip()))
            else:
                yield _wrapped(block, width, indent="  ")
    for paragraph, style in ((document.method, "dim"), (document.finding, "")):
        for text in paragraph.strip().splitlines():
            yield from (Text(), _wrapped(text, width, style))


def _wrapped(text: str, width: int, style: str = "", indent: str = "") -> Text:
    whole = printable(text).replace(" ± ", "\0")  # an estimate stays on one line
    wrapped = textwrap.fill(
        whole,
        width - 4,
        initial_indent=indent,
        subsequent_indent=indent,
        break_long_words=False,
        break_on_hyphens=False,
    )
    return Text(wrapped.replace("\0", " ± "), style)


def _table(table: Table) -> Iterator[Text]:
    columns = [
        _aligned([printable(cell) for cell in column]) for column in zip(*table.rows, strict=True)
    ]
    rows = [[printable(cell) for cell in table.header], *zip(*columns, strict=True)]
    widths = [max(map(cell_len, column)) for column in zip(*rows, strict=True)]
    for index, row in enumerate(rows, -1):
        line = Text(style="dim" if index < 0 else "bold" if index in table.strong else "")
        for cell, width, align in zip(row, widths, table.align, strict=True):
            padding = " " * (width - cell_len(cell))
            padded = padding + cell if align == "r" else cell + padding
            line.append("  " + padded, _STYLES.get(TONES.get(cell.strip(), ""), ""))
        line.rstrip()
        yield line


def _aligned(column: list[str]) -> list[str]:
    """Estimates, with their ± signs under one another."""
    tails = [len(cell.partition(" ± ")[1] + cell.partition(" ± ")[2]) for cell in column]
    return (
        [cell + " " * (max(tails) - tail) for cell, tail in zip(column, tails, strict=True)]
        if any(tails)
        else column
    )
