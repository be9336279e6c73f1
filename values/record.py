"""Frozen data, and the one serialiser that turns it into JSON."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import fields
from datetime import date
from functools import cache
from importlib import import_module
from inspect import get_annotations
from typing import Any, ClassVar

from .value import Value, plain


class Json:
    """How a record's JSON differs from its public fields. A subclass adds to that of its base.

    Parameters
    ----------
    *properties
        Further attributes to write, each under its own name.
    omit
        Fields that are not written.
    inline
        Attributes whose own keys are written in their place. The record's keys win over them.
    optional
        Keys that are left out when they are None.
    null_if_empty
        Keys that are null when they are empty.
    **paths
        Further keys, each with the attribute that it holds, such as ``"repair.text"``. If a step
        of the path is None, the key is null.
    """

    def __init__(
        self,
        *properties: str,
        omit: Iterable[str] = (),
        inline: Iterable[str] = (),
        optional: Iterable[str] = (),
        null_if_empty: Iterable[str] = (),
        **paths: str,
    ) -> None:
        self.paths = {name: name for name in properties} | paths
        self.omit, self.inline = list(omit), list(inline)
        self.optional, self.null_if_empty = list(optional), list(null_if_empty)


class Record:
    """The base of a frozen dataclass whose JSON is its public fields, as changed by `json`."""

    json: ClassVar[Json] = Json()

    def to_dict(self) -> dict[str, Any]:
        """Plain tables, lists and numbers. For a result, this is what `--json` prints."""
        layout, table = _layout(type(self)), {}
        for path in layout.inline:
            table |= described(_follow(self, path)) or {}
        for key, path in layout.paths.items():
            value = described(_follow(self, path))
            if value is not None or key not in layout.optional:
                table[key] = (value or None) if key in layout.null_if_empty else value
        return table


class Worded(Record):
    """A part of a result that has a sentence of its own. `reports` writes it."""

    @property
    def sentence(self) -> str:
        return showing().words(self)


def showing() -> Any:
    """The code that shows records.

    It is built on them, so this is the one place where a lower layer calls a higher one.
    """
    return import_module("..reports.showing", __package__)


@cache
def _layout(kind: Any) -> Json:
    """The fields and the `json` of a class and of its bases, as one."""
    public = {field.name for field in fields(kind) if not field.name.startswith("_")}
    whole = Json()
    for base in reversed(kind.__mro__):
        own = vars(base).get("json", Json())
        whole.paths |= {name: name for name in get_annotations(base) if name in public}
        for name in (*own.omit, *own.inline):
            whole.paths.pop(name, None)
        whole.paths |= own.paths
        whole.inline += own.inline
        whole.optional += own.optional
        whole.null_if_empty += own.null_if_empty
    # A reader looks for the figures first.
    whole.paths = dict(sorted(whole.paths.items(), key=lambda item: item[0] in ("warnings", "run")))
    return whole


def _follow(value: Any, path: str) -> Any:
    for name in path.split("."):
        value = None if value is None else getattr(value, name)
    return value


def described(value: Any) -> Any:
    """`value` for JSON. A user's own object is given by class and attributes."""
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Record):
        return value.to_dict()
    if isinstance(value, Mapping):
        return {str(key): described(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [described(item) for item in value]
    if isinstance(value, date):
        return value.isoformat()
    if hasattr(value, "tolist"):
        return value.tolist()
    written = plain(value)
    return _attributes(value) if written is value else described(written)


def _attributes(value: Any) -> dict[str, Any]:
    table: dict[str, Any] = {"kind": "custom", "class": type(value).__qualname__}
    for name in dict(value) if isinstance(value, Value) else dir(value):
        with suppress(Exception):  # a property may raise anything
            item = getattr(value, name)
            if name[0] != "_" and _is_data(item):
                table.setdefault(name, described(item))
    return table


def _is_data(item: object) -> bool:
    if isinstance(item, list | tuple | dict):
        return all(map(_is_data, item.values() if isinstance(item, dict) else item))
    return item is None or isinstance(item, str | int | float) or hasattr(item, "tolist")
