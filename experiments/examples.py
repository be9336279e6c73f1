"""The bundled scenarios."""

import tomllib
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

from ..measuring.result import Result, Row, frame
from ..scenarios.library import bundled
from ..scenarios.reading import example_texts
from ..values.errors import InputError, nearest, quoted
from ..values.record import Json

if TYPE_CHECKING:
    import pandas as pd


@dataclass(frozen=True, repr=False)
class Examples(Result):
    """Bundled scenario files. `texts` has each as TOML, under its name.

    Examples
    --------
    >>> "[decisions]" in lotsim.examples().texts["equal-shipments"]
    True
    """

    texts: Mapping[str, str]
    warnings: tuple[str, ...] = ()

    json = Json(omit=["texts", "warnings"], examples="_entries")

    @property
    def _entries(self) -> list[Row]:
        tables = {name: tomllib.loads(text) for name, text in self.texts.items()}
        return [
            {"name": name, "family": bundled()[name].family, "model": table.get("model")}
            | {"title": table["title"], "text": self.texts[name]}
            for name, table in tables.items()
        ]

    def to_frame(self) -> "pd.DataFrame":
        return frame(self._entries).drop(columns="text")

    def __repr__(self) -> str:
        return f"Examples({', '.join(self.texts)})"


def examples(name: str | None = None) -> Examples:
    """List the bundled scenarios, family by family.

    Parameters
    ----------
    name : str, optional
        The name of the one example that is wanted.

    Returns
    -------
    Examples

    Examples
    --------
    >>> list(lotsim.examples("consignment").texts)
    ['consignment']
    """
    texts = example_texts()
    if name is not None and name not in texts:
        raise InputError(f"no example is named {quoted(name)}; {nearest(name, texts)}")
    return Examples(texts if name is None else {name: texts[name]})
