"""The report of `reproduce`."""

from itertools import groupby

from ... import experiments as results
from ...analytic import MODELS
from ..document import Document, Section, Table
from ..tables import number
from .frame import document, words


@document.register
def _reproduction(result: results.Reproduction) -> Document:
    sections = []
    for model, figures in result.figures.items():
        sections.append(Section(model, [MODELS[model].citation]))
        for title, cells in groupby(figures, key=lambda cell: cell.table):
            notes: dict[str, int] = {}
            rows = []
            for cell in cells:
                said = [f"Reading: {cell.reading}."] * bool(cell.reading)
                said += [f"Reason: {cell.reason}."] * (cell.status == "not reproducible")
                marks = ", ".join(str(notes.setdefault(text, len(notes) + 1)) for text in said)
                printed, ours = number(cell.printed, ".10g"), number(cell.ours, ".8g")
                rows.append((cell.row, cell.column, printed, ours, cell.status, marks))
            header = "row", "figure", "printed", "ours", "status", "notes"
            table = Table(header, "llrrll", rows, name="Figures")
            footnotes = [f"{mark}. {text}" for text, mark in notes.items()]
            sections.append(Section(f"{model}, {title}", [table, *footnotes]))
    return Document("lotsim reproduce", result.finding, sections, whole=True)


@words.register
def _finding(result: results.Reproduction) -> str:
    return "\n".join(
        f"{model}: of {len(figures)} printed figures, {counts['reproduced']} are reproduced, "
        f"{counts['reproduced under a reading']} are reproduced under a stated reading, and "
        f"{counts['not reproducible']} are not reproducible."
        for model, figures in result.figures.items()
        for counts in [result.counts(model)]
    )
