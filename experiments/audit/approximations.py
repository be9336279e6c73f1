"""Telling a series that was cut short from a slip.

Some parameters are scaled towards 0, and each simulated cost is expanded in that scale. A term is
an approximation if it is those expansions, each cut after some order.
"""

import math
from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import combinations, islice, permutations, takewhile
from typing import NamedTuple

import numpy as np

from ...scenarios.formula.claim import TIME
from ...values.expressions import Expression, Tree, to_text
from ...values.expressions.arrays import Columns, values_of
from ...values.expressions.editing import function, minus, over, power, size, times
from ...values.expressions.tree import symbol
from ...values.record import Json, Record
from ...values.roots import root
from .domain import Domain
from .exact import ExactStudy
from .series import HIGHEST, NODES, Expansion, first_order_of, last_orders, restorations
from .study import Study
from .trials import Claimed, Trial

_FAINT = 1 / 16
_BASES = 2  # points at which the expansion must confirm it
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


def rates(study: Study) -> list[str]:
    """The parameters whose effect builds up over time, as that of a decay rate does.

    To leave one out is the crudest approximation. To leave out a share, such as that of
    defectives, is to forget a factor.
    """
    domain, own, trees = study.domain, study.trials[0], []
    symbols = domain.file.symbols
    for key, expression in domain.file.places:
        has_local_name = not symbols.names.keys() >= set(expression.names)
        if key.endswith(_RATE_KEYS) or (has_local_name and ".costs." not in key):
            trees.append(expression.tree)
        trees += [node for node in expression.tree.walk() if function(node) in ("exp", "log")]

    def demand(trial: Trial | None) -> float:
        buyers = domain.scenario.buyers
        return (
            sum(trial.measured.rate(one.name, "demanded").mean for one in buyers) if trial else 0.0
        )

    # A demand that depends on the time or the stock also has parameters that give its size.
    values, found = own.place.values, _scalable(domain, trees)
    faint = {name: study.attempt(values | {name: values[name] * _FAINT}) for name in found}
    return [name for name in found if 0.3 < demand(faint[name]) / (demand(own) or 1.0) < 3]


def _scalable(domain: Domain, trees: Iterable[Tree]) -> list[str]:
    """The real parameters behind these trees. An exponent near 0 would make a rate singular."""
    symbols, places = domain.file.symbols, domain.file.places
    powers = (node for _, one in places for node in one.tree.walk() if node.op == "^")
    exponents = symbols.behind(name for node in powers for name in node.args[1].free())
    behind = symbols.behind(name for tree in trees for name in tree.free()) - exponents
    return [name for name in domain.ranges.ends if name in behind and name not in domain.whole]


def approximation(
    study: ExactStudy, term: Claimed, failing: Sequence[Trial]
) -> Approximation | None:
    """The series that a term cuts short, if that explains the points at which it is `failing`."""
    bases = [one for one in failing if not one.place.edge]
    bases = list({id(one.measured): one for one in bases}.values())
    if not term.expression or not bases or not all(one.measured.exact for one in failing):
        return None
    # The orders show best where the error is neither tiny nor huge.
    clearest = sorted(bases, key=lambda one: abs(math.log((_error(term, one) or 1e-100) / 0.01)))
    # A slip in one branch must not hide behind a series in another.
    clear = [one for one in failing if _error(term, one) > 1e-4]
    witnesses = [clearest[0], *clear[:: len(clear) // 5 + 1], *clear[-1:]]
    for names in _small_parameters(study):
        scaling = _Scaling(study, term, names)
        if all(map(scaling.closes_gap, witnesses)) and scaling.bends(clearest[0]):
            with suppress(_Slip):
                cuts = list(islice(filter(None, map(scaling.cut, clearest[:4])), _BASES))
                if cuts:
                    return scaling.described(min(cuts, key=lambda cut: cut.order), bases)
    return None


def _error(term: Claimed, trial: Trial) -> float:
    """As a share of the costs in the term, which may cancel, as they do in a profit."""
    size = trial.gross(term) if term.is_curve else sum(map(abs, _parts(term, trial).values()))
    gap = abs(trial.series(term).mean - term.at(trial.place))
    return math.inf if math.isnan(gap) else gap / (size or 1e-100)


def _parts(term: Claimed, trial: Trial) -> dict[str, float]:
    figures = trial.figures(term)
    return {n: x * figures[n].mean if n in figures else 0.0 for n, x in term.weights.items()}


def _small_parameters(study: ExactStudy) -> Iterator[tuple[str, ...]]:
    """Each parameter but the prices alone, rates first. Then several rates together."""
    domain, own = study.domain, rates(study)
    real = _scalable(domain, (one.tree for key, one in domain.file.places if not _is_price(key)))
    yield from ((name,) for name in dict.fromkeys([*own, *real]))
    for count in (2, 3, 4):
        yield from combinations(own[:5], count)


def _is_price(key: str) -> bool:
    return key.endswith(("_cost", "price"))


class _Slip(Exception):
    """At one point, the term is plainly no series that was cut short."""


class _Cut(NamedTuple):
    order: int
    orders: dict[str, int]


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
        faint = self.at(base, _FAINT if before < 0.1 else _FAINT**2)
        return bool(faint and _error(self.term, faint) < before / 6 < math.inf)

    def bends(self, base: Trial) -> bool:
        """Whether the simulated value is no straight line in the scale, as it is in the demand."""
        if not ((low := self.at(base, _FAINT)) and (middle := self.at(base, (1 + _FAINT) / 2))):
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
        if series and (self._is_restored or self._is_cut_inside(Expansion.of(true), wrong, base)):
            return _Cut(wrong - 1, {})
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
        """The term, with an expression in place of each derived parameter."""
        assert self.term.expression
        tree, domain = self.term.expression.tree, self.study.domain
        for name in reversed(domain.file.symbols.order):
            given = domain.file.parameters.get(name)
            if isinstance(given, Expression) and name not in domain.names and size(tree) < 2000:
                tree = tree.substitute({name: given.tree})
        return tree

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

    def _is_cut_inside(self, true: Expansion, wrong: int, base: Trial) -> bool:
        """A series that is cut inside a quotient or a function leaves parts of later orders.

        So the first `wrong` order is forgiven unless the term keeps it as a power. The first
        correction must be right, though, unless the term has traded every `exp` and `log` for one.
        """
        if all((self._degree(base, name) or 0) >= wrong for name in self.names):
            return False
        corrections = abs(true.taylor[1 : max(wrong - true.lead, 1)])
        if (corrections > 1e-5 * abs(true.taylor[0])).any():
            return True
        calls = (
            node for node in self._spelled_out.walk() if function(node) or node.op == "integral"
        )
        is_rational = not any(node.free().keys() & set(self.names) for node in calls)
        is_quotient = any(self._degree(base, name) is None for name in self.names)
        return is_rational and is_quotient and self._are_rates and len(self.term.weights) == 1

    def _degree(self, base: Trial, name: str) -> int | None:
        """That of the term as a polynomial in one parameter, if it is one."""
        symbols, tree = base.place.symbols, self._spelled_out
        typed = values_of(tree, [symbols | {name: symbols[name] * 4 * x} for x in NODES])
        return Expansion.of(typed).degree if np.isfinite(typed).all() else None

    def described(self, cut: _Cut, bases: Sequence[Trial]) -> Approximation:
        own = self.study.trials[0]
        own = own if self.term.applies(own.place.symbols) else bases[0]
        limit, quantities = self._within_1_percent(own), []
        worst = max(own.moments(self.term), key=lambda moment: _error(self.term, moment))
        for name in self.names:
            tree = _Scaling(self.study, self.term, (name,))._quantity(list(cut.orders), bases[:12])
            value = abs(float(values_of(tree, [worst.place.symbols])[0]))
            quantities.append(SmallQuantity(to_text(tree), value, limit and limit * value))
        return Approximation(tuple(quantities), cut.order, cut.orders)

    def _quantity(self, costs: Sequence[str], bases: Sequence[Trial]) -> Tree:
        """The simplest product to which the costs' first correction is nearly proportional."""
        [name], rows, corrections = self.names, [], []
        for base in bases:
            if (one := self.at(base, _FAINT / 8)) and (two := self.at(base, _FAINT / 4)):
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
                    corrections.append(
                        sum(abs(x - round(x)) * weight for x, weight in growths) / total
                    )
        if len(rows) < 3:
            return symbol(name)
        columns, wanted = Columns(rows), np.log(corrections)

        file = self.study.domain.file
        timed = {TIME, *file.symbols.following(file.decisions)} if self._are_rates else {name}

        def misfit(tree: Tree) -> float:
            lacks_time = timed.isdisjoint(tree.free())
            with np.errstate(all="ignore"):  # one that is ever negative has no spread
                spread = np.nan_to_num(np.std(wanted - np.log(columns[tree])), nan=np.inf)
            return float(spread) + 0.05 * size(tree) + 0.5 * lacks_time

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
