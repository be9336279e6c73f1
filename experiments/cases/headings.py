"""What each heading of a table of cases stands for: a key, a name, a printed value or a note."""

import re
from collections.abc import Collection, Iterable, Mapping
from difflib import get_close_matches
from typing import Any, Literal, NamedTuple

from ...sales.cells import folded, tidy
from ...sales.headings import CODES, DESCRIPTIONS, NAMES, PRODUCTS, heading
from ...scenarios import Buyer, Scenario, Vendor
from ...scenarios.keys import by_name, join_key, split_key
from ...scenarios.materials import Material
from ...scenarios.returns import Returns
from ...values.errors import InputError, quoted
from ...values.expressions.tokens import normal_name
from ...values.units import PER_YEAR

Role = Literal["key", "rule", "option", "name", "printed", "note", "fitted", "output", "unknown"]

_SYMBOLS = "parameters", "decisions"
_SECTIONS = {*Scenario.model_fields, *_SYMBOLS, "ranges"}
_PARTIES = {"buyers": (2, Buyer), "materials": (2, Material)}
_PARTIES |= {"vendor": (1, Vendor), "returns": (1, Returns)}
"""For the first part of a party's key, the place of the key's own name, and the party's class."""
_OWN_NAMES = "buyers", "materials", *_SYMBOLS, "components"
_RULE_KEYS = (
    "reorder_point",
    "quantity",
    "level",
    "review_period",
    "start_below",
    "notice",
    "position",
)
_CASES = frozenset(("case", "instance", "example", "label", "row", "scenario"))
_PRINTED = re.compile(
    r"(?:printed|paper)(?:[._: ]+(.+))?|(.+?)[_ ]+\(?(?:printed|paper)\)?", re.IGNORECASE
)
_NOTE = re.compile(r"(?:notes?|comments?|remarks?|source)(?:[._: ].*)?|#.+", re.IGNORECASE)
_UNIT = re.compile(
    rf"(.+?) ?[(\[](%|[$€£¥]|(?:per |/)?(?:{'|'.join(PER_YEAR)})s?)[)\]]", re.IGNORECASE
)


class Target(NamedTuple):
    """`label` is how results name the column. `unit` is that of its bare numbers, if it has one.

    The `key` of a rule's number is the party, or "" if the heading names none.
    """

    role: Role
    label: str
    key: str = ""
    unit: str = ""
    doubt: str = ""
    """Why an unknown heading cannot be used, or what was assumed of a known one."""


class Keys:
    """The keys that a row may change in a scenario, and the `options` that it may give."""

    def __init__(self, scenario: Mapping[str, Any], options: Collection[str]) -> None:
        self.buyers, self.materials = (
            by_name(scenario.get("buyers")),
            by_name(scenario.get("materials")),
        )
        self.tree = {**scenario, "buyers": self.buyers, "materials": self.materials}
        self.rule_keys = {"vendor": "policy.vendor"}
        """For each party, the dotted key of its rule."""
        self.rule_keys |= {"returns": "policy.returns"} if scenario.get("returns") else {}
        for group in ("buyers", "materials"):
            self.rule_keys |= {name: join_key("policy", group, name) for name in self.tree[group]}
        self.options = options
        self.symbols = {
            normal_name(str(name)): join_key(group, str(name))
            for group in _SYMBOLS
            if isinstance(scenario.get(group), dict)
            for name in scenario[group]
        }

    def target(self, text: str) -> Target:
        """What a heading stands for. The scenario's own symbols come first."""
        if key := self.symbols.get(normal_name(text)):
            return Target("key", text, key)
        if match := _PRINTED.fullmatch(text):
            return Target("printed", match[1] or match[2] or "cost")
        if (match := _UNIT.fullmatch(text)) and (bare := self.target(match[1])).role != "unknown":
            return bare._replace(unit=match[2].lower().strip("$€£¥"))
        if _plain(text) in self.options:
            return Target("option", _plain(text), _plain(text))
        party, _, last = text.rpartition(".")
        if _plain(last) in _RULE_KEYS and not _match(text, self.symbols):
            owner = _match(party, self.rule_keys) if party else ""
            if owner is not None:
                return Target("rule", ".".join(filter(None, (owner, _plain(last)))), owner)
        if _NOTE.fullmatch(text) or heading(text).only(DESCRIPTIONS):
            return Target("note", text)
        if symbol := _match(text, self.symbols):
            doubt = f"the heading {quoted(text)} was taken as {self.symbols[symbol]}"
            return Target("key", symbol, self.symbols[symbol], doubt=doubt)
        if "." not in text.rstrip(".") and heading(text).only(PRODUCTS, CODES, NAMES, _CASES):
            return Target("name", text)
        try:
            return self._dotted(split_key(text)) or self._unknown(text)
        except InputError as error:
            return Target("unknown", text, doubt=error.cause)

    def in_output(self, text: str, is_given: bool) -> Target:
        """What a heading stands for in a table that lotsim wrote, where most are results.

        An option is used only if it `is_given`, and so is no result of the same name.
        """
        target = self.target(text.removeprefix("given."))
        path = split_key(target.key) if target.role == "key" else [""]
        party = _PARTIES.get(path[0])
        is_cost = party and not party[1].model_fields.keys() & path[party[0] :][:1]
        is_result = target.role in ("unknown", "printed") or is_cost or text == "row"
        unused = is_result or (target.role == "option" and not is_given)
        return Target("output", text) if unused else target

    def _dotted(self, parts: list[str]) -> Target | None:
        first = _plain(parts[0])
        if first in _SECTIONS and (first != "returns" or first not in self.buyers):
            start = []
        elif len(parts) > 1 and _match(parts[0], self.buyers):
            start = ["buyers"]
        elif len(parts) > 1 and _match(parts[0], self.materials):
            start = ["materials"]
        elif first in Vendor.model_fields and self.tree.get("vendor") is not None:
            if first in Buyer.model_fields:
                key = join_key(*map(_plain, parts))
                raise InputError(f"write vendor.{key} or buyers.*.{key}, as both have this key")
            start = ["vendor"]
        elif first in Buyer.model_fields:
            start = ["buyers", "*"]
        else:
            return None
        path, node = [], self.tree
        for part in (*start, *parts):
            known = node if isinstance(node, dict) else {}
            own_name = bool(path) and path[-1] in _OWN_NAMES
            path.append(_match(part, known) or (part if own_name else _plain(part)))
            node = known.get(path[-1])
        return Target("key", join_key(*path[len(start) :]), join_key(*path))

    def _unknown(self, text: str) -> Target:
        known = [*self.symbols, *self.options, *_SECTIONS, *Buyer.model_fields]
        first, dot, rest = text.partition(".")
        close = get_close_matches(first, known, 1, 0.75) or get_close_matches(
            _plain(first), known, 1, 0.75
        )
        return Target(
            "unknown", text, doubt=f"did you mean {close[0] + dot + rest!r}?" if close else ""
        )


def _plain(text: str) -> str:
    return re.sub(r"[- ]", "_", folded(text))


def _match(text: str, known: Iterable[str]) -> str | None:
    """The known name that is `text`, or else the only one that differs in case or spacing."""
    names = list(map(str, known))
    alike = [name for name in names if _plain(name) == _plain(text)]
    return text if text in names else alike[0] if len(alike) == 1 else None


def settled(target: Target, cells: Iterable[Any], notes: list[str]) -> Target:
    """An unknown heading over mere words is a note. Any other unknown heading is refused."""
    cells = list(cells)
    has_values = any(re.match(r"[-+.=\[{$€£(]|\d", tidy(cell)) for cell in cells)
    words = {folded(cell) for cell in cells} - {"", "echelon", "installation"}
    if target.role == "rule" and words and not has_values:
        target = Target("unknown", target.label)
    if target.role != "unknown":
        notes += filter(None, [target.doubt])
        return target
    if not target.doubt and not has_values:
        notes.append(f"the column {quoted(target.label)} is no key, so it was kept as a note")
        return Target("note", target.label)
    doubt = (
        f"; {target.doubt.rstrip('?')}{'?' if '?' in target.doubt else '.'}"
        if target.doubt
        else "."
    )
    raise InputError(
        f"the heading {quoted(target.label)} is not a key or a parameter of the scenario{doubt} "
        f"Start a heading with 'printed.' for a value to compare with, or with 'note.' for a "
        "column that changes nothing"
    )
