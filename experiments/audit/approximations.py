"""Telling a series that was cut short from a slip.

Some parameters are scaled towards 0, and each simulated cost is expanded in that scale. A term is
an approximation if it is those expansions, each cut after some order.
"""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import islice, takewhile
from typing import NamedTuple

import numpy as np

from ...values.expressions import Expression, Tree, to_text
from ...values.expressions.arrays import Columns, values_of
from ...values.expressions.editing import function
from ...values.roots import root
from .exact import ExactStudy
from .series import HIGHEST, NODES, Expansion, first_order_of, last_orders, restorations
from .small_quantities import (
    FAINT,
    Approximation,
    SmallQuantity,
    proportional,
    rates,
    small_parameters,
)
from .trials import Claimed, Trial

_BASES = 2  # points at which the expansion must confirm it


def approximation(
    study: ExactStudy, term: Claimed, failing: Sequence[Trial]
) -> Approximation | None:
    """The series that a term starts rightly, if that explains where it is `failing`."""
    bases = [one for one in failing if not one.place.edge]
    bases = list({id(one.measured): one for one in bases}.values())
    if not term.expression or not bases or not all(one.measured.exact for one in failing):
        return None
    # The orders show best where the error is neither tiny nor huge. Points that are about equally
    # good keep their order, so that several terms can share the simulations around one.
    clearest = sorted(bases, key=lambda one: abs(math.log10(_error(term, one) or 1e-100) + 2) // 1)
    # With a count of 1, a sum over the deliveries has one term, and looks like a cut series.
    clearest.sort(key=lambda one: sum(one.place.values[name] <= 1 for name in study.domain.whole))
    # A slip in one branch must not hide behind a series in another.
    clear = [one for one in failing if _error(term, one) > 1e-4]
    witnesses = [clearest[0], *clear[:: len(clear) // 5 + 1], *clear[-1:]]
    found: list[tuple[_Scaling, _Cut]] = []
    for names in small_parameters(study):
        scaling = _Scaling(study, term, names)
        if all(map(scaling.closes_gap, witnesses)) and scaling.bends(clearest[0]):
            with suppress(_Slip):
                if cuts := list(islice(filter(None, map(scaling.cut, clearest[:4])), _BASES)):
                    cut = min(cuts, key=lambda cut: (cut.is_cut, cut.order))
                    if cut.is_cut:
                        return scaling.described(cut, bases)
                    found.append((scaling, cut))
    return next((scaling.described(cut, bases) for scaling, cut in found), None)


def _error(term: Claimed, trial: Trial) -> float:
    """As a share of the costs in the term, which may cancel, as they do in a profit."""
    size = trial.gross(term) if term.is_curve else sum(map(abs, _parts(term, trial).values()))
    gap = abs(trial.series(term).mean - term.at(trial.place))
    return math.inf if math.isnan(gap) else gap / (size or 1e-100)


def _parts(term: Claimed, trial: Trial) -> dict[str, float]:
    figures = trial.figures(term)
    return {n: x * figures[n].mean if n in figures else 0.0 for n, x in term.weights.items()}


class _Slip(Exception):
    """At one point, the term is plainly no series that was cut short."""


class _Cut(NamedTuple):
    order: int
    orders: dict[str, int]
    is_cut: bool = True


@dataclass(frozen=True)
class _Scaling:
    """A term, as the parameters `names` are scaled together."""

    study: ExactStudy
    term: Claimed
    names: tuple[str, ...]

    def at(self, base: Trial, scale: float) -> Trial | None:
        values = base.place.values
        scaled = values | {name: values[name] * scale for name in self.names}
        return self.study.attempt_for(self.term, scaled)

    def closes_gap(self, base: Trial) -> bool:
        """Whether the error shrinks with the parameters. Most slips fail this quick test."""
        before = _error(self.term, base)
        # In a total that shrinks too, the error's share may fall only further on.
        for scale in (FAINT, FAINT**2)[before >= 0.1 :]:
            after = _error(self.term, faint) if (faint := self.at(base, scale)) else math.inf
            if not before / 6 <= after < 0.9 * before:
                return after < before / 6 < math.inf
        return False

    def bends(self, base: Trial) -> bool:
        """Whether the simulated value is no straight line in any parameter, as it is in demand."""
        if self.names[1:]:
            return all(replace(self, names=(name,)).bends(base) for name in self.names)
        if not ((low := self.at(base, FAINT)) and (middle := self.at(base, (1 + FAINT) / 2))):
            return False
        first, second, third = (one.series(self.term).mean for one in (low, middle, base))
        return abs(first - 2 * second + third) > base.noise(self.term) / 10

    def cut(self, base: Trial) -> _Cut | None:
        """Where the term cuts the series at one point. None if the digits there cannot tell."""
        if not (found := self._expanded(base)):
            return None
        trials, parts = found
        true = np.array([trial.series(self.term).mean for trial in trials])
        gap = true - [self.term.at(trial.place) for trial in trials]
        noise = 3 * max(trial.noise(self.term) for trial in trials)
        if (wrong := first_order_of(gap, 10 * noise)) is None:
            return None
        series = {name: part for name, part in parts.items() if part.is_endless}
        if orders := last_orders(series, gap, noise, 0 if self._are_rates else 1):
            return _Cut(min(orders.values()), orders)
        is_corrected = Expansion.of(true).is_corrected_before(wrong)
        if series and (self._is_restored or self._is_cut_inside(is_corrected, wrong, base)):
            return _Cut(wrong - 1, {})
        if series and is_corrected:
            return _Cut(wrong - 1, {}, is_cut=False)
        raise _Slip

    def _expanded(self, base: Trial) -> tuple[list[Trial], dict[str, Expansion]] | None:
        """Over a scale that is wide enough to show several orders, and so narrow that they fade."""
        scale, found, has_shrunk = 1.0, None, False
        for _ in range(5):
            attempts = (self.at(base, scale * node) for node in NODES[::-1])
            trials = [trial for trial in takewhile(bool, attempts) if trial][::-1]
            rows = [_parts(self.term, trial) for trial in trials if len(trials) == len(NODES)]
            columns = {name: np.array([row[name] for row in rows]) for name in self.term.weights}
            floor = 10 * base.noise(self.term)
            parts = {n: Expansion.of(x) for n, x in columns.items() if (abs(x) > floor).any()}
            if parts and max(part.doubt for part in parts.values()) < 1e-8:
                found = trials, parts
                is_curved = any(
                    x.beyond(HIGHEST) > max(1e-9, 1e3 * x.doubt) for x in parts.values()
                )
                if has_shrunk or is_curved or scale >= 64:
                    break
                scale *= 4
            elif found:
                break
            else:
                scale, has_shrunk = scale / 4, True
        return found

    @property
    def _are_rates(self) -> bool:
        return set(self.names) <= set(rates(self.study))

    @cached_property
    def _spelled_out(self) -> Tree:
        assert self.term.expression
        return self.study.domain.spelled_out(self.term.expression.tree)

    @cached_property
    def _is_restored(self) -> bool:
        """Whether the term holds once `exp` and `log` stand where it starts their series."""
        study, trials = self.study, self.study.trials_of(self.term)
        columns = Columns([one.place.symbols for one in trials if not one.place.edge][:3])
        for tree in restorations(self._spelled_out, columns):
            term = replace(self.term, expression=Expression.of(tree))
            if all(study.compare(term, one, study.tolerance).outcome != "fails" for one in trials):
                return True
        return False

    def _is_cut_inside(self, is_corrected: bool, wrong: int, base: Trial) -> bool:
        """A series that is cut inside a quotient or a function leaves parts of later orders.

        So the first `wrong` order is forgiven unless the term keeps it as a power. The first
        correction must be right, though, unless the term has traded every `exp` and `log` for one.
        """
        if all((self._degree(base, name) or 0) >= wrong for name in self.names):
            return False
        if is_corrected:
            return True
        calls = (
            node for node in self._spelled_out.walk() if function(node) or node.op == "integral"
        )
        is_rational = not any(node.free().keys() & set(self.names) for node in calls)
        is_quotient = any(self._degree(base, name) is None for name in self.names)
        return is_rational and is_quotient and self._are_rates and len(self.term.weights) == 1

    def _degree(self, base: Trial, name: str) -> int | None:
        """That of the term as a polynomial in one parameter, if it is one."""
        return Expansion.along(name, self._spelled_out, base.place.symbols).degree

    def described(self, cut: _Cut, bases: Sequence[Trial]) -> Approximation:
        own = self.study.trials[0]
        own = own if self.term.applies(own.place.symbols) else bases[0]
        limit, quantities = self._within_1_percent(own), []
        worst = max(own.moments(self.term), key=lambda moment: _error(self.term, moment))
        for name in self.names:
            tree = _Scaling(self.study, self.term, (name,))._quantity(list(cut.orders), bases[:12])
            value = abs(float(values_of(tree, [worst.place.symbols])[0]))
            quantities.append(SmallQuantity(to_text(tree), value, limit and limit * value))
        return Approximation(tuple(quantities), cut.order, cut.orders, cut.is_cut)

    def _quantity(self, costs: Sequence[str], bases: Sequence[Trial]) -> Tree:
        """The simplest product to which the costs' first correction is nearly proportional."""
        [name], rows, corrections = self.names, [], []
        for base in bases:
            if (one := self.at(base, FAINT / 8)) and (two := self.at(base, FAINT / 4)):
                first, second = _parts(self.term, one), _parts(self.term, two)
                growths = [
                    (math.log2(second[cost] / first[cost]), abs(first[cost]))
                    for cost in costs or first
                    if first[cost] * second[cost] > 0
                ]
                total = sum(
                    weight for growth, weight in growths if abs(growth - round(growth)) > 1e-9
                )
                if total:
                    rows.append(base.place.symbols)
                    growth = sum(abs(x - round(x)) * weight for x, weight in growths) / total
                    corrections.append(growth * math.log(2) * 8 / FAINT)
        return proportional(self.study.domain, name, rows, corrections, self._are_rates)

    def _within_1_percent(self, base: Trial) -> float | None:
        """The scale at which the error grows through 1%."""
        point = base.place._replace(
            values={n: base.place.values[n] for n in self.study.domain.names}
        )

        def excess(logarithm: float) -> float:
            scaled = {name: point.values[name] * math.exp(logarithm) for name in self.names}
            trial = self.study.attempt(point.values | scaled)
            moments = trial.moments(self.term) if trial else []
            errors = [abs(self.study.compare(self.term, one, 1.0).error) for one in moments]
            return math.log(max(*errors, 1e-12) / 0.01) if errors else math.nan

        step = -1.5 if excess(0.0) > 0 else 1.5
        with suppress(ValueError, RuntimeError):
            for index in range(6):
                if excess(index * step) * excess((index + 1) * step) <= 0:
                    return math.exp(root(excess, index * step, (index + 1) * step, 0.003))
        return None
