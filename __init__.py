"""Check lot-sizing formulas and policies by simulation.

Every command is a function here. A name is imported when it is first used, so that
`import lotsim` and `lotsim --help` are quick.

Examples
--------
>>> import lotsim
>>> lotsim.validate("screening-rework", "corrected").passed
True
"""

from importlib import import_module
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any

if TYPE_CHECKING:
    from .experiments import *  # noqa: F403
    from .policies import *  # noqa: F403
    from .scenarios import *  # noqa: F403

    __version__: str

# The front door offers what these folders export. The quickest to import comes first.
_FOLDERS = "policies", "scenarios", "experiments"


def __getattr__(name: str) -> Any:
    if name == "__version__":
        return import_module("importlib.metadata").version("lotsim")
    folders = (import_module(f".{folder}", __name__) for folder in _FOLDERS)
    if name == "__all__":
        return sorted(exported for folder in folders for exported in folder.__all__)
    if name in (*_FOLDERS, "analytic"):
        return import_module(f".{name}", __name__)
    if not name.startswith("_") and find_spec(f".{name}", __name__) is None:
        for folder in folders:
            if name in folder.__all__:
                return getattr(folder, name)
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")


def __dir__() -> list[str]:
    return [*__getattr__("__all__"), "__version__"]
