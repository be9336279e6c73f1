"""Telling a series that was cut short from a slip.

Some parameters are scaled towards 0, and each simulated cost is expanded in that scale. A term is
an approximation if it is those expansions, each cut after some order.
"""

import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass
from itertools import combinations, islice, permutations, product
from typing import NamedTuple

import numpy as np
from numpy.polynomial import Chebyshev, Polynomial

from ...scenarios.distributions import Floats
from ...scenarios.formula.claim import TIME
from ...values.errors import InputError
from ...values.expressions import Tree, to_text
from ...values.expressions.arrays import Columns
from ...values.expressions.editing import function, minus, over, power, size, times
from ...values.expressions.tree import symbol
from ...values.record import Json, Record
from ...values.roots import root
from .domain import Domain
from .exact import ExactStudy
from .trials import Claimed, Trial

_NODES = (1 - np.cos(np.pi * (np.arange(12) + 0.5) / 12)) / 2  # Chebyshev's, from 0 to 1
_DEGREES = range(len(_NODES))
_POWERS = np.zeros((len(_NODES), len(_NODES)))
"""A column for each of Chebyshev's polynomials, with its coefficient of each power."""
for _degree in _DEGREES:
    _POWERS[: _degree + 1, _degree] = Chebyshev.basis(_degree, [0, 1]).convert(kind=Polynomial).coef
_HIGHEST = 3  # the most orders beyond the first that a series may keep
_FAINT = 1 / 256
_BASES = 3  # points at which the expansion must confirm it
_RATE_KEYS = "deterioration_rate", "discount_rate"


@dataclass(frozen=True)
class SmallQuantity(Record):
    """A product of symbols in which a term is a series, such as ``theta*T``."""

    text: str
    at_optimum: float
    within_1_percent: float | None
    """Up to this value the term is within 1%, as the rates grow and all else stays as at the
    optimum. It is None if no value was found at which the term is further off."""


@dataclass(frozen=True)
class Approximation(Record):
    """A term is the true one up to the power `order` of these quantities."""

    quantities: tuple[SmallQuantity, ...]
    order: int
    orders: Mapping[str, int]
    """The last power that it keeps of each simulated cost that it cuts short, if that is known."""

    json = Json("quantity", "within_1_percent")

    @property
    def quantity(self) -> str:
        return " and ".join(one.text for one in self.quantities)

    @property
    def within_1_percent(self) -> float | None:
        return self.quantities[0].within_1_percent


def rates(domain: Domain) -> list[str]:
    """The parameters whose effect builds up over time, as that of a decay rate does.

    To leave one out is the crudest approximation. To leave out a share, such as that of
    defectives, is to forget a factor.
    """
    symbols, trees = domain.file.symbols, []
    for key, expression in domain.file.places:
        has_local_name = not symbols.names.keys() >= set(expression.names)
        if key.endswith(_RATE_KEYS) or (has_local_name and ".costs." not in key):
            trees.append(expression.tree)
        trees += [node for node in expression.tree.walk() if function(node) in ("exp", "log")]
    behind = symbols.behind(name for tree in trees for name in tree.free())
    return [name for name in domain.ranges.ends if name in behind and name not in domain.whole]


def approximation(
    study: ExactStudy, term: Claimed, failing: Sequence[Trial]
) -> Approximation | None:
    """The series that a term cuts short, if that explains the points at which it is `failing`."""
    bases = [one for one in failing if not one.place.edge]
    bases = list({id(one.measured): one for one in bases}.values())
    if not term.expression or not bases or not all(one.measured.exact for one in failing):
        return None
    # A slip in one branch must not hide behind a series in another.
    witnesses = [bases[0], *failing[:: -(-len(failing) // 6)], failing[-1]]
    for names in _small_parameters(study, term, bases[0]):
        scaling = _Scaling(study, term, names)
        if all(map(scaling.closes_gap, witnesses)):
            with suppress(_Slip):
                cuts = list(islice(filter(None, map(scaling.cut, bases[: 2 * _BASES])), _BASES))
                if cuts:
                    return scaling.described(min(cuts, key=lambda cut: cut.order), bases)
    return None


def _small_parameters(study: ExactStudy, term: Claimed, base: Trial) -> Iterator[tuple[str, ...]]:
    """Each real parameter alone, rates first. Then the rates that can vanish, some together."""
    domain, own = study.domain, rates(study.domain)
    real = [name for name in domain.ranges.ends if name not in domain.whole]
    yield from ((name,) for name in dict.fromkeys([*own, *real]))
    cycle = base.quantities.series("cycle").mean
    faint = {name: _Scaling(study, term, (name,)).at(base, _FAINT) for name in own}
    vanishing = [
        name
        for name, trial in faint.items()
        if trial and 0.1 < trial.quantities.series("cycle").mean / cycle < 10
    ]
    for count in (2, 3, 4):
        yield from combinations(vanishing[:5], count)


class _Slip(Exception):
    """At one point, the term is plainly no series that was cut short."""


class _Cut(NamedTuple):
    order: int
    orders: dict[str, int]


@dataclass(frozen=True)
class _Expansion:
    """A function of the scale, from its `values` at the nodes: scale**lead times a series."""

    values: Floats
    lead: int
    chebyshev: Floats
    """The series' coefficients, in Chebyshev's polynomials."""

    @classmethod
    def of(cls, values: Floats) -> "_Expansion":
        ratio = abs(values[1] / values[0]) if values[0] and values[1] else 1.0
        lead = min(max(round(math.log(ratio) / math.log(_NODES[1] / _NODES[0])), 0), 4)
        basis = np.cos(np.outer(np.arccos(2 * _NODES - 1), _DEGREES))
        return cls(values, lead, np.linalg.solve(basis, values / _NODES**lead).astype(float))

    @property
    def taylor(self) -> Floats:
        """The series' coefficients, in powers of the scale."""
        return _POWERS @ self.chebyshev

    def beyond(self, degree: int) -> float:
        """The size of what no polynomial of this degree can follow, as a share of the whole."""
        sizes = abs(self.chebyshev)
        return float(sizes[degree + 1 :].max() / (sizes.max() or 1.0))

    @property
    def doubt(self) -> float:
        return max(self.beyond(len(_NODES) - 2), self.beyond(len(_NODES) - 3) / 10, 1e-13)

    @property
    def is_polynomial(self) -> bool:
        return self.beyond(_HIGHEST) < max(30 * self.doubt, 1e-10)

    def cut_after(self, kept: int) -> tuple[Floats, float]:
        """What is lost at each node if so many orders beyond the first are kept, and its error."""
        powers = _NODES[:, None] ** (self.lead + np.arange(kept + 1))
        error = 5 * self.doubt * abs(self.chebyshev).max() * abs(_POWERS[: kept + 1, -1]).sum()
        return self.values - powers @ self.taylor[: kept + 1], float(error)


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
        faint = self.at(base, _FAINT)
        return bool(faint and self._error(faint) < max(self._error(base) / 8, 1e-7))

    def _error(self, trial: Trial) -> float:
        """As a share of the costs in the term, which may cancel, as they do in a profit."""
        parts = sum(map(abs, self._parts(trial).values()))
        size = trial.gross(self.term) if self.term.is_curve else parts
        return abs(trial.series(self.term).mean - self.term.at(trial.place)) / (size or 1e-100)

    def _parts(self, trial: Trial) -> dict[str, float]:
        figures = trial.figures(self.term)
        return {
            n: x * figures[n].mean if n in figures else 0.0 for n, x in self.term.weights.items()
        }

    def cut(self, base: Trial) -> _Cut | None:
        """Where the term cuts the series at one point. None if the digits there cannot tell."""
        if not (found := self._expanded(base)):
            return None
        trials, parts = found
        typed = np.array([self.term.at(trial.place) for trial in trials])
        gap = sum(part.values for part in parts.values()) - typed
        noise = 3 * max(trial.noise(self.term) for trial in trials)
        if not abs(gap).max() > 30 * noise:
            return None
        series = {name: part for name, part in parts.items() if not part.is_polynomial}
        if series and (
            cut := self._cost_by_cost(series, gap, noise) or self._in_part(trials, gap, noise)
        ):
            return cut
        raise _Slip

    def _expanded(self, base: Trial) -> tuple[list[Trial], dict[str, _Expansion]] | None:
        """Over a scale that is wide enough to show several orders, and so narrow that they fade."""
        scale, found, has_shrunk = 1.0, None, False
        for _ in range(5):
            trials = list(_until_none(self.at(base, scale * node) for node in _NODES[::-1]))[::-1]
            rows = [self._parts(trial) for trial in trials] if len(trials) == len(_NODES) else []
            columns = {name: np.array([row[name] for row in rows]) for name in self.term.weights}
            floor = 10 * base.noise(self.term)
            parts = {
                n: _Expansion.of(x) for n, x in columns.items() if rows and abs(x).max() > floor
            }
            if not parts or max(part.doubt for part in parts.values()) > 1e-8:
                if found:
                    break
                scale, has_shrunk = scale / 4, True
                continue
            found = trials, parts
            if has_shrunk or scale >= 64 or max(part.beyond(3) for part in parts.values()) > 1e-7:
                break
            scale *= 4
        return found

    def _cost_by_cost(
        self, series: Mapping[str, _Expansion], gap: Floats, noise: float
    ) -> _Cut | None:
        """The orders after which the costs are cut, if some choice of them gives the gap."""
        fewest = 0 if set(self.names) <= set(rates(self.study.domain)) else 1
        groups: dict[str, list[str]] = {}
        for name in series:  # among many parties, costs of one kind are taken to be cut alike
            groups.setdefault(name if len(series) <= 6 else name.rpartition(".")[2], []).append(
                name
            )
        tails = {
            name: [part.cut_after(kept) for kept in range(_HIGHEST + 1)]
            for name, part in series.items()
        }
        best, least = None, math.inf
        options = [None, *range(fewest, _HIGHEST + 1)]
        for choice in islice(product(options, repeat=len(groups)), 1, 20_000):
            kept = {
                n: k
                for names, k in zip(groups.values(), choice, strict=True)
                if k is not None
                for n in names
            }
            miss = abs(gap - sum(tails[name][k][0] for name, k in kept.items())).max()
            allowed = noise + sum(tails[name][k][1] for name, k in kept.items())
            if miss < min(allowed, abs(gap).max() / 20, least / 2):
                best, least = {name: series[name].lead + k for name, k in kept.items()}, miss
        return _Cut(min(best.values()), best) if best else None

    def _in_part(self, trials: Sequence[Trial], gap: Floats, noise: float) -> _Cut | None:
        """A series that was cut inside a product or a function leaves parts of later orders.

        That passes if the first correction is right, and the first wrong order is not one that
        the term keeps as a power.
        """
        clear = np.flatnonzero(abs(gap) > 30 * noise)[:2]
        if len(clear) < 2:
            return None
        slope = np.diff(np.log(abs(gap[clear]))) / np.diff(np.log(_NODES[clear]))
        true = _Expansion.of(np.array([trial.series(self.term).mean for trial in trials]))
        wrong, taylor = round(float(slope[0])), true.taylor
        corrections = abs(taylor[1 : max(wrong - true.lead, 1)])
        if not (corrections > 1e-5 * abs(taylor[0])).any():
            return None
        if all(self._degree(trials[-1], name) >= wrong for name in self.names):
            return None
        return _Cut(wrong - 1, {})

    def _degree(self, base: Trial, name: str) -> int:
        """That of the term as a polynomial in one parameter; -1 if it is none."""
        file, values, typed = self.study.domain.file, base.place.values, []
        for node in _NODES:
            try:
                symbols = file.values(values | {name: values[name] * node})
            except InputError:
                return -1
            typed.append(self.term.at(base.place._replace(symbols=base.place.symbols | symbols)))
        if not np.isfinite(typed).all():
            return -1
        own = _Expansion.of(np.array(typed))
        degrees = (d for d in range(2 * _HIGHEST) if own.beyond(d) < max(30 * own.doubt, 1e-11))
        degree = next(degrees, None)
        is_abrupt = degree is not None and (
            not degree or own.beyond(degree - 1) > 1e4 * own.beyond(degree)
        )
        return own.lead + degree if degree is not None and is_abrupt else -1

    def described(self, cut: _Cut, bases: Sequence[Trial]) -> Approximation:
        own = self.study.trials[0]
        own = own if self.term.applies(own.place.symbols) else bases[0]
        limit, quantities = self._within_1_percent(own), []
        for name in self.names:
            tree = _Scaling(self.study, self.term, (name,))._quantity(list(cut.orders), bases[:12])
            value = abs(
                float(Columns([one.place.symbols for one in own.moments(self.term)])[tree][-1])
            )
            quantities.append(SmallQuantity(to_text(tree), value, limit and limit * value))
        return Approximation(tuple(quantities), cut.order, cut.orders)

    def _quantity(self, costs: Sequence[str], bases: Sequence[Trial]) -> Tree:
        """The simplest product to which the costs' first correction is nearly proportional."""
        [name], rows, corrections = self.names, [], []
        for base in bases:
            if (one := self.at(base, _FAINT)) and (two := self.at(base, 2 * _FAINT)):
                first, second = self._parts(one), self._parts(two)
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
                    corrections.append(
                        sum(abs(x - round(x)) * weight for x, weight in growths) / total
                    )
        if len(rows) < 3:
            return symbol(name)
        columns, wanted = Columns(rows), np.log(corrections)

        def misfit(tree: Tree) -> float:
            with np.errstate(all="ignore"):
                spread = np.std(wanted - np.log(abs(columns[tree])))
            return float(np.nan_to_num(spread, nan=np.inf)) + 0.05 * size(tree)

        return min(self._products(name, rows[0]), key=misfit)

    def _products(self, name: str, point: Mapping[str, object]) -> Iterator[Tree]:
        domain, small = self.study.domain, symbol(name)
        tied = domain.file.symbols.following([name])
        order = dict.fromkeys([TIME, *domain.file.free, *point])
        others = [symbol(n) for n in order if n not in tied and isinstance(point.get(n), float)][
            :24
        ]
        yield small
        for one in others:
            yield from (times(small, one), over(small, one))
            yield from (times(small, power(one, exponent)) for exponent in (2, 3))
        for one, other in permutations(others, 2):
            yield from (over(times(small, one), other), times(small, minus(one, other)))
            yield times(small, power(one, other))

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


def _until_none(trials: Iterator[Trial | None]) -> Iterator[Trial]:
    for trial in trials:
        if not trial:
            return
        yield trial
