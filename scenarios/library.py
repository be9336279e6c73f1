"""The bundled scenarios. Each folder of `examples` is a family, and each file an example."""

from functools import cache
from importlib.resources import files
from importlib.resources.abc import Traversable
from typing import NamedTuple

FAMILIES = {
    "": "Built-in models",
    "shipments": "Shipment policies",
    "quality": "Quality",
    "lead-time": "Lead time",
    "decay": "Decay and demand",
    "prices": "Prices",
}
"""The title of each family, under the name of its folder."""


class Example(NamedTuple):
    family: str
    file: Traversable

    @property
    def text(self) -> str:
        """The scenario, as TOML."""
        return self.file.read_text(encoding="utf-8")


@cache
def bundled() -> dict[str, Example]:
    """Every example by name, family by family."""
    top = files(__package__ or "") / "examples"
    return {
        file.name.removesuffix(".toml"): Example(family or "models", file)
        for family in FAMILIES
        if (top / family).is_dir()
        for file in sorted((top / family).iterdir(), key=lambda file: file.name)
        if file.name.endswith(".toml")
    }
