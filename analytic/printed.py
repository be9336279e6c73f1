"""What a paper prints: its data, and each figure beside the one that lotsim computes."""

import tomllib
from dataclasses import dataclass
from typing import Literal

from ..scenarios import Scenario
from ..scenarios.reading import example_texts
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


def example(name: str) -> Scenario:
    """The bundled scenario. Unlike `load`, never a user's file that has the same name."""
    return Scenario.read(tomllib.loads(example_texts()[name]))
