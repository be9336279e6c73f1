"""What the reports of all results have in common."""

from collections.abc import Callable, Iterable
from functools import singledispatch, wraps
from typing import Any, TypeVar, cast

from ...measuring.performance import Performance
from ...measuring.records import Run
from ...values.expressions import Expression, to_latex
from ..document import Document, Equation, Section
from ..tables import (
    method,
)
from ..wording import shown

Dispatcher = TypeVar("Dispatcher", bound=Callable[[Any], Any])


def _showing(dispatcher: Dispatcher) -> Dispatcher:
    """The same function, with its registry, which now knows what the result's costs are for."""

    @wraps(dispatcher)
    def show(result: object) -> Any:
        with shown(result):
            return dispatcher(result)

    return cast(Dispatcher, show)


@_showing
@singledispatch
def document(result: object) -> Document:
    """The report of a result."""
    raise TypeError(f"{type(result).__name__} has no report")


@_showing
@singledispatch
def words(record: object) -> str:
    """The `finding` of a result, or the `sentence` of a part of one."""
    raise TypeError(f"{type(record).__name__} has no words")


def equation(name: str, expression: Expression) -> Equation:
    """An expression under a name. One that was typed in LaTeX is shown as it was read."""
    return Equation(name, expression.plain, to_latex(expression.tree))


def report_of(
    run: Run, finding: str, *sections: Section, parts: Iterable[Performance | None] = ()
) -> Document:
    name = "" if run.command == "compare" else run.name or run.scenario.title
    if run.scenario.formula and (typed := run.scenario.formula.read_as):
        sections = Section("The LaTeX was read as", [equation(*one) for one in typed]), *sections
    return Document(f"lotsim {run.command} {name}".strip(), finding, sections, method(run, parts))
