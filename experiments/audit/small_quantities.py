"""The parameters in which a term may be a series, and the small quantity that they make."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations, permutations

import numpy as np

from ...scenarios.formula import Values
from ...scenarios.formula.claim import TIME
from ...values.expressions import Tree
from ...values.expressions.arrays import Columns
from ...values.expressions.editing import function, minus, over, power, size, times
from ...values.expressions.tree import symbol
from ...values.record import Json, Record
from .domain import Domain
from .study import Study
from .trials import Trial

FAINT = 1 / 16
"""The share of its value at which a parameter shows what a term does as it vanishes."""
_RATE_KEYS = {"deterioration_rate", "discount_rate", "time_to_shift", "units_to_shift"}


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
    is_cut: bool = True
    """False if the term goes on to later orders, and has those wrong."""

    json = Json("quantity", "within_1_percent", omit=["is_cut"])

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
        if _RATE_KEYS & {*key.split(".")} or (has_local_name and ".costs." not in key):
            trees.append(expression.tree)
        trees += [node for node in expression.tree.walk() if function(node) in ("exp", "log")]

    def demand(trial: Trial | None) -> float:
        buyers = domain.scenario.buyers
        return (
            sum(trial.measured.rate(one.name, "demanded").mean for one in buyers) if trial else 0.0
        )

    # A demand that depends on the time or the stock also has parameters that give its size.
    values, found = own.place.values, _scalable(domain, trees)
    faint = {name: study.attempt(values | {name: values[name] * FAINT}) for name in found}
    return [name for name in found if 0.3 < demand(faint[name]) / (demand(own) or 1.0) < 3]


def _scalable(domain: Domain, trees: Iterable[Tree]) -> list[str]:
    """The real parameters behind these trees. An exponent near 0 would make a rate singular."""
    symbols, places = domain.file.symbols, domain.file.places
    powers = (node for _, one in places for node in one.tree.walk() if node.op == "^")
    exponents = symbols.behind(name for node in powers for name in node.args[1].free())
    behind = symbols.behind(name for tree in trees for name in tree.free()) - exponents
    return [name for name in domain.ranges.ends if name in behind and name not in domain.whole]


def small_parameters(study: Study) -> Iterator[tuple[str, ...]]:
    """Each parameter but the prices alone, rates first. Then several rates together."""
    domain, own = study.domain, rates(study)
    real = _scalable(domain, (one.tree for key, one in domain.file.places if not _is_price(key)))
    yield from ((name,) for name in dict.fromkeys([*own, *real]))
    for count in (2, 3, 4):
        yield from combinations(own[:5], count)


def _is_price(key: str) -> bool:
    return key.endswith(("_cost", "price"))


def proportional(
    domain: Domain, name: str, rows: Sequence[Values], sizes: Sequence[float], is_rate: bool
) -> Tree:
    """The simplest product with the symbol `name` that these relative errors follow."""
    if len(rows) < 3:
        return symbol(name)
    columns, wanted, file = Columns(rows), np.log(sizes), domain.file
    timed = {TIME, *file.symbols.following(file.decisions)} if is_rate else {name}

    def misfit(tree: Tree) -> float:
        lacks_time = timed.isdisjoint(tree.free())
        with np.errstate(all="ignore"):  # one that is ever negative has no spread
            ratios = wanted - np.log(columns[tree])
            # A product with units can have any size. A pure number is about as large as its effect.
            odd = np.std(ratios) + 0.2 * np.maximum(abs(ratios.mean()) - np.log(30), 0)
        return float(np.nan_to_num(odd, nan=np.inf)) + 0.05 * size(tree) + 0.5 * lacks_time

    return min(_products(domain, name, rows[0]), key=misfit)


def _products(domain: Domain, name: str, point: Values) -> Iterator[Tree]:
    tied, small = domain.file.symbols.following([name]), symbol(name)
    order = dict.fromkeys([TIME, *domain.file.free, *point])
    others = [symbol(n) for n in order if n not in tied and isinstance(point.get(n), float)][:24]
    yield small
    for one in others:
        yield from (times(small, one), over(small, one))
        yield from (times(small, power(one, exponent)) for exponent in (2, 3))
    for one, other in permutations(others, 2):
        yield from (over(times(small, one), other), times(small, minus(one, other)))
        yield times(small, power(one, other))
    for time in (one for one in others if one.value in domain.file.free):
        yield from (times(times(small, time), over(*pair)) for pair in permutations(others, 2))
