"""The one serialiser."""

from dataclasses import dataclass
from datetime import date

import numpy as np

from lotsim.values.record import Json, Record


@dataclass(frozen=True)
class Part(Record):
    size: float
    note: str = ""
    spare: float | None = None
    _hidden: int = 0

    json = Json("double", optional=["spare"], null_if_empty=["note"])

    @property
    def double(self):
        return 2 * self.size


@dataclass(frozen=True)
class Whole(Record):
    warnings: tuple
    main: Part | None
    other: Part | None
    size: object

    json = Json(inline=["main"], omit=["other"], other_size="other.size")


@dataclass(frozen=True)
class Labelled(Part):
    label: str = "a"

    json = Json(omit=["size"])


@dataclass
class UsersRule:
    threshold: float


def test_fields_and_declared_keys_are_written():
    assert Part(1).to_dict() == {"size": 1, "note": None, "double": 2}
    assert Part(1, "x", 0.0).to_dict() == {"size": 1, "note": "x", "spare": 0.0, "double": 2}


def test_a_subclass_adds_to_the_layout_of_its_base():
    assert Labelled(1).to_dict() == {"note": None, "double": 2, "label": "a"}


def test_a_records_own_keys_win_over_inlined_ones_and_warnings_come_last():
    table = Whole(("w",), Part(1), Part(5), 9).to_dict()
    assert table == {"size": 9, "note": None, "double": 2, "other_size": 5, "warnings": ["w"]}
    assert list(table)[-1] == "warnings"


def test_values_become_plain_and_a_users_dataclass_is_marked():
    given = {0.5: (np.arange(2), date(2025, 1, 2), UsersRule(3))}
    own = {"kind": "custom", "class": "UsersRule", "threshold": 3}
    assert Whole((), None, None, given).to_dict() == {
        "size": {"0.5": [[0, 1], "2025-01-02", own]},
        "other_size": None,
        "warnings": [],
    }
