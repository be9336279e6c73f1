"""A formula's parameters and decisions, and the order in which they get their values."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, partial
from graphlib import CycleError, TopologicalSorter
from typing import Any, Self

from ...values import units
from ...values.errors import InputError, located, nearest, quoted
from ...values.expressions import Expression, is_expression
from ...values.expressions.closures import STEPS, allowance
from ...values.expressions.tokens import is_name, normal_name
from ...values.fuzzy import COUNTS, Defuzzifier, Fuzzy, check_weights, is_fuzzy
from ...values.value import as_table
from .decisions import Decision
from .points import Pointed

Values = dict[str, Any]
"""A float, or a tuple of floats, for each symbol."""

_KEPT = tuple, Pointed

Parameter = float | Fuzzy | Expression
Chooser = Callable[[Decision, Values], float]


@dataclass(frozen=True)
class Symbols:
    """Both tables are in the order of the file."""

    parameters: Mapping[str, Parameter]
    decisions: Mapping[str, Decision]
    method: Defuzzifier
    indexed: frozenset[str] = frozenset()
    """The symbols of which some expression takes an item or a point."""

    @classmethod
    def read(cls, table: Mapping[str, Any], method: Defuzzifier) -> Self:
        """From a scenario's table. Every expression among them is checked."""
        parameters = _named(table, "parameters", lambda _, value: _parameter(value))
        decisions = _named(table, "decisions", partial(Decision.read, method=method))
        fuzzy = {f"parameters.{n}": x for n, x in parameters.items() if isinstance(x, Fuzzy)}
        check_weights(method, fuzzy)
        for name in decisions.keys() & parameters.keys():
            raise InputError(
                "is also a parameter; a symbol is one or the other", f"decisions.{name}"
            )
        symbols = cls(parameters, decisions, method)
        symbols.check(symbols.places())
        return symbols

    @cached_property
    def names(self) -> dict[str, Parameter | Decision]:
        return {**self.parameters, **self.decisions}

    def places(self) -> Iterator[tuple[str, Expression]]:
        """Each expression, with its key."""
        for name, parameter in self.parameters.items():
            if isinstance(parameter, Expression):
                yield f"parameters.{name}", parameter
        for decision in self.decisions.values():
            yield from decision.places()

    def check(self, places: Iterable[tuple[str, Expression]]) -> None:
        """Refuse an unknown symbol in any of these expressions."""
        for key, expression in places:
            with located(key):
                expression.check(self.names)

    def key(self, name: str) -> str:
        """The dotted key of a symbol."""
        if name not in self.names:
            raise InputError(f"unknown symbol {quoted(name)}; {nearest(name, self.names)}")
        return f"{'decisions' if name in self.decisions else 'parameters'}.{name}"

    @cached_property
    def _needs(self) -> dict[str, list[str]]:
        needs = dict.fromkeys(self.names, ()) | {n: d.needs() for n, d in self.decisions.items()}
        needs |= {n: p.names for n, p in self.parameters.items() if isinstance(p, Expression)}
        return {name: [one for one in used if one in needs] for name, used in needs.items()}

    @cached_property
    def order(self) -> tuple[str, ...]:
        """Every name, after those that it depends on."""
        try:
            return tuple(TopologicalSorter(self._needs).static_order())
        except CycleError as error:
            loop = error.args[1][::-1]
            cause = "depends on itself: " + " needs ".join(loop[:12]) + " ..." * (len(loop) > 12)
            raise InputError(cause, self.key(loop[0])) from None

    def derived(self) -> Iterator[tuple[str, Expression]]:
        """In their order, the parameters and the fixed decisions that an expression gives."""
        for name in self.order:
            symbol = self.names[name]
            if isinstance(symbol, Decision) and not symbol.is_fuzzy:
                symbol = symbol.fixed
            if isinstance(symbol, Expression):
                yield name, symbol

    def behind(self, names: Iterable[str]) -> set[str]:
        """These symbols, and all that they depend on."""
        found = {name for name in names if name in self.names}
        for name in reversed(self.order):
            if name in found:
                found.update(self._needs[name])
        return found

    def following(self, names: Iterable[str]) -> set[str]:
        """These symbols, and all that depend on them."""
        found = set(names)
        for name in self.order:
            if not found.isdisjoint(self._needs[name]):
                found.add(name)
        return found

    def values(self, given: Mapping[str, Any], choose: Chooser) -> Values:
        """The value of every symbol: as `given`, or else by the file.

        `choose` is asked for each decision that is neither given nor fixed. It sees the values of
        the symbols on which that decision's bounds depend.
        """
        values = allowance()  # one limit of work for all, however many there are
        for name in self.order:
            symbol = self.names[name]
            if name in given:
                values[name] = given[name] if type(given[name]) in _KEPT else float(given[name])
            elif isinstance(symbol, Expression):
                try:
                    values[name] = symbol.evaluate(values)
                except InputError as error:
                    raise InputError(error.cause, f"parameters.{name}") from None
            elif isinstance(symbol, Decision):
                values[name] = symbol.given(values) if symbol.fixed else choose(symbol, values)
            elif isinstance(symbol, Fuzzy):
                values[name] = Pointed.of(symbol.defuzzify(self.method), symbol.outline)
            else:
                values[name] = symbol
            if name in self.indexed and type(values[name]) is float:
                points = symbol.outline if isinstance(symbol, Fuzzy) else ()
                values[name] = Pointed.of(values[name], points)
        del values[STEPS]
        return values


def _named(table: Mapping[str, Any], key: str, read: Callable[[str, Any], Any]) -> dict[str, Any]:
    found = {}
    with located(key):
        for written, value in as_table(table.get(key, {})).items():
            with located(written[:60] if written.isprintable() else quoted(written)):
                if not is_name(written):
                    raise InputError(
                        "cannot be a symbol: use letters, digits and _, start with a letter, "
                        "and avoid if, else, for, in, and, or and not"
                    )
                if (name := normal_name(written)) in found:
                    raise InputError(f"is the same symbol as {name!r}")
                found[name] = read(name, value)
    return found


def _parameter(value: object) -> Parameter:
    if is_expression(value):
        return Expression.read(value)
    if not is_fuzzy(value):
        return quantity(value)
    if not isinstance(value, list | tuple):
        return Fuzzy.read(value, quantity)
    if len(value) not in COUNTS or any(map(is_expression, value)):
        raise InputError(
            "a list here is a fuzzy number, of 3 to 8 plain numbers; "
            'write a list of values as an expression, such as "=[500, 1000]"'
        )
    try:
        return Fuzzy(*map(quantity, value))
    except InputError as error:
        hint = '; write a list of values as an expression, such as "=[3, 1, 2]"'
        raise InputError(error.cause + hint) from None


def quantity(value: object) -> float:
    """A number, a duration in years or a rate per year."""
    if not isinstance(value, str):
        return units.number(value)
    for read in (units.rate, units.duration):
        try:
            return read(value)
        except InputError:
            continue
    raise InputError(
        f"cannot read {quoted(value)} as a number, a duration or a rate; "
        f"an expression starts with an equals sign, as in {quoted('=' + value)}"
    )
