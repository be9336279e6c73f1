"""Sums and products, taken apart and written again as a person would write them."""

from collections.abc import Iterable
from fractions import Fraction
from functools import reduce
from math import gcd, lcm, log10
from typing import NamedTuple

from ....values.expressions import Tree
from ....values.expressions.editing import (
    call,
    literal,
    minus,
    negative,
    number,
    over,
    plus,
    power,
    size,
    times,
)

Powers = list[tuple[Tree, Fraction]]
"""The factors of a product, each with its exponent."""

ONE = Fraction(1)
SMALL = 24
"""The largest denominator of a coefficient that is not a short decimal."""


class Product(NamedTuple):
    """A coefficient times powers of factors."""

    coefficient: Fraction
    powers: Powers

    @staticmethod
    def of(node: Tree) -> "Product":
        if (value := literal(node)) is not None:
            return Product(value, [])
        if node.op == "neg":
            return Product.of(node.args[0]).scaled(-ONE)
        if node.op in ("*", "/", "^"):
            left, right = map(Product.of, node.args)
            if node.op == "*":
                return left.times(right)
            if node.op == "/" and right.coefficient:
                return left.times(right.to_the(-1))
            if left.coefficient and (exponent := literal(node.args[1])) in range(-6, 7):
                return left.to_the(int(exponent or 0))
        return Product(ONE, [(node, ONE)])

    def scaled(self, factor: Fraction) -> "Product":
        return Product(self.coefficient * factor, self.powers)

    def to_the(self, exponent: int) -> "Product":
        powers = [(factor, own * exponent) for factor, own in self.powers]
        return Product(self.coefficient**exponent, powers)

    def times(self, other: "Product") -> "Product":
        merged = dict(self.powers)
        for factor, exponent in other.powers:
            merged[factor] = exponent + merged.get(factor, 0)
        powers = [pair for pair in merged.items() if pair[1]]
        return Product(self.coefficient * other.coefficient, powers)

    def tree(self) -> Tree:
        """In the form ``3*a*b/(2*c)``, with all half powers under one root."""
        if self.coefficient < 0:
            return negative(self.scaled(-ONE).tree())
        if not self.coefficient:
            return number(0)
        powers = [pair for pair in self.powers if pair[1].denominator == 1]
        if halves := [(factor, 2 * own) for factor, own in self.powers if own.denominator == 2]:
            side = 1 if any(own > 0 for _, own in halves) else -1
            powers.append((call("sqrt", Product(ONE, halves).to_the(side).tree()), side * ONE))
        top, bottom = self.coefficient.as_integer_ratio()
        if bottom > SMALL and 10**12 % bottom == 0:
            top, bottom = self.coefficient, 1
        above, below = _side(top, powers, 1), _side(bottom, powers, -1)
        whole = reduce(times, above) if above else number(1)
        return over(whole, reduce(times, below)) if below else whole


def _side(coefficient: Fraction | int, powers: Powers, sign: int) -> list[Tree]:
    """The factors above the line, or those below it. Symbols come before brackets."""
    own = [(factor, int(sign * exponent)) for factor, exponent in powers if sign * exponent > 0]
    own.sort(key=lambda pair: pair[0].op != "name")
    factors = [factor if exponent == 1 else power(factor, exponent) for factor, exponent in own]
    return factors if coefficient == 1 else [number(coefficient), *factors]


def summands(node: Tree, sign: int = 1) -> list[tuple[int, Tree]]:
    """The parts that a node adds up, each with its sign."""
    if node.op in ("+", "-"):
        second = sign if node.op == "+" else -sign
        return summands(node.args[0], sign) + summands(node.args[1], second)
    if _starts_with_minus(node):
        return summands(negative(node), -sign)
    return [] if literal(node) == 0 else [(sign, node)]


def _starts_with_minus(node: Tree) -> bool:
    return _starts_with_minus(node.args[0]) if node.op in ("*", "/") else node.op == "neg"


def signed(product: Product) -> tuple[int, Tree]:
    """A product as a summand."""
    sign = -1 if product.coefficient < 0 else 1
    return sign, product.scaled(sign * ONE).tree()


def added(parts: Iterable[tuple[int, Tree]]) -> Tree:
    """The sum of signed parts. It starts with one that is added, if there is one."""
    rest = list(parts)
    if not rest:
        return number(0)
    sign, whole = rest.pop(next((i for i, (sign, _) in enumerate(rest) if sign > 0), 0))
    whole = whole if sign > 0 else negative(whole)
    for sign, part in rest:
        whole = plus(whole, part) if sign > 0 else minus(whole, part)
    return whole


def factored(products: list[Product]) -> list[tuple[int, Tree]]:
    """The summands of a sum of products, with their common factor outside if that is shorter."""
    plain = [signed(product) for product in products]
    if len(products) < 2:
        return plain
    exponents = [dict(one.powers) for one in products]
    shared: Powers = []
    for factor, _ in products[0].powers:
        found = [own.get(factor, 0 * ONE) for own in exponents]
        if min(found) > 0 or max(found) < 0:
            shared.append((factor, min(found, key=abs)))
    tops, bottoms = zip(*(one.coefficient.as_integer_ratio() for one in products), strict=True)
    sign = -1 if max(tops) < 0 else 1
    choices = [plain]
    for coefficient in (sign * ONE, Fraction(sign * gcd(*tops), lcm(*bottoms))):
        common = Product(coefficient, shared)
        inside = added(signed(one.times(common.to_the(-1))) for one in products)
        choices.append([signed(common.times(Product(ONE, [(inside, ONE)])))])
    return min(choices, key=lambda parts: size(added(parts)))


def rational(value: float, tolerance: float) -> Fraction | None:
    """The small fraction, or else the short decimal, that `value` is within a relative error."""
    if not 1e-9 < abs(value) < 1e12:
        return None
    most = round(-log10(tolerance)) - 2  # with more digits, any number would match
    small = [Fraction(value).limit_denominator(SMALL)] if abs(value) < 100 else []
    decimals = [Fraction(f"{value:.{digits}g}") for digits in range(1, most + 1)]
    inverse = [1 / Fraction(f"{1 / value:.3g}")] if most > 3 else []  # such as 1/52 or 1/365
    near = (one for one in small + decimals + inverse if abs(one - value) <= tolerance * abs(value))
    return next(near, None)
