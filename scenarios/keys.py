"""Dotted keys such as `buyers.shop.lead_time`, and the `KEY=VALUE` texts that set them."""

import json
import re
import tomllib
from collections.abc import Mapping
from typing import Any

from ..policies.policy import BUYER_RULES, VENDOR_RULES
from ..values.errors import InputError, nearest, quoted
from ..values.expressions import Expression, is_expression
from ..values.expressions.expression import Latex, is_latex
from ..values.expressions.latex import Declared
from ..values.expressions.tokens import normal_name
from ..values.fuzzy import is_fuzzy
from ..values.limits import check_limit
from ..values.value import plain
from .demand import DEMANDS
from .distributions import DISTRIBUTIONS

_SYMBOLS = "parameters", "decisions"
_QUOTED = r""""(?:[^"\\]|\\.)*"|'[^']*'"""
_PART = rf"""{_QUOTED}|[^."'=]+"""
_KEY = rf"(?:{_PART})(?:\.(?:{_PART}))*"


def join_key(*parts: str) -> str:
    """A dotted key, with quotes round the parts that need them."""
    return ".".join(
        json.dumps(part, ensure_ascii=False) if re.search(r"""[."'=]|^\s|\s$""", part) else part
        for part in parts
    )


def split_key(key: str) -> list[str]:
    """The parts of a dotted key."""
    if not re.fullmatch(_KEY, key):
        raise InputError(f"cannot read {quoted(key)} as a key such as buyers.shop.lead_time")
    parts = re.findall(_PART, key)
    check_limit("nesting", len(parts), f"the key {quoted(key)} has {len(parts)} parts")
    return [str(read_value(part)) if part[0] in "\"'" else part.strip() for part in parts]


def is_symbol(key: str) -> bool:
    """Whether this dotted key is that of a formula file's parameter or decision."""
    return split_key(key)[0] in ("parameters", "decisions")


def read_value(text: str) -> Any:
    """A TOML value. Anything else, such as `3 days`, is taken as text."""
    text = text.strip()
    check_nesting(text)
    try:
        table = tomllib.loads(f"value = {text}")
    except (ValueError, RecursionError):
        table = {}
    if len(table) == 1:
        return table["value"]
    if text[:1] in ("", "[", "{", '"', "'"):
        raise InputError(f"cannot read {quoted(text)} as a TOML value")
    return float(text) if re.fullmatch(r"[-+]?(\.[0-9]+|[0-9]+\.)", text) else text


def check_nesting(text: str) -> None:
    """Refuse brackets or dotted keys so deep that a parser would exhaust its stack or memory."""
    depth = dots = deepest = 0
    for token in re.findall(r""""(?:[^"\\\n]|\\.)*"?|'[^'\n]*'?|#.*|[][{}.,=\n]""", text):
        depth += (token in "[{") - (token in "]}")
        dots = 0 if token in ",=\n" else dots + (token == ".")
        deepest = max(deepest, depth, dots)
    check_limit("nesting", deepest, f"tables or lists are nested {deepest:,} deep")


def read_setting(text: str) -> tuple[str, Any]:
    """The key and the value of ``KEY=VALUE``."""
    key, value = _sides(text, "KEY=VALUE")
    return key, read_value(value)


def read_variation(text: str) -> tuple[str, list[Any]]:
    """The key and the values of ``KEY=A,B,C``. Commas in brackets or quotes do not divide."""
    key, rest = _sides(text, "KEY=A,B,C")
    values, depth = [""], 0
    for token in re.findall(rf"\$[^$]+\$|{_QUOTED}|.", rest, re.DOTALL):
        depth += (token in "[{(") - (token in "]})")
        if token == "," and not depth:
            values.append("")
        else:
            values[-1] += token
    if any(re.fullmatch(r"0\d\d", value) for value in values[1:]):
        raise InputError(f"commas divide the values, so write 1000 and not 1,000: {quoted(text)}")
    return key, [read_value(value) for value in values]


def _sides(text: str, form: str) -> tuple[str, str]:
    match = re.fullmatch(rf"({_KEY})\s*=(.*)", text.strip(), re.DOTALL)
    if not match:
        raise InputError(f"cannot read {quoted(text)} as {form}")
    return match[1].strip(), match[2]


def assign(table: dict[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """A copy of a scenario's table with dotted keys set. `*` stands for every buyer."""
    table, added = plain(table), {}
    for key, value in changes.items():
        try:
            path = split_key(key)
            if path[0] in _SYMBOLS and len(path) > 1 and path[1] != "*":
                path, added[key] = _symbol_path(table, path, value)
            _assign(table, path, value)
        except InputError as error:
            raise InputError(error.cause, key[:100]) from None
    for key, hint in added.items():
        if hint and not _mentions(table, normal_name(split_key(key)[1])):
            raise InputError(f"the scenario has no such symbol{hint}", key[:100])
    return table


def _symbol_path(table: dict[str, Any], path: list[str], value: Any) -> tuple[list[str], str]:
    """Where a parameter or a decision is set, and advice if the table does not have it yet."""
    found = {
        normal_name(str(name)): (group, name)
        for group in _SYMBOLS
        if isinstance(table.get(group), dict)
        for name in table[group]
    }
    if normal_name(path[1]) not in found:
        return path, f"; {nearest(path[1], found)}" if found else ", and no expression uses it"
    group, name = found[normal_name(path[1])]
    if group != path[0]:
        raise InputError(f"this symbol is among the {group}; set {group}.{name}")
    bare = len(path) == 2 and not isinstance(value, Mapping)
    if bare and group == "decisions" and isinstance(table[group][name], dict):
        return [group, name, "fixed"], ""  # its bounds stay, and so does its being whole
    return [group, name, *path[2:]], ""


def _mentions(node: Any, name: str) -> bool:
    """Whether an expression anywhere in a table has this word."""
    if isinstance(node, dict | list):
        return any(
            _mentions(one, name) for one in (node.values() if isinstance(node, dict) else node)
        )
    if isinstance(node, str) and is_latex(node):
        try:
            return name in Expression.read(Latex(node).among(Declared(((name, ""),)))).names
        except InputError:
            return True  # it cannot be read without the other symbols, so it may
    return is_expression(node) and name in re.findall(r"\w+", normal_name(node))


def by_name(tables: object) -> dict[str, Any]:
    """A list of buyers' or materials' tables, with the materials that a material lists."""
    found = {}
    for table in tables if isinstance(tables, list) else ():
        if isinstance(table, dict):
            found |= {str(table.get("name")): table} | by_name(table.get("materials"))
    return found


def _assign(node: Any, path: list[str], value: Any, listed: str = "buyer") -> None:
    head, rest = path[0], path[1:]
    if isinstance(node, list):  # of buyers or of materials
        node = by_name(node)
        if not rest or not node:
            raise InputError(f"a list is set whole, and a {listed} key by key")
        if head != "*" and head not in node:
            raise InputError(f"no {listed} is named {quoted(head)}; {nearest(head, node)}")
    if not isinstance(node, dict):
        raise InputError(f"{quoted(node)} has no key {quoted(head)}; set the whole value")
    for name in list(node) if head == "*" else [head]:
        if not rest:
            if name == "kind":
                _drop_foreign_keys(node, str(value))
            node[name] = plain(value)
            continue
        is_bare = not isinstance(node.get(name, {}), dict) or is_fuzzy(node.get(name))
        if name == "demand" and is_bare and rest[0] not in ("points", "levels"):
            node[name] = {"kind": "constant", "rate": node[name]}
        _assign(
            node.setdefault(name, {}), rest, value, "material" if name == "materials" else listed
        )


def _drop_foreign_keys(node: dict[str, Any], kind: str) -> None:
    """When a kind is changed, the keys that only the old kind had go with it."""
    for kinds in (DEMANDS, DISTRIBUTIONS, BUYER_RULES, VENDOR_RULES):
        old = str(node.get("kind"))
        if old in kinds and kind in kinds:
            for key in kinds[old].model_fields.keys() - kinds[kind].model_fields.keys():
                node.pop(key, None)
