"""A figure that a paper prints, beside the one that lotsim computes."""

from dataclasses import dataclass
from typing import Literal

from ..values.record import Json, Record

Status = Literal["reproduced", "reproduced under a reading", "not reproducible"]


@dataclass(frozen=True)
class Figure(Record):
    """One cell of a paper's table. Its status follows from the numbers, and is never declared."""

    table: str
    row: str
    column: str
    printed: float
    ours: float | None
    """None where the paper gives too little to compute anything."""
    margin: float
    """The largest gap that still counts as reproduced."""
    reading: str = ""
    """What had to be assumed, or read otherwise than printed, to compute ours."""
    reason: str = ""
    """Why the two are apart, where they are."""

    json = Json("status")

    @property
    def status(self) -> Status:
        if self.ours is None or not abs(self.ours - self.printed) <= self.margin:
            return "not reproducible"
        return "reproduced under a reading" if self.reading else "reproduced"
