"""From LaTeX to a tree. Where a reader could take it in two ways, both are shown in an error."""

import math
from collections.abc import Callable, Sequence
from functools import lru_cache, reduce
from itertools import pairwise
from typing import NamedTuple

from ...errors import quoted
from ..editing import call, negative, over, plus, power, times
from ..operations import FUNCTIONS, SYNONYMS
from ..parser import check_length, check_size, parse
from ..tree import ALWAYS, COMPARISONS, Fault, Tree, constant, symbol
from .items import DEEPEST, Item, items_of, spelled, split, with_differentials
from .names import Declared, folded, unfolded
from .symbols import Ending, Scope, ambiguous

Items = tuple[Item, ...]

_ENCLOSING = {"|": "abs", r"\lvert": "abs", r"\lceil": "ceil", r"\lfloor": "floor"}
_ROUND = "(", "[", r"\{"
_NORMAL = {folded(name): name for name in ("phi", "Phi", "psi")}
_OPPOSITE = {"<": (">=",), "<=": (">", ">="), ">": ("<=",), ">=": ("<", "<=")}
_ADVICE = {
    "gap": "this follows a wide space, so it is not taken for a factor; put a condition in "
    "claim.where or in a cases environment",
    ",": "a comma separates the items of a list or call; write numbers as 1000 and 0.5",
    "_": "a subscript must follow a symbol",
    "'": "a prime must follow a symbol; write a derivative out",
    "$": "an expression has dollar signs only at its two ends",
}
_REFUSED: dict[str, str] = dict.fromkeys(("pm", "mp"), "choose one of the two signs")
_REFUSED |= dict.fromkeys(("dots", "ldots", "cdots"), r"write the terms with \sum")
_REFUSED |= {"partial": "write the derivative out"}


def parse_latex(text: str, declared: Declared, *, is_condition: bool = False) -> Tree:
    """The tree of LaTeX between dollar signs, in the `declared` symbols.

    An equation such as ``TC(Q) = ...`` stands for its last side, unless it `is_condition`.
    """
    return _parse(text, declared, is_condition, lambda name: _behind(name, declared))


def _parse(
    text: str, declared: Declared, is_condition: bool, behind: Callable[[str], set[str]] | None
) -> Tree:
    check_length(text)
    items = _without_number(items_of(text))
    if not is_condition and not any(item.is_sign(",", "gap") for item in items):
        first, *others = split(items, "=")
        if others and not _is_name(first):
            cause = "is an equation, but a value is needed here; solve it, or put it in claim.where"
            raise Fault(cause, first[0].at)
        items = others[-1] if others else first
    parser = _Parser(items, Scope(declared, {}), behind, 0, len(text.rstrip()))
    return parser.condition(items) if is_condition else parser.read(items)


def _is_name(items: Items) -> bool:
    """Whether these only name a value, as ``TC(Q, n)`` and ``Q^*`` do."""
    operators = any(item.is_sign("+", "-", "/", *COMPARISONS) for item in items)
    commands = any(item.kind == "command" for item in items)
    squared = any(a.is_sign("^") and spelled((b,)) == "2" for a, b in pairwise(items))
    is_word = all(item.kind == "letter" or item.is_group("{") for item in items[:1])
    return not items or (is_word and not (operators or commands or squared))


def _without_number(items: Items) -> Items:
    """Without the number of the equation, and the punctuation of its sentence."""
    while items and items[-1].is_sign(".", ",", ";", "gap"):
        items = items[:-1]
    if items[2:] and items[-1].is_group("(") and items[-2].is_sign("gap", ".", ",", ";"):
        label = spelled(items[-1].items) or ""
        if len(label) < 6 and any(map(str.isdigit, label)):
            return _without_number(items[:-1])
    return items


@lru_cache(maxsize=1024)
def _uses(name: str, declared: Declared) -> tuple[str, ...]:
    """The symbols that stand in a symbol's definition. Its faults are reported elsewhere."""
    text = declared.definitions.get(name, "").strip()
    try:
        return tuple(
            (_parse(text, declared, False, None) if text[:1] == "$" else parse(text)).free()
        )
    except Fault:
        return ()


def _behind(name: str, declared: Declared) -> set[str]:
    """All the symbols on which this one depends."""
    found, waiting = set(), [name]
    while waiting:
        new = set(_uses(waiting.pop(), declared)) - found
        found |= new
        waiting += new
    return found


class _Scripts(NamedTuple):
    below: Items
    above: Items
    marks: tuple[str, ...]


class _Parser:
    """Reads the items of one group, and starts another parser for each group among them."""

    def __init__(
        self,
        items: Items,
        scope: Scope,
        behind: Callable[[str], set[str]] | None,
        depth: int,
        end: int,
    ) -> None:
        self.items, self.place, self.scope = list(items), 0, scope
        self.behind, self.depth, self.end = behind, depth, end

    @property
    def next(self) -> Item:
        return self.items[self.place] if self.place < len(self.items) else Item("end", "", self.end)

    def take(self) -> Item:
        item = self.next
        self.place += 1
        return item

    def accept(self, *signs: str) -> Item | None:
        return self.take() if self.next.is_sign(*signs) else None

    def unexpected(self, wanted: str) -> Fault:
        kind, text, at, *_ = self.next
        if kind == "end":
            return Fault(f"{wanted} is missing", at)
        return Fault(_ADVICE.get(text, f"expected {wanted}, but found {quoted(text)}"), at)

    def read(self, items: Items, scope: Scope | None = None) -> Tree:
        """The tree of these items, all of which it must use."""
        scope, end = scope or self.scope, items[-1].at if items else self.next.at
        if len(halves := split(items, "over")) == 2:
            return over(self.read(halves[0], scope), self.read(halves[1], scope))
        if any(item.is_command("int") for item in items):
            items = with_differentials(items, frozenset(map(folded, scope.declared.definitions)))
        parser = _Parser(items, scope, self.behind, self.depth, end)
        tree = parser.either()
        if parser.next.kind != "end":
            raise parser.unexpected("an operator")
        check_size(tree)
        return tree

    def condition(self, items: Items) -> Tree:
        """Comparisons that are parted by commas must all hold."""
        parts = [self.read(part) for part in split(items, ",", ";", "gap") if part or not items]
        if not parts or (parts[1:] and any(one.op not in (*COMPARISONS, "and") for one in parts)):
            raise Fault("write each comparison in full, as in a > 0, b > 0", items[0].at)
        check_size(tree := reduce(lambda left, right: Tree("and", (left, right)), parts))
        return tree

    def either(self) -> Tree:
        tree = self.both()
        while sign := self.accept("or"):
            tree = Tree("or", (tree, self.both()), at=sign.at)
        return tree

    def both(self) -> Tree:
        tree = self.comparison()
        while sign := self.accept("and"):
            tree = Tree("and", (tree, self.comparison()), at=sign.at)
        return tree

    def comparison(self) -> Tree:
        denied, left, tree = self.accept("not"), self.sum(), None
        while sign := self.accept("=", *COMPARISONS):
            right = self.sum()
            one = Tree("==" if sign.text == "=" else sign.text, (left, right), at=sign.at)
            tree, left = Tree("and", (tree, one), at=sign.at) if tree else one, right
        return Tree("not", (tree or left,), at=denied.at) if denied else tree or left

    def sum(self) -> Tree:
        tree = self.term()
        while sign := self.accept("+", "-"):
            tree = Tree(sign.text, (tree, self.term()), at=sign.at)
        return tree

    def term(self) -> Tree:
        tree = reduce(times, self.side_by_side())
        while sign := self.accept("*", ".", "/", "%"):
            sign = sign._replace(text="*") if sign.text == "." else sign
            first, *rest = factors = self.side_by_side()
            joined = reduce(times, rest, Tree(sign.text, (tree, first), at=sign.at))
            if rest and sign.text != "*":
                below = Tree(sign.text, (tree, reduce(times, factors)))
                raise ambiguous(below, joined, r"use \frac or brackets", sign.at)
            tree = joined
        return tree

    def side_by_side(self) -> list[Tree]:
        """Factors with no operator between them, and any signs before the first."""
        negated = False
        while sign := self.accept("+", "-"):
            negated ^= sign.text == "-"
        factors = self.factor()
        while self.next.kind in ("number", "letter", "command", "group"):
            item, after_number = self.next, self.items[self.place - 1].kind == "number"
            last, (first, *rest) = factors[-1], self.factor()
            if last.op == "number" and after_number:
                if item.kind == "number":
                    raise Fault("an operator is missing between two numbers", item.at)
                if item.is_command("frac") and all(one.op == "number" for one in first.args):
                    raise ambiguous(plus(last, first), times(last, first), "add a sign", item.at)
            if item.is_group("(") and first.op == "number" and self.next.kind == "end":
                advice = r"remove the number of an equation, or write a product with \cdot"
                raise ambiguous(times(last, first), last, advice, item.at)
            factors += [first, *rest]
        if negated:
            check_size(factors[0])
            factors[0] = negative(factors[0])
        return factors

    def factor(self) -> list[Tree]:
        """One value with its power, or the several that a run of letters stands for."""
        self.depth += 1
        if self.depth > DEEPEST:
            raise Fault("is too deeply nested; give its parts names in [parameters]", self.next.at)
        *others, last = self.letters() if self.next.kind == "letter" else [self.value()]
        while sign := self.accept("^", "!", "percent"):
            if sign.text == "^":
                last = self.raised(last, self.argument())
            else:
                last = call("factorial", last) if sign.text == "!" else over(last, 100)
        self.depth -= 1
        return [*others, last]

    def raised(self, base: Tree, above: Items) -> Tree:
        """`base` to a power. A raised plus or minus takes the positive or the negative part."""
        if not above:
            return base
        if len(above) == 1 and above[0].is_sign("+", "-"):
            return call("max", base if above[0].text == "+" else Tree("neg", (base,)), constant(0))
        exponent = self.read(above)
        if again := self.accept("^"):
            top = self.read(self.argument())
            readings = power(base, power(exponent, top)), power(power(base, exponent), top)
            raise ambiguous(*readings, "use braces or brackets", again.at)
        return Tree("^", (base, exponent), at=above[0].at)

    def argument(self, *, one_digit: bool = False) -> Items:
        r"""What a command or a script applies to: a group or one item, as in ``\frac12``."""
        item = self.next
        if item.kind == "end":
            raise self.unexpected("an argument")
        if one_digit and item.kind == "number" and item.text.isdigit() and item.text[1:]:
            self.items[self.place] = item._replace(text=item.text[1:])
            return (item._replace(text=item.text[0]),)
        self.take()
        if item.is_sign("-") and self.next.kind == "number":
            return item, self.take()
        if item.is_command("frac"):
            parts = [self.take(), self.take()]
            return item, *(part for part in parts if part.kind != "end")
        return item.items if item.is_group("{") else (item,)

    def scripts(self) -> _Scripts:
        """A subscript, a power, primes and a star, in any order."""
        below, above, marks = (), (), []
        while not (self.next.is_sign("_") and below) and not (self.next.is_sign("^") and above):
            if not (sign := self.accept("_", "^", "'")):
                break
            script = (sign,) if sign.text == "'" else self.argument()
            if sign.text == "_":
                below = script
                continue
            while script and script[0].is_sign("'", "*"):
                marks.append("prime" if script[0].text == "'" else "star")
                script = script[1:]
            above = script or above
        return _Scripts(below, above, tuple(marks))

    def value(self) -> Tree:
        if self.next.kind not in ("number", "group", "command"):
            raise self.unexpected("a number or a symbol")
        item = self.take()
        if item.kind == "group":
            return self.group(item)
        if item.kind == "command":
            return self.command(item)
        if math.isinf(number := float(item.text)):
            raise Fault("this number is too large", item.at)
        return Tree("number", value=number, at=item.at)

    def group(self, item: Item) -> Tree:
        if item.text == "cases":
            return self.cases(item)
        if item.text == "[" and len(split(item.items, ",")) > 1:
            return Tree("list", self.listed(item), at=item.at)
        tree = self.read(item.items)
        if item.text in _ENCLOSING:
            return Tree("call", (tree,), _ENCLOSING[item.text], item.at)
        unseen_sum = item.text == "{" and len(split(item.items[1:], "+", "-")) > 1
        if unseen_sum and tree.op in ("+", "-") and len(self.items) > 1:
            raise Fault("braces are not printed, so put this sum in brackets", item.at)
        return tree

    def listed(self, group: Item) -> tuple[Tree, ...]:
        """The values between the commas of a group."""
        items = group.items
        while len(items) == 1 and items[0].is_group("{"):
            items = items[0].items
        parts = split(items, ",", ";")
        return tuple(map(self.read, parts if parts[-1] or not parts[1:] else parts[:-1]))

    def cases(self, group: Item) -> Tree:
        """The first row whose condition holds. Where none does, there is no finite value."""
        rows = [self.row(row) for row in split(group.items, "row") if row]
        tree = symbol("inf")
        if len(rows) == 2 and _cover_all(rows[0][1], rows[1][1]):
            tree = rows.pop()[0]
        for value, condition in reversed(rows):
            tree = Tree("if", (value, condition, tree), at=group.at) if condition else value
        return tree

    def row(self, items: Items) -> tuple[Tree, Tree | None]:
        """A value and its condition, which is None for "otherwise"."""
        parting = "column", "if", "else", "gap", ";", ","
        cells = [[one for one in cell if not one.is_sign("gap")] for cell in split(items, "column")]
        if any(len(cell) == 1 and cell[0].is_group("{") for cell in cells):
            items = _with_bare_cells(cells)
        value = split(items, *parting)[0]
        rest = items[len(value) :]
        while rest and rest[0].is_sign(*parting):
            rest = rest[1:]
        for word in ("if", "for", "when", "otherwise", "else"):  # typed without \text
            rest = rest[len(word) :] if spelled(rest[: len(word)]) == word else rest
        rest = _without_number(tuple(item for item in rest if not item.is_sign("column")))
        return self.read(value), self.condition(rest) if rest else None

    def letters(self) -> list[Tree]:
        run = [self.take()]
        while self.next.join != "apart" and (self.next.kind == "letter" or self.ends_name(run)):
            run.append(self.take())
        below, above, marks = self.scripts()
        last, applied = run[-1], self.next.is_group(*_ROUND)
        plain = not (below or marks)
        implied = plain and ((last.text == "e" and above) or (last.text in _NORMAL and applied))
        position = (lambda: self.read(below)) if below else None
        ending = Ending(spelled(below), position, marks, last.text if implied else "")
        if applied and plain and not above and (whole := self.name_with_argument(run)):
            return whole
        *others, tree = self.scope.factors(run, ending)
        known = tree.value in self.scope.declared.definitions or tree.value in self.scope.variables
        if implied and last.text == "e" and tree.value == "e":
            return [*others, self.exponential(tree, above, known and not last.upright)]
        is_normal = last.text in _NORMAL and folded(tree.value).startswith(last.text)
        if implied and is_normal and not known:
            return [*others, self.normal(last, above)]
        if tree.op == "name" and self.next.is_group("("):
            self.skip_arguments(tree, known=known)
        return [*others, self.raised(tree, above)]

    def ends_name(self, run: Sequence[Item]) -> bool:
        """Whether the next item is the number in a name such as q1, typed with no subscript."""
        return self.next.kind == "number" and run[-1].text.isascii()

    def name_with_argument(self, run: Sequence[Item]) -> list[Tree]:
        """``E[y]`` and ``I(0)``, where the file has the symbols ``E_y`` and ``I0``."""
        inside, declared = spelled(self.next.items), self.scope.declared
        if inside and declared.named(run[-1].text, inside) and not declared.named(run[-1].text):
            self.take()
            return self.scope.factors(run, Ending(inside))
        return []

    def exponential(self, e: Tree, above: Items, is_symbol: bool) -> Tree:
        tree = self.raised(e, above)
        if tree.op != "^" or (is_symbol and tree.args[1].op == "number"):
            return tree
        if is_symbol:
            advice = r"write \exp(x) for the one, and (e)^{x} for the other"
            raise ambiguous(call("exp", tree.args[1]), tree, advice, e.at)
        return Tree("call", tree.args[1:], "exp", e.at)

    def normal(self, letter: Item, above: Items) -> Tree:
        """A function of the standard normal. A bar takes the upper tail, and -1 the inverse."""
        name, argument = _NORMAL[letter.text], self.read(self.take().items)
        if name == "Phi" and [item.text for item in above] == ["-", "1"] and not letter.marks:
            return call("normal_quantile", argument)
        if letter.marks and (name, letter.marks) != ("Phi", ("bar",)):
            raise Fault(f"{name} has no meaning with an accent", letter.at)
        argument = negative(argument) if letter.marks else argument
        return self.raised(Tree("call", (argument,), SYNONYMS[name], letter.at), above)

    def skip_arguments(self, name: Tree, *, known: bool) -> None:
        """``L(Q)`` is the symbol L if that is defined in terms of Q. ``D(A + F)`` is a product."""
        if not known or not _holds_symbols(self.next.items):
            return
        arguments = self.listed(self.next)
        if len(arguments) == 1 and arguments[0].op not in ("name", "number"):
            return
        # The variable of a sum is not the symbol of that name on which the definition depends.
        behind = self.behind(name.value) - self.scope.variables.keys() if self.behind else None
        if behind is None or all(one.op == "name" and one.value in behind for one in arguments):
            self.take()
            return
        if arguments[1:]:
            cause = f"{name.value} is not defined in terms of these symbols; write it without them"
            raise Fault(cause, name.at)
        advice = rf"write a product with \cdot, and {name.value} itself without the bracket"
        raise ambiguous(times(name, arguments[0]), name, advice, name.at)

    def command(self, item: Item) -> Tree:
        name, at = item.text, item.at
        if name == "frac":
            above = self.read(self.argument(one_digit=True))
            return Tree("/", (above, self.read(self.argument(one_digit=True))), at=at)
        if name == "sqrt":
            return self.root(at)
        if name == "infty":
            return symbol("inf")
        if name in ("sum", "prod"):
            return self.series(item)
        if name == "int":
            return self.integral(item)
        if name in FUNCTIONS:
            return self.function(item)
        advice = _REFUSED.get(name, "docs/latex.md lists what can be read")
        raise Fault(f"cannot read \\{name[:30] if name.isprintable() else ''}; {advice}", at)

    def root(self, at: int) -> Tree:
        index = self.take().items if self.next.is_group("[") else ()
        degree = self.read(index) if index else constant(2)
        inside = self.read(self.argument())
        if degree == constant(2):
            return Tree("call", (inside,), "sqrt", at)
        return Tree("^", (inside, over(1, degree)), at=at)

    def function(self, item: Item) -> Tree:
        name, (below, above, marks) = SYNONYMS.get(item.text, item.text), self.scripts()
        if marks or (below and name != "log") or (above and above[0].is_sign("-")):
            raise Fault(f"{item.text} cannot have such a subscript or power", item.at)
        while self.next.is_group("{") and [one.kind for one in self.next.items] == ["group"]:
            self.items[self.place] = self.next.items[0]
        if self.next.is_group(*_ROUND, "{"):
            arguments = self.listed(self.take())
            if again := self.accept("^"):
                top, whole = self.read(self.argument()), call(name, *arguments)
                if not arguments[1:]:
                    readings = power(whole, top), call(name, power(arguments[0], top))
                    raise ambiguous(*readings, "add brackets", again.at)
                return power(whole, top)
        else:
            arguments = (self.bare_argument(name, item.at),)
        if len(arguments) not in FUNCTIONS[name].counts:
            raise Fault(f"{name} cannot take {len(arguments)} arguments", item.at)
        tree = Tree("call", arguments, name, item.at)
        return self.raised(over(tree, call("log", self.read(below))) if below else tree, above)

    def bare_argument(self, name: str, at: int) -> Tree:
        r"""The x of ``\ln x``, which must be the only factor that follows."""
        first, *rest = factors = self.side_by_side()
        if rest:
            readings = call(name, reduce(times, factors)), reduce(times, rest, call(name, first))
            raise ambiguous(*readings, "put the argument in brackets", at)
        return first

    def series(self, item: Item) -> Tree:
        """A sum or a product, of the term that follows. With no limits, it runs over a list."""
        below, above, _ = self.scripts()
        head, *start = split(below, "=")
        if not (variable := _variable(head)) or bool(start) != bool(above) or start[1:]:
            raise Fault(rf"write the limits as in \{item.text}_{{i=1}}^{{n}}", item.at)
        low, outside = self.read(start[0]) if start else constant(1), self.scope
        high = self.read(above) if above else None
        self.scope = outside.within(variable, low)
        check_size(term := self.term())
        self.scope = outside
        indexed = (one for one in term.walk() if one.op == "index" and variable in one.free())
        high = high or next((call("len", one.args[0]) for one in indexed), None)
        if high is None or "inf" in high.free():
            raise Fault("needs a finite upper limit", item.at)
        loop = Tree("for", (term, ALWAYS, call("range", low, _after(high))), variable, item.at)
        return Tree("call", (loop,), item.text, item.at)

    def integral(self, item: Item) -> Tree:
        below, above, _ = self.scripts()
        if not (below and above):
            raise Fault(r"write the limits as in \int_{0}^{T}", item.at)
        low, high, start, unclosed = self.read(below), self.read(above), self.place, 1
        while unclosed and self.next.kind != "end":
            unclosed += self.next.is_command("int") - (self.take().kind == "differential")
        *inside, differential = self.items[start : self.place] or [item]
        if unclosed or not (variable := _variable(differential.items)):
            raise Fault(r"end this integral with its variable, as in \mathrm{d}t", item.at)
        while inside and inside[-1].is_sign("*", ".", "gap"):
            inside.pop()
        scope = self.scope.within(variable, low)
        integrand = self.read(tuple(inside), scope) if inside else constant(1)
        return Tree("integral", (integrand, low, high), variable, item.at)


def _with_bare_cells(cells: Sequence[Sequence[Item]]) -> Items:
    """A row without the braces that equation editors put round each of its cells."""
    items: list[Item] = []
    for cell in filter(None, cells):
        items += cell[0].items if len(cell) == 1 and cell[0].is_group("{") else cell
        items.append(Item("sign", "column", cell[-1].at))
    return tuple(items)


def _holds_symbols(items: Items) -> bool:
    """Whether these have a comma, or else may be a single symbol or number."""
    if len(items) == 1 and items[0].is_group("{"):
        return _holds_symbols(items[0].items)
    unstarred = tuple(item for item in items if not item.is_sign("^", "*", "'"))
    return len(split(items, ",")) > 1 or spelled(unstarred) is not None


def _variable(items: Items) -> str:
    """The name of a sum's or an integral's variable: one letter, perhaps with a subscript."""
    if not items or items[0].kind != "letter" or (items[1:] and not items[1].is_sign("_")):
        return ""
    parts = items[0].text, spelled(items[2:]), *items[0].marks
    return unfolded("_".join(filter(None, parts)).replace(".", "_"))


def _after(last: Tree) -> Tree:
    """The number after this one, where a `range` stops."""
    if last.op == "number":
        return constant(last.value + 1)
    return last.args[0] if last.op == "-" and last.args[1] == constant(1) else plus(last, 1)


def _cover_all(first: Tree | None, second: Tree | None) -> bool:
    """Whether one of two conditions always holds, as with ``M <= T`` and ``T < M``."""
    if not (first and second and first.op in _OPPOSITE and second.op in _OPPOSITE):
        return False
    turned = second.op.translate(str.maketrans("<>", "><"))
    same_order = first.args == second.args and second.op in _OPPOSITE[first.op]
    return same_order or (first.args == second.args[::-1] and turned in _OPPOSITE[first.op])
