"""Tables as CSV that a spreadsheet opens safely, and the name of a workbook."""

import os
from typing import TYPE_CHECKING

from ..values.errors import InputError

if TYPE_CHECKING:
    import pandas as pd


def check_workbook_path(path: str | os.PathLike[str]) -> None:
    """Excel refuses a workbook whose name says that it is something else."""
    if not os.fspath(path).lower().endswith(".xlsx"):
        raise InputError("a workbook's name must end in .xlsx", file=os.fspath(path))


def csv_bytes(table: "pd.DataFrame") -> bytes:
    """Excel takes a file for UTF-8 only with a byte-order mark, so one is added if it matters."""
    text = table.map(_as_text).rename(columns=_as_text).to_csv(index=False, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_text(cell: object) -> object:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
