"""The code that computes the numbers: lotsim's own, and the libraries under it."""

import hashlib
import platform
from functools import cache
from importlib import metadata
from pathlib import Path

from ..values.errors import InputError

_ROOT = Path(__file__).parent.parent


def _code_digest() -> str:
    """The SHA-256 of the package's source files, whatever their line ends and their folder."""
    packages = (path.parent for path in _ROOT.glob("*/__init__.py"))
    files = [*_ROOT.glob("__*__.py"), *(f for folder in packages for f in folder.rglob("*.py"))]
    digest = hashlib.sha256()
    for name in sorted(file.relative_to(_ROOT).as_posix() for file in files):
        if name.replace("/", "_").removesuffix(".py").isidentifier():  # not an editor's lock file
            source = (_ROOT / name).read_bytes().replace(b"\r\n", b"\n")
            digest.update(name.encode() + hashlib.sha256(source).digest())
    return digest.hexdigest()


# Taken now, because a notebook goes on running this code after the files have been changed.
_IMPORTED_CODE = _code_digest()


@cache
def versions() -> dict[str, str]:
    """numpy's matters too: it does not promise the same random numbers from release to release."""
    return {"version": metadata.version("lotsim"), "numpy": metadata.version("numpy")}


@cache
def software() -> dict[str, str]:
    """What must be the same in two processes for their numbers to be the same."""
    libraries = {name: metadata.version(name) for name in ("scipy", "simpy")}
    python = ".".join(platform.python_version_tuple()[:2])
    return versions() | libraries | {"lotsim's code": _IMPORTED_CODE, "Python": python}


def checkpoint_stamp() -> dict[str, str]:
    """`software`, and the kind of machine, whose mathematical library sets the last digits."""
    if _code_digest() != _IMPORTED_CODE:
        cause = "lotsim's code has changed since it was imported; start Python again"
        raise InputError(cause, "--checkpoint")
    return software() | {"kind of machine": f"{platform.system()} {platform.machine()}"}


def check_same_software(wanted: dict[str, str]) -> None:
    """In a worker: refuse a task whose result would be kept as the work of other software."""
    if others := [name for name, value in wanted.items() if software().get(name) != value]:
        raise InputError(
            f"a worker runs other software than this command does ({', '.join(others)}), so its "
            "numbers could differ; install the same versions everywhere",
            "--checkpoint",
        )
