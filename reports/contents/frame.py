"""What the reports of all results have in common."""

from collections.abc import Iterable
from functools import singledispatch

from ...measuring.performance import Performance
from ...measuring.records import Run
from ..document import Document, Section
from ..tables import (
    method,
)


@singledispatch
def document(result: object) -> Document:
    """The report of a result."""
    raise TypeError(f"{type(result).__name__} has no report")


@singledispatch
def words(record: object) -> str:
    """The `finding` of a result, or the `sentence` of a part of one."""
    raise TypeError(f"{type(record).__name__} has no words")


def report_of(
    run: Run, finding: str, *sections: Section, parts: Iterable[Performance | None] = ()
) -> Document:
    name = "" if run.command == "compare" else run.name or run.scenario.title
    return Document(f"lotsim {run.command} {name}".strip(), finding, sections, method(run, parts))
