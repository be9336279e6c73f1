"""The words of an expression, with the signs of typeset mathematics read as they are meant."""

import re
import unicodedata
from collections.abc import Iterator
from typing import NamedTuple

from .tree import Fault

KEYWORDS = frozenset({"if", "else", "for", "in", "and", "or", "not"})

_TYPESET = {
    "-": "\u2212\u2010\u2011\u2012\u2013\u2014",
    "*": "\u00d7\u00b7\u22c5\u2217\u2219\u2022",
    "/": "\u00f7\u2044\u2215",
    "^": "\u02c6",
    "<=": "\u2264\u2a7d\u2266",
    ">=": "\u2265\u2a7e\u2267",
    "!=": "\u2260",
    "inf": "\u221e",
}
_PLAIN = {sign: plain for plain, signs in _TYPESET.items() for sign in signs}
ROOT = "\u221a"
_TOKEN = re.compile(
    r"(?P<number>(?:[0-9]+(?:_[0-9]+)*\.?[0-9]*|\.[0-9]+)(?:[eE][-+]?[0-9]+)?)"
    r"|(?P<name>[^\W\d][\w\u0300-\u036f]*)"
    r"|(?P<sign>\*\*|//|[<>=!]=|\S)"
)


class Token(NamedTuple):
    """`kind` is number, name, sign (keywords too) or end. `at` counts characters from 1."""

    kind: str
    text: str
    at: int


def tokens(text: str) -> list[Token]:
    """The tokens of `text`, and one more that marks its end."""
    plain, places = plain_text(text)
    found = []
    for match in _TOKEN.finditer(plain):
        word, kind = normal_name(match[0]), str(match.lastgroup)
        kind = "sign" if word in KEYWORDS else kind
        found.append(Token(kind, "^" if word == "**" else word, places[match.start()]))
    return [*found, Token("end", "", len(text) + 1)]


def normal_name(name: str) -> str:
    """One spelling for letters that differ only in their type, such as an italic Q and Q."""
    return unicodedata.normalize("NFKC", name)


def is_name(text: str) -> bool:
    """Whether an expression could refer to this name."""
    try:
        return [token[:2] for token in tokens(text)[:-1]] == [("name", normal_name(text))]
    except Fault:
        return False


def plain_text(text: str) -> tuple[str, list[int]]:
    """The text with plain signs for typeset ones, and the place of each character in `text`."""
    pieces = list(_plain_pieces(text))
    return "".join(piece for piece, _ in pieces), [at for piece, at in pieces for _ in piece]


def _plain_pieces(text: str) -> Iterator[tuple[str, int]]:
    """Plain text for each character, with the character's place."""
    raised = False
    for at, character in enumerate(text, 1):
        if unicodedata.category(character) == "Cf":  # invisible, such as a zero-width space
            continue
        style = unicodedata.decomposition(character).partition(" ")[0]
        if raised != (style == "<super>"):
            raised = not raised
            yield "^(" if raised else ")", at
        plain = "".join(_PLAIN.get(part, part) for part in normal_name(character))
        if style == "<sub>" and text[at - 2 : at - 1].isascii() and _ends_a_number(text[: at - 1]):
            raise Fault("a subscript must follow a name", at)
        yield f"({plain})" if style == "<fraction>" else plain, at
    if raised:
        yield ")", len(text)


def _ends_a_number(text: str) -> bool:
    return bool(re.search(r"(?<!\w)[0-9.]+$", text[-40:]))
