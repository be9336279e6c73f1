"""Distributions on whole numbers, held as arrays of chances.

Only the window in which the chances matter is stored, so a mean of a million takes about 25,000
entries. Every sum here adds terms of one sign, and so loses no digits.
"""

import math
from dataclasses import dataclass
from functools import cached_property, lru_cache
from typing import Any, Self

import numpy as np

from ...scenarios.distributions import Floats

_NEGLIGIBLE = 1e-30
_DIRECT = 400_000  # products, up to which a plain convolution is quicker than a transform
_BLOCK = 256


@dataclass(frozen=True, eq=False)
class Counts:
    """The chances of `start`, `start + 1` and so on. Several rows are several distributions.

    A sum of two is the distribution of the sum of independent values.
    """

    start: int
    chances: Floats

    @classmethod
    def certain(cls, value: int) -> Self:
        return cls(value, np.ones(1))

    @classmethod
    def uniform(cls, count: int) -> Self:
        """From 0 to `count - 1`."""
        return cls(0, np.full(count, 1 / count))

    @classmethod
    def poisson(cls, mean: float) -> "Counts":
        """Built outwards from the mode by ratios, which cannot overflow."""
        if not mean:
            return cls.certain(0)
        mode, reach = int(mean), int(12 * math.sqrt(mean)) + 30
        start = max(mode - reach, 0)
        below = (np.arange(mode, start, -1.0) / mean).cumprod()[::-1]
        above = (mean / np.arange(mode + 1.0, mode + reach)).cumprod()
        return cls(start, np.concatenate([below, [1.0], above])).trimmed()

    @property
    def stop(self) -> int:
        """One more than the largest value."""
        return self.start + self.chances.shape[-1]

    @cached_property
    def mean(self) -> float:
        return self.start + float(self.chances @ np.arange(len(self.chances)))

    def __add__(self, other: "Counts") -> "Counts":
        return Counts(self.start + other.start, convolve(self.chances, other.chances)).trimmed()

    def trimmed(self) -> "Counts":
        """Without negligible tails, and with a sum of 1."""
        rows = self.chances if self.chances.ndim == 1 else self.chances.max(axis=0)
        kept = (rows > _NEGLIGIBLE).nonzero()[0]
        chances = self.chances[..., kept[0] : kept[-1] + 1]
        return Counts(self.start + int(kept[0]), chances / chances.sum(axis=-1, keepdims=True))

    def dense(self, length: int) -> Floats:
        """The chances of 0 to `length - 1`."""
        chances = np.zeros(length)
        chances[self.start : self.stop] = self.chances[: max(length - self.start, 0)]
        return chances

    def at_least(self, levels: Any) -> Floats:
        """P(X >= level), at whole levels. Between them it is interpolated."""
        return self._read(self._at_least, levels)

    def covering(self, chance: float) -> int:
        """The least level that X exceeds with at most this chance."""
        return self.start + int((self._at_least[1:] <= chance).argmax())

    def left(self, levels: Any) -> Floats:
        """E max(level - X, 0): the stock that demand X leaves."""
        return self._read(self._left, levels) + np.maximum(levels - self.stop, 0)

    def excess(self, levels: Any) -> Floats:
        """E max(X - level, 0): the backlog that demand X leaves."""
        return self._read(self._excess, levels) + np.maximum(self.start - levels, 0)

    def loss(self, level: float) -> float:
        """`excess` at one level, without the overhead of arrays."""
        if level <= self.start:
            return self.mean - level
        place, (losses, _) = min(level, self.stop) - self.start, self._losses
        above = math.ceil(place)
        return losses[above] + (above - place) * (losses[above - 1] - losses[above])

    def second_loss(self, level: float) -> float:
        """E max(X - level, 0)^2 / 2, which is the integral of `loss` from the level upwards."""
        losses, second_losses = self._losses
        above = min(max(math.ceil(level), self.start), self.stop)
        index = above - self.start
        return second_losses[index] + (above - level) * (self.loss(level) + losses[index]) / 2

    def beyond(self, levels: Any) -> "Counts":
        """The distribution of max(X - level, 0), with a row for each of the whole `levels`."""
        start = max(self.start - int(levels.max()), 0)
        stop = max(self.stop - int(levels.min()), 1)
        index = levels[:, None] + np.arange(start, stop) - self.start
        rows = np.concatenate([[0.0], self.chances, [0.0]]).take(index + 1, mode="clip")
        if not start:
            rows[:, 0] = np.append(0.0, self.chances.cumsum()).take(index[:, 0] + 1, mode="clip")
        return Counts(start, rows)

    def thinned(self, share: float) -> "Counts":
        """The distribution of the units that remain, when each remains with the chance `share`."""
        if share == 1:
            return self
        width = self.chances.shape[-1]
        table = _binomial_table(min(1 << (width - 1).bit_length(), _BLOCK), share)
        most = min(_binomial(width, share).stop + table.shape[1], width)
        total = np.zeros((*self.chances.shape[:-1], most))
        for first in range(0, width, _BLOCK):
            block, before = self.chances[..., first : first + _BLOCK], _binomial(first, share)
            size = block.shape[-1]
            part = convolve(block @ table[:size, :size], before.chances)[..., : most - before.start]
            total[..., before.start : before.start + part.shape[-1]] += part
        return Counts(0, total).trimmed() + _binomial(self.start, share)

    def _read(self, table: Floats, levels: Any) -> Floats:
        index = np.minimum(np.maximum(np.asarray(levels) - self.start, 0), self.stop - self.start)
        if index.dtype.kind == "i":
            return table[..., index]
        return np.interp(index, np.arange(len(table)), table)

    # Each table holds the values at `start` to `stop`.

    @cached_property
    def _at_least(self) -> Floats:
        return _running(self.chances[..., ::-1])[..., ::-1]

    @cached_property
    def _left(self) -> Floats:
        return _running(self.chances.cumsum(axis=-1))

    @cached_property
    def _excess(self) -> Floats:
        return _running(self._at_least[..., :0:-1])[..., ::-1]

    @cached_property
    def _losses(self) -> tuple[list[float], list[float]]:
        slices = (self._excess[1:] + self._excess[:-1]) / 2
        return self._excess.tolist(), _running(slices[::-1])[::-1].tolist()


def convolve(rows: Floats, other: Floats) -> Floats:
    """Each row convolved with `other`. What a transform cannot tell from rounding is set to 0."""
    if rows.size * len(other) <= _DIRECT or min(rows.shape[-1], len(other)) <= 32:
        if rows.ndim == 1:
            return np.convolve(rows, other)
        # With zeros between them, the rows can be convolved as one.
        padded = np.zeros((len(rows), rows.shape[1] + len(other) - 1))
        padded[:, : rows.shape[1]] = rows
        return np.convolve(padded.ravel(), other)[: padded.size].reshape(padded.shape)
    from scipy.fft import irfft, next_fast_len, rfft

    length = rows.shape[-1] + len(other) - 1
    size = next_fast_len(length, real=True)
    product = np.asarray(rfft(rows, size)) * np.asarray(rfft(other, size))
    result = np.asarray(irfft(product, size))[..., :length]
    magnitude = np.abs(result)
    result[magnitude < 2e-15 * magnitude.max(axis=-1, keepdims=True)] = 0.0
    return result


def demand_in(customers: float, sizes: Counts) -> Counts:
    """The demand of a Poisson number of customers, whose mean is `customers`."""
    if sizes.stop == 2 or not customers:
        return Counts.poisson(customers)
    halvings = _halvings(customers)
    total = _random_sum(Counts.poisson(customers / 2**halvings).chances, sizes)
    for _ in range(halvings):
        total += total
    return total


def demand_so_far(customers: float, sizes: Counts) -> Counts:
    """The demand so far, at a random moment of a span that has so many `customers` on average."""
    halvings = 0 if sizes.stop == 2 else _halvings(customers)
    count = Counts.poisson(customers / 2**halvings)
    passed = Counts(0, count.at_least(np.arange(1, count.stop + 1))).trimmed()
    if sizes.stop == 2:
        return passed
    so_far, whole = _random_sum(passed.chances, sizes), _random_sum(count.chances, sizes)
    for _ in range(halvings):
        # In a span of twice the length, the moment is as likely to be in either half.
        later = so_far + whole
        length = max(later.stop, so_far.stop)
        so_far, whole = (
            Counts(0, so_far.dense(length) + later.dense(length)).trimmed(),
            whole + whole,
        )
    return so_far


def visits(steps: Counts, length: int) -> Floats:
    """The chance that a sum of positive `steps` ever equals 0, 1, ... `length - 1`."""
    if steps.stop == 2:
        return np.ones(length)
    # 1 / (1 - p) = (1 + p) (1 + p^2) (1 + p^4) ..., as power series.
    total = Counts.certain(0).dense(length)
    while steps.start < length:
        later = convolve(total[: length - steps.start], steps.chances[: length - steps.start])
        total[steps.start :] += later[: length - steps.start]
        steps = Counts(steps.start, steps.chances[: length - steps.start])
        squared = convolve(steps.chances, steps.chances)
        if not len(kept := np.flatnonzero(squared > _NEGLIGIBLE)):
            break
        steps = Counts(2 * steps.start + int(kept[0]), squared[kept[0] : kept[-1] + 1])
    return total


def _halvings(customers: float) -> int:
    return max(math.ceil(math.log2(customers * 16)), 0)


def _random_sum(counts: Floats, sizes: Counts) -> Counts:
    """The sum of n sizes, where `counts[n]` is the chance of n; by Horner's rule."""
    each, total = sizes.dense(sizes.stop), np.zeros(1)
    for chance in counts[counts > 1e-20][::-1]:
        total = convolve(total, each)
        total[0] += chance
    return Counts(0, total).trimmed()


def _running(values: Floats) -> Floats:
    """Running sums along the rows, from 0."""
    sums = np.zeros((*values.shape[:-1], values.shape[-1] + 1))
    np.cumsum(values, axis=-1, out=sums[..., 1:])
    return sums


def _binomial(count: int, share: float) -> Counts:
    mode, odds = min(int((count + 1) * share), count), share / (1 - share)
    reach = int(12 * math.sqrt(count * share * (1 - share))) + 30
    down = np.arange(mode, max(mode - reach, 0), -1)
    up = np.arange(mode + 1, min(mode + reach, count) + 1)
    below = np.cumprod(down / (count - down + 1) / odds)[::-1]
    above = np.cumprod((count - up + 1) / up * odds)
    return Counts(mode - len(down), np.concatenate([below, [1.0], above])).trimmed()


@lru_cache(maxsize=128)
def _binomial_table(size: int, share: float) -> Floats:
    """Row n holds the chances that 0, 1, ... of n units remain."""
    table = np.zeros((size, size))
    table[0, 0] = 1.0
    for count in range(1, size):
        table[count, : count + 1] = np.convolve(table[count - 1, :count], [1 - share, share])
    return table[:, : _binomial(size - 1, share).stop].copy()
