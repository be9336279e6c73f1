"""A scenario as it was typed, with its expressions."""

from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property
from itertools import product
from typing import Any, Self, get_args

from ...values.errors import InputError, located, nearest, quoted
from ...values.expressions import Expression, is_expression
from ...values.expressions.expression import is_latex
from ...values.expressions.tokens import normal_name
from ...values.expressions.tree import constant
from ...values.fuzzy import Defuzzifier, Fuzzy, Number
from ...values.value import as_table, plain
from ..keys import split_key
from .binding import expressions_in, with_latex_bound
from .claim import TypedClaim, read_term
from .decisions import Decision
from .symbols import Symbols, Values, quantity

OWN_KEYS = "parameters", "decisions", "ranges"
_MOST_FUZZY = 12  # a fuzzy result takes two evaluations at each of 2^12 corners


@dataclass(frozen=True)
class FormulaFile:
    """The `table` of a scenario that has symbols or expressions. It is never changed in place."""

    table: dict[str, Any]
    symbols: Symbols = field(compare=False)
    claim: TypedClaim = field(compare=False)
    places: tuple[tuple[str, Expression], ...] = field(compare=False)
    """The expressions in the parties' keys and in the policy, each with its dotted key."""

    @staticmethod
    def is_needed(table: Mapping[str, Any]) -> bool:
        """Whether this table has more than plain numbers."""
        claim, policy = table.get("claim"), table.get("policy")
        return bool(
            table.keys() & set(OWN_KEYS)
            or (isinstance(claim, Mapping) and claim.keys() - {"total", "components"})
            or (isinstance(policy, Mapping) and "shipments" in policy)
            or expressions_in(table)
        )

    @classmethod
    def read(cls, given: Mapping[str, Any]) -> Self:
        """Parse every expression, and check the symbols of all but those in `places`."""
        table = {key: value for key, value in plain(given).items() if value is not None}
        table = with_latex_bound({"format": 1} | table)
        method: Any = table.get("defuzzify")
        symbols = Symbols.read(table, method if method in get_args(Defuzzifier) else "graded-mean")
        with located("claim"):
            claim = TypedClaim.read(table.get("claim"))
        claim.check_names(symbols.names, symbols.decisions)
        places = []
        for key, text in expressions_in(_physics(table)):
            with located(key):
                places.append((key, Expression.read(text)))
        file = cls(table, symbols, claim, tuple(places))
        symbols.check(place for place in places if place[0].startswith("policy."))
        file.ranges  # noqa: B018
        return file

    def __hash__(self) -> int:
        return hash(frozenset(self.parameters.items()))

    @property
    def parameters(self) -> Mapping[str, float | Fuzzy | Expression]:
        return self.symbols.parameters

    @property
    def decisions(self) -> Mapping[str, Decision]:
        return self.symbols.decisions

    @property
    def physics(self) -> dict[str, Any]:
        """The table without the symbols and the claim."""
        return _physics(self.table)

    @property
    def read_as(self) -> list[tuple[str, Expression]]:
        """Each expression that was typed in LaTeX, with its key."""
        typed = [(key, Expression.read(text)) for key, text in expressions_in(self.table)]
        found = dict.fromkeys([*typed, *self.claim.places()])
        return [(key, expression) for key, expression in found if is_latex(expression.text)]

    @property
    def has_system(self) -> bool:
        """False for a bare formula, which says nothing of parties or of a policy."""
        return bool(self.table.keys() & {"buyers", "vendor", "policy"} or not self.claim.terms)

    @cached_property
    def ranges(self) -> dict[str, tuple[float, float]]:
        """The least and the greatest value of each parameter that `[ranges]` names."""
        found = {}
        with located("ranges"):
            table = as_table(self.table.get("ranges", {}))
        for written, ends in table.items():
            with located(f"ranges.{written[:60]}"):
                if (name := normal_name(written)) not in self.parameters:
                    raise InputError(
                        f"no parameter has this name; {nearest(name, self.parameters)}"
                    )
                if not isinstance(ends, list) or len(ends) != 2:
                    raise InputError(f"must be a list such as [4, 20], not {quoted(ends)}")
                low, high = map(self._range_end, ends)
                if low > high:
                    raise InputError(f"must rise, but is [{low:g}, {high:g}]")
                found[name] = low, high
        return found

    def _range_end(self, end: object) -> float:
        if not is_expression(end):
            return quantity(end)
        (expression := Expression.read(end)).check(self.symbols.names)
        return expression.number(next(self.trials()))

    @cached_property
    def used(self) -> set[str]:
        """The symbols on which the scenario or its claim depends."""
        places = *self.places, *self.claim.places()
        return self.symbols.behind(name for _, one in places for name in one.names)

    @cached_property
    def free(self) -> tuple[str, ...]:
        """The decisions that a search can change, each after those on which its bounds depend."""
        names = (
            name for name in self.symbols.order if name in self.decisions and name in self.used
        )
        return tuple(name for name in names if not self.decisions[name].fixed)

    @property
    def open(self) -> tuple[str, ...]:
        """The free decisions that have no value yet. While there is one, there is no policy."""
        return tuple(name for name in self.free if not self.decisions[name].value)

    def values(
        self, given: Mapping[str, Any] | None = None, shares: Mapping[str, float] | None = None
    ) -> Values:
        """The value of every symbol, with fuzzy parameters defuzzified.

        `given` overrides parameters and decisions. `shares` puts free decisions that far through
        their domains, from 0 to 1. An open decision that is in neither is put in the middle.
        """

        def choose(decision: Decision, values: Values) -> float:
            share = (shares or {}).get(decision.name)
            if share is None and decision.value:
                return decision.given(values)
            return decision.at(0.5 if share is None else share, values)

        return self.symbols.values(given or {}, choose)

    def trials(self) -> Iterator[Values]:
        """The values at a few places of the open decisions; at least one, or else an error."""
        errors, count = [], 32 if self.open else 1
        for trial in range(count):
            # Irrational steps spread the places evenly over the cube.
            steps = {name: trial * (i + 2) ** 0.5 * 0.618 for i, name in enumerate(self.open)}
            try:
                yield self.values(None, {name: (0.5 + x) % 1 for name, x in steps.items()})
            except InputError as error:
                errors.append(error)
                if "expression_steps" in error.cause and len(errors) == trial + 1 == 3:
                    raise errors[0] from None
        if len(errors) == count:
            raise errors[0]

    def check(self, values: Values) -> None:
        """Refuse values that are outside a free decision's bounds, or that break a condition."""
        for name in self.free:
            self.decisions[name].check(values)
        self.claim.check(values)

    def with_symbols(self, given: Mapping[str, float]) -> Self:
        """A copy with these numbers for parameters and decisions. It parses nothing again."""
        parameters, decisions = dict(self.parameters), dict(self.decisions)
        table = self.table | {
            key: {normal_name(name): item for name, item in self.table[key].items()}
            for key in ("parameters", "decisions")
            if key in self.table
        }
        for name, value in given.items():
            with located(self.symbols.key(name)):
                number = read_term(value).tree.value
            if name in parameters:
                parameters[name] = table["parameters"][name] = number
                continue
            key, old = "fixed" if decisions[name].fixed else "value", table["decisions"][name]
            decisions[name] = replace(decisions[name], **{key: Expression.of(constant(number))})
            shown = int(number) if decisions[name].whole and number.is_integer() else number
            table["decisions"][name] = (old if isinstance(old, dict) else {}) | {key: shown}
        symbols = Symbols(parameters, decisions, self.symbols.method)
        return replace(self, table=table, symbols=symbols)

    def reopened(self) -> dict[str, Any]:
        """The table with no value for any free decision."""
        unset = {
            name: {key: item for key, item in one.items() if key != "value"}
            for name, one in self.table["decisions"].items()
            if isinstance(one, dict)
        }
        return self.table | {"decisions": self.table["decisions"] | unset}

    def with_other_policy(self, policy: object) -> dict[str, Any]:
        """The table with this policy, and without the claim and the decisions of the old one."""
        table = {key: item for key, item in self.table.items() if key != "claim"}
        other = self.read(table | {"policy": policy})
        for name in other.open:
            cause = f"needs a value, as another policy is given: use --set decisions.{name}=VALUE"
            raise InputError(cause, f"decisions.{name}")
        idle = self.symbols.following(self.decisions.keys() - other.used) - other.used
        return other.table | {
            key: {name: item for name, item in table[key].items() if normal_name(name) not in idle}
            for key in OWN_KEYS
            if key in table
        }

    def overridden(self, changes: Iterable[str]) -> list[tuple[str, Expression]]:
        """The places whose expression these dotted keys replace, though the claim still uses it."""
        claimed = self.symbols.behind(name for _, one in self.claim.places() for name in one.names)
        keys = [split_key(key) for key in changes]
        return [
            (place, expression)
            for place, expression in self.places
            if self.symbols.behind(expression.names) & claimed
            and any(_replaces(key, split_key(place)) for key in keys)
        ]

    def fuzzy_parameters(self) -> dict[str, Fuzzy]:
        return {name: one for name, one in self.parameters.items() if isinstance(one, Fuzzy)}

    def fuzzy(self, function: Callable[[Values], Number]) -> Fuzzy:
        """A function of the symbols as a fuzzy number, by the function principle.

        Its support and its core are the function's range over the corners of the parameters'.
        """
        inputs = self.fuzzy_parameters()
        if len(inputs) > _MOST_FUZZY:
            raise InputError(f"more than {_MOST_FUZZY} of them are fuzzy", "parameters")

        def over(alpha: float) -> list[float]:
            corners = product(*(dict.fromkeys(one.cut(alpha)) for one in inputs.values()))
            points = (dict(zip(inputs, corner, strict=True)) for corner in corners)
            return [x for at in points for x in Fuzzy.of(function(self.values(at))).cut(alpha)]

        core = over(1)
        support = over(0) + core
        return Fuzzy(min(support), min(core), max(core), max(support))

    def warnings(self) -> Iterator[str]:
        """Where the file may not say what its writer meant."""
        for name, decision in self.decisions.items():
            if name not in self.used:
                yield f"decisions.{name}: neither the scenario nor its claim depends on it"
            elif decision.fixed and not self.open:
                try:
                    decision.check(self.values())
                except InputError as error:
                    yield str(error)


def _replaces(key: list[str], place: list[str]) -> bool:
    """A bare demand is its rate, so that key replaces it too."""
    shared = all(mine in ("*", theirs) for mine, theirs in zip(key, place, strict=False))
    return shared and (len(key) <= len(place) or key[len(place) :] == ["rate"])


def _physics(table: Mapping[str, Any]) -> dict[str, Any]:
    return {key: value for key, value in table.items() if key not in (*OWN_KEYS, "claim")}
