"""Whether a claimed cost is convex: a search for a chord that passes below it."""

from collections.abc import Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass

import numpy as np

from ..scenarios.formula import FormulaFile, Values
from ..scenarios.formula.claim import Case
from ..values.errors import InputError
from ..values.record import Json, Record
from .descent import spread

_SETTINGS = 12  # of the parameters
_PLACES = 24  # of the decisions, at each value of the parameters
_REACHES = 0.5, 0.1, 0.01  # half a chord, as a share of each decision's value
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Chord(Record):
    """Two points, and the point halfway between them, where the cost is above their mean."""

    middle: Values
    """Every symbol."""
    ends: tuple[dict[str, float], dict[str, float]]
    cost: float
    mean_of_ends: float
    has_own_parameters: bool


@dataclass(frozen=True)
class Convexity(Record):
    """The claim that the cost is convex in these decisions together, in one case or throughout."""

    decisions: tuple[str, ...]
    case: str
    chords: int
    """How many were tried."""
    counterexample: Chord | None

    json = Json("verdict", null_if_empty=["case"])

    @property
    def verdict(self) -> str:
        return "fails" if self.counterexample else "holds" if self.chords else "undecided"


def convexities(file: FormulaFile, rows: Sequence[Values]) -> tuple[Convexity, ...]:
    """A check of each claim that the cost is convex, at the parameters of the first `rows`."""
    claims = (case for case in (file.claim.common, *file.claim.cases) if case.convex is not None)
    return tuple(convexity(file, case, rows[:_SETTINGS]) for case in claims)


def convexity(file: FormulaFile, case: Case, points: Sequence[Values]) -> Convexity:
    """Look for a counterexample round these points, and over the decisions' whole bounds.

    One at the first point's parameters is preferred, and among those the clearest.
    """
    names = case.convex or tuple(n for n in file.free if not file.decisions[n].discrete)
    count, derived = 0, file.symbols.following(file.decisions)
    for point in points:
        given = {name: value for name, value in point.items() if name not in derived}
        own = all(points[0][name] == value for name, value in given.items())
        chords = [
            chord
            for middle in _middles(file, point, given, _PLACES * (8 if point is points[0] else 1))
            for chord in _Surface(file, case, names, middle).chords(own)
        ]
        count += len(chords)
        if (clearest := max(chords, key=_bulge, default=None)) and _bulge(clearest) > _ROUNDING:
            return Convexity(names, case.name, count, clearest)
    return Convexity(names, case.name, count, None)


def _bulge(chord: Chord) -> float:
    return (chord.cost - chord.mean_of_ends) / (abs(chord.cost) + abs(chord.mean_of_ends) or 1.0)


def _middles(file: FormulaFile, point: Values, given: Values, count: int) -> Iterator[Values]:
    yield point
    for place in spread(len(file.free), count):
        with suppress(InputError):
            rough = file.values(given, dict(zip(file.free, place, strict=True)))
            yield file.values(given | {name: float(f"{rough[name]:.3g}") for name in file.free})


@dataclass(frozen=True)
class _Surface:
    """The cost round one point, as the decisions `names` move."""

    file: FormulaFile
    case: Case
    names: tuple[str, ...]
    middle: Values

    def chords(self, has_own_parameters: bool) -> Iterator[Chord]:
        if np.isnan(cost := self._cost(np.zeros(len(self.names)))):
            return
        for step in self._steps():
            if not np.isnan(mean := (self._cost(-step) + self._cost(step)) / 2):
                ends = self._moved(-step), self._moved(step)
                yield Chord(self.middle, ends, cost, mean, has_own_parameters)

    def _steps(self) -> Iterable[np.ndarray]:
        """Along each axis, and along the direction that curves least. Whole ones stay whole."""
        whole = np.array([self.file.decisions[name].discrete for name in self.names], bool)
        sizes = np.array([abs(self.middle[name]) or 1.0 for name in self.names])
        directions = list(np.eye(len(sizes)))
        if len(sizes) > 1:
            directions += self._flattest(np.where(whole, 1.0, 1e-3 * sizes), sizes)
        steps = (reach * sizes * direction for direction in directions for reach in _REACHES)
        return (np.where(whole, np.sign(step) * np.ceil(abs(step)), step) for step in steps)

    def _flattest(self, widths: np.ndarray, sizes: np.ndarray) -> list[np.ndarray]:
        """The eigenvector of the Hessian's least eigenvalue, by central differences."""
        cost, axes = self._cost, np.diag(widths)
        differences = [
            [cost(a + b) - cost(a - b) - cost(b - a) + cost(-a - b) for a in axes] for b in axes
        ]
        hessian = np.array(differences) * np.outer(sizes / widths, sizes / widths)
        return [np.linalg.eigh(hessian)[1][:, 0]] if np.isfinite(hessian).all() else []

    def _moved(self, step: np.ndarray) -> dict[str, float]:
        return {n: self.middle[n] + x for n, x in zip(self.names, step.tolist(), strict=True)}

    def _cost(self, step: np.ndarray) -> float:
        """NaN outside the bounds, the conditions and the case."""
        file = self.file
        derived = file.symbols.following(self.names) - set(file.free)
        held = {name: value for name, value in self.middle.items() if name not in derived}
        with suppress(InputError):
            file.check(values := file.values(held | self._moved(step)))
            if self.case.applies(values):
                return file.claim.cost(values)
        return np.nan
