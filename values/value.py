"""The base of every validated, immutable value, and the field types that they share."""

from collections.abc import Callable, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self, TypeVar

from pydantic import BaseModel, ConfigDict, PlainValidator, ValidationError

from . import units
from .errors import InputError, located, nearest, quoted
from .expressions import Expression, Function
from .fuzzy import Fuzzy, Number, Weights, is_fuzzy

T = TypeVar("T")
Reader = Callable[[Any], T]
_REGISTERED: set[type] = set()


class Value(BaseModel):
    """Checks its fields when made, and reports the first fault as an `InputError`."""

    model_config = ConfigDict(frozen=True, strict=True, defer_build=True)
    other_keys: ClassVar[tuple[str, ...]] = ()
    """Keys that a subclass takes out before its fields are read, for the hint on a misspelling."""

    if not TYPE_CHECKING:  # type checkers derive a better signature from the fields

        def __init__(self, /, **fields: Any) -> None:
            known = type(self).model_fields
            for key in fields:
                if key not in known:
                    hint = self._advice_on(key) or nearest(key, [*known, *self.other_keys])
                    raise InputError(f"unknown key; {hint}", key[:60])
            try:
                super().__init__(**fields)
            except ValidationError as error:
                raise _explained(error) from None

    @classmethod
    def _advice_on(cls, key: str) -> str:
        """How to write what is meant by a key that belongs to another table; else nothing."""
        return ""

    @classmethod
    def read(cls, table: object) -> Self:
        """This value from a table of its keys, as a scenario file gives it."""
        return table if isinstance(table, cls) else cls(**as_table(table))

    @property
    def is_nameable(self) -> bool:
        """False for a user's subclass of a kind, such as of a built-in rule: no file names it."""
        own = not type(self).__module__.startswith(f"{(__package__ or '').partition('.')[0]}.")
        return not (own and "kind" in type(self).model_fields) or type(self) in _REGISTERED

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked afresh."""
        return type(self)(**{**dict(self), **changes})

    def to_dict(self) -> dict[str, Any]:
        """The keys as a scenario file has them, without those left at their defaults."""
        return {
            key: plain(value)
            for key, value in sorted(self, key=lambda item: item[0] != "kind")
            if key == "kind" or value != type(self).model_fields[key].default
        }


def plain(value: Any) -> Any:
    """`value` as tables, lists and numbers. A user's own object is left as it is."""
    if isinstance(value, Value):
        return value.to_dict() if value.is_nameable else value
    if isinstance(value, Fuzzy):
        return value.written
    if isinstance(value, Weights):
        return {"weights": list(value.weights)}
    if isinstance(value, Expression | Function):
        return value.text
    if isinstance(value, Mapping):
        return {key: plain(item) for key, item in value.items()}
    if isinstance(value, tuple | list):
        return [plain(item) for item in value]
    return value


def _explained(error: ValidationError) -> InputError:
    first = error.errors()[0]
    path = [str(part) for part in first["loc"]]
    inner = first.get("ctx", {}).get("error")
    if isinstance(inner, InputError):
        key = inner.key if inner.file else ".".join(filter(None, [*path, inner.key]))
        return InputError(inner.cause, key, inner.file)
    if first["type"] == "missing":
        return InputError("is required", ".".join(path))
    cause = first["msg"].replace("Input should", "must")
    return InputError(f"{cause}, not {quoted(first['input'])}", ".".join(path))


def as_table(value: object) -> dict[str, Any]:
    """`value` as a table with text keys."""
    if not isinstance(value, Mapping):
        raise InputError(f"must be a table of keys, not {quoted(value)}")
    return {str(key): item for key, item in value.items()}


def by_kind(*classes: type[T]) -> dict[str, type[T]]:
    """A registry of values under the default of their `kind` field."""
    _REGISTERED.update(classes)
    return {cls.model_fields["kind"].default: cls for cls in classes}  # pyright: ignore


def read_kind(kinds: Mapping[str, type[T]], value: object) -> T:
    """The value of the class that a table's `kind` names."""
    if isinstance(value, tuple(kinds.values())):
        return value  # pyright: ignore[reportReturnType]
    table = as_table(value)
    if "kind" not in table:
        raise InputError(f"is required; choose from {', '.join(kinds)}", "kind")
    kind = table["kind"]
    if not isinstance(kind, str) or kind not in kinds:
        raise InputError(f"unknown kind {quoted(kind)}; {nearest(kind, kinds)}", "kind")
    return kinds[kind](**table)


def positive(read: Reader[float]) -> Reader[float]:
    """Like `read`, but 0 is refused."""

    def checked(value: object) -> float:
        if result := read(value):
            return result
        raise InputError("must be above 0")

    return checked


def optional(read: Reader[T]) -> Reader[T | None]:
    """Like `read`, but None passes."""
    return lambda value: None if value is None else read(value)


def fuzzy(read: Reader[float]) -> Reader[Number]:
    """Like `read`, but a list of such values, or a table of `points`, makes a fuzzy number."""

    def checked(value: object) -> Number:
        return Fuzzy.read(value, read) if is_fuzzy(value) else read(value)

    return checked


def series(read: Reader[float]) -> Reader[tuple[float, ...]]:
    """Reads a list of one or more values."""

    def checked(values: Any) -> tuple[float, ...]:
        values = values.tolist() if hasattr(values, "tolist") else values
        if not isinstance(values, list | tuple) or not values:
            raise InputError(f"must be a list of one or more numbers, not {quoted(values)}")
        return tuple(map(read, values))

    return checked


def read_each(read: Reader[T], table: object) -> dict[str, T]:
    """Read every entry of a table, naming the entry that is at fault."""
    result = {}
    for key, value in as_table(table).items():
        with located(key):
            result[key] = read(value)
    return result


Level = Annotated[float, PlainValidator(units.number)]
Amount = Annotated[float, PlainValidator(units.amount)]
Quantity = Annotated[float, PlainValidator(positive(units.amount))]
Duration = Annotated[float, PlainValidator(units.duration)]
Span = Annotated[float, PlainValidator(positive(units.duration))]
Cost = Annotated[Number, PlainValidator(fuzzy(units.amount))]
Rate = Annotated[Number, PlainValidator(fuzzy(units.rate))]
