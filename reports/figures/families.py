"""Which figures a result has. A module of this folder registers those of one kind of result."""

from functools import singledispatch

from .canvas import Chart


@singledispatch
def charts_of(result: object) -> dict[str, Chart]:
    """The result's figures by kind, the main one first."""
    return {}
