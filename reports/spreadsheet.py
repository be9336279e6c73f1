"""Tables as CSV that a spreadsheet opens safely."""

from typing import TYPE_CHECKING

if TYPE_CHECKING:
    import pandas as pd


def csv_bytes(table: "pd.DataFrame") -> bytes:
    """Excel takes a file for UTF-8 only with a byte-order mark, so one is added if it matters."""
    text = table.map(_as_text).rename(columns=_as_text).to_csv(index=False, lineterminator="\n")
    return text.encode("ascii" if text.isascii() else "utf-8-sig")


def _as_text(cell: object) -> object:
    """An apostrophe stops a spreadsheet from running text as a formula."""
    risky = isinstance(cell, str) and cell.lstrip().startswith(("=", "+", "-", "@"))
    return f"'{cell}" if risky else cell
