r"""How a symbol of a file is spelled in LaTeX: ``hb`` and ``h_b`` are both ``h_{b}``.

Two spellings are of the same symbol if they are equal once they are `folded`.
"""

import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

_SMALL = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_OTHERS = "upsilon phi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Upsilon Phi Psi Omega"


def _letter(name: str) -> str:
    size = "SMALL" if name.islower() else "CAPITAL"
    return unicodedata.lookup(f"GREEK {size} LETTER {name.upper().replace('LAMBDA', 'LAMDA')}")


GREEK = {name: _letter(name) for name in f"{_SMALL} {_OTHERS}".split()}
_COMMANDS = {letter: rf"\{name}" for name, letter in GREEK.items()}
GREEK |= {f"var{name}": letter for name, letter in GREEK.items()}
_GREEK_START = re.compile("|".join(sorted(GREEK, key=len, reverse=True)))

ACCENTS = {"\u0303": "tilde", "\u0304": "bar", "\u0305": "bar", "\u0302": "hat"}
_AFTER = {"prime": "'", "star": "^{*}"}
_MARKS = re.compile(r"(.+?)((?:_(?:tilde|bar|hat|prime|star))*)")


def folded(name: str) -> str:
    """A name with Greek letters for their names, words for its accents, and no underscores."""
    spelled = "".join(ACCENTS.get(one, one) for one in unicodedata.normalize("NFD", name))
    return "".join(map(_with_greek, spelled.split("_")))


def _with_greek(part: str) -> str:
    start = _GREEK_START.match(part)
    return GREEK[start[0]] + part[start.end() :] if start else part


def unfolded(letters: str) -> str:
    """Letters as a file would name them, with the names of the Greek ones."""
    return "".join(_COMMANDS.get(letter, letter).lstrip("\\") for letter in letters)


@dataclass(frozen=True)
class Declared:
    """The symbols of a file, each with its text if it is defined by an expression."""

    symbols: tuple[tuple[str, str], ...] = ()

    @cached_property
    def definitions(self) -> dict[str, str]:
        return dict(self.symbols)

    @cached_property
    def _spellings(self) -> dict[str, list[str]]:
        found: dict[str, list[str]] = {}
        for name in self.definitions:
            found.setdefault(folded(name), []).append(name)
        return found

    def named(self, stem: str, subscript: str = "", marks: Sequence[str] = ()) -> list[str]:
        """The symbols that may be printed so. One that is written in just this way comes alone."""
        exact = "_".join(filter(None, (stem, subscript, *marks)))
        for name in (exact, unfolded(exact)):
            if name in self.definitions:
                return [name]
        stem, subscript, mark = folded(stem), folded(subscript), "".join(marks)
        orders = stem + subscript + mark, stem + mark + subscript, mark + stem + subscript
        return [name for order in dict.fromkeys(orders) for name in self._spellings.get(order, ())]

    def is_list(self, name: str) -> bool:
        """Whether the definition of this symbol has a list in it."""
        text = self.definitions[name]
        return "range(" in text or ("[" in text and (text.lstrip()[0] == "=" or "," in text))


def name_to_latex(name: str) -> str:
    """As papers set them: `hv`, `h_v`, `q1` and `hb_1` have a subscript, and `T_prime` a prime."""
    if name == "inf":
        return r"\infty"
    match = _MARKS.fullmatch(name)
    assert match
    (stem, subscript), marks = _split(match[1]), match[2].split("_")[1:]
    text = _letters(stem)
    for accent in (mark for mark in marks if mark not in _AFTER):
        text = rf"\{accent}{{{text}}}"
    text += f"_{{{_letters(subscript, italic=False)}}}" if subscript else ""
    return text + "'" * marks.count("prime") + _AFTER["star"] * ("star" in marks)


def _split(name: str) -> tuple[str, str]:
    """The stem of a name and its subscript."""
    match = re.fullmatch(r"([^\W\d_]+)(\d*)(?:_([^\W_]+))?", name)
    if not match:
        return name, ""
    stem, subscript = match[1], match[2] + (match[3] or "")
    short = _with_greek(stem)
    if len(short) == 2 and not short.isupper():
        return short[0], short[1] + subscript
    return stem, subscript


def _letters(word: str, *, italic: bool = True) -> str:
    if len(letter := GREEK.get(word, word)) == 1 and letter != "_":
        return _COMMANDS.get(letter, letter)
    escaped = word.replace("_", r"\_")
    return rf"\mathit{{{escaped}}}" if italic else escaped
