"""The report of `examples`."""

from ... import experiments as results
from ..document import Document, Section, Table
from .frame import document


@document.register
def _examples(result: results.Examples) -> Document:
    rows = [(one["name"], one["title"]) for one in result.to_dict()["examples"]]
    table = Table(("name", "system"), "ll", rows)
    return Document("lotsim examples", result.finding, [Section("", [table])])
