"""A user's names as labels: never markup, never too long, and never a missing glyph."""

from collections.abc import Iterable
from functools import cache
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from matplotlib.axes import Axes


def literal(name: str, width: int = 60) -> str:
    """`name` in at most `width` letters. One that no installed font has is given by its number."""
    text = "".join(c if _drawable(c) else f"[{ord(c):04X}]" for c in name)
    if len(text) > width:  # names that start alike tend to end differently
        text = f"{text[: width // 2].rstrip()}…{text[-((width - 1) // 2) :].lstrip()}"
    return text.replace("$", r"\$")


def literals(names: Iterable[str], width: int) -> list[str]:
    """Each name as a `literal`, numbered if shortening makes it the same as another."""
    texts = [literal(name, width) for name in names]
    return [f"{text} ({n})" if texts.count(text) > 1 else text for n, text in enumerate(texts, 1)]


def set_fonts(ax: "Axes") -> None:
    """Give each text the fonts that its letters need, and keep it away from LaTeX."""
    from matplotlib.text import Text

    for text in ax.findobj(Text):
        text.set_usetex(False)
        if spare := {_family(c) for c in text.get_text() if not c.isascii()}:
            text.set_fontfamily([*text.get_fontfamily(), *sorted(filter(None, spare))])


def _drawable(letter: str) -> bool:
    return letter.isprintable() and (letter.isascii() or bool(_family(letter)))


@cache
def _family(letter: str) -> str | None:
    from matplotlib.font_manager import fontManager

    upright = {f.name for f in fontManager.ttflist if (f.style, f.weight) == ("normal", 400)}
    # Last Resort has a box for every letter, and the others keep symbols under letters' numbers.
    usable = (name for name in upright if not name.startswith(("Last Resort", "cm", "STIXNon")))
    families = sorted(usable, key=lambda name: (name != "DejaVu Sans", "Sans" not in name, name))
    return next((family for family in families if ord(letter) in _letters(family)), None)


@cache
def _letters(family: str) -> frozenset[int]:
    from matplotlib.font_manager import FontProperties, findfont, get_font

    try:
        return frozenset(get_font(findfont(FontProperties(family=[family]))).get_charmap())
    except (OSError, RuntimeError):  # a damaged font, or one of bitmaps
        return frozenset()
