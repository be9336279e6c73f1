"""The bundled scenarios."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from ..measuring.result import Result, frame
from ..scenarios.reading import example_texts
from ..values.errors import InputError, nearest, quoted

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Examples(Result):
    """Scenario files, as TOML, by name."""

    texts: Mapping[str, str]
    warnings: tuple[str, ...] = ()

    @property
    def finding(self) -> str:
        return "Each name works in place of a scenario file; `lotsim examples NAME` prints it."

    def to_dict(self) -> dict[str, Any]:
        tables = {name: tomllib.loads(text) for name, text in self.texts.items()}
        return {
            "examples": [
                {"name": name, "model": table.get("model"), "title": table["title"], "text": text}
                for (name, table), text in zip(tables.items(), self.texts.values(), strict=True)
            ]
        }

    def to_frame(self) -> "pd.DataFrame":
        return frame(self.to_dict()["examples"]).drop(columns="text")

    def __repr__(self) -> str:
        return f"Examples({', '.join(self.texts)})"


def examples(name: str | None = None) -> Examples:
    """All the bundled scenarios, or the one of this name."""
    texts = example_texts()
    if name is not None and name not in texts:
        raise InputError(f"no example is named {quoted(name)}; {nearest(name, texts)}")
    return Examples(texts if name is None else {name: texts[name]})
