"""A scenario as it was typed, with its expressions."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Self

from ...values.errors import InputError, located, nearest, quoted
from ...values.expressions import Expression, is_expression
from ...values.expressions.expression import is_latex
from ...values.expressions.tokens import normal_name
from ...values.expressions.tree import constant
from ...values.fuzzy import Fuzzy, read_defuzzifier
from ...values.value import as_table, plain
from ..keys import by_name, split_key
from .binding import expressions_in, substituted, with_latex_bound
from .claim import TypedClaim, read_term
from .decisions import Decision
from .points import indexed, with_points
from .symbols import Symbols, Values, quantity

OWN_KEYS = "parameters", "decisions", "ranges"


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
        with located("defuzzify"):
            method = read_defuzzifier(table.get("defuzzify", "graded-mean"))
        symbols = Symbols.read(table, method)
        with located("claim"):
            claim = TypedClaim.read(table.get("claim"))
        claim.check_names(symbols.names, symbols.decisions)
        places = []
        for key, text in expressions_in(_physics(table)):
            with located(key):
                places.append((key, Expression.read(text)))
        forms = [form for case in claim.cases for form in case.optima.values()]
        written = [*forms, *(one for _, one in (*places, *symbols.places(), *claim.places()))]
        names = frozenset().union(*(indexed(one.tree, symbols.names) for one in written))
        file = cls(table, replace(symbols, indexed=names), claim, tuple(places))
        file._check_deciders()
        symbols.check(place for place in places if place[0].startswith("policy."))
        file.ranges  # noqa: B018
        return file

    def _check_deciders(self) -> None:
        deciders = {f"decisions.{name}.by": one.by for name, one in self.decisions.items()}
        tables = by_name(self.table.get("buyers"))
        parties = [*["vendor"] * ("vendor" in self.table), *tables]
        for key, party in (deciders | {"claim.leader": self.claim.leader}).items():
            if party and tables and party not in parties:
                cause = f"no party is named {quoted(party)}; {nearest(party, parties)}"
                raise InputError(cause, key)
        if (leader := self.claim.leader) and leader not in deciders.values():
            cause = f"{quoted(leader)} decides nothing; give a decision by = {quoted(leader)}"
            raise InputError(cause, "claim.leader")

    def firm_of(self, payer: str) -> str:
        """The party that bears a payer's costs: materials and returns are those of the top."""
        buyers = by_name(self.table.get("buyers"))
        tops = (name for name, buyer in buyers.items() if not buyer.get("supplier"))
        is_returns = payer == "returns" and "returns" in self.table
        if is_returns or payer in by_name(self.table.get("materials")):
            return "vendor" if "vendor" in self.table else next(tops, payer)
        return payer

    @property
    def has_deciders(self) -> bool:
        """Whether it says who decides what."""
        return any(self.decisions[name].by for name in self.free)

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
            kept = old if isinstance(old, dict) and "points" not in old else {}
            table["decisions"][name] = kept | {key: shown}
        symbols = replace(self.symbols, parameters=parameters, decisions=decisions)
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

    @property
    def fuzzy_decisions(self) -> list[str]:
        return [name for name, one in self.decisions.items() if one.is_fuzzy]

    @property
    def uses_points(self) -> bool:
        """Whether some expression takes a point of a fuzzy parameter or decision."""
        return bool(self.symbols.indexed & {*self.fuzzy_parameters(), *self.fuzzy_decisions})

    @cached_property
    def is_defuzzified(self) -> bool:
        """Whether the cost is typed in points that the system does not have: a fuzzy objective."""
        fuzzy, places = self.fuzzy_parameters(), [one for _, one in self.claim.cost_places()]
        own = self.symbols.behind(name for one in places for name in one.names) - self._physical
        places += [one for name, one in self.symbols.derived() if name in own]
        return any(indexed(one.tree, self.symbols.names) & fuzzy.keys() for one in places)

    def with_points_held(self) -> dict[str, Any]:
        """The table with numbers for the points on which the system or its policy depends."""
        points = {name: one.outline for name, one in self.fuzzy_parameters().items()}
        return self._rewritten(points, physical=True)

    def without_points(self) -> dict[str, Any]:
        """The table whose claim has each fuzzy symbol itself in the place of its points."""
        held = self.read(self.with_points_held())
        points = dict.fromkeys([*self.fuzzy_parameters(), *self.fuzzy_decisions], ())
        return held._rewritten(points, physical=False)

    @cached_property
    def _physical(self) -> set[str]:
        return self.symbols.behind(name for _, one in self.places for name in one.names)

    def _rewritten(self, points: Mapping[str, Sequence[float]], physical: bool) -> dict[str, Any]:
        """With these points in the expressions that the system depends on, or in the others."""

        def is_physical(path: list[str]) -> bool:
            if path[0] in OWN_KEYS:
                return normal_name(path[1]) in self._physical and path[2:] != ["optimum"]
            return path[0] != "claim"

        def change(key: str, text: str) -> str:
            tree = Expression.read(text).tree
            new = with_points(tree, points) if is_physical(split_key(key)) == physical else tree
            return text if new == tree else Expression.of(new).text

        return substituted(self.table, change)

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
