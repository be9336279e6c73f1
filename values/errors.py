"""The two ways in which lotsim declines to give a number."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from difflib import get_close_matches
from typing import get_args


class InputError(ValueError):
    """Bad input. Reads as ``file: key: cause``, without the parts that are not known.

    Examples
    --------
    >>> try:
    ...     lotsim.load("poisson-shop", {"buyers.shop.holding_cost": -1})
    ... except lotsim.InputError as error:
    ...     print(error.file, error.key)
    poisson-shop buyers.shop.holding_cost
    """

    def __init__(self, cause: str, key: str = "", file: str = "") -> None:
        super().__init__(cause, key, file)
        self.cause, self.key, self.file = cause, key, file

    def __str__(self) -> str:
        return ": ".join(part for part in (self.file, self.key, self.cause) if part)


class NoSteadyState(Exception):
    """The system has no long-run cost. The message gives the cause.

    Examples
    --------
    >>> try:
    ...     lotsim.solve("screening-rework", set={"vendor.production_rate": 1})
    ... except lotsim.NoSteadyState:
    ...     print("too slow")
    too slow
    """


@contextmanager
def located(key: str = "", file: str = "") -> Iterator[None]:
    """Put an `InputError` raised inside under `key`, and in `file` unless it names its own."""
    try:
        yield
    except InputError as error:
        if error.file:
            raise
        raise InputError(error.cause, ".".join(filter(None, (key, error.key))), file) from None


def nearest(word: object, known: Iterable[str]) -> str:
    """The end of a message about an unknown word: its nearest match, or else the choices."""
    choices = list(known)
    folded = {choice.lower(): choice for choice in reversed(choices)}
    if match := get_close_matches(str(word)[:100].lower(), folded, n=1):
        return f"did you mean {folded[match[0]]!r}?"
    return "choose from " + ", ".join(choices[:20]) + (", ..." if len(choices) > 20 else "")


def one_of(name: object, choices: object, key: str) -> str:
    """`name`, if it is among the values of the literal type `choices`."""
    if name not in (known := get_args(choices)):
        raise InputError(f"unknown choice {quoted(name)}; {nearest(name, known)}", key)
    return str(name)


def quoted(value: object) -> str:
    """A user's value, short enough for a one-line message."""
    try:
        text = repr(value)
    except ValueError:  # Python will not print an integer of thousands of digits
        return "a huge number"
    return text if len(text) <= 60 else text[:57] + "..."


def listed(items: Iterable[str], most: int = 3) -> str:
    """``a, b and c``, cut short after `most`."""
    names = list(items)
    if len(names) > most:
        names = [*names[:most], f"{len(names) - most} more"]
    return " and ".join(filter(None, (", ".join(names[:-1]), *names[-1:])))
