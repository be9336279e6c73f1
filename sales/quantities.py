"""Quantities, with either decimal mark and the usual thousands separators."""

import re
from collections.abc import Iterable, Mapping
from functools import lru_cache

from ..values import units
from ..values.errors import InputError, located, quoted
from .cells import Cell, folded
from .options import Decimal, option

_FORMS = {
    mark: re.compile(
        rf"(?:[0-9]*|(?!.*e)[1-9][0-9]{{0,2}}([{other} '\u2019])(?:[0-9]{{2,3}}\1)*[0-9]{{3}})"
        rf"(?:[{mark}][0-9]*)?(?:e[-+]?[0-9]+)?"
    )
    for mark, other in (".,", ",.")
}
_DASHES = str.maketrans(dict.fromkeys("\u2212\u2013\u2014", "-"))


@lru_cache(maxsize=8192)
def readings(cell: Cell) -> Mapping[str, float]:
    """The value of a cell under each decimal mark that makes a number of it."""
    if isinstance(cell, float):
        return dict.fromkeys(_FORMS, cell)
    text, sign = folded(cell).translate(_DASHES), -1
    if text == "-":  # an accountant's zero
        return dict.fromkeys(_FORMS, 0.0)
    if text[:1] + text[-1:] == "()":
        text = text[1:-1]
    elif text.startswith("-"):
        text = text[1:]
    elif text.endswith("-"):
        text = text[:-1]
    else:
        text, sign = text.removeprefix("+"), 1
    text = text.strip()
    if not re.match(r"[.,]?[0-9]", text):
        return {}
    return {
        mark: sign * float(re.sub(rf"[^-+0-9e{mark}]", "", text).replace(",", "."))
        for mark, form in _FORMS.items()
        if form.fullmatch(text)
    }


def has_cents(values: Iterable[float]) -> bool:
    """Whether some values need two decimals and none needs more, as is usual for money."""
    distinct = set(values)
    in_cents = all(abs(round(value, 2) - value) < 1e-9 for value in distinct)
    return in_cents and any(abs(round(value, 1) - value) > 1e-9 for value in distinct)


def read_quantities(rows: Mapping[Cell, int], decimal: Decimal | None) -> dict[Cell, float]:
    """The values of a column's cells, each given with its first row. One mark must fit them all."""
    found = {cell: readings(cell) for cell in rows}
    marks, reason = [decimal] if decimal else list(_FORMS), f"the decimal mark {decimal!r}"
    for cell, values in found.items():
        with located(f"row {rows[cell]}"):
            if not values:
                formula = str(cell).startswith(("=", "of:="))
                cause = ": it is a formula with no saved value" * formula
                raise InputError(f"cannot read {quoted(cell)} as a quantity{cause}")
            fitting = [mark for mark in marks if mark in values]
            if not fitting:
                raise InputError(f"the quantity {quoted(cell)} does not go with {reason}")
            if fitting != marks:
                marks, reason = fitting, f"the decimal mark of {quoted(cell)} in row {rows[cell]}"
            units.amount(abs(values[marks[0]]))
    for cell, values in found.items():
        if values[marks[0]] != values[marks[-1]]:
            raise InputError(
                f"{quoted(cell)} is {values['.']:g} if the decimal mark is a point and "
                f"{values[',']:g} if it is a comma, and no other quantity settles it; "
                f"give {option('decimal', 'point or comma')}",
                f"row {rows[cell]}",
            )
    return {cell: values[marks[0]] for cell, values in found.items()}
