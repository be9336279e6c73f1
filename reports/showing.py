"""The ways in which a result shows itself."""

from base64 import b64encode
from functools import cache
from importlib.resources import files
from typing import Any

from ..measuring.result import Result
from . import figures
from .contents import document
from .document import TONES, Code, Equation, Table
from .figures import check_figure_path, draw, save_figure
from .rerun import rerun
from .terminal import lines, printable

__all__ = ["check_figure_path", "draw", "fragment", "page", "save_figure", "text"]


def text(result: Result) -> str:
    """The terminal's report without colour, and then the warnings."""
    report = [line.plain for line in lines(document(result))]
    return "\n".join([*report, *(f"warning: {printable(text)}" for text in result.warnings)])


def page(result: Result) -> str:
    """A whole HTML page: the finding, figures, tables, and how to run it again."""
    run = getattr(result, "run", None)
    return _render(result, figures.kinds(result), [rerun(run)] if run else [], whole=True)


def fragment(result: Result) -> str:
    """HTML for a notebook, with the main figure alone."""
    return _render(result, figures.kinds(result)[:1], [], whole=False)


def _render(result: Result, kinds: list[str], more: list[Any], *, whole: bool) -> str:
    # As an image, an SVG can run no script, and its ids cannot clash with another's.
    images = [
        (b64encode(figures.svg(result, kind).encode()).decode(), figures.caption(result, kind))
        for kind in kinds
    ]
    report = document(result)
    sections = [*report.sections, *more]
    return _template().render(
        report=report, sections=sections, warnings=result.warnings, images=images, whole=whole
    )


@cache
def _template() -> Any:
    from jinja2 import Environment, StrictUndefined

    jinja = Environment(autoescape=True, trim_blocks=True, undefined=StrictUndefined)
    jinja.tests |= {"table": lambda b: isinstance(b, Table), "code": lambda b: isinstance(b, Code)}
    jinja.tests["equation"] = lambda b: isinstance(b, Equation)
    source = (files(__package__ or "") / "page.html").read_text(encoding="utf-8")
    return jinja.from_string(source, {"tones": TONES})
