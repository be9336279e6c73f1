"""The ways in which a result shows itself."""

import os

from ..measuring.result import Result
from ..values.files import write_whole
from .contents import document, words
from .figures import check_figure_path, draw, save_figure
from .spreadsheet import check_workbook_path
from .terminal import Screen
from .writers.latex import latex_document
from .writers.page import fragment, page

__all__ = [
    "check_figure_path",
    "draw",
    "fragment",
    "latex",
    "page",
    "save_figure",
    "save_workbook",
    "text",
    "words",
]


def text(result: Result, whole: bool) -> str:
    """The terminal's report without colour, and then the warnings."""
    screen = Screen(whole=whole, advice="To see all of it, use to_text(), to_html() or to_xlsx().")
    report = document(result)
    warnings = screen.warnings(report, result.warnings)
    return "\n".join([*(line.plain for line in screen.report(report, warnings)), *warnings])


def latex(result: Result) -> str:
    """A whole LaTeX document."""
    return latex_document(document(result), result.warnings)


def save_workbook(result: Result, path: str | os.PathLike[str]) -> None:
    """Write the file whole or not at all."""
    from .writers.workbook import workbook  # openpyxl is slow to import

    check_workbook_path(path)
    run = getattr(result, "run", None)
    write_whole(path, workbook(document(result), result.warnings, result.to_frame(), run))
