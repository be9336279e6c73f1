"""Walking downhill: simulate a small design, fit a surface, try its best points, and move."""

import math
from collections.abc import Sequence
from itertools import combinations, product

import numpy as np

from .space import Coordinates, Space
from .surface import Surface, design
from .trials import Trial, Trials, error_of

_WIDEST = 7  # columns in one design; its points grow with their square
_ORDERS_IN_A_LOT = 1.0, 2.0, 3.0, 5.0, 8.0, 13.0


class Descent:
    """One walk through a space. Each axis has a radius, at which the cost rises by a set share."""

    def __init__(self, trials: Trials, space: Space, point: Coordinates | None = None) -> None:
        self.trials, self.space, self.point = trials, space, point or space.start
        self.radii = np.array([axis.radius for axis in space.axes], dtype=float)
        self.surface: Surface | None = None
        self.noise = 0.0
        """Of one replication's difference between two points of a design, as a share of cost."""

    def trial(self, count: int) -> Trial:
        return self.trials.measure(self.space, [self.point], count)[0]

    def merit(self, count: int, scale: float) -> float:
        return self.trials.merit(self.trial(count), scale)

    def within(self, index: int, ends: tuple[float, float], count: int) -> "Descent":
        """A walk that keeps one axis between these ends, from the nearest such point."""
        points = self._resized(self.point, index, min(max(self.point[index], ends[0]), ends[1]))
        part = Descent(self.trials, self.space.within(index, *ends))
        part._take(self.trials.measure(part.space, points, count))
        return part

    def regroup(self, index: int, count: int) -> None:
        """Try other counts of the orders in a lot, at sizes that keep the lot as it is."""
        axes, points = self.space.axes, [self.point]
        for size in (i for i, axis in enumerate(axes) if axis.role == "size" and not axis.shop):
            lot = self.point[size] * self.point[index]
            for orders in _ORDERS_IN_A_LOT:
                point = (*self.point[:index], orders, *self.point[index + 1 :])
                for value in axes[size].around(lot / orders):
                    points += self._resized(point, size, value)
        self._take(self.trials.measure(self.space, points, count))

    def _resized(self, point: Coordinates, index: int, value: float) -> list[Coordinates]:
        """The point with this value of an axis; for a size, also with the levels in proportion.

        A planned backlog grows with the size of an order, and a safety stock does not.
        """
        axes, moved = self.space.axes, (*point[:index], value, *point[index + 1 :])
        if axes[index].role != "size":
            return [moved]
        scaled = (
            axis.around(x * value / point[index])[0]
            if axis.role == "level" and axes[index].shop in (None, axis.shop)
            else x
            for axis, x in zip(axes, moved, strict=True)
        )
        return [moved, tuple(scaled)]

    def scan(self, role: str, steps: Sequence[float], count: int) -> None:
        """Move all the axes of one role by the best of these numbers of radii."""
        axes = self.space.axes
        indices = [
            i for i, axis in enumerate(axes) if axis.role == role and (axis.shop or role != "level")
        ]
        points = [self.space.stepped(self.point, indices, step * self.radii) for step in steps]
        self._take(self.trials.measure(self.space, [self.point, *points], count))

    def walk(self, count: int, rise: float, rounds: int, counts: bool = True) -> bool:
        """Go on until the cost stops falling by a good part of `rise`. Returns whether it did.

        Unless `counts` may move, the whole numbers that shape a cycle stay as they are.
        """
        axes = self.space.axes
        columns = [
            column
            for column in self.space.columns()
            if counts or not self._is_count(column[0])
            if any(axes[index].low < axes[index].high for index in column)
        ]
        parts = math.ceil(len(columns) / _WIDEST)
        for turn in range(rounds):
            shifted = (
                columns[turn * 3 % len(columns) :] + columns[: turn * 3 % len(columns)]
                if parts > 1
                else columns
            )
            settled = [self._round(shifted[part::parts], count, rise) for part in range(parts)]
            if all(settled) or self.trials.exhausted:
                return True
        return False

    def hop(self, count: int, rise: float, rounds: int) -> None:
        """Try the next counts, each with the other axes adapted to it, while that pays."""
        indices = [index for index in range(len(self.point)) if self._is_count(index)]
        moves: list[dict[int, int]] = [{index: sign} for index in indices for sign in (1, -1)]
        if len(indices) <= 4 and not self.trials.random:
            pairs = product(combinations(indices, 2), product([1, -1], repeat=2))
            moves += [dict(zip(pair, signs, strict=True)) for pair, signs in pairs]
        seen, here = {tuple(self.point[index] for index in indices)}, self.trial(count)
        while moves and not self.trials.exhausted:
            best, scale = self.trials.merit(here, here.scale), here.scale
            costly: set[tuple[int, int]] = set()  # single steps that no second one will make good
            for move in moves:
                if costly & move.items():
                    continue
                by = [1e-9 * move.get(index, 0) for index in range(len(self.point))]
                other = Descent(
                    self.trials, self.space, self.space.stepped(self.point, list(move), by)
                )
                if (counts := tuple(other.point[index] for index in indices)) in seen:
                    continue
                seen.add(counts)
                other.radii = self.radii.copy()
                if (
                    other.merit(count, scale)
                    < best + (0.06 if self.trials.random else 0.25) * scale
                ):
                    other.walk(count, rise, rounds, counts=False)
                    if other.merit(count, scale) < best - 1e-9 * scale:
                        self.point, self.radii, here = other.point, other.radii, other.trial(count)
                        moves.insert(0, moves.pop(moves.index(move)))
                        break
                if len(move) == 1 and other.merit(count, scale) > best + 0.1 * scale:
                    costly |= move.items()
            else:
                return

    def _is_count(self, index: int) -> bool:
        """Whether the axis is a count so small that one more is a leap."""
        axis = self.space.axes[index]
        fine = 0.12 * axis.radius if self.trials.random else 0.0
        return axis.role == "count" and axis.grain(self.point[index]) > 3 * fine

    def _round(self, columns: Sequence[list[int]], count: int, rise: float) -> bool:
        trials, space, before = self.trials, self.space, self.point
        grains = [axis.grain(x) for axis, x in zip(space.axes, before, strict=True)]
        self.radii = np.maximum(self.radii, grains)
        measured = trials.measure(space, design(space, before, self.radii, columns), count)
        if not (centre := measured[0]).scenario:
            return True
        self.surface = Surface(trials, space, self.radii.copy(), columns, measured)
        proposed = trials.measure(space, self.surface.proposals()[:2], count)
        best = self._take([*measured, *proposed], proposed[0])
        for _ in range(6):  # a long way in one direction takes steps that double
            if (
                trials.merit(centre, centre.scale) - trials.merit(best, centre.scale)
                < rise * centre.scale
            ):
                break
            further = space.along(self.point, before, self.point)
            winner = self._take([best, *trials.measure(space, [further], count)])
            if winner is best:
                break
            best = winner
        errors = [error_of(one.cost() - centre.cost()) for one in measured[1:] if one.scenario]
        self.noise = float(np.median(errors or [0.0])) * math.sqrt(count) / centre.scale
        fitting = self._adapt(columns, measured, rise)
        gain = trials.merit(centre, centre.scale) - trials.merit(best, centre.scale)
        return fitting and gain < rise * centre.scale * (0.5 if trials.random else 0.02)

    def _take(self, found: Sequence[Trial], favoured: Trial | None = None) -> Trial:
        """Move to the best trial. The surface's choice pools all runs, so it wins a close call."""
        scale = found[0].scale
        best = min(found, key=lambda trial: self.trials.merit(trial, scale))
        if favoured and favoured.scenario and self.trials.random:
            lead = self.trials.merit(favoured, scale) - self.trials.merit(best, scale)
            best = favoured if lead < 1.5 * error_of(favoured.cost() - best.cost()) else best
        self.point = best.point
        return best

    def _adapt(self, columns: Sequence[list[int]], measured: Sequence[Trial], rise: float) -> bool:
        """Fit each radius to the curvature that was seen. Returns whether none was far too wide."""
        centre, shops, fitting = measured[0], self.space.shops, True
        for place, column in enumerate(columns):
            for index in column:
                axis = self.space.axes[index]
                shop = axis.shop if shops else None
                middle, up, down = (
                    self.trials.merit(measured[n], centre.scale, shop)
                    for n in (0, 1 + 2 * place, 2 + 2 * place)
                )
                wanted = rise * ((centre.sizes[shop] if shop else 0.0) or centre.scale)
                bend = (up + down) / 2 - middle
                if min(up, down) < middle - wanted:  # still on the way down
                    factor = 1.0 if bend > wanted else 1.5
                else:
                    factor = math.sqrt(wanted / bend) if bend > 0 else 1.5
                    factor = min(max(factor, 0.4 if self.trials.random else 0.1), 1.5)
                at_grain = self.radii[index] <= 1.5 * axis.grain(centre.point[index])
                fitting &= factor > 0.45 or at_grain
                widest = (
                    1.0 if axis.logarithmic else min(axis.radius * 1e3, (axis.high - axis.low) / 2)
                )
                self.radii[index] = max(min(self.radii[index] * factor, widest), 1e-9 * axis.radius)
        return fitting
