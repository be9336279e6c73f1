"""The factors of the standard test, in order of the harm that they do."""

from collections.abc import Callable, Mapping, Sequence

from ...measuring.estimates import Series
from ...measuring.measured import Measured
from ...measuring.ranks import ranks
from .result import Harm, Point


def ranking(points: Sequence[Point]) -> tuple[Harm, ...]:
    """By harm to cost. Each factor is judged by its worst level."""
    factors: dict[str, list[Point]] = {}
    for point in points:
        if point.factor:
            factors.setdefault(point.factor, []).append(point)
    by_cost = _ranked(factors, Measured.total)
    by_service = _ranked(factors, lambda measured: measured.fill_rate() * -1)
    return tuple(
        Harm(
            factor,
            max((p.change for p in own if p.change), key=lambda gap: gap.mean, default=None),
            min(
                (point.fill_rate_change for point in own if point.fill_rate_change),
                key=lambda gap: gap.mean,
                default=None,
            ),
            _is_unstable(own),
            rank,
            by_service[factor],
        )
        for factor, rank in by_cost.items()
        for own in [factors[factor]]
    )


def _is_unstable(points: Sequence[Point]) -> bool:
    return any(point.status == "no steady state" for point in points)


def _ranked(
    factors: Mapping[str, Sequence[Point]], harm: Callable[[Measured], Series]
) -> dict[str, int]:
    """Factors that leave no steady state share the first rank. Those that never ran come last."""
    worst = {
        factor: max(figures, key=lambda figure: figure.mean)
        for factor, points in factors.items()
        if (figures := [harm(point.measured) for point in points if point.measured])
    }
    falling = sorted(worst, key=lambda factor: -worst[factor].mean)
    order = [*falling, *(factor for factor in factors if factor not in worst)]
    found = {factor: 1 for factor in order if _is_unstable(factors[factor])}
    stable, above = [factor for factor in falling if factor not in found], len(found)
    among_stable = ranks([worst[factor] for factor in stable])
    found |= {factor: above + rank for factor, rank in zip(stable, among_stable, strict=True)}
    return found | {factor: len(found) + 1 for factor in order if factor not in found}
