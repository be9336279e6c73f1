"""Finished work on disk, so that a stopped experiment resumes, and the names that it is under."""

import hashlib
import io
import json
import pickle
import sys
from collections.abc import Iterator, Mapping
from inspect import unwrap
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import numpy as np

from ..scenarios import Scenario
from ..values.errors import InputError
from ..values.files import check_writable, write_whole
from ..values.record import described
from ..values.value import Value, plain
from .records import sales_digests


class Checkpoint:
    """A folder of one JSON file a task, beside a note of the experiment to which they belong."""

    def __init__(self, folder: str, inputs: dict[str, Any]) -> None:
        self.folder = Path(folder)
        note = self.folder / "experiment.json"
        try:
            self.folder.mkdir(parents=True, exist_ok=True)
            foreign = not note.exists() and any(map(_is_visible, self.folder.iterdir()))
        except OSError as error:
            raise InputError(f"cannot be used: {error.strerror}", "--checkpoint", folder) from None
        if foreign:
            raise InputError("holds other files; name a new folder", "--checkpoint", folder)
        check_writable(note)
        if not note.exists():
            write_whole(note, json.dumps(inputs, indent=2))
        stored, inputs = self.load("experiment"), json.loads(json.dumps(inputs))
        if stored != inputs:
            stored = stored if isinstance(stored, dict) else {}
            changed = ", ".join(k for k in inputs | stored if stored.get(k) != inputs.get(k))
            raise InputError(
                f"was written for different inputs ({changed}); name a new folder, or remove it",
                "--checkpoint",
                folder,
            )

    def load(self, key: str) -> Any:
        """What was saved under `key`; None if nothing was, or if a crash left it damaged."""
        try:
            return json.loads((self.folder / f"{key}.json").read_bytes())
        except (OSError, ValueError):
            return None

    def save(self, key: str, result: Any) -> None:
        write_whole(self.folder / f"{key}.json", json.dumps(result, default=lambda a: a.tolist()))


def _is_visible(file: Path) -> bool:
    """False for what macOS and Windows put in any folder that a user looks at."""
    return not file.name.startswith(".") and file.name.lower() not in ("desktop.ini", "thumbs.db")


def fingerprint(inputs: Any) -> str:
    """A name for JSON-ready inputs."""
    return hashlib.sha256(json.dumps(inputs, sort_keys=True).encode()).hexdigest()[:32]


def identity(scenario: Scenario) -> str:
    """A name for a scenario, its sales, and the state and code of the user's own objects."""
    buffer = io.BytesIO()
    try:
        _CodePickler(buffer).dump(_own_objects(scenario))
    except Exception as error:  # pickling runs the user's code, which may raise anything
        cause = f"cannot tell whether your rule has changed, as it cannot be pickled: {error}"
        raise InputError(cause, "--checkpoint") from None
    return fingerprint([described(scenario), sales_digests(scenario), buffer.getvalue().hex()])


def _own_objects(scenario: Scenario) -> list[object]:
    """What the scenario's keys do not describe in full: objects of the user's classes."""
    registered = [part for part in _foreign_parts(scenario) if isinstance(part, Value)]
    return [*registered, *_foreign_parts(plain(scenario))]


def _foreign_parts(value: object) -> Iterator[object]:
    if _package(type(value).__module__) not in ("lotsim", "builtins", "numpy"):
        yield value
    elif isinstance(value, Value | Mapping | tuple | list):
        for item in value if isinstance(value, tuple | list) else dict(value).values():
            yield from _foreign_parts(item)


class _CodePickler(pickle.Pickler):
    """Writes the user's classes and functions by their code, not their names. Never read back."""

    def __init__(self, file: io.BytesIO) -> None:
        super().__init__(file, protocol=5)
        self.fast, self.seen = True, set[int]()  # a memo would depend on which strings are shared

    def persistent_id(self, obj: Any) -> Any:
        """What differs from process to process, though it changes no number."""
        if obj is np.random.rand.__self__:  # pyright: ignore[reportFunctionMemberAccess]
            return "numpy's global generator, which every scipy distribution refers to"
        if type(obj) in (set, frozenset) and all(type(item) is str for item in obj):
            return sorted(obj)
        return None

    def reducer_override(self, obj: Any) -> Any:
        if isinstance(obj, ModuleType):
            return list, (_module(obj.__name__, getattr(obj, "__file__", None)),)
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
        if not isinstance(obj, type | FunctionType) or _is_stamped(obj.__module__):
            return NotImplemented
        if not _is_users(obj.__module__):
            return list, ([obj.__qualname__, *_module(obj.__module__, _file(obj.__module__))],)
        first = id(obj) not in self.seen
        self.seen.add(id(obj))
        return list, ([obj.__qualname__, _contents(obj) if first else None],)


def _package(module: str | None) -> str:
    return (module or "builtins").partition(".")[0]


def _file(module: str | None) -> str:
    return getattr(sys.modules.get(module or ""), "__file__", None) or ""


def _is_stamped(module: str | None) -> bool:
    """Whether a checkpoint records this module's version already."""
    return _package(module) in {*sys.stdlib_module_names, "lotsim", "numpy", "scipy", "simpy"}


def _is_users(module: str | None) -> bool:
    return not _is_stamped(module) and "-packages" not in _file(module)


def _module(name: str, file: str | None) -> list[object]:
    """A module by its name, its file's contents and its package's version."""
    if _is_stamped(name) or not file:
        return [name]
    version = getattr(sys.modules.get(_package(name)), "__version__", "")
    return [name, hashlib.sha256(Path(file).read_bytes()).digest(), str(version)]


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
