"""A long report cut down to its totals and its worst rows. Each cut says what it left out."""

import math
from collections.abc import Iterator, Sequence
from itertools import groupby

from ..values.errors import listed
from .document import TONES, Block, Code, Document, Section, Table

_CONCERN = {"bad": 2, "mixed": 1}
_LAST_SUMS = 2  # in a table that does not name its totals, this many sums are taken for them


def shortened(document: Document, rows: int, sections: int | None = None) -> Document:
    """With about `rows` rows in each table, and without its details.

    If `sections` is given, only that many are kept: those with the worst news, and then the last
    ones, where a report has its conclusions.
    """
    main = [section for section in document.sections if not section.detail]
    if sections is not None:
        order = sorted(range(len(main)), key=lambda n: (_section_concern(main[n]), n), reverse=True)
        main = [main[n] for n in sorted(order[:sections])]
    cut = [section._replace(blocks=list(_blocks(section.blocks, rows))) for section in main]
    return document._replace(sections=cut)


def left_out(document: Document, short: Document) -> str:
    """A sentence that names the sections that `short` lacks, or nothing."""
    kept = {section.title for section in short.sections}
    titles = [one.title.partition(":")[0] for one in document.sections if one.title not in kept]
    names = [f'"{title}"' for title in dict.fromkeys(titles) if title]
    return f"It leaves out {listed(names)}." if names else ""


def _blocks(blocks: Sequence[Block], most: int) -> Iterator[Block]:
    for is_text, run in groupby(blocks, lambda block: isinstance(block, str)):
        alike = list(run)
        if is_text and len(alike) > most + 1:
            alike[most:] = [f"There are {len(alike) - most:,} more notes."]
        for block in alike:
            if isinstance(block, Table):
                yield _table(block, most)
            else:
                yield _code(block, 2 * most) if isinstance(block, Code) else block


def _code(code: Code, most: int) -> Code:
    lines = code.text.rstrip().splitlines()
    if len(lines) <= most + 1:
        return code
    return Code("\n".join([*lines[:most], f"... and {len(lines) - most:,} more lines"]))


def _table(table: Table, most: int) -> Table:
    totals = table.totals or frozenset(sorted(table.strong)[-_LAST_SUMS:])
    others = [n for n in range(len(table.rows)) if n not in totals]
    if len(others) <= most + 1:
        return table
    others = [n for n in others if n not in table.strong] or others
    scores = table.worst.scores if table.worst else [_concern(row) for row in table.rows]
    ranked = sorted(others, key=lambda n: -math.inf if math.isnan(scores[n]) else -scores[n])[:most]
    count = f"{len(ranked)} of {len(others):,} rows"
    if len({scores[n] for n in others}) == 1:
        note = f"These are the first {count}."
    else:
        meaning = table.worst.meaning if table.worst else "the worst outcomes"
        note = f"These are the {count} with {meaning}."
    leading = sorted(n for n in totals if n < others[0])
    kept = [*leading, *ranked, *sorted(totals.difference(leading))]
    return table._replace(
        rows=[table.rows[n] for n in kept],
        strong=frozenset(place for place, n in enumerate(kept) if n in table.strong),
        totals=frozenset(place for place, n in enumerate(kept) if n in totals),
        worst=None,
        note=f"{table.note} {note}".strip(),
    )


def _concern(row: Sequence[str]) -> int:
    return max((_CONCERN.get(TONES.get(cell, ""), 0) for cell in row), default=0)


def _section_concern(section: Section) -> int:
    tables = (block for block in section.blocks if isinstance(block, Table))
    return max((_concern(row) for table in tables for row in table.rows), default=0)
