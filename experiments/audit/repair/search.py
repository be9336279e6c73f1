"""The search for one term, from the smallest changes to the largest."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from ....scenarios.distributions import Floats
from ....values.expressions import Tree
from ....values.expressions.editing import names, places, replaced, size
from ....values.expressions.tree import symbol
from .algebra import ONE, Product
from .budget import Budget
from .edits import edits, insertions
from .evidence import Evidence, Observer, Vocabulary, Weights
from .factors import binomials, curves, from_file, integrals, remainders, usable
from .inversion import SolvedPart, solved_parts
from .products import Products
from .sums import Family, Sums
from .units import Units

_FEW, _MANY = 40, 100  # points, for products and for sums
_MOST_TRIED = 6000  # edits of one tree


class Search:
    """Proposes expressions for the simulated costs `weights`, starting from the user's `term`."""

    def __init__(
        self,
        term: Tree,
        weights: Weights,
        observer: Observer,
        vocabulary: Vocabulary,
        budget: Budget,
    ) -> None:
        self.term, self.weights, self.budget = term, weights, budget
        self.observer, self.vocabulary = observer, vocabulary
        drawn = observer.points(1)[0].values
        cases = 2 if any(node.op == "if" for node in term.walk()) else 1
        self.evidence = self._evidence(cases * max(_FEW, 2 * len(drawn) + 10))
        self.first = self.evidence.points[0].symbols
        # A condition can leave a symbol only one value, and then it is as good as fixed.
        varying = [name for name in drawn if np.ptp(self.evidence.table[symbol(name)]) > 0]
        first = dict.fromkeys([*names(term), *vocabulary.prices, *varying])
        order = [name for name in first if name in varying]
        self.symbols = [symbol(name) for name in order]
        fixed = [name for name in self.first if name not in (*order, *vocabulary.definitions)]
        self.fixed = [symbol(name) for name in fixed]
        self.known = [*order, *vocabulary.definitions, *fixed]
        self.factors = usable(from_file(vocabulary, self.first), self.evidence.table)

    def quick_rounds(self) -> Iterator[Iterable[Tree]]:
        """The candidates, in groups. A later group is needed only if no earlier one holds."""
        pairs = binomials([one.value for one in self.symbols], self.observer.whole, self.first)
        simple = self._products(pairs)
        for term in self._spelled_out():
            yield [*self._screened(edits(term, self.known)), *self._mended(term, simple)]
        yield self._screened(self._insertions())
        yield self._two_slips()
        curved = [one for group in self._groups for one in (*curves(group), *remainders(group))]
        yield self._mended(self.term, self._products(curved))
        yield self._summed([], 6)

    def long_rounds(self) -> Iterator[Iterable[Tree]]:
        """The groups that take the most work."""
        yield self._mended(self.term, self._products(integrals(self.vocabulary, self.first)))
        factors = [factor for factor in self.factors if self._units.of(factor) is not None][:12]
        yield (tree for factor in factors for tree in self._summed([factor], 4))
        yield (tree for pair in combinations(factors[:8], 2) for tree in self._summed(pair, 1))
        for group in self._groups[:20]:
            shapes = (*curves(group), *remainders(group)[:3])
            yield (tree for curve in shapes for tree in self._summed([curve], 1))

    def _evidence(self, count: int) -> Evidence:
        return Evidence(self.observer.points(count), self.weights, self.budget)

    def _spelled_out(self) -> list[Tree]:
        """The term, and the term with a derived symbol written out, as the slip may be in there."""
        terms, definitions = [self.term], self.vocabulary.definitions
        for term in terms:
            for name in (name for name in term.free() if name in definitions):
                longer = term.substitute({name: definitions[name]})
                if len(terms) < 8 and longer not in terms and size(longer) < 200:
                    terms.append(longer)
        return terms

    def _screened(self, trees: Iterable[Tree]) -> list[Tree]:
        """Those that are right at one point at which the term is clearly wrong."""
        errors = self.evidence.errors(self.term)
        wrong = np.argsort(-errors, kind="stable")[int((errors > 100).sum()) // 4]
        probe = Evidence([self.evidence.points[wrong]], self.weights, self.budget)
        return [tree for tree in islice(trees, _MOST_TRIED) if probe.fits(tree)]

    def _solved_parts(self, term: Tree, evidence: Evidence) -> Iterator[SolvedPart]:
        return solved_parts(term, evidence.table, evidence.wanted, evidence.noise)

    def _products(self, more: Iterable[Tree]) -> Products:
        table = self.evidence.table
        return Products(table, self.symbols, usable([*self.factors, *more], table), self.fixed)

    def _mended(self, term: Tree, products: Products) -> Iterator[Tree]:
        for solved in self._solved_parts(term, self.evidence):
            yield from (replaced(term, solved.path, new) for new in products.replacements(solved))

    def _insertions(self) -> Iterator[Tree]:
        """Inside a loop, integral or rounding, no part can be solved for. So some are tried."""
        reached = {solved.path for solved in self._solved_parts(self.term, self.evidence)}
        paths = [path for path, _ in places(self.term) if path not in reached]
        parts = [symbol(name) for name in (*names(self.term), *self.known)]
        written = (node for tree in self.vocabulary.expressions for node in tree.walk())
        parts += sorted((node for node in written if size(node) < 12), key=size)
        return insertions(self.term, paths, list(dict.fromkeys(parts)))

    def _two_slips(self) -> Iterator[Tree]:
        """One edit, and then one product put right."""
        table = self.evidence.table
        quick = self._products([])
        known = {solved.node for solved in self._solved_parts(self.term, self.evidence)}
        for term in islice(edits(self.term, self.known), _MOST_TRIED // 3):
            if not _is_cheap(term, known):
                continue
            found = list(self._solved_parts(term, self.evidence))
            wanted = np.array([solved.wanted for solved in found]).T
            now = table.matrix([solved.node for solved in found])
            fits = quick.are_products(np.c_[wanted, wanted / now, wanted - now])
            for index in np.flatnonzero(fits.reshape(3, -1).any(axis=0))[:4]:
                solved = found[index]
                yield from (replaced(term, solved.path, new) for new in quick.replacements(solved))

    @cached_property
    def _units(self) -> Units:
        return Units(self.observer, self.weights, [x.value for x in self.symbols], self.budget)

    @cached_property
    def _groups(self) -> list[Tree]:
        """The pure numbers, such as ``theta*T``, of which a term may have a function."""
        short = [factor for factor in self.factors if size(factor) < 6]
        return usable(self._units.pure_numbers([*self.symbols, *short], 60), self.evidence.table)

    @cached_property
    def _sums(self) -> tuple[Sums, list[tuple[SolvedPart, Floats]]]:
        """The search for sums, and each part of the term that may be one, with its units."""
        evidence, units = self._evidence(_MANY), self._units
        scaled = {one.path: one.wanted for one in self._solved_parts(self.term, units.evidence)}
        brackets = [
            (solved, own)
            for solved in self._solved_parts(self.term, evidence)
            if _is_bracket(self.term, solved)
            and (own := units.of_column(scaled[solved.path])) is not None
        ]
        return Sums(evidence.table, units), brackets

    def _summed(self, factors: Sequence[Tree], count: int) -> Iterator[Tree]:
        """The term with a sum for one of its first `count` brackets. It may have these factors."""
        sums, brackets = self._sums
        for solved, own in brackets[:count]:
            for new in sums.replacements(solved, own, _family(factors)):
                yield replaced(self.term, solved.path, new)


def _is_bracket(term: Tree, solved: SolvedPart) -> bool:
    """Whether this is the whole term, or a sum that is not merely the start of a longer sum."""
    nodes = dict(places(term))
    return not solved.path or (solved.node.op in "+-" and nodes[solved.path[:-1]].op not in "+-")


def _is_cheap(term: Tree, known: set[Tree]) -> bool:
    """Whether every loop and integral in `term` has been evaluated before."""
    if term.op in ("+", "-", "*", "/", "^", "neg", "if"):
        return all(_is_cheap(argument, known) for argument in term.args)
    return term in known or not any(node.op in ("for", "integral") for node in term.walk())


def _family(factors: Sequence[Tree]) -> Family:
    """The products that have each of these factors above the line, below it, or not at all."""
    found = [Product(ONE, [])]
    for factor in factors:
        found += [one.times(Product(ONE, [(factor, x * ONE)])) for one in found for x in (1, -1)]
    return found[1:]
