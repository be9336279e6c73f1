"""What the report of each result says. Importing a command's module here registers its report."""

# ruff: noqa: F401
from . import (
    audit,
    audit_optimum,
    audit_sentences,
    cases,
    compare,
    derive,
    examples,
    fit,
    fuzzy,
    optimize,
    planning,
    plot,
    reproduce,
    sensitivity,
    simulate,
    solve,
    stress,
    validate,
)
from .frame import document, words

__all__ = ["document", "words"]
