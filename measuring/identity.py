"""Names for inputs, which change whenever the numbers might."""

import hashlib
import io
import json
import pickle
import sys
from inspect import unwrap
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

from ..scenarios import Scenario
from ..values.errors import InputError
from .records import described, sales_digests
from .steady import own_rules


def fingerprint(inputs: Any) -> str:
    """A name for JSON-ready inputs."""
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:32]


def identity(scenario: Scenario) -> str:
    """A name for a scenario, its sales, and the state and code of any rules of the user's own."""
    buffer = io.BytesIO()
    try:
        _CodePickler(buffer).dump(own_rules(scenario))
    except (pickle.PicklingError, TypeError, AttributeError, ValueError, OSError) as error:
        cause = f"cannot tell whether your rule has changed, as it cannot be pickled: {error}"
        raise InputError(cause, "--checkpoint") from None
    return fingerprint([described(scenario), sales_digests(scenario), buffer.getvalue().hex()])


class _CodePickler(pickle.Pickler):
    """Writes the user's classes and functions by their code, not their names. Never read back."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)
        self.fast, self.seen = True, set[int]()  # a memo would depend on which strings are shared

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, ModuleType):
            file = getattr(obj, "__file__", None) if _is_users(obj.__name__) else None
            return list, ([obj.__name__, file and Path(file).read_bytes()],)
        if (
            not isinstance(obj, type | FunctionType)
            and callable(obj)
            and hasattr(obj, "__wrapped__")
        ):
            return list, ([unwrap(obj)],)
        if isinstance(obj, property | staticmethod | classmethod):
            return list, ([obj.fget if isinstance(obj, property) else obj.__func__],)
        if isinstance(obj, CodeType):
            given = [sorted(map(repr, c)) if type(c) is frozenset else c for c in obj.co_consts]
            return list, ([obj.co_code, obj.co_names, given],)
        if not isinstance(obj, type | FunctionType) or not _is_users(obj.__module__):
            return NotImplemented
        first = id(obj) not in self.seen
        self.seen.add(id(obj))
        return list, ([obj.__qualname__, _contents(obj) if first else None],)


def _is_users(module: str | None) -> bool:
    package = (module or "builtins").partition(".")[0]
    file = getattr(sys.modules.get(module or ""), "__file__", None) or ""
    return package not in {*sys.stdlib_module_names, "lotsim"} and "-packages" not in file


def _contents(thing: type | FunctionType) -> list[Any]:
    if isinstance(thing, type):
        return [thing.__bases__, [pair for pair in vars(thing).items() if _matters(*pair)]]
    known, names = thing.__globals__, _names(thing.__code__)
    used = [known[name] for name in names if name in known]
    held = [cell.cell_contents for cell in thing.__closure__ or ()]
    return [thing.__code__, thing.__defaults__, thing.__kwdefaults__, used, held]


def _matters(name: str, member: object) -> bool:
    if isinstance(member, FunctionType):
        return name != "__repr__" and _is_users(member.__module__)
    return not name.startswith(("__", "_abc"))


def _names(code: CodeType) -> list[str]:
    inner = [_names(const) for const in code.co_consts if isinstance(const, CodeType)]
    return [*code.co_names, *(name for names in inner for name in names)]
