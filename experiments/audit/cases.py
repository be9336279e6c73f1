"""Repairing a term that is right in one case and lacks the other, as under trade credit."""

from collections.abc import Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

from ...values.errors import InputError
from ...values.expressions import Expression, Tree
from .repair.evidence import Observation, Weights
from .trials import Trial

if TYPE_CHECKING:
    from .exact import ExactStudy

_HALVINGS = 10  # of the way between two points, to come close to the border between the cases


class OneCase:
    """The `Laboratory` of the points at which `condition` is true. Elsewhere `other` is right."""

    def __init__(self, study: "ExactStudy", condition: Tree, other: Tree) -> None:
        self.study, self.condition, self.other = study, Expression.of(condition), other
        self.whole = study.whole

    def whole_term(self, tree: Tree) -> Tree:
        """The term for both cases."""
        return Tree("if", (tree, self.condition.tree, self.other))

    def points(self, count: int) -> Sequence[Observation]:
        inside = [point for point in self.study.points(3 * count) if self._is_inside(point.values)]
        return inside[:count]

    def at(self, values: Mapping[str, float]) -> Observation | None:
        return self.study.at(values) if self._is_inside(values) else None

    def confirms(self, tree: Tree, weights: Weights) -> bool:
        """Random points seldom fall near the border, so it is tried there too."""
        whole = self.whole_term(tree)
        return self.study.confirms(whole, weights) and self.study.holds_at(
            whole, weights, self._border()
        )

    def generalises(self, tree: Tree, weights: Weights) -> bool:
        return self.study.generalises(self.whole_term(tree), weights)

    def _is_inside(self, values: Mapping[str, float]) -> bool:
        try:
            return bool(self.condition.number(self.study.domain.file.values(values)))
        except InputError:
            return False

    def _border(self) -> Iterator[Trial]:
        points = [point.values for point in self.study.points(40)]
        sides = ([one for one in points if self._is_inside(one) == side] for side in (False, True))
        for *ends, _ in zip(*sides, range(6), strict=False):
            for _ in range(_HALVINGS):
                middle = {name: (ends[0][name] + value) / 2 for name, value in ends[1].items()}
                middle |= {name: ends[1][name] for name in self.whole}
                ends[self._is_inside(middle)] = middle
            yield from filter(None, map(self.study.attempt, ends))
