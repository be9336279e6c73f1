"""A quadratic response surface around one policy, and the allowed points that are best on it."""

from collections.abc import Mapping, Sequence
from itertools import combinations
from typing import Any

import numpy as np

from ...scenarios.distributions import Floats
from .space import Coordinates, Space
from .trials import Trial, Trials

_REACH = 1.6  # radii, within which the surface is trusted
_BEAM = 3


def design(
    space: Space, centre: Coordinates, radii: Floats, columns: Sequence[list[int]]
) -> list[Coordinates]:
    """The centre, two points along each column, and one or two for each pair of columns."""
    points, ends = [centre], []
    for column in columns:
        up, down = (list(space.stepped(centre, column, sign * radii)) for sign in (1, -1))
        for index in column:  # at a bound, both points lie on the open side
            for end, other, sign in ((up, down, -1), (down, up, 1)):
                if end[index] == centre[index]:
                    end[index] = space.axes[index].step(other[index], sign * radii[index])
        ends.append((up, down))
        points += [tuple(up), tuple(down)]
    for (_, first), (column, second) in combinations(zip(columns, ends, strict=True), 2):
        for side in (0, 1) if len(columns) <= 3 else (0,):
            points.append(
                tuple((second if i in column else first)[side][i] for i in range(len(centre)))
            )
    return points


class Surface:
    """A quadratic for each shop's cost and shortfall, and one for the rest of the cost.

    A shop's quadratic is in its own axes and the shared ones. The rest sees the shops' mean move.
    So an experiment for a hundred shops needs no more points than for one.
    """

    def __init__(
        self,
        trials: Trials,
        space: Space,
        radii: Floats,
        columns: Sequence[list[int]],
        measured: Sequence[Trial],
    ) -> None:
        self.trials, self.space, self.radii, self.centre = trials, space, radii, measured[0]
        self.free, self.scale = [i for column in columns for i in column], measured[0].scale
        shops, self.buyers = space.shops, list(trials.floors)
        maps = np.zeros((len(shops) + 1, len(columns), len(radii)))
        for place, column in enumerate(columns):
            maps[:, place, column] = 1 / len(column)
            if shops and space.axes[column[0]].shop:
                owners = [space.axes[index].shop for index in column]
                maps[:-1, place, column] = [[owner == shop for owner in owners] for shop in shops]
        own = [shops.index(buyer) if buyer in shops else -1 for buyer in self.buyers]
        self.maps, self.parts = np.concatenate([maps, maps[own]]), len(maps)
        allowed = [trial for trial in measured if trial.scenario]
        places = np.array([self.maps @ self._offsets(trial.point) for trial in allowed])
        values = np.array([self._responses(trial, shops) for trial in allowed])
        size, (rows, cols) = len(columns), np.triu_indices(len(columns))
        self.constant, self.slopes = values[0], np.zeros((len(self.maps), size))
        self.curvatures = np.zeros((len(self.maps), size, size))
        for part in range(len(self.maps)):
            z = places[:, part]
            terms = np.hstack([z, z[:, rows] * z[:, cols] / 10])  # in doubt, prefer a slope
            fit = np.linalg.lstsq(terms, values[:, part] - values[0, part], rcond=1e-9)[0]
            self.slopes[part], self.curvatures[part, rows, cols] = fit[:size], fit[size:] / 10
        self.curvatures += self.curvatures.transpose(0, 2, 1)

    def calibrate(self, trial: Trial, margins: Mapping[str, float]) -> None:
        """Make the floors pass through a more precise trial, with a margin on each shortfall."""
        predicted = self._at(self._offsets(trial.point))[0][self.parts :]
        for place, buyer in enumerate(self.buyers):
            short = float(trial.short[buyer].mean()) + margins.get(buyer, 0.0)
            self.constant[self.parts + place] += (
                self.trials.logarithm(buyer, short) - predicted[place]
            )

    def cost(self, point: Coordinates) -> float:
        """The predicted cost, less a constant."""
        return self.scale * float(self._at(self._offsets(point))[0][: self.parts].sum())

    def proposals(self, rounded: bool = True) -> list[Coordinates]:
        """The best points, by fixing one whole-number axis after another at either neighbour."""
        axes, centre, together = self.space.axes, self.centre.point, bool(self.space.shops)
        beam = [self._solve(centre, [])]
        waiting = [i for i in self.free if axes[i].unit and rounded]
        waiting.sort(key=lambda i: -axes[i].grain(centre[i]) / self.radii[i])
        shared = [i for i in waiting if not (together and axes[i].shop)]
        sizes = [i for i in waiting if i not in shared and axes[i].role != "level"]
        fixed: list[int] = []
        for indices in filter(None, [*([index] for index in shared), sizes]):
            fixed += indices
            sides = (0, -1) if indices is not sizes else (0,)
            options = {self._rounded(point, indices, side) for point in beam for side in sides}
            beam = sorted((self._solve(point, fixed) for point in sorted(options)), key=self._merit)
            del beam[_BEAM:]
        levels = [index for index in waiting if index not in fixed]
        return list(dict.fromkeys(self._levels_rounded(point, levels) for point in beam))

    def _rounded(self, point: Coordinates, indices: Sequence[int], side: int) -> Coordinates:
        axes = self.space.axes
        return tuple(axes[i].around(x)[side] if i in indices else x for i, x in enumerate(point))

    def _levels_rounded(self, point: Coordinates, indices: Sequence[int]) -> Coordinates:
        """Each shop's level at whichever neighbour is better for that shop."""
        if not indices:
            return point
        ends = [self._rounded(point, indices, side) for side in (0, -1)]
        near, far = (self._merits(end) for end in ends)
        owners = {i: self.space.shops.index(self.space.axes[i].shop or "") for i in indices}
        better = [index for index, shop in owners.items() if far[shop] < near[shop]]
        return tuple(ends[index in better][index] for index in range(len(point)))

    def _responses(self, trial: Trial, shops: Sequence[str]) -> list[float]:
        own = [float(trial.cost(shop).mean()) / self.scale for shop in shops]
        rest = float(trial.cost().mean()) / self.scale - sum(own)
        return [*own, rest, *(self.trials.excess(trial, buyer) for buyer in self.buyers)]

    def _offsets(self, point: Coordinates) -> Floats:
        each = zip(self.space.axes, self.centre.point, point, strict=True)
        return np.array([axis.distance(start, end) for axis, start, end in each]) / self.radii

    def _at(self, offsets: Floats) -> tuple[Floats, Floats]:
        """Each quadratic's value and gradient."""
        z = self.maps @ offsets
        bend = np.einsum("pij,pj->pi", self.curvatures, z)
        values = self.constant + ((self.slopes + bend / 2) * z).sum(axis=1)
        return values, np.einsum("pi,pia->pa", self.slopes + bend, self.maps)

    def _merits(self, point: Coordinates) -> Floats:
        """Each part's cost. Missing a floor is worse than any cost."""
        values, shops = self._at(self._offsets(point))[0], self.space.shops
        merits = values[: self.parts].copy()
        for buyer, excess in zip(self.buyers, values[self.parts :], strict=True):
            merits[shops.index(buyer) if buyer in shops else -1] += (1 + excess) * (excess > 1e-6)
        return merits

    def _merit(self, point: Coordinates) -> float:
        return float(self._merits(point).sum())

    def _solve(self, point: Coordinates, fixed: Sequence[int]) -> Coordinates:
        """The least cost that meets the floors, over real numbers, with some axes `fixed`."""
        from scipy.optimize import minimize

        if not (free := [index for index in self.free if index not in fixed]):
            return point
        axes, centre, start = self.space.axes, self.centre.point, self._offsets(point)
        # Scaled so that the solver's tolerance suits steps of any size.
        size = float(
            np.abs(self.slopes[: self.parts]).sum() + np.abs(self.curvatures[: self.parts]).sum()
        )
        size = size / len(free) or 1.0

        def at(x: Floats) -> tuple[Floats, Floats]:
            offsets = start.copy()
            offsets[free] = x
            values, gradients = self._at(offsets)
            return values, gradients[:, free]

        def cost(x: Floats) -> tuple[float, Floats]:
            values, gradients = at(x)
            change = (values - self.constant)[: self.parts].sum()
            return change / size, gradients[: self.parts].sum(axis=0) / size

        def limit(index: int, by: float) -> float:
            axis, value = axes[index], centre[index]
            end = max(
                axis.moved(value, by * self.radii[index]),
                axis.unit if axis.logarithmic else -np.inf,
            )
            return axis.distance(value, end) / self.radii[index]

        floors: Any = {"type": "ineq", "fun": lambda x: -at(x)[0][self.parts :]}
        floors["jac"] = lambda x: -at(x)[1][self.parts :]
        bounds = np.array([(limit(index, -_REACH), limit(index, _REACH)) for index in free])
        found = minimize(
            cost,
            np.clip(start[free], *bounds.T),
            jac=True,
            method="SLSQP",
            bounds=bounds,
            constraints=[floors] * bool(self.buyers),
            options={"ftol": 1e-9, "maxiter": 40},
        )
        moves = dict(zip(free, np.clip(np.nan_to_num(found.x), *bounds.T).tolist(), strict=True))
        return tuple(
            axes[i].moved(centre[i], moves[i] * float(self.radii[i])) if i in moves else value
            for i, value in enumerate(point)
        )
