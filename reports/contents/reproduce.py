"""The report of `reproduce`."""

from itertools import groupby

from ... import experiments as results
from ...analytic import MODELS
from ..document import Document, Section, Table
from .frame import document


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
                ours = "" if cell.ours is None else f"{cell.ours:.8g}"
                rows.append(
                    (cell.row, cell.column, f"{cell.printed:.10g}", ours, cell.status, marks)
                )
            table = Table(("row", "figure", "printed", "ours", "status", "notes"), "llrrll", rows)
            footnotes = [f"{number}. {text}" for text, number in notes.items()]
            sections.append(Section(f"{model}, {title}", [table, *footnotes]))
    return Document("lotsim reproduce", result.finding, sections)
