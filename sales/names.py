"""The names of the buyers or the products, with the spellings of one name brought together."""

from typing import NamedTuple

import numpy as np

from ..values.errors import InputError, nearest, quoted
from .cells import Cell, folded, tidy
from .columns import Column, Indices
from .options import option


class Names(NamedTuple):
    """`codes` has an index into `names` for each sale. `names` is ("",) if the file has none."""

    role: str
    names: tuple[str, ...]
    codes: Indices

    def code_of(self, name: str) -> int:
        """The code of the name that a user asks for."""
        if self.names == ("",):
            choice = option(f"{self.role}_column")
            raise InputError(f"names no {self.role}s; give their column with {choice}")
        if name in self.names:
            return self.names.index(name)
        keys = [name_key(known) for known in self.names]
        if name_key(name) not in keys:
            hint = nearest(name, self.names)
            raise InputError(f"has no {self.role} {quoted(name)}; {hint}")
        return keys.index(name_key(name))


def read_names(role: str, column: Column, notes: list[str]) -> Names:
    """Each name under its commonest spelling, in alphabetical order."""
    counts = np.bincount(column.codes, minlength=len(column.cells))
    spellings = [(count, tidy(cell)) for count, cell in zip(counts, column.cells, strict=True)]
    usual = {name_key(text): text for count, text in sorted(spellings) if count}
    merged = [text for count, text in spellings if count and usual[name_key(text)] != text]
    if merged:
        notes.append(
            f"names that differ only in case or a last full stop, such as {quoted(merged[0])} "
            f"and {quoted(usual[name_key(merged[0])])}, were taken as one {role}"
        )
    names = sorted(usual.values())
    codes = {name_key(name): code for code, name in enumerate(names)}
    return Names(
        role, tuple(names), column.each(lambda cell: codes.get(name_key(cell), 0), np.intp)
    )


def name_key(name: Cell) -> str:
    """Spellings of a name that have the same key are one name."""
    text = folded(name)
    return text.rstrip(". ") or text
