"""Numbers, durations and rates as users write them. Time is in years of 365 days."""

import math
import re
import unicodedata
from numbers import Real

from .errors import InputError, nearest, quoted

PER_YEAR = {
    "year": 1,
    "quarter": 4,
    "month": 12,
    "week": 365 / 7,
    "day": 365,
    "hour": 365 * 24,
    "minute": 365 * 24 * 60,
    "second": 365 * 24 * 3600,
}
# Products of a few inputs must stay far inside the range of a float.
LARGEST, SMALLEST = 1e18, 1e-18

_NUMBER = r"[-+]?(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+)(?:e[-+]?[0-9]+)?"
_GROUPED = re.compile(r"^[-+]?[1-9][0-9]{0,2}(?: [0-9]{3})+(?![0-9])")  # 12 500
_DURATION = re.compile(rf"({_NUMBER})? ?([a-z]+)?")
_RATE = re.compile(rf"({_NUMBER})(?: ?(?:/|per |an? ) ?(.+))?")


def number(value: object) -> float:
    """A finite number of either sign. It may be in quotation marks, as ``"25"``."""
    if isinstance(value, str) and re.fullmatch(_NUMBER, text := _tidy(value)):
        value = float(text)
    if isinstance(value, bool) or not isinstance(value, Real):
        raise InputError(f"must be a number, not {quoted(value)}")
    if value != value or value in (math.inf, -math.inf):
        raise InputError(f"must be a finite number, not {value}")
    if not -LARGEST <= value <= LARGEST:  # pyright: ignore[reportOperatorIssue]
        raise InputError(f"must be at most {LARGEST:g} in size")
    return float(value)


def amount(value: object) -> float:
    """A number that is not negative."""
    result = number(value)
    if result < 0:
        raise InputError(f"must not be negative, but is {result:g}")
    if 0 < result < SMALLEST:
        raise InputError(f"must be 0 or at least {SMALLEST:g}, but is {result:g}")
    return result


def fraction(value: object) -> float:
    """A number from 0 to 1, or a percentage such as ``"2%"``."""
    percent = isinstance(value, str) and re.fullmatch(rf"({_NUMBER}) ?%", _tidy(value))
    result = amount(float(percent[1]) / 100 if percent else value)
    if result > 1:
        raise InputError(f"must be from 0 to 1, but is {result:g}")
    return result


def duration(value: object) -> float:
    """Years, from a number or from text such as ``"8 weeks"``."""
    if not isinstance(value, str):
        return amount(value)
    match = _DURATION.fullmatch(_tidy(value))
    if not match or not match[0]:
        raise InputError(f'cannot read {quoted(value)} as a duration such as 0.5 or "3 days"')
    count, word = match[1] or "1", match[2] or "year"
    unit = word.removesuffix("s")
    if unit not in PER_YEAR:
        raise InputError(f"unknown unit of time {quoted(word)}; {nearest(word, PER_YEAR)}")
    return amount(float(count) / PER_YEAR[unit])


def rate(value: object) -> float:
    """An amount a year, from a number or from text such as ``"30/week"``."""
    if not isinstance(value, str):
        return amount(value)
    match = _RATE.fullmatch(_tidy(value))
    if not match:
        raise InputError(f'cannot read {quoted(value)} as a rate such as 1500 or "30/week"')
    span = duration(match[2] or "year")
    if not span:
        raise InputError(f"{quoted(value)} divides by a span of 0")
    return amount(float(match[1]) / span)


def _tidy(text: str) -> str:
    """Text with plain spaces and minus signs, and with no spaces between groups of digits."""
    visible = "".join(c for c in text if unicodedata.category(c) != "Cf")
    text = " ".join(visible.lower().replace("\u2212", "-").split())
    return _GROUPED.sub(lambda digits: digits[0].replace(" ", ""), text)
