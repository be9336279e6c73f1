"""A report apart from its medium. Everything in it is plain text, never markup."""

from collections.abc import Sequence
from typing import NamedTuple

# The words that a medium may colour, and whether each is good news.
TONES = {
    "agrees": "good",
    "reproduced": "good",
    "undecided": "mixed",
    "reproduced under a reading": "mixed",
    "not run": "mixed",
    "differs": "bad",
    "not reproducible": "bad",
    "no steady state": "bad",
}


class Table(NamedTuple):
    """`align` has an l or an r for each column."""

    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    strong: frozenset[int] = frozenset()
    """The rows that are sums."""


class Code(NamedTuple):
    """Text to copy, which is never wrapped."""

    text: str


class Section(NamedTuple):
    title: str
    blocks: Sequence[Table | Code | str]


class Document(NamedTuple):
    title: str
    finding: str
    sections: Sequence[Section]
    method: str = ""
    """How the numbers were got."""
