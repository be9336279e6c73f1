"""A report as one HTML page that needs no other file and no network."""

from base64 import b64encode
from functools import cache
from hashlib import sha256
from importlib.resources import files
from math import isfinite
from typing import Any

import numpy as np

from ...measuring.result import Result
from ...values.units import PER_YEAR
from .. import figures
from ..contents import document
from ..document import TONES, Code, Equation, Number, Table, Trajectories
from ..merging import merged
from ..rerun import rerun
from ..spelling import printable


def page(result: Result) -> str:
    """A whole HTML page: the finding, figures, tables, and how to run it again."""
    return _render(result, whole=True)


def fragment(result: Result) -> str:
    """HTML for a notebook, with the main figure alone and no script."""
    return _render(result, whole=False)


def _render(result: Result, *, whole: bool) -> str:
    kinds = figures.kinds(result)[: None if whole else 1]
    images = [(_image(figures.svg(result, kind)), figures.caption(result, kind)) for kind in kinds]
    report, run = document(result), getattr(result, "run", None)
    zoom = _zoom_data(report.trajectories) if whole and report.trajectories else None
    script = _source("tables.js") + (_source("trajectories.js") if zoom else "")
    return _template().render(
        report=report,
        sections=[*report.sections, *([rerun(run)] if whole and run else [])],
        warnings=merged(result.warnings, report),
        images=images,
        whole=whole,
        zoom=zoom,
        style=_source("page.css"),
        script=script,
        # The page's security policy lets this script run, and no other.
        script_hash=b64encode(sha256(script.encode()).digest()).decode(),
    )


def _image(svg: str) -> str:
    """As an image, an SVG can run no script, and its ids cannot clash with another's."""
    return "data:image/svg+xml;base64," + b64encode(svg.encode()).decode()


def _typeset(equation: Equation) -> str:
    """An image of the expression, or nothing if matplotlib's part of LaTeX cannot set it."""
    from ..figures.paper import formula_svg

    try:
        return _image(formula_svg(equation.latex))
    except ValueError:
        return ""


def _sort_key(cell: str) -> str:
    return repr(float(cell.value)) if isinstance(cell, Number) and isfinite(cell.value) else ""


def _zoom_data(trajectories: Trajectories) -> dict[str, Any]:
    """Times are in days. A level that is always 0 is left out."""
    parties = []
    for party, curves in trajectories.curves.items():
        levels = {name: values for name, values in curves.items() if name != "time"}
        size = max(np.abs(values).max() for values in levels.values())
        shown = {
            name: [
                float(f"{level:.6g}") for level in np.where(abs(values) > 1e-9 * size, values, 0)
            ]
            for name, values in levels.items()
            if name == "stock" or np.abs(values).max() > 1e-7 * size
        }
        days = [float(f"{day:.12g}") for day in curves["time"] * PER_YEAR["day"]]
        parties.append({"name": party, "days": days, "levels": list(shown.items())})
    first = trajectories.first_date
    return {"parties": parties, "firstDate": first and f"{first:%Y-%m-%d}"}


@cache
def _source(name: str) -> str:
    return (files(__package__ or "") / name).read_text(encoding="utf-8")


@cache
def _template() -> Any:
    from jinja2 import Environment, StrictUndefined

    jinja = Environment(
        autoescape=True,
        trim_blocks=True,
        undefined=StrictUndefined,
        finalize=lambda value: value if hasattr(value, "__html__") else printable(str(value)),
    )
    jinja.policies["json.dumps_kwargs"] = {"separators": (",", ":")}
    for name, kind in {"table": Table, "code": Code, "equation": Equation}.items():
        jinja.tests[name] = lambda block, kind=kind: isinstance(block, kind)
    names = {"tones": TONES, "sort_key": _sort_key, "typeset": _typeset}
    return jinja.from_string(_source("page.html"), names)
