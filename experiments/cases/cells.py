"""The cells of a table of cases as the values of keys, and a row of such values."""

import re
from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import Any, NamedTuple

from ...sales.cells import tidy
from ...sales.quantities import readings
from ...sales.workbooks import Percentage
from ...scenarios.keys import read_value
from ...values.errors import InputError, quoted
from ...values.units import LARGEST
from .headings import Target

_TEXT_KEYS = "name", "title", "supplier", "file", "sheet", "buyer", "product", "from", "to"
_TRUTH = {"true": True, "false": False, "wahr": True, "falsch": False, "vrai": True, "faux": False}
_NUMBER_AND_UNIT = re.compile(r"(.*?[0-9][.,]?\)?) ?(%|(?!e[-+]?[0-9])[a-z/].*)?", re.IGNORECASE)


class UnclearMark(InputError):
    """The table does not say whether its decimal mark is a point or a comma."""


class Printed(NamedTuple):
    """A number from a paper, and the worth of its last digit."""

    value: float
    last_digit: float


class CellReader:
    """Reads the numbers of one table, whose `cells` together settle the decimal mark.

    If they do not, 1.234 has a decimal point only where `points_are_usual`, and 1,234 is refused.
    """

    def __init__(self, cells: Iterable[Any], given: str | None, points_are_usual: bool) -> None:
        found = [readings(_parts(cell)[0]) for cell in set(filter(_is_text, cells))]
        self.given, self.points_are_usual = given, points_are_usual
        self.marks = {given} if given else {next(iter(one)) for one in found if len(one) == 1}

    def value(self, cell: Any, target: Target) -> Any:
        """A number, a truth value, a TOML list or table, or else the text."""
        if not isinstance(cell, str | float):
            return cell
        if target.key.rpartition(".")[2] in _TEXT_KEYS and not target.key.startswith("parameters."):
            return as_text(cell)
        if isinstance(cell, Percentage):
            return float(cell)
        text, unit = _parts(cell) if isinstance(cell, str) else (cell, "")
        if (number := self._number(text)) is None:
            text = as_text(cell)
            return _TRUTH[text.lower()] if text.lower() in _TRUTH else read_value(text)
        if (unit := unit or target.unit) == "%":
            return float(f"{number / 100:.15g}")
        number = int(number) if number.is_integer() and abs(number) < 1e15 else number
        return f"{number!r} {unit}" if unit else number

    def printed(self, cell: Any, target: Target) -> Printed | None:
        """None for a dash, which is how a paper prints a missing figure."""
        text, unit = _parts(tidy(cell).rstrip("*"))
        if re.fullmatch(r"[-\u2013\u2014]+|n/?a", text, re.IGNORECASE):
            return None
        number = self._number(text) if isinstance(cell, str) else float(cell)
        if number is None or unit not in ("", "%") or not abs(number) <= LARGEST:
            raise InputError(f"cannot read {quoted(cell)} as a number")
        # The digits as an integer, over the number, tell how many of them are decimals.
        digits = int(re.sub(r"\D", "", text.lower().partition("e")[0]) or 0)
        last_digit = float(f"{abs(number) / digits:.0e}") if digits else 0.01
        scale = 0.01 if (unit or target.unit) == "%" and not isinstance(cell, Percentage) else 1
        return Printed(float(f"{number * scale:.15g}"), last_digit * scale)

    def _number(self, text: str | float) -> float | None:
        found = readings(text) if re.search(r"\d", str(text)) else {}
        if self.given and found and self.given not in found:
            raise InputError(f"{quoted(text)} does not go with the decimal mark {self.given!r}")
        if len(set(found.values())) < 2:
            return next(iter(found.values()), None)
        if len(self.marks) == 1:
            return found[next(iter(self.marks))]
        if self.points_are_usual and not self.marks and "." in str(text):
            return found["."]
        raise UnclearMark(
            f"{quoted(text)} is {found['.']:g} if the decimal mark is a point and {found[',']:g} "
            "if it is a comma, and no other number settles it; give --decimal point or comma"
        )


def as_text(cell: Any) -> str:
    """Without the apostrophe that keeps a spreadsheet from running text as a formula."""
    return re.sub(
        r"^'(?=[-+=@][^']*$)", "", tidy(cell) if isinstance(cell, str | float) else str(cell)
    )


def _is_text(cell: Any) -> bool:
    return isinstance(cell, str)


def _parts(cell: str) -> tuple[str, str]:
    """The text of a number without a currency sign, and the unit after it."""
    text = tidy(re.sub(r"[$€£¥]", "", cell))
    match = _NUMBER_AND_UNIT.fullmatch(text[:200])
    return (match[1], match[2] or "") if match and len(text) <= 200 else (text, "")


@dataclass
class CaseRow:
    """`values` are under their headings. They are split into dotted `changes` and `options`."""

    row: int
    name: str = ""
    values: dict[str, Any] = field(default_factory=dict)
    changes: dict[str, Any] = field(default_factory=dict)
    options: dict[str, Any] = field(default_factory=dict)
    printed: dict[str, Printed] = field(default_factory=dict)
    notes: dict[str, str] = field(default_factory=dict)
    error: str = ""
    rules: dict[str, dict[str, Any]] = field(default_factory=dict)
    """The numbers of each party's rule. Those under "" are for the row's own buyer."""
    buyer: str = ""
    demand: dict[str, Any] | None = None
    patterns: tuple[str, ...] = ()
    """With `buyer` and `demand`, from a row that `fit` or `plan` wrote."""
