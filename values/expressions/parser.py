"""From text to a tree.

Python's own parser is not used, because it cannot read ``lambda`` as a symbol or ``^`` as a
power, and cannot say what is wrong with ``2Q``.
"""

import math

from ..errors import nearest, quoted
from .operations import FUNCTIONS
from .tokens import ROOT, Token, tokens
from .tree import ALWAYS, COMPARISONS, Fault, Tree

# These keep every walk over a tree far inside Python's stack.
LONGEST, DEEPEST, LARGEST = 10_000, 100, 10_000

BINDING = {"if": 1, "or": 2, "and": 3, "not": 4, **dict.fromkeys(COMPARISONS, 5)}
BINDING |= {"+": 6, "-": 6, "*": 7, "/": 7, "//": 7, "%": 7, "neg": 8, "^": 9}
"""How tightly each operator binds."""

_ADVICE = {
    ".": "a formula has no attributes, so a dot can only be part of a number",
    "=": "write == to compare two values",
    ",": "a comma separates the items of a list or call; write numbers as 1000 and 0.5",
    "$": "put LaTeX between dollar signs, with no equals sign before them",
    "{": "use round brackets to group",
    "|": "write abs(x) for an absolute value",
    "'": "a formula holds numbers and symbols, but no text",
    '"': "a formula holds numbers and symbols, but no text",
    "\\": "put LaTeX between dollar signs, with no equals sign before them",
}


def parse(text: str) -> Tree:
    """The tree of `text`, which may start with an equals sign."""
    check_length(text)
    parser = _Parser(tokens(text))
    parser.accept("=")
    tree = parser.expression()
    if parser.next.kind != "end":
        raise parser.unexpected("an operator")
    check_size(tree)
    return tree


def check_length(text: str) -> None:
    """Refuse a text that is too long to read."""
    if len(text) > LONGEST:
        raise Fault(f"is longer than {LONGEST:,} characters; give its parts names in [parameters]")


def check_size(tree: Tree) -> None:
    """Refuse a tree that is too large or too deep to walk."""
    layer, size = [tree], 0
    for _ in range(DEEPEST):
        layer = [arg for node in layer for arg in node.args]
        if (size := size + len(layer)) > LARGEST:
            break
    if layer:
        raise Fault("is too long or too deeply nested; give its parts names in [parameters]")


class _Parser:
    """Precedence climbing, with Python's order of operations."""

    def __init__(self, words: list[Token]) -> None:
        self.words, self.place, self.depth = words, 0, 0

    @property
    def next(self) -> Token:
        return self.words[self.place]

    def take(self) -> Token:
        self.place += 1
        return self.words[self.place - 1]

    def accept(self, sign: str) -> Token | None:
        return self.take() if self.next[:2] == ("sign", sign) else None

    def expect(self, sign: str) -> None:
        if not self.accept(sign):
            raise self.unexpected(repr(sign))

    def unexpected(self, wanted: str) -> Fault:
        kind, text, at = self.next
        if kind == "end":
            return Fault(f"the expression ends where {wanted} should follow", at)
        return Fault(_ADVICE.get(text, f"expected {wanted}, but found {quoted(text)}"), at)

    def expression(self, above: int = 0) -> Tree:
        """Reads on while the operators bind more tightly than `above`."""
        self.depth += 1
        if self.depth > DEEPEST:
            raise Fault("is too deeply nested; give its parts names in [parameters]", self.next.at)
        left, compared = self.operand(), None
        while self.next.kind == "sign" and self.next.text != "not":
            if (binding := BINDING.get(self.next.text, 0)) <= above:
                break
            _, op, at = self.take()
            if op == "if":
                condition = self.expression(binding)
                self.expect("else")
                left = Tree("if", (left, condition, self.expression()), at=at)
                continue
            right = self.expression(BINDING["neg"] if op == "^" else binding)
            if compared and op in COMPARISONS:  # a < b < c
                left = Tree("and", (left, Tree(op, (compared, right), at=at)), at=at)
            else:
                left = Tree(op, (left, right), at=at)
            compared = right if op in COMPARISONS else None
        self.depth -= 1
        return left

    def operand(self) -> Tree:
        if sign := self.accept("not"):
            return Tree("not", (self.expression(BINDING["not"]),), at=sign.at)
        if self.accept("+"):
            return self.expression(BINDING["neg"])
        if sign := self.accept("-"):
            inner = self.expression(BINDING["neg"])
            if inner.op == "number":
                return Tree("number", value=-inner.value, at=sign.at)
            return Tree("neg", (inner,), at=sign.at)
        if sign := self.accept(ROOT):
            return Tree("call", (self.expression(BINDING["^"]),), "sqrt", sign.at)
        node = self.atom()
        while node.op != "number" and (bracket := self.accept("[")):
            node = Tree("index", (node, self.expression()), at=bracket.at)
            self.expect("]")
        if self.next.kind in ("number", "name") or self.next.text in ("(", "[", ROOT):
            before, after = self.words[self.place - 1].text[:20], self.next.text[:20]
            raise Fault(
                f"an operator is missing; for a product, write {before}*{after}", self.next.at
            )
        return node

    def atom(self) -> Tree:
        kind, text, at = self.next
        if kind == "number":
            if math.isinf(value := float(self.take().text)):
                raise Fault("this number is too large", at)
            return Tree("number", value=value, at=at)
        if kind == "name":
            self.take()
            return self.call(text, at) if self.accept("(") else Tree("name", value=text, at=at)
        if self.accept("("):
            node = self.item()
            self.expect(")")
            return node
        if self.accept("["):
            start, items = self.place, self.items("]")
            bare = len(items) == 1 and items[0].op == "for" and items[0].at == self.words[start].at
            return items[0] if bare else Tree("list", items, at=at)
        raise self.unexpected("a number or a symbol")

    def items(self, closing: str) -> tuple[Tree, ...]:
        found = []
        while not self.accept(closing):
            found.append(self.item())
            if not self.accept(","):
                self.expect(closing)
                break
        return tuple(found)

    def item(self) -> Tree:
        """An expression, or a comprehension without its brackets."""
        at, node = self.next.at, self.expression()
        if not self.accept("for"):
            return node
        if self.next.kind != "name":
            raise self.unexpected("a name")
        variable = self.take().text
        self.expect("in")
        source = self.expression(BINDING["if"])
        condition = self.expression(BINDING["if"]) if self.accept("if") else ALWAYS
        return Tree("for", (node, condition, source), variable, at)

    def call(self, name: str, at: int) -> Tree:
        if name != "integral" and name not in FUNCTIONS:
            hint = nearest(name, [*FUNCTIONS, "integral"])
            other = f". Otherwise, {hint}" if len(name) > 2 else ""
            cause = f"{quoted(name)} is not a function; for a product, write {name[:20]}*(...)"
            raise Fault(cause + other, at)
        args = self.items(")")
        if name == "integral":
            if len(args) != 4 or args[1].op != "name":
                raise Fault("write integral(f, x, a, b) for f over x from a to b", at)
            return Tree("integral", (args[0], *args[2:]), args[1].value, at)
        if len(args) not in FUNCTIONS[name].counts:
            raise Fault(f"{name} cannot take {len(args)} argument{'s' * (len(args) != 1)}", at)
        return Tree("call", args, name, at)
