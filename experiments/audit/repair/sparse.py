"""Finding a few columns of a matrix that add up to a target exactly."""

from collections.abc import Iterator

import numpy as np

from ....scenarios.distributions import Floats

_DEPENDENT = 1e-9  # a unit column with less than this outside the others' span adds nothing


def without(basis: Floats, columns: Floats) -> Floats:
    """What is left of `columns` outside the span of the orthonormal `basis`."""
    for _ in range(2):  # the second pass removes the rounding of the first
        columns = columns - basis @ (basis.T @ columns)
    return columns


def misfit(columns: Floats, target: Floats) -> tuple[Floats, float]:
    """The least-squares coefficients, and the root mean square of what they leave."""
    lengths = np.linalg.norm(columns, axis=0)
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


def supports(columns: Floats, target: Floats, most: int, noise: float) -> Iterator[list[int]]:
    """Sets of at most `most` columns that leave less than `noise`. Earlier columns win ties.

    Forward selection takes many wrong columns, since they are much alike. But once it has the
    right ones too, the wrong ones have coefficients of 0, and backward elimination drops them.
    """
    unit = columns / np.linalg.norm(columns, axis=0)
    unit[:, ~np.isfinite(unit).all(axis=0)] = 0.0  # so that it is never chosen
    if not np.isfinite(target @ target):
        return
    found = list(_pruned(unit, target, most, noise))
    yield from found
    # Where the columns are bound by an identity there are other sums, and one may be shorter.
    for banned in found[-1] if found else ():
        others = np.delete(np.arange(unit.shape[1]), banned)
        for chosen in _pruned(unit[:, others], target, most, noise):
            yield others[chosen].tolist()


def _pruned(unit: Floats, target: Floats, most: int, noise: float) -> Iterator[list[int]]:
    chosen = _forward(unit, target, len(target) * 2 // 3, 1e-4 * noise)
    if not chosen or misfit(unit[:, chosen], target)[1] > noise:
        return
    while chosen:
        basis, triangle = np.linalg.qr(unit[:, chosen])
        if np.sqrt(np.mean(without(basis, target) ** 2)) > noise:
            return
        if len(chosen) <= most:
            yield list(chosen)
        inverse = np.linalg.inv(triangle)
        harm = abs(inverse @ (basis.T @ target)) / np.linalg.norm(inverse, axis=1)
        del chosen[int(np.argmin(harm))]


def _forward(unit: Floats, target: Floats, steps: int, enough: float) -> list[int]:
    """Orthogonal least squares: each step takes the column that leaves the least."""
    rest, left, chosen = unit.copy(), target.copy(), list[int]()
    preference = 1 - 1e-6 * np.arange(unit.shape[1]) / unit.shape[1]
    while len(chosen) < min(steps, unit.shape[1]) and np.sqrt(np.mean(left**2)) > enough:
        lengths = np.sqrt(np.einsum("ij,ij->j", rest, rest))
        gain = abs(left @ rest) / np.where(lengths > _DEPENDENT, lengths, np.inf) * preference
        if not gain.any():
            break
        chosen.append(best := int(np.argmax(gain)))
        direction = rest[:, best] / lengths[best]
        rest -= np.outer(direction, direction @ rest)
        left -= direction * (direction @ left)
    return chosen
