"""A user's text in the characters that a terminal or a file can safely show."""

_PLAINER = {
    "±": "+/-",
    "\N{MINUS SIGN}": "-",
    "\N{MULTIPLICATION SIGN}": "x",
    "…": "...",
    "≤": "<=",
    "≥": ">=",
}


def printable(text: str) -> str:
    """With control characters spelled out, so that a user's text cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() or c in "\n\xa0" else ascii(c)[1:-1] for c in text)


def spelled(text: str, encoding: str | None) -> str:
    """Printable text that `encoding` can hold. Any other letter gets the escape that TOML reads."""
    text = printable(text)
    if text.isascii() or _holds(encoding, text):
        return text
    return "".join(c if _holds(encoding, c) else _PLAINER.get(c) or _escape(c) for c in text)


def _holds(encoding: str | None, text: str) -> bool:
    try:
        text.encode(encoding or "utf-8")
    except UnicodeError:
        return False
    return True


def _escape(letter: str) -> str:
    return f"\\u{ord(letter):04x}" if ord(letter) <= 0xFFFF else f"\\U{ord(letter):08x}"
