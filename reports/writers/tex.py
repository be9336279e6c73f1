"""Any text as LaTeX that prints it and does nothing else."""

import re
import unicodedata

from ..spelling import printable

_GREEK_NAMES = (
    "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi omicron pi rho "
    "varsigma sigma tau upsilon phi chi psi omega"
)
_GREEK_CAPITALS = (
    r"A B \Gamma \Delta E Z H \Theta I K \Lambda M N \Xi O \Pi P \Sigma \Sigma T \Upsilon \Phi X "
    r"\Psi \Omega"
)
_MATH = {
    **{chr(0x3B1 + n): f"\\{name}" for n, name in enumerate(_GREEK_NAMES.split())},
    **{chr(0x391 + n): name for n, name in enumerate(_GREEK_CAPITALS.split())},
    "\N{GREEK SMALL LETTER OMICRON}": "o",
    "\N{MICRO SIGN}": r"\mu",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": r"\times",
    "±": r"\pm",
    "≤": r"\le",
    "≥": r"\ge",
    "≠": r"\ne",
    "≈": r"\approx",
    "∞": r"\infty",
    "→": r"\to",
}
_TEXT = {
    **{letter: f"\\{letter}" for letter in "#$%&_{}"},
    **{letter: f"{{{letter}}}" for letter in "[]*"},  # a line break would read these as its options
    **{letter: f"${command}$" for letter, command in _MATH.items()},
    "\\": r"\textbackslash{}",
    "^": r"\textasciicircum{}",
    "~": r"\textasciitilde{}",
    "<": r"\textless{}",
    ">": r"\textgreater{}",
    "|": r"\textbar{}",
    '"': r"\textquotedbl{}",
    "`": r"\textasciigrave{}",
    "\n": " ",
    "\xa0": "~",
}
# What pdfLaTeX reads by itself with the T1 encoding: most Latin letters, and common punctuation.
_LACKING = {0x126, 0x127, 0x138, 0x13F, 0x140, 0x149, 0x166, 0x167, 0x17F}
_PUNCTUATION = {0x2013, 0x2014, 0x2018, 0x2019, 0x201C, 0x201D, 0x201E, 0x2026, 0x20AC, 0x2122}
_KNOWN = {*range(0x180), *range(0x218, 0x21C), *_PUNCTUATION} - _LACKING
_LONG_WORD = 24  # a longer one may be broken at the end of a line
_TERMS_WIDTH = 70  # of a line of an equation, in printed characters


def escaped(text: str) -> str:
    """For use outside math mode."""
    words = printable(unicodedata.normalize("NFC", text)).split(" ")
    return " ".join(map(_word, words))


def _word(word: str) -> str:
    pieces = re.findall(r"(?s).{1,8}", word) if len(word) > _LONG_WORD else [word]
    text = r"\allowbreak{}".join("".join(_TEXT.get(c, c) for c in piece) for piece in pieces)
    text = re.sub(r"([-,'])(?=\1)", r"\1{}", text)  # two of these would join into another sign
    return re.sub(r"^-(?=\d)", "$-$", text)


def number(text: str) -> str:
    """A number or an estimate, with true minus signs and powers of ten."""
    return re.sub(r"(?<=\d)e\+?(-?)0*(\d+)", r"$\\times 10^{\1\2}$", escaped(text))


def math_lines(latex: str) -> list[str]:
    """An expression, broken between its terms into lines that fit a page."""
    source = "".join(map(_math_letter, latex))
    lines, start, depth = [""], 0, 0
    for token in re.finditer(r"\\[a-zA-Z]+|\\.|[{}]| [-+] |$", source):
        depth += token[0] in ("{", r"\left", r"\begin")
        depth -= token[0] in ("}", r"\right", r"\end")
        if not depth and token[0] in (" + ", " - ", ""):
            term, start = source[start : token.start()], token.start()
            if lines[-1] and math_width(lines[-1] + term) > _TERMS_WIDTH:
                lines.append("")
            lines[-1] += term
    return [line.strip() for line in lines]


def math_width(latex: str) -> int:
    """Roughly how many characters wide it prints. A fraction is counted as if on one line."""
    return len(re.sub(r"\\[a-zA-Z]+", "x", re.sub(r"\\(left|right|frac)|[{}_^ ]", "", latex)))


def _math_letter(letter: str) -> str:
    if letter.isascii():
        return letter
    return f"{{{_MATH[letter]}}}" if letter in _MATH else rf"\text{{{escaped(letter)}}}"


def stand_ins(source: str) -> list[str]:
    """Preamble lines for the letters that pdfLaTeX lacks: each prints as its base or its number.

    The source keeps the true letters, for an engine and a font that have them.
    """
    lines = []
    for letter in sorted(c for c in set(source) if ord(c) not in _KNOWN):
        base = unicodedata.normalize("NFKD", letter).encode("ascii", "ignore").decode().strip()
        shown = escaped(base or f"[U+{ord(letter):04X}]")
        lines.append(rf"\DeclareUnicodeCharacter{{{ord(letter):04X}}}{{{shown}\allowbreak}}")
    return lines
