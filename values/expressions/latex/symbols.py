"""Which of a file's symbols a run of letters stands for: ``nC_b`` is n times Cb."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from functools import reduce
from itertools import count, takewhile
from typing import NamedTuple

from ..editing import minus, times
from ..parser import check_size
from ..printing import to_text
from ..tree import Fault, Tree, constant, symbol
from .items import Item
from .names import Declared, folded, unfolded

_LONGEST_RUN = 60
_OFFERED = "t", "age", "stock", "size", "made", "wait", "\u03c0"
"""Names that need not be declared: those that some keys offer, and pi."""

# How far-fetched each way of reading some letters is. The least sum wins, and a tie is ambiguous.
_PLAIN, _LIKELY, _CUT_WORD, _UNKNOWN = 0, 1, 3, 100


class Ending(NamedTuple):
    """What follows the last letter of a run."""

    subscript: str | None = ""
    """Its letters and digits; None if it has an operator, as in ``q_{i+1}``."""
    position: Callable[[], Tree] | None = None
    """Reads the subscript as a number."""
    marks: tuple[str, ...] = ()
    """Primes and a star."""
    implied: str = ""
    """A letter that has a meaning here without being declared, such as e before a power."""


class _Reading(NamedTuple):
    strain: int
    factors: tuple[Tree, ...]


def ambiguous(first: Tree, second: Tree, advice: str, at: int) -> Fault:
    """The error that shows both readings."""
    texts = []
    for tree in (first, second):
        check_size(tree)
        texts.append(text if len(text := to_text(tree)) < 80 else text[:76] + " ...")
    return Fault(f"is ambiguous: it can be read as {texts[0]} or as {texts[1]}; {advice}", at)


class Scope(NamedTuple):
    """The symbols at one place in an expression."""

    declared: Declared
    variables: Mapping[str, Tree]
    """Those of the sums and integrals around that place, each with its lower limit."""

    def within(self, variable: str, low: Tree) -> "Scope":
        return self._replace(variables={**self.variables, variable: low})

    def factors(self, letters: Sequence[Item], ending: Ending) -> list[Tree]:
        """The symbols whose product these letters are. Unknown ones are left for a later check."""
        if len(letters) > _LONGEST_RUN:
            raise Fault(f"has more than {_LONGEST_RUN} letters in a row", letters[0].at)
        best: list[list[_Reading]] = [[_Reading(0, ())]]  # of the first 0, 1, 2, ... letters
        for end in range(1, len(letters) + 1):
            own = ending if end == len(letters) else Ending()
            found = [
                _Reading(before.strain + strain + cut, (*before.factors, tree))
                for start in range(end)
                for cut in [_CUT_WORD if start and letters[start].join == "word" else 0]
                for strain, tree in self._meanings(letters[start:end], own)
                for before in best[start]
            ]
            least = min(reading.strain for reading in found)
            best.append([reading for reading in found if reading.strain == least][:2])
        first, *others = best[-1]
        if others and first.strain < _UNKNOWN:
            advice = r"write a product with \cdot or a space, and a longer name as \mathit{name}"
            products = (reduce(times, reading.factors) for reading in (others[0], first))
            raise ambiguous(next(products), next(products), advice, letters[0].at)
        return list(first.factors)

    def _meanings(self, letters: Sequence[Item], ending: Ending) -> Iterator[tuple[int, Tree]]:
        """What these letters can be as one symbol. The last resort is an unknown one."""
        stem, at = "".join(letter.text for letter in letters), letters[0].at
        marks = (*(mark for letter in letters for mark in letter.marks), *ending.marks)
        # A paper puts a tilde on a fuzzy parameter, and a star on the best value of a decision.
        bare = tuple(mark for mark in marks if mark not in ("tilde", "star"))
        for strain, own in {_PLAIN: marks, _LIKELY: bare}.items():
            if item := self._item(stem, ending, own, at):
                yield strain, item
                return
            if names := self._named(stem, ending.subscript, own):
                for name in names:
                    joined = "_" in name and "_" not in stem and not (ending.subscript or own)
                    yield strain + joined * _LIKELY, Tree("name", value=name, at=at)
                return
        parts = stem, "i" if ending.subscript is None else ending.subscript, *bare
        name = unfolded("_".join(filter(None, parts)).replace(".", "_"))
        offered = stem == ending.implied or (stem in _OFFERED and name == unfolded(stem))
        is_word = letters[0].join == "apart" and all(one.join == "word" for one in letters[1:])
        strain = _UNKNOWN if is_word and letters[1:] else _UNKNOWN * len(letters) + 2
        yield _LIKELY if offered else strain, Tree("name", value=name, at=at)

    def _named(self, stem: str, subscript: str | None, marks: Sequence[str]) -> list[str]:
        if subscript is None:
            return []
        own = "_".join(filter(None, (stem, subscript, *marks)))
        variables = [name for name in self.variables if name == unfolded(own)]
        return variables or self.declared.named(stem, subscript, marks)

    def _item(self, stem: str, ending: Ending, marks: Sequence[str], at: int) -> Tree | None:
        """An item of a list, as in ``d_i`` and ``h_{bi}``. Papers count them from 1."""
        if not ending.position:
            return None
        subscript = ending.subscript or ""
        for variable in self.variables:
            label = subscript.removesuffix(folded(variable))
            if label != subscript and (listed := self._list(stem, label, marks)):
                return self._indexed(*listed, symbol(variable), at)
        if self._named(stem, ending.subscript, marks):
            return None
        listed = self._list(stem, "", marks)
        if listed and (listed[0].op == "name" or ending.subscript is None):
            return self._indexed(*listed, ending.position(), at)
        return None

    def _list(self, stem: str, label: str, marks: Sequence[str]) -> tuple[Tree, int] | None:
        """A list, or symbols such as d1, d2 and d3 as one, with the number of its first item."""
        for name in filter(self.declared.is_list, self.declared.named(stem, label, marks)):
            return symbol(name), 1
        for first in (0, 1):
            numbered = (self.declared.named(stem, f"{label}{i}", marks) for i in count(first))
            if len(items := [symbol(names[0]) for names in takewhile(bool, numbered)]) > 1:
                return Tree("list", tuple(items)), first
        return None

    def _indexed(self, listed: Tree, first: int, position: Tree, at: int) -> Tree:
        """Python would take the place before the first for the last, so that one is refused."""
        start, shift = position, 0.0
        if start.op in ("+", "-") and start.args[1].op == "number":
            start, shift = start.args[0], start.args[1].value * (1 if start.op == "+" else -1)
        lowest = self.variables.get(start.value, start) if start.op == "name" else start
        if lowest.op == "number" and lowest.value + shift < first:
            number = f"{lowest.value + shift:g}"
            raise Fault(f"the items are counted from {first}, but this asks for item {number}", at)
        if position.op == "number":
            return Tree("index", (listed, constant(position.value - first)), at=at)
        return Tree("index", (listed, minus(position, first) if first else position), at=at)
