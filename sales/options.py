"""A sales file, and the options that settle what it leaves open."""

import os
import re
from datetime import date
from typing import TYPE_CHECKING, Annotated, Literal

from pydantic import BeforeValidator, PlainValidator, create_model

from ..values.errors import InputError, quoted
from ..values.value import Value, optional

Period = Literal["day", "week", "month"]
DateOrder = Literal["dmy", "mdy", "ymd"]
Decimal = Literal[".", ","]
PERIOD_DAYS = {"day": 1, "week": 7, "month": 365 / 12}
EVERYONE = "*"
ALL_QUOTED = f'"{EVERYONE}"'  # as every shell takes it
YEAR = r"(?:19|2[01])[0-9]{2}"


def _path(value: object) -> str:
    path = os.fspath(value) if isinstance(value, os.PathLike) else value
    if not isinstance(path, str) or not path or "\0" in path:
        raise InputError(f"must be the path of a file, not {quoted(value)}")
    return path


def _label(value: object) -> str:
    if isinstance(value, bool) or not isinstance(value, str | int) or not str(value).strip():
        raise InputError(f"must be a name or a number, not {quoted(value)}")
    return str(value)


def _day(value: object) -> str:
    return value.isoformat()[:10] if isinstance(value, date) else _label(value)


def _year(value: object) -> int:
    if not re.fullmatch(YEAR, text := _label(value).strip()):
        raise InputError(f"must be a year such as 2025, not {quoted(value)}")
    return int(text)


def decimal_mark(value: object) -> object:
    """The mark itself, if it is given by its name."""
    return {"point": ".", "comma": ","}.get(value, value) if isinstance(value, str) else value


Label = Annotated[str | None, PlainValidator(optional(_label))]
Day = Annotated[str | None, PlainValidator(optional(_day))]

if TYPE_CHECKING:
    _DateRange = Value
else:  # `from` is a keyword, so a class statement cannot declare it
    _DateRange = create_model("_DateRange", __base__=Value, **{"from": (Day, None)}, to=(Day, None))


class SalesFile(_DateRange):
    """An option that is left out is worked out from the file, or asked for if it cannot be."""

    file: Annotated[str, PlainValidator(_path)]
    buyer: Label = None
    product: Label = None
    date_column: Label = None
    quantity_column: Label = None
    buyer_column: Label = None
    product_column: Label = None
    count_rows: bool = False
    date_order: DateOrder | None = None
    decimal: Annotated[Decimal | None, BeforeValidator(decimal_mark)] = None
    encoding: str | None = None
    sheet: Label = None
    period: Period | None = None
    year: Annotated[int | None, PlainValidator(optional(_year))] = None

    def stamp(self) -> tuple[int, ...] | None:
        """Changes when the file does. None if there is no such file."""
        try:
            status = os.stat(self.file)
        except (OSError, ValueError):
            return None
        return status.st_dev, status.st_ino, status.st_size, status.st_mtime_ns, status.st_ctime_ns


def option(key: str, values: str = "") -> str:
    """An option as a message names it, both for the command line and for a scenario."""
    flag = f"--{key.replace('_', '-')} {values}".strip()
    return f"{flag} (in a history demand, the key {key})"
