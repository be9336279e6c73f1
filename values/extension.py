"""The extension principle: the true range of a function at each cut, and its defuzzified value."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise, product
from typing import NamedTuple, Self

import numpy as np

from .fuzzy import Defuzzifier, Fuzzy, Interval, Principle, Shape, Weights
from .record import Json, Record

OverArrays = Callable[[np.ndarray], np.ndarray]
"""A function at many spots. The last axis has a value for each input."""

_ALL_CORNERS = 6  # inputs, up to which every corner of a cut is tried
# Moves, as shares of an input's cut: those that show whether a corner is best, and all others.
_FIRST_MOVES, _MOVES = np.array([1, 1 / 2, 1 / 4, 1 / 8, 1e-4]), 0.5 ** np.arange(28)
_ROUNDS = 60


@dataclass(frozen=True)
class FuzzyValue(Record):
    """A fuzzy result. By the extension principle, its sides may curve between the points."""

    number: Fuzzy
    defuzzified: float
    principle: Principle
    cuts: tuple[tuple[float, Interval], ...]
    """Enough levels to draw it, each with its ends."""

    json = Json(omit=["number", "cuts"], points="number.points", levels="_levels")

    @classmethod
    def of(cls, number: Fuzzy, method: Defuzzifier) -> Self:
        """A result of the function principle."""
        cuts = tuple((alpha, number.cut(alpha)) for alpha in number.shape.alphas)
        return cls(number, number.defuzzify(method), "function", cuts)

    @property
    def _levels(self) -> tuple[float, ...]:
        return Shape.even(3).levels if len(self.number.points) == 3 else self.number.shape.levels


@dataclass(frozen=True)
class CutGrid:
    """About `count` evenly spaced cuts, among them those of the points of a shape."""

    shape: Shape
    count: int

    @cached_property
    def _simpson(self) -> dict[float, float]:
        """The weight of each cut. Each layer between two points has a rule of its own."""
        weights = dict.fromkeys(self.shape.alphas, 0.0)
        for low, high in pairwise(self.shape.alphas):
            steps = 2 * math.ceil((self.count - 1) / 2 * (high - low) - 1e-9)
            for step in range(steps + 1) if steps else ():
                alpha = high if step == steps else low + (high - low) * step / steps
                own = 1 if step in (0, steps) else 4 if step % 2 else 2
                weights[alpha] = weights.get(alpha, 0.0) + own * (high - low) / steps
        return dict(sorted(weights.items()))

    @property
    def alphas(self) -> list[float]:
        return list(self._simpson)

    def weights(self, method: Defuzzifier, widths: Sequence[float]) -> np.ndarray:
        """For the low and the high end of each cut, its share of the defuzzified value."""
        if isinstance(method, Weights):
            own = dict(zip(self.shape.ends, method.weights, strict=False))
            found = np.array([[own.get((x, end), 0.0) for end in (0, 1)] for x in self.alphas])
        else:
            by_width = np.maximum(widths, 0) if max(widths) > 0 else 1
            factor = {"graded-mean": self.alphas, "centroid": by_width}.get(method, 1)
            found = np.outer(np.multiply(list(self._simpson.values()), factor), [1, 1])
        return found / found.sum()

    def value(self, ends: np.ndarray, method: Defuzzifier) -> FuzzyValue:
        """The fuzzy result that has these least and greatest values, in a row for each cut."""
        mean = float((self.weights(method, (ends[:, 1] - ends[:, 0]).tolist()) * ends).sum())
        cuts = dict(zip(self.alphas, map(tuple, ends.tolist()), strict=True))
        return FuzzyValue(self.shape.number(cuts.__getitem__), mean, "extension", (*cuts.items(),))


class Extremes(NamedTuple):
    """By box, and then by end: the least and the greatest value, and the inputs that give it."""

    values: np.ndarray
    spots: np.ndarray


def boxes_of(inputs: Sequence[Fuzzy], alphas: Sequence[float]) -> np.ndarray:
    """By cut, by end and by input, the ends of the inputs' cuts."""
    found = np.array([[one.cut(alpha) for one in inputs] for alpha in alphas], float)
    return found.reshape(len(alphas), len(inputs), 2).transpose(0, 2, 1)


def extremes(function: OverArrays, boxes: np.ndarray) -> Extremes:
    """The range of a function over each box, without assuming that it is monotone.

    The search starts at the best corner. It then moves one input at a time, by steps of all sizes,
    until no move improves. All the boxes are searched at once.
    """
    count, _, size = boxes.shape
    low, high = boxes[:, None, None, 0], boxes[:, None, None, 1]
    sign = np.array([1.0, -1.0])[:, None]

    def best_of(spots: np.ndarray, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        scores = sign * values
        best = scores.argmin(axis=2)[..., None]
        spots = np.broadcast_to(spots, (count, 2, *spots.shape[2:]))
        chosen = np.take_along_axis(spots, best[..., None], axis=2)
        return np.take_along_axis(scores, best, axis=2), chosen

    corners = product((0, 1), repeat=size) if size <= _ALL_CORNERS else [[0] * size, [1] * size]
    shares = np.array([*corners, [0.5] * size])
    starts = (1 - shares) * low + shares * high
    score, spot = best_of(starts, function(starts))
    for turn in range(_ROUNDS if size else 0):
        steps = np.outer([1, -1], _MOVES if turn else _FIRST_MOVES).ravel()
        moves = np.kron(steps[:, None], np.eye(size))
        trials = np.clip(spot + moves * (high - low), low, high)
        new_score, new_spot = best_of(trials, function(trials))
        gains = new_score < score - 1e-13 * abs(score)
        score, spot = np.where(gains, new_score, score), np.where(gains[..., None], new_spot, spot)
        if not gains.any():
            break
    return Extremes((sign * score)[..., 0], spot[:, :, 0])
