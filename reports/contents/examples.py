"""The report of `examples`."""

from ... import experiments as results
from ...scenarios.library import FAMILIES
from ..document import Document, Section, Table
from .frame import document, words


@document.register
def _examples(result: results.Examples) -> Document:
    rows: dict[str, list[tuple[str, str]]] = {}
    for one in result.to_dict()["examples"]:
        rows.setdefault(FAMILIES[one["family"]], []).append((one["name"], one["title"]))
    sections = [
        Section(title, [Table(("name", "system"), "ll", own)]) for title, own in rows.items()
    ]
    return Document("lotsim examples", result.finding, sections, whole=True)


@words.register
def _finding(_: results.Examples) -> str:
    return "Each name works in place of a scenario file. `lotsim examples NAME` prints it."
