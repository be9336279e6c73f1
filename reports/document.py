"""A report apart from its medium. Text in it is plain text, never markup."""

from collections.abc import Iterator, Mapping, Sequence
from datetime import date
from typing import Any, NamedTuple, Self

# The words that a medium may colour, and whether each is good news.
TONES = {
    "agrees": "good",
    "holds": "good",
    "reproduced": "good",
    "kept": "good",
    "within chance": "mixed",
    "undecided": "mixed",
    "reproduced under a reading": "mixed",
    "not run": "mixed",
    "differs": "bad",
    "fails": "bad",
    "failed": "bad",
    "missed": "bad",
    "missing": "bad",
    "not reproducible": "bad",
    "no steady state": "bad",
}


class Number(str):
    """A number as a reader sees it. It keeps every digit, for sorting and for a workbook.

    If the text has a percent sign, `value` and `half_width` are shares of 1.
    """

    value: float
    half_width: float | None

    def __new__(cls, text: str, value: float = 0.0, half_width: float | None = None) -> Self:
        number = super().__new__(cls, text)
        number.value, number.half_width = value, half_width
        return number


class NamedValues(str):
    """Several named values in one cell. A workbook gives each of them a column."""

    values: Mapping[str, Any]

    def __new__(cls, text: str, values: Mapping[str, Any] | None = None) -> Self:
        cell = super().__new__(cls, text)
        cell.values = dict(values or {})
        return cell


class Worst(NamedTuple):
    """Which rows a short report shows: those with the highest `scores`, one score for each row."""

    meaning: str
    """Completes "the 8 rows with ...", such as "the lowest fill rate"."""
    scores: Sequence[float]


class Table(NamedTuple):
    """`align` has an l or an r for each column. A cell that shows a number is a `Number`."""

    header: Sequence[str]
    align: str
    rows: Sequence[Sequence[str]]
    strong: frozenset[int] = frozenset()
    """The rows that are sums of other rows. Sorting leaves them at the end."""
    totals: frozenset[int] = frozenset()
    """The rows that a short report always shows, such as the grand total or the base case."""
    worst: Worst | None = None
    """Without it, a short report shows the rows with bad news, and then the first rows."""
    name: str = ""
    """The name of its sheet in a workbook; by default the title of its section."""
    note: str = ""
    """A sentence that stands directly under it."""


class Code(NamedTuple):
    """Text to copy, which is never wrapped."""

    text: str


class Equation(NamedTuple):
    """A named expression, such as a cost term or its repair."""

    name: str
    text: str
    """As it is typed in a scenario."""
    latex: str
    """For math mode, with no dollar signs. It is printed from a parsed tree, never typed."""

    @property
    def line(self) -> str:
        """The equation as plain text."""
        return f"{self.name} = {self.text.strip().removeprefix('=').strip()}"


Block = Table | Code | Equation | str


class Section(NamedTuple):
    title: str
    blocks: Sequence[Block]
    detail: bool = False
    """Whether a short report leaves the whole section out."""


class Trajectories(NamedTuple):
    """Levels over time, for a medium in which the reader can zoom."""

    curves: Mapping[str, Mapping[str, Any]]
    """For each party, an array for each level, and the array `time` in years."""
    first_date: date | None = None
    """The date at time 0, if the run replays a history."""


class Document(NamedTuple):
    title: str
    finding: str
    sections: Sequence[Section]
    method: str = ""
    """How the numbers were measured."""
    whole: bool = False
    """Whether the terminal shows all of it at any length, as for a list to choose from."""
    inputs: Sequence[Table] = ()
    """For a workbook's sheet of inputs, which also lists the scenario of a result with a `run`."""
    trajectories: Trajectories | None = None

    def tables(self) -> Iterator[tuple[Section, Table]]:
        """Each table, with the section that it is in."""
        for section in self.sections:
            yield from ((section, one) for one in section.blocks if isinstance(one, Table))
