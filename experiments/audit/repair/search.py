"""The search for one term, from the smallest changes to the largest."""

from collections.abc import Iterable, Iterator, Sequence
from functools import cached_property
from itertools import combinations, islice

import numpy as np

from ....scenarios.distributions import Floats
from ....values.expressions import Node
from .algebra import ONE, Product
from .edits import edits, insertions
from .evidence import Evidence, Laboratory, Vocabulary, Weights
from .factors import binomials, curves, from_file, remainders, usable
from .holes import Hole, holes
from .products import Products
from .sums import Family, Sums
from .trees import names, places, replaced, size, symbol
from .units import Units

_FEW, _MANY = 40, 100  # points, for products and for sums
_MOST_TRIED = 6000  # edits of one tree


class Search:
    """Proposes expressions for the simulated costs `weights`, starting from the user's `term`."""

    def __init__(
        self, term: Node, weights: Weights, laboratory: Laboratory, vocabulary: Vocabulary
    ) -> None:
        self.term, self.weights = term, weights
        self.laboratory, self.vocabulary = laboratory, vocabulary
        varying = list(laboratory.points(1)[0].values)
        cases = 2 if any(node.op == "if" for node in term.walk()) else 1
        count = cases * max(_FEW, 2 * len(varying) + 10)
        self.evidence = Evidence(laboratory.points(count), weights)
        self.first = self.evidence.points[0].symbols
        order = [name for name in dict.fromkeys([*names(term), *varying]) if name in varying]
        self.symbols = [symbol(name) for name in order]
        fixed = [name for name in self.first if name not in (*order, *vocabulary.definitions)]
        self.fixed = [symbol(name) for name in fixed]
        self.known = [*order, *vocabulary.definitions, *fixed]
        self.factors = usable(from_file(vocabulary, self.first), self.evidence.table)

    def rounds(self) -> Iterator[Iterable[Node]]:
        """The candidates, in groups. A later group is needed only if no earlier one holds."""
        pairs = binomials([one.value for one in self.symbols], self.laboratory.whole, self.first)
        simple = self._products(pairs)
        for term in self._spelled_out():
            yield [*self._screened(edits(term, self.known)), *self._filled(term, simple)]
        yield self._screened(self._insertions())
        yield self._two_slips()
        groups = usable(self._pure_numbers, self.evidence.table)
        curved = [one for group in groups for one in (*curves(group), *remainders(group))]
        yield self._filled(self.term, self._products(curved))
        yield from self._sums(groups)

    def _spelled_out(self) -> list[Node]:
        """The term, and the term with a derived symbol written out, as the slip may be in there."""
        terms, definitions = [self.term], self.vocabulary.definitions
        for term in terms:
            for name in (name for name in term.free() if name in definitions):
                longer = term.substitute({name: definitions[name]})
                if len(terms) < 8 and longer not in terms and size(longer) < 200:
                    terms.append(longer)
        return terms

    def _screened(self, trees: Iterable[Node]) -> list[Node]:
        """Those that are right at one point at which the term is clearly wrong."""
        errors = self.evidence.errors(self.term)
        wrong = np.argsort(-errors, kind="stable")[int((errors > 100).sum()) // 4]
        probe = Evidence([self.evidence.points[wrong]], self.weights)
        return [tree for tree in islice(trees, _MOST_TRIED) if probe.fits(tree)]

    def _holes(self, term: Node, evidence: Evidence) -> Iterator[Hole]:
        return holes(term, evidence.table, evidence.wanted, evidence.noise)

    def _products(self, more: Iterable[Node]) -> Products:
        table = self.evidence.table
        return Products(table, self.symbols, usable([*self.factors, *more], table), self.fixed)

    def _filled(self, term: Node, products: Products) -> Iterator[Node]:
        for hole in self._holes(term, self.evidence):
            yield from (replaced(term, hole.path, new) for new in products.fillings(hole))

    def _insertions(self) -> Iterator[Node]:
        """Inside a loop, integral or rounding, no part can be solved for. So some are tried."""
        solved = {hole.path for hole in self._holes(self.term, self.evidence)}
        paths = [path for path, _ in places(self.term) if path not in solved]
        parts = [symbol(name) for name in (*names(self.term), *self.known)]
        written = (node for tree in self.vocabulary.expressions for node in tree.walk())
        parts += sorted((node for node in written if size(node) < 12), key=size)
        return insertions(self.term, paths, list(dict.fromkeys(parts)))

    def _two_slips(self) -> Iterator[Node]:
        """One edit, and then one product put right."""
        table = self.evidence.table
        quick, solved = (
            self._products([]),
            {hole.node for hole in self._holes(self.term, self.evidence)},
        )
        for term in islice(edits(self.term, self.known), _MOST_TRIED // 3):
            if not _is_cheap(term, solved):
                continue
            found = list(self._holes(term, self.evidence))
            wanted = np.array([hole.wanted for hole in found]).T
            now = table.matrix([hole.node for hole in found])
            fits = quick.are_products(np.c_[wanted, wanted / now, wanted - now])
            for index in np.flatnonzero(fits.reshape(3, -1).any(axis=0))[:4]:
                hole = found[index]
                yield from (replaced(term, hole.path, new) for new in quick.fillings(hole))

    @cached_property
    def _units(self) -> Units:
        return Units(self.laboratory, self.weights, [one.value for one in self.symbols])

    @cached_property
    def _pure_numbers(self) -> list[Node]:
        short = [factor for factor in self.factors if size(factor) < 6]
        return self._units.pure_numbers([*self.symbols, *short], 60)

    def _sums(self, groups: Sequence[Node]) -> Iterator[Iterable[Node]]:
        evidence, units = Evidence(self.laboratory.points(_MANY), self.weights), self._units
        sums = Sums(evidence.table, units)
        scaled = {hole.path: hole.wanted for hole in self._holes(self.term, units.evidence)}
        brackets: list[tuple[Hole, Floats]] = [
            (hole, own)
            for hole in self._holes(self.term, evidence)
            if _is_bracket(self.term, hole)
            and (own := units.of_column(scaled[hole.path])) is not None
        ]

        def filled(family: Family, count: int) -> Iterator[Node]:
            for hole, own in brackets[:count]:
                for new in sums.fillings(hole, own, family):
                    yield replaced(self.term, hole.path, new)

        factors = [factor for factor in self.factors if units.of(factor) is not None][:12]
        yield filled([], 6)
        yield (tree for factor in factors for tree in filled(_family([factor]), 4))
        yield (tree for pair in combinations(factors[:8], 2) for tree in filled(_family(pair), 1))
        for group in groups[:20]:
            shapes = [_family([curve]) for curve in (*curves(group), *remainders(group)[:3])]
            yield (tree for family in shapes for tree in filled(family, 1))


def _is_bracket(term: Node, hole: Hole) -> bool:
    """Whether this is the whole term, or a sum that is not merely the start of a longer sum."""
    nodes = dict(places(term))
    return not hole.path or (hole.node.op in "+-" and nodes[hole.path[:-1]].op not in "+-")


def _is_cheap(term: Node, known: set[Node]) -> bool:
    """Whether every loop and integral in `term` has been evaluated before."""
    if term.op in ("+", "-", "*", "/", "^", "neg", "if"):
        return all(_is_cheap(argument, known) for argument in term.args)
    return term in known or not any(node.op in ("for", "integral") for node in term.walk())


def _family(factors: Sequence[Node]) -> Family:
    """The products that have each of these factors above the line, below it, or not at all."""
    found = [Product(ONE, [])]
    for factor in factors:
        found += [one.times(Product(ONE, [(factor, x * ONE)])) for one in found for x in (1, -1)]
    return found[1:]
