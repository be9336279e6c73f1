"""What the report of each result says. Each module here registers the report of one command."""

from importlib import import_module
from pkgutil import iter_modules

from .frame import document, words

__all__ = ["document", "words"]

for _module in iter_modules(__path__):
    import_module(f".{_module.name}", __name__)
