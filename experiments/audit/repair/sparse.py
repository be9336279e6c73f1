"""Finding a few columns of a matrix that add up to a target exactly."""

from collections.abc import Iterator, Sequence

import numpy as np

from ....scenarios.distributions import Floats
from ....values.expressions.arrays import Spend

_DEPENDENT = 1e-9  # a unit column with less than this outside the others' span adds nothing
_CHOOSING, _DROPPING = 0.5, 600  # steps: for each number in the matrix, and for each column dropped


def without(basis: Floats, columns: Floats) -> Floats:
    """What is left of `columns` outside the span of the orthonormal `basis`."""
    for _ in range(2):  # the second pass removes the rounding of the first
        columns = columns - basis @ (basis.T @ columns)
    return columns


def misfit(columns: Floats, target: Floats) -> tuple[Floats, float]:
    """The least-squares coefficients, and the root mean square of what they leave."""
    lengths = np.linalg.norm(columns, axis=0)
    lengths[lengths == 0] = 1.0
    found = np.linalg.lstsq(columns / lengths, target, rcond=1e-14)[0] / lengths
    return found, float(np.sqrt(np.mean((target - columns @ found) ** 2)))


def best_pairs(columns: Floats, target: Floats, count: int) -> list[list[int]]:
    """Of all single columns and all pairs, those that come within 0.1% of the target."""
    unit, goal = columns / np.linalg.norm(columns, axis=0), target / np.linalg.norm(target)
    along = unit.T @ goal
    singles = np.flatnonzero(1 - along**2 < 1e-6)
    singles = singles[np.argsort(-abs(along[singles]), kind="stable")]
    # Two columns span the target if their parts at right angles to it are parallel.
    across = unit - np.outer(goal, along)
    lengths = np.linalg.norm(across, axis=0)
    across /= np.where(lengths > 1e-7, lengths, np.inf)
    first, second = np.nonzero(abs(across.T @ across) > 1 - 1e-7)
    cosine = np.einsum("ij,ij->j", unit[:, first], unit[:, second])
    new = (first < second) & (abs(cosine) < 1 - 1e-12)
    first, second = first[new], second[new]
    gap = 1 - abs(np.einsum("ij,ij->j", across[:, first], across[:, second]))
    order = np.lexsort((first + second, gap.round(13)))[:count]
    return [[int(i)] for i in singles[:count]] + [[int(first[i]), int(second[i])] for i in order]


def supports(
    columns: Floats, targets: Sequence[Floats], given: int, most: int, noise: float, spend: Spend
) -> Iterator[tuple[int, list[int]]]:
    """Sets of at most `most` columns that leave less than `noise`, each with its target's index.

    The targets differ only by sums of the first `given` columns. Forward selection takes many wrong
    columns, since they are much alike. But once it has the right ones too, the wrong ones have
    coefficients of 0, and backward elimination drops them. Earlier columns win ties.
    """
    unit = columns / np.linalg.norm(columns, axis=0)
    unit[:, ~np.isfinite(unit).all(axis=0)] = 0.0  # so that it is never chosen
    if not np.isfinite(targets[0] @ targets[0]):
        return

    def search(allowed: Floats, first: int) -> list[tuple[int, list[int]]]:
        chosen = _forward(allowed, targets[0], first, 1e-4 * noise)
        pruned = (_backward(unit, target, list(chosen), noise) for target in targets)
        fitting = [(i, few) for i, sets in enumerate(pruned) for few in sets]
        spend(_CHOOSING * unit.size + _DROPPING * len(fitting))
        return [(i, few) for i, few in fitting if len(few) <= most]

    yield from (found := search(unit, given))
    # Where the columns are bound by an identity there are other sums, and one may be shorter.
    for banned in [[], *([column] for column in found[-1][1])] if found else ():
        allowed = unit.copy()
        allowed[:, banned] = 0.0
        yield from search(allowed, 0)


def _forward(unit: Floats, target: Floats, first: int, enough: float) -> list[int]:
    """Orthogonal least squares: after the `first` ones, take the column that leaves the least."""
    from scipy.linalg.blas import dger  # pyright: ignore[reportAttributeAccessIssue]

    rest, left, chosen = np.array(unit, order="F"), target.copy(), list[int]()
    preference = 1 - 1e-6 * np.arange(unit.shape[1]) / unit.shape[1]
    for step in range(min(len(target) * 2 // 3, unit.shape[1])):
        lengths = np.sqrt(np.einsum("ij,ij->j", rest, rest))
        gain = abs(left @ rest) / np.where(lengths > _DEPENDENT, lengths, np.inf) * preference
        best = step if step < first else int(np.argmax(gain))
        if step >= first and (not gain.any() or np.sqrt(np.mean(left**2)) <= enough):
            break
        if lengths[best] > _DEPENDENT:
            chosen.append(best)
            direction = rest[:, best] / lengths[best]
            rest = dger(-1.0, direction, direction @ rest, a=rest, overwrite_a=True)
            left -= direction * (direction @ left)
    return chosen


def _backward(unit: Floats, target: Floats, chosen: list[int], noise: float) -> Iterator[list[int]]:
    """Drop the column that is missed least, for as long as the others still reach the target."""
    while chosen:
        basis, triangle = np.linalg.qr(unit[:, chosen])
        if np.sqrt(np.mean(without(basis, target) ** 2)) > noise:
            return
        yield list(chosen)
        inverse = np.linalg.inv(triangle)
        harm = abs(inverse @ (basis.T @ target)) / np.linalg.norm(inverse, axis=1)
        del chosen[int(np.argmin(harm))]
