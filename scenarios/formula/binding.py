"""Finding the expressions in a scenario's table, and putting their values in their place."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from functools import cache
from typing import Any, get_args

from ...values.errors import InputError, located
from ...values.expressions import Expression, is_expression
from ...values.expressions.closures import allowance
from ...values.expressions.expression import Latex, is_latex
from ...values.expressions.function import Evaluated, Unresolved
from ...values.expressions.latex import Declared
from ...values.expressions.operations import CONSTANTS
from ...values.expressions.tokens import normal_name
from ...values.value import Value
from ..keys import join_key
from .symbols import Values


@cache
def _text_keys() -> frozenset[str]:
    """The keys that hold text, such as a name. Such text may start with an equals sign."""
    classes, keys = [Value], set()
    for cls in classes:
        classes += cls.__subclasses__()
        for key, field in cls.model_fields.items():
            if str in (field.annotation, *get_args(field.annotation)):
                keys.add(key)
    return frozenset(keys)


def substituted(node: Any, change: Callable[[str, str], Any], key: str = "") -> Any:
    """A copy of a table, with ``change(key, text)`` in place of each expression."""
    if isinstance(node, str):
        return change(key, node) if is_expression(node) else node
    if isinstance(node, dict):
        text_keys = () if key in ("parameters", "decisions") else _text_keys()
        return {
            name: item
            if isinstance(item, str) and name in text_keys
            else substituted(item, change, _below(key, str(name)))
            for name, item in node.items()
        }
    if isinstance(node, list | tuple) and not all(type(item) in (float, int) for item in node):
        return [substituted(item, change, _key_of_item(key, item)) for item in node]
    return node


def _key_of_item(key: str, item: object) -> str:
    """A table with a name, such as a buyer, goes by that. Other items share their list's key."""
    return _below(key, str(item["name"])) if isinstance(item, dict) and "name" in item else key


def _below(key: str, name: str) -> str:
    part = name if name.isidentifier() else join_key(name)
    return f"{key}.{part}" if key else part


def with_latex_bound(table: dict[str, Any]) -> dict[str, Any]:
    """A copy of a file's table, in which all LaTeX knows the file's symbols."""
    groups = [table.get("parameters"), table.get("decisions")]
    declared = Declared(
        tuple(
            (normal_name(str(name)), str(value) if is_expression(value) else "")
            for group in groups
            if isinstance(group, dict)
            for name, value in group.items()
        )
    )

    def bind(key: str, text: str) -> str:
        is_condition = key.startswith("claim.") and key.endswith((".where", ".when"))
        return Latex(text).among(declared, is_condition=is_condition) if is_latex(text) else text

    table = substituted(table, bind)
    if isinstance(claim := table.get("claim"), dict) and isinstance(claim.get("cases"), dict):
        named = claim["cases"].items()  # the name of a case may be its condition
        claim["cases"] = {bind("claim.cases.when", str(name)): case for name, case in named}
    return table


def expressions_in(table: Mapping[str, Any]) -> list[tuple[str, str]]:
    """The key and the text of each expression. The items of a list share its key."""
    found: list[tuple[str, str]] = []
    substituted(dict(table), lambda key, text: found.append((key, text)))
    return found


@contextmanager
def bound(table: Mapping[str, Any], values: Values) -> Iterator[dict[str, Any]]:
    """The table with numbers for its expressions, to be read inside the ``with`` block.

    An expression that has other names than the symbols' is handed on to the reader of its key,
    which may know them. If that reader does not, the error is about the unknown symbol.
    """
    handed_on: list[Unresolved] = []
    limited = values | allowance()

    def value_of(key: str, text: str) -> Any:
        with located(key):
            expression = Expression.read(text)
            if not all(name in values or name in CONSTANTS for name in expression.names):
                handed_on.append(Unresolved(expression, values, key))
                return handed_on[-1]
            expression.check(values)
            if isinstance(result := expression.evaluate(limited), tuple):
                return list(result)
        number = Evaluated(result)
        number.names = expression.names
        return number

    resolved = substituted(dict(table), value_of)
    try:
        yield resolved
    except InputError as error:
        for one in handed_on:
            if not one.taken and f"{one.key}.".startswith(f"{error.key}."):
                with located(one.key):
                    one.expression.check(values)
        raise
