"""Warnings that differ only in a name or in their numbers, merged into one with a count."""

import re
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import NamedTuple

from .document import Document

_FEWEST = 3  # two warnings are as quick to read as one with a count
_NUMBER = re.compile(r"[-+]?\d(?:[\d,.]*\d)?(?:e[-+]?\d+)?")
_QUOTED = re.compile(r"""(?<!\w)(?:'[^']{1,80}'|"[^"]{1,80}")(?!\w)""")


class Warnings(NamedTuple):
    """One or more warnings that are alike, and the name or number that each is about."""

    texts: list[str]
    subjects: list[str]

    @property
    def summary(self) -> str:
        first, others = self.texts[0], len(self.texts) - 1
        if not others:
            return first
        names = [name for name in dict.fromkeys(self.subjects) if name != self.subjects[0]]
        which = f" ({', '.join(names[:3])}{', ...' * bool(names[3:])})" if names else ""
        stop = "" if first.endswith(".") else "."
        return f"{first}{stop} There are {others:,} more like this{which}, {others + 1:,} in all."


def merged(warnings: Sequence[str], document: Document) -> list[Warnings]:
    """In the order in which they came. The names are those that label the rows of `document`."""
    names = _names(document) if len(warnings) >= _FEWEST else {}
    alike: dict[str, Warnings] = defaultdict(lambda: Warnings([], []))
    for text in warnings:
        wording, subject = _wording(text, names)
        alike[wording].texts.append(text)
        alike[wording].subjects.append(subject)
    groups = []
    for group in alike.values():
        few = len(group.texts) < _FEWEST
        groups += [Warnings([text], [""]) for text in group.texts] if few else [group]
    return groups


def _names(document: Document) -> dict[str, set[str]]:
    """By their first word, so that a thousand warnings are not each searched for every name."""
    names = defaultdict(set)
    for _, table in document.tables():
        label = max(table.align.find("l"), 0)
        for name in (row[label] for row in table.rows):
            if word := re.search(r"\w+", name):
                names[word[0]].add(name)
    return names


def _wording(text: str, names: Mapping[str, set[str]]) -> tuple[str, str]:
    """The text without its names and numbers, and the first name in it."""
    found = {name for word in re.findall(r"\w+", text) for name in names.get(word, ())}
    longest_first = sorted((name for name in found if name in text), key=len, reverse=True)
    places = {}
    for name in longest_first:
        for start in _places(name, text):
            places[start] = name
            text = text[:start] + "@" * len(name) + text[start + len(name) :]
    if quoted := _QUOTED.search(text):
        places.setdefault(quoted.start() + 1, quoted[0])
    # A name may be a number, and so be found within a date or another number.
    wording = re.sub(r"[@#](?:[-+.,]?[@#])*", "#", _NUMBER.sub("#", _QUOTED.sub("@", text)))
    return wording, places[min(places)] if places else ""


def _places(name: str, text: str) -> Iterator[int]:
    """Where `name` stands as whole words. A pattern for each name would be slow to compile."""
    start = text.find(name)
    while start >= 0:
        end = start + len(name)
        if not (text[start - 1 : start].isalnum() or text[end : end + 1].isalnum()):
            yield start
        start = text.find(name, end)
