"""The bundled scenarios. Each folder of `examples` is a family, and each file an example."""

import tomllib
from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import Any, NamedTuple

FAMILIES = {
    "models": "Built-in models",
    "papers": "The papers of the built-in models",
    "shipments": "Shipment policies",
    "quality": "Quality",
    "lead-time": "Lead time",
    "decay": "Decay and demand",
    "production": "Production",
    "rework": "Scrap and rework",
    "materials": "Materials and returns",
    "storage": "Two rooms",
    "horizon": "A finite horizon",
    "prices": "Prices",
}
"""The title of each family, under the name of its folder. The models lie in `examples` itself."""


class Example(NamedTuple):
    family: str
    file: Traversable

    @property
    def text(self) -> str:
        """The scenario, as TOML."""
        return self.file.read_text(encoding="utf-8")

    @property
    def table(self) -> dict[str, Any]:
        """Its keys."""
        return tomllib.loads(self.text)


@cache
def bundled() -> dict[str, Example]:
    """Every example by name, family by family."""
    top = files(__package__ or "") / "examples"
    folders = {family: top if family == "models" else top / family for family in FAMILIES}
    return {
        file.name.removesuffix(".toml"): Example(family, file)
        for family, folder in folders.items()
        if folder.is_dir()
        for file in sorted(folder.iterdir(), key=lambda file: file.name.removesuffix(".toml"))
        if file.name.endswith(".toml")
    }
