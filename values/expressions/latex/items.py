"""From LaTeX to nested items, without all that only sets the type: sizes, fonts, spaces and lines.

Nothing is expanded or run. A command is a word that the parser either knows or refuses.
"""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from ...errors import quoted
from ..operations import FUNCTIONS
from ..tokens import ROOT, plain_text
from ..tree import Fault
from .names import ACCENTS, GREEK

DEEPEST = 40
"""Levels of brackets, fractions and sums. Each takes about ten frames of Python's stack."""


class Item(NamedTuple):
    """`kind` is number, letter, sign, command, group or differential. `at` counts from 1."""

    kind: str
    text: str
    """That of a group is its opening bracket, which is "{" for braces that are not printed."""
    at: int
    items: tuple["Item", ...] = ()
    marks: tuple[str, ...] = ()
    """The accents of a letter."""
    join: str = "free"
    """How a letter stands to the one before it: "apart", "free", or in one "word" with it."""
    upright: bool = False

    def is_sign(self, *signs: str) -> bool:
        return self.kind == "sign" and self.text in signs

    def is_command(self, *names: str) -> bool:
        return self.kind == "command" and self.text in names

    def is_group(self, *brackets: str) -> bool:
        return self.kind == "group" and self.text in brackets


_SIGNS = {
    "*": "cdot times ast centerdot bullet",
    "/": "div slash",
    "%": "bmod mod",
    "<": "lt",
    ">": "gt",
    "<=": "le leq leqslant leqq",
    ">=": "ge geq geqslant geqq",
    "!=": "ne neq",
    "=": "approx simeq cong equiv triangleq coloneqq",
    "and": "wedge land",
    "or": "vee lor",
    "not": "neg lnot",
    "'": "prime",
    "|": "vert mid",
    "[": "lbrack",
    "]": "rbrack",
    r"\{": "{ lbrace",
    r"\}": "} rbrace",
    "percent": "%",
    "line": "\\ cr newline",
    "gap": "quad qquad hfill",
    "over": "over",
}
_SIGN_OF = {name: sign for sign, names in _SIGNS.items() for name in names.split()}
_CLOSING = {"(": ")", "[": "]", "{": "}", r"\{": r"\}", "|": "|", "cases": "end"}
_CLOSING |= {rf"\l{name}": rf"\r{name}" for name in ("ceil", "floor", "vert")}
_BRACKETS = {*_CLOSING, *_CLOSING.values()}
_SAME: dict[str, str] = dict.fromkeys(("dfrac", "tfrac", "cfrac", "nicefrac", "sfrac"), "frac")
_SAME |= {"widetilde": "tilde", "overline": "bar", "widehat": "hat", "intop": "int"}
_LETTERS = GREEK | {f"up{name}": letter for name, letter in GREEK.items()} | {"ell": "l"}
_BARE = "letter", "command"  # braces round one of these mean nothing
_CHARACTERS = {ROOT: "sqrt", "\u2211": "sum", "\u220f": "prod", "\u222b": "int"}
_UNICODE = {"\u2032": "'", "\u2019": "'", "\u2248": "=", "==": "=", "**": "^", ":=": "="}
_UNICODE |= {"\u2308": r"\lceil", "\u2309": r"\rceil", "\u230a": r"\lfloor", "\u230b": r"\rfloor"}
_WORDS = {"if": "if", "for": "if", "when": "if", "otherwise": "else", "else": "else"}
_WORDS |= {"and": "and", "or": "or"}

_UPRIGHT = "mathrm|text|textrm|textnormal|mbox|hbox|operatorname|mathop|rm"
_FONTS = f"{_UPRIGHT}|math(?:it|bf|sf|tt|cal|bb|scr|frak|normal)|text(?:it|bf)|boldsymbol|bm|it|bf"
_TEXT = r"(?:[^\W_]|\\_|[ ,;:.~])+"
_COLUMNS = r"\s*\{(?:[lcr| ]|\*\{\d+\}|\{[lcr]\})*\}"
_TOKEN = re.compile(
    r"(?P<cases>\\begin\s*\{d?cases\*?\}"
    rf"|\\left\s*(?:\\\{{|\\lbrace)\s*(?P<brace>\{{\s*)?\\begin\s*\{{\w+\}}(?:{_COLUMNS})?)"
    rf"|(?P<begin>\\begin\s*(?:\{{array\}}{_COLUMNS}|\{{[a-z]+\*?\}}))"
    r"|(?P<end>\\end\s*\{[a-z]+\*?\})"
    r"|(?P<slash>\\mathord\s*\{\s*\\left/.{0,400}?\\nulldelimiterspace\s*\})"  # MathType's a/b
    r"|(?P<bar>\\(?:left|right)\s*(?:\||\\vert))"
    r"|(?P<unseen>\\(?:tag\*?|label|[hv]?phantom)\s*\{[^{}]*\}|\\(?:left|right)\s*\.|\{\s*\}(?=[-+])"
    r"|\\(?:left|right|middle|[bB]igg?[lrm]?|(?:display|text|script|scriptscript)style"
    r"|(?:no)?limits|nonumber|notag)(?![A-Za-z])|\\!)"
    r"|(?P<space>\s+|~|\\[,;:> ]|\\(?:thin|en|med|thick)space|\\hspace\*?\{[^{}]*\})"
    rf"|(?P<word>\\(?P<font>{_FONTS})\*?\s*\{{(?P<inside>{_TEXT})\}}"
    rf"|\{{\\(?P<switch>rm|it|bf) (?P<switched>{_TEXT})\}}|\{{(?P<braced>[A-Za-z]{{2,}})\}}(?=_))"
    rf"|(?P<font_alone>\\(?:{_FONTS})(?![A-Za-z]))"
    r"|(?P<line>\\\\\[-?[\d.]+ ?(?:pt|ex|em|mm)\])"
    r"|(?P<number>[0-9]{1,3}(?:(?:\\,|\{,\})[0-9]{3})+(?![0-9])(?:\.[0-9]+)?|[0-9]*\.?[0-9]+)"
    r"|(?P<function>(?<![A-Za-z])(?:[Ee]xp|ln|[Ll]og|[Mm]ax|[Mm]in|sqrt|sin|cos)"
    r"(?=\s*(?:[(\[{]|\\left|\\\{)))"
    r"|(?P<letter>[^\W\d_][\u0300-\u036f]*)"
    r"|\\(?P<command>[A-Za-z]+|.)"
    r"|(?P<sign>\*\*|[<>=!:]=|.)",
    re.DOTALL,
)
# What TOML makes of \frac, \beta, \theta, \rho and their kin between double quotes.
_ESCAPED = re.compile(r"[\f\b]|\t(?:heta|imes|au|ilde|ext|frac)|\r(?:ho|ight|ceil|floor)")


def items_of(text: str) -> tuple[Item, ...]:
    """The items between the dollar signs of `text`."""
    if escaped := _ESCAPED.search(text):
        cause = "a backslash was lost; in TOML, put LaTeX between single quotes, as in '$\\theta$'"
        raise Fault(cause, escaped.start() + 1)
    blank = re.sub(r"^\s*\$\$?|\$\$?\s*$", lambda dollars: " " * len(dollars[0]), text)
    return _grouped(_on_one_line(list(_tokens(blank))))


def _tokens(text: str) -> Iterator[Item]:
    plain, places = plain_text(text.replace("\u221e", "\0"))
    environments: list[str] = []
    join = "apart"
    for match in _TOKEN.finditer(plain):
        kind, at = str(match.lastgroup), places[match.start()]
        if kind in ("cases", "begin"):
            environments.append(kind)
            if match["brace"]:
                yield Item("sign", "{", at)
            if kind == "cases":
                yield Item("sign", "cases", at)
        elif kind == "end":
            if environments and environments.pop() == "cases":
                yield Item("sign", "end", at)
        elif kind == "space":
            after_command = re.search(r"\\[A-Za-z]+$", plain[: match.start()][-12:])
            join = join if after_command and match[0].isspace() else "apart"
        elif kind == "word":
            found = list(_words(match, at, join))
            yield from found
            join = "apart" if len(found) > 1 else "free"
        elif kind not in ("unseen", "font_alone"):
            item = _token(kind, match[kind], at)._replace(join=join)
            in_cases = environments[-1:] == ["cases"]
            if item.is_sign("line", "&") and in_cases:
                item = item._replace(text="row" if item.text == "line" else "column")
            yield item
            join = "free"


def _token(kind: str, text: str, at: int) -> Item:
    if kind == "number":
        return Item(kind, re.sub(r"[^0-9.]", "", text), at)
    if kind == "slash":
        return Item("sign", "/", at)
    if kind == "bar":
        return Item("sign", r"\lvert" if text.startswith(r"\left") else r"\rvert", at)
    if kind == "line":
        return Item("sign", "line", at)
    if kind == "letter":
        letter, *accents = unicodedata.normalize("NFD", text)
        if all(accent in ACCENTS for accent in accents):
            return Item(kind, letter, at, marks=tuple(ACCENTS[accent] for accent in accents))
        return Item(kind, unicodedata.normalize("NFC", text), at)
    if kind == "sign":
        name = "infty" if text == "\0" else _CHARACTERS.get(text)
        return Item("command", name, at) if name else Item(kind, _UNICODE.get(text, text), at)
    if kind == "function":
        return Item("command", text.lower(), at)
    if letter := _LETTERS.get(text):
        return Item("letter", letter, at)
    if text in _SIGN_OF or f"\\{text}" in _BRACKETS:
        return Item("sign", _SIGN_OF.get(text, f"\\{text}"), at)
    return Item("command", _SAME.get(text, text), at)


def _words(match: re.Match[str], at: int, join: str) -> Iterator[Item]:
    r"""The items of ``\text{if }``, ``\mathrm{TC}`` and the like. In a script, they are a group."""
    text = match["inside"] or match["switched"] or match["braced"]
    upright = (match["font"] or match["switch"]) in _UPRIGHT.split("|")
    in_script = match.string[max(match.start() - 9, 0) : match.start()].rstrip()[-1:] in ("_", "^")
    braced = in_script or bool(match["switch"])
    if braced:
        yield Item("sign", "{", at)
    for word in re.findall(r"[0-9]*\.?[0-9]+|[^\W\d]\w*|[,;]", text.replace(r"\_", "_")):
        if word in _WORDS and not in_script:
            yield Item("sign", _WORDS[word], at)
        elif word.lower() in FUNCTIONS and word.isascii() and not in_script:
            yield Item("command", word if word in FUNCTIONS else word.lower(), at)
        elif word in ",;" or word[0] in "0123456789.":
            yield Item("sign" if word in ",;" else "number", word, at)
        else:
            first = join if len(word) == 1 else "apart"
            for place, letter in enumerate(word):
                yield Item("letter", letter, at, join="word" if place else first, upright=upright)
    if braced:
        yield Item("sign", "}", at)


def _on_one_line(tokens: list[Item]) -> list[Item]:
    """Without line breaks, the sign that is repeated after one, and the indent of the next line."""
    kept: list[Item] = []
    broken = False
    for token in tokens:
        if token.is_sign("line", "&") or (broken and token.is_sign("gap")):
            broken = True
            continue
        repeated = broken and kept and token.is_sign("-", "*", "/") and kept[-1].is_sign(token.text)
        if not repeated:
            kept.append(token._replace(join="apart") if broken else token)
        broken = False
    return kept


def _grouped(tokens: list[Item]) -> tuple[Item, ...]:
    """Each pair of brackets becomes one item, with what is between them inside it."""
    opened: list[Item] = []
    levels: list[list[Item]] = [[]]
    for token in tokens:
        if not token.is_sign(*_BRACKETS):
            levels[-1].append(token)
            continue
        closes = bool(opened) and token.text == _CLOSING[opened[-1].text]
        if token.text == "|" and (not levels[-1] or levels[-1][-1].is_sign(*"+-/,")):
            closes = False  # a bar after an operator opens an inner absolute value
        if closes:
            inside = _tidied(levels.pop())
            levels[-1].append(opened.pop()._replace(kind="group", items=inside))
        elif token.text in _CLOSING:
            opened.append(token)
            levels.append([])
            if len(opened) > DEEPEST:
                raise Fault("is too deeply nested; give its parts names in [parameters]", token.at)
        elif opened:
            opening = f"{opened[-1].text} at character {opened[-1].at}"
            raise Fault(f"{token.text} does not close the {opening}", token.at)
        else:
            raise Fault(f"{token.text} closes no bracket", token.at)
    if opened:
        raise Fault(f"this {opened[-1].text} is never closed", opened[-1].at)
    return _tidied(levels[0])


def _tidied(items: list[Item]) -> tuple[Item, ...]:
    r"""Accents go onto their letters, and braces that only hold a letter are dropped.

    So ``{h}_{b}`` is ``h_b``. A wide space is kept only where it parts two values.
    """
    done: list[Item] = []  # from the right, so that an accent finds its letter ready
    for place in reversed(range(len(items))):
        item, before = items[place], items[place - 1 : place]
        if item.is_command(*ACCENTS.values()):
            done += reversed(_accented(item, done.pop() if done else None))
        elif item.is_group("{") and len(item.items) == 1 and item.items[0].kind in _BARE:
            done.append(item.items[0]._replace(join=item.join))
        elif item.is_group("{") and _is_word(item.items) and done and done[-1].is_sign("_"):
            done += [item] if before and before[0].is_sign("_", "^") else reversed(item.items)
        elif not item.is_sign("gap") or (
            before and done and done[-1].kind != "sign" and not before[0].is_sign(*"+-*/=,;")
        ):
            done.append(item)
    return tuple(reversed(done))


def _is_word(items: tuple[Item, ...]) -> bool:
    return bool(items) and all(item.kind == "letter" for item in items)


def _accented(accent: Item, under: Item | None) -> list[Item]:
    items = [] if under is None else list(under.items) if under.is_group("{") else [under]
    if not items or items[0].kind != "letter" or any(one.is_sign(*"+-*/") for one in items):
        raise Fault(f"{quoted(accent.text)} must stand over one symbol", accent.at)
    return [items[0]._replace(marks=(*items[0].marks, accent.text), join=accent.join), *items[1:]]


def split(items: tuple[Item, ...], *signs: str) -> list[tuple[Item, ...]]:
    """The stretches between these signs."""
    cuts = [place for place, item in enumerate(items) if item.is_sign(*signs)]
    return [items[a + 1 : b] for a, b in zip([-1, *cuts], [*cuts, len(items)], strict=True)]


def spelled(items: tuple[Item, ...]) -> str | None:
    """The letters and digits of a subscript such as ``{b,1}``; None if it has an operator."""
    parts = []
    for item in items:
        if item.kind in ("letter", "number") or item.is_command(*FUNCTIONS):
            parts.append(item.text + "".join(item.marks))
        elif item.is_group("{") and (inner := spelled(item.items)) is not None:
            parts.append(inner)
        elif not item.is_sign(",", "_", *_WORDS.values()):
            return None
        elif item.text.isalpha():
            parts.append(item.text)
    return "".join(parts)


def with_differentials(items: tuple[Item, ...], declared: frozenset[str]) -> tuple[Item, ...]:
    """The items with one for each ``dx`` that ends an integral. Its own items spell the variable.

    A paper may also have a symbol d. Then an upright d, or a variable that is not among the
    `declared` symbols, tells the differential from a product.
    """
    items = _out_of_braces(items)
    integrals = [item for item in items if item.is_command("int")]
    if len(integrals) <= sum(item.kind == "differential" for item in items):
        return items
    if not any(_variable_at(items, place) for place in range(len(items))):
        items = _out_of_numerators(items, declared)
    found = {
        place: variable
        for place in range(items.index(integrals[0]), len(items))
        if (variable := _variable_at(items, place))
    }
    names = {place: spelled(variable) for place, variable in found.items()}
    for likely in (
        {place for place in found if items[place].upright},
        {place for place in found if names[place] not in declared},
        {place for place in found if names.get(place + 1 + len(found[place])) != names[place]},
    ):
        if len(likely & found.keys()) >= len(integrals):
            found = {place: variable for place, variable in found.items() if place in likely}
    if len(found) != len(integrals):
        cause = r"cannot tell where this integral ends; end it with its variable, as in \mathrm{d}t"
        raise Fault(cause, integrals[0].at)
    marked = list(items)
    for place, variable in reversed(found.items()):
        differential = Item("differential", "d", items[place].at, variable)
        marked[place : place + 1 + len(variable)] = [differential]
    return tuple(marked)


def _variable_at(items: tuple[Item, ...], place: int) -> tuple[Item, ...]:
    """If there is a d at this place, the letter after it with any subscript."""
    d, after = items[place], items[place + 1 : place + 4]
    if d[:2] != ("letter", "d") or d.marks or not after or after[0].kind != "letter":
        return ()
    if place and items[place - 1].is_sign("_", "^"):
        return ()
    return after if after[2:] and after[1].is_sign("_") else after[:1]


def _out_of_braces(items: tuple[Item, ...]) -> tuple[Item, ...]:
    r"""Equation editors write ``\int_0^T {f dx}``. Those braces are dropped."""
    freed: list[Item] = []
    for item in items:
        follows_limits = any(one.is_command("int") for one in freed[-5:-4])
        inside = item.items if follows_limits and item.is_group("{") else ()
        ends = any(_variable_at(inside, place) for place in range(len(inside)))
        freed += _out_of_braces(inside) if ends else [item]
    return tuple(freed)


def _out_of_numerators(items: tuple[Item, ...], declared: frozenset[str]) -> tuple[Item, ...]:
    r"""``\frac{x dx}{y}`` becomes ``\frac{x}{y} dx``."""
    moved = list(items)
    for place in reversed(range(len(items) - 2)):
        above = items[place + 1].items
        in_fraction = items[place].is_command("frac") and bool(above[1:])
        if (
            in_fraction
            and _variable_at(above, len(above) - 2)
            and (above[-2].upright or "d" not in declared)
        ):
            rest = above[:-2] or (Item("number", "1", above[0].at),)
            numerator = items[place + 1]._replace(items=rest)
            moved[place + 1 : place + 3] = [numerator, items[place + 2], *above[-2:]]
    return tuple(moved)
