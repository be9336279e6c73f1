"""The yearly pattern of each product, as far as the record shows that it repeats."""

import numpy as np

from ...sales.columns import Floats, Mask
from .arrays import cumulative, ratio

_SHARED_REPEATS = 0.7  # how much of a movement that products share is expected again next year
_CHANCE = 3  # the squared z-score up to which a likeness of two years is put down to chance
_LOWEST = 0.05


def seasonal_indices(sold: Floats, known: Mask, year: int) -> Floats:
    """For each product, the demand in each period of the year as a multiple of its mean.

    It is the pattern of all products together, week by week, times the product's own, month by
    month. A record of less than a `year` of periods has none.
    """
    if sold.shape[1] < year:
        return np.ones((len(sold), year))
    known = known & (known.sum(axis=1) >= 0.75 * year)[:, None]
    sold, week = sold * known, max(year // 52, 1)
    expected = ratio(_around(sold, year), _around(known, year)) * known
    # If the products move apart, the square of their sum is about the sum of their squares.
    moves = _around(sold - expected, week)
    shared = max(1 - 2 * float(ratio((moves**2).sum(), (moves.sum(axis=0) ** 2).sum(), 1)), 0)
    totals = sold.sum(axis=0, keepdims=True), expected.sum(axis=0, keepdims=True)
    common = _pattern(*totals, year, week, _SHARED_REPEATS * shared)
    expected *= common[:, np.arange(sold.shape[1]) % year]
    return np.maximum(common * _pattern(sold, expected, year, year // 12), _LOWEST)


def _pattern(sold: Floats, expected: Floats, year: int, width: int, prior: float = 0.0) -> Floats:
    """The mean of the years' departures, shrunk by how little one year is like the next.

    A `prior` for that likeness counts as much as half a year of record.
    """
    begun = expected > 0
    departure = (ratio(_around(sold, width), _around(expected, width), 1) - 1) * begun
    both = begun[:, year:] & begun[:, :-year]
    later, earlier = departure[:, year:] * both, departure[:, :-year] * both
    evidence = (earlier**2).sum(axis=1)
    spread = np.sqrt((later**2).sum(axis=1) * evidence)
    likeness = np.clip(ratio((later * earlier).sum(axis=1), spread), 0, 0.999)
    z_squared = np.arctanh(likeness) ** 2 * np.maximum(both.sum(axis=1) / width - 3, 0)
    likeness *= np.maximum(1 - ratio(_CHANCE, z_squared, 1), 0)
    if prior:
        weight = ratio(evidence, evidence + (departure**2).mean(axis=1) * year / 2)
        likeness = weight * likeness + (1 - weight) * prior
    years, likeness = _folded(begun, year), likeness[:, None]
    trust = years * likeness / (1 + (years - 1) * likeness)
    return 1 + trust * ratio(_folded(departure * expected, year), _folded(expected, year))


def _around(values: Floats | Mask, width: int) -> Floats:
    """The sum over the `width` periods around each one, moved inwards at the ends."""
    periods, totals = values.shape[1], cumulative(values)
    first = np.clip(np.arange(periods) - width // 2, 0, periods - width)
    return totals[:, first + width] - totals[:, first]


def _folded(values: Floats | Mask, year: int) -> Floats:
    """The sum over the years, for each period of the year."""
    padded = np.pad(values.astype(float), ((0, 0), (0, -values.shape[1] % year)))
    return padded.reshape(len(values), -1, year).sum(axis=1)
