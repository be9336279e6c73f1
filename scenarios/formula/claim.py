"""What a user's formula says that a policy costs: as it was typed, and in numbers."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from math import fsum
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from ...values import units
from ...values.conventions import Convention
from ...values.errors import InputError, located, nearest, quoted
from ...values.expressions import Expression, Tree, is_expression
from ...values.expressions.expression import listed
from ...values.expressions.tokens import normal_name
from ...values.expressions.tree import COMPARISONS, constant
from ...values.value import Level, Value, as_table, read_each
from ..keys import join_key

WHOLES = "total", "profit"
QUANTITIES = "stock", "order_size", "lot_size", "run_time", "max_stock", "max_backlog"
QUANTITIES += "decayed", "lost"
"""What a claim can state of a party, besides its costs."""
TIME = "t"
"""In a party's `stock`, the time since the cycle opened."""
_FORMULA_KEYS = *WHOLES, "components", "convex", "concave"


def _flat(table: object) -> dict[str, Any]:
    flat: dict[str, object] = {}
    for key, value in (dict(table) if isinstance(table, tuple) else as_table(table)).items():
        if isinstance(value, Mapping):  # what TOML makes of an unquoted vendor.setup
            flat |= {f"{key}.{kind}": cost for kind, cost in value.items()}
        else:
            flat[key] = value
    return flat


def _components(table: object) -> tuple[tuple[str, float], ...]:
    return tuple(read_each(units.number, _flat(table)).items())


class Claim(Value):
    """What a user's own formula says the policy costs a year, in total or cost by cost."""

    total: Level | None = None
    components: Annotated[tuple[tuple[str, float], ...], PlainValidator(_components)] = ()

    @model_validator(mode="after")
    def _claims_something(self) -> Self:
        if self.total is None and not self.components:
            raise InputError("needs a total, or a table of components")
        return self

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | (
            {"components": dict(self.components)} if self.components else {}
        )


def read_term(value: object) -> Expression:
    """An expression, from its text or from a plain number."""
    if is_expression(value):
        return Expression.read(value)
    if isinstance(value, str):
        raise InputError(f"an expression starts with an equals sign, as in {quoted('=' + value)}")
    return Expression.of(constant(units.number(value)))


def read_party(table: Mapping[str, Any], key: str) -> str:
    """The name of a party under this key; empty if there is none."""
    if not isinstance(name := table.get(key, ""), str):
        raise InputError(f'must be the name of a party, such as "vendor", not {quoted(name)}', key)
    return name


@dataclass(frozen=True)
class Condition:
    """An entry of `where`."""

    expression: Expression

    def margins(self) -> Iterator[tuple[Expression, bool]]:
        """For each comparison, what must not be negative; or must be 0, if the flag is set."""
        for part in _joined_by_and(self.expression.tree):
            if part.op in ("<", "<=", ">", ">=", "=="):
                larger, smaller = part.args[::-1] if "<" in part.op else part.args
                size = Tree("+", tuple(Tree("call", (arg,), "abs") for arg in part.args))
                size = Tree("+", (size, constant(1e-300)))
                margin = Tree("/", (Tree("-", (larger, smaller)), size))
                yield Expression(margin, self.expression.text), part.op == "=="

    def holds(self, values: Mapping[str, Any]) -> bool:
        """Whether it is true. Rounding is forgiven where the two sides may be equal."""
        if self.expression.number(values):
            return True
        for part in _joined_by_and(self.expression.tree):
            allowed = {"<=": 1e-14, ">=": 1e-14, "==": 1e-10}.get(part.op)
            own = Condition(Expression(part, self.expression.text))
            if not own.expression.number(values) and (
                allowed is None or abs(next(own.margins())[0].number(values)) > allowed
            ):
                return False
        return True

    def error(self, values: Mapping[str, Any]) -> InputError:
        """The error for values at which it does not hold."""
        used = listed({name: values[name] for name in self.expression.names if name in values})
        text = quoted(self.expression.text.strip().lstrip("= "))
        return InputError(f"{text} does not hold{' when ' * bool(used)}{used}", "claim.where")


def _joined_by_and(tree: Tree) -> list[Tree]:
    return [p for arg in tree.args for p in _joined_by_and(arg)] if tree.op == "and" else [tree]


def _pools(value: object) -> tuple[tuple[str, ...], ...]:
    pools: Any = value if isinstance(value, list | tuple) else [value]
    pools = [pools] if pools and isinstance(pools[0], str) else pools
    if not all(isinstance(one, list | tuple) and len(one) > 1 for one in pools):
        raise InputError(
            'must be lists of two or more costs, as in [["vendor.setup", "shop.order"]]'
        )
    names = [str(name) for pool in pools for name in pool]
    for name in names:
        if names.count(name) > 1 or name in WHOLES:
            raise InputError(f"{quoted(name)} must be a component, and stand here only once")
    return tuple(tuple(map(str, pool)) for pool in pools)


class Meaning(Value):
    """The keys of `[claim]` that say which simulated figures its expressions stand for."""

    pooled: Annotated[tuple[tuple[str, ...], ...], PlainValidator(_pools)] = ()
    """Groups of costs that the paper divides up otherwise, so that only their sum is compared."""
    mean: Annotated[
        Literal["long-run", "of-ratios"],
        Convention(
            {
                "long-run": "it is the cost per year in the long run",
                "of-ratios": "it is the mean of each cycle's cost per year, not the long-run cost",
            },
            lambda _, scenario: scenario.vendor or any(b.false_reject for b in scenario.buyers),
        ),
    ] = "long-run"
    clock: Annotated[
        Literal["cycle", "delivery"],
        Convention(
            {
                "cycle": "the time of a stock curve counts from the start of the cycle",
                "delivery": "the time of a buyer's stock curve counts from its last delivery",
            },
            lambda _, scenario: scenario.formula.claim.curves,
        ),
    ] = "cycle"


@dataclass(frozen=True)
class Case:
    """A formula under its dotted `key`: the claim's own, or that of one of its named cases."""

    key: str
    terms: Mapping[str, Expression]
    """The components by name, then ``total`` or ``profit`` if there is one."""
    convex: tuple[str, ...] | None = None
    """The decisions in which the cost is said to be convex. An empty tuple is all the real ones."""
    name: str = ""
    condition: Condition | None = None
    optima: Mapping[str, Expression] = field(default_factory=dict)
    """The closed forms of decisions, for where the optimum lies in this case."""

    @classmethod
    def read(cls, name: str, value: object) -> Self:
        """From a table under `[claim.cases]`. Without `when`, its name is its condition."""
        _check_keys(table := as_table(value), (*_FORMULA_KEYS, "when", "optimum"))
        try:
            condition = read_term(table.get("when", name if is_expression(name) else f"={name}"))
            if "when" not in table and not any(n.op in COMPARISONS for n in condition.tree.walk()):
                raise InputError("it compares nothing")
        except InputError as error:
            lead = "is required, as the name is no condition; " * ("when" not in table)
            raise InputError(lead + error.cause, "when") from None
        with located("optimum"):
            optima = read_each(read_term, table.get("optimum", {}))
        if not (terms := _terms(table)):
            raise InputError("needs a total, or a table of components")
        optima = {normal_name(decision): form for decision, form in optima.items()}
        key = join_key("claim", "cases", name)
        return cls(key, terms, _convex(table), name, Condition(condition), optima)

    def key_of(self, term: str) -> str:
        """The dotted key of a term, as `--set` takes it."""
        return f"{self.key}.{join_key(*['components'] * (term not in WHOLES), term)}"

    def places(self) -> Iterator[tuple[str, Expression]]:
        """Each expression of its cost, with its key."""
        yield from ((self.key_of(name), term) for name, term in self.terms.items())
        if self.condition:
            yield f"{self.key}.when", self.condition.expression

    def applies(self, values: Mapping[str, Any]) -> bool:
        """Whether its condition holds."""
        with located(f"{self.key}.when"):
            return not self.condition or bool(self.condition.expression.number(values))


def _check_keys(table: Mapping[str, Any], known: Collection[str]) -> None:
    for key in table:
        if key not in known:
            raise InputError(f"unknown key; {nearest(key, known)}", key[:60])


def _terms(table: Mapping[str, Any]) -> dict[str, Expression]:
    with located("components"):
        terms = read_each(read_term, _flat(table.get("components", {})))
        for name in terms.keys() & set(WHOLES):
            raise InputError("belongs directly under [claim], not among the components", name)
    whole = {key: table[key] for key in WHOLES if table.get(key) is not None}
    if len(whole) > 1:
        raise InputError("give a total cost or a profit, but not both", "profit")
    return terms | read_each(read_term, whole)


def _convex(table: Mapping[str, Any]) -> tuple[str, ...] | None:
    """A profit is concave where the cost, its negative, is convex. So the keys say the same."""
    for key, whole, right in (("convex", "profit", "concave"), ("concave", "total", "convex")):
        if key in table and whole in table:
            raise InputError(f"does not go with a {whole}; did you mean {right}?", key)
    key = "concave" if "concave" in table else "convex"
    if isinstance(value := table.get(key, False), bool):
        return () if value else None
    names = value if isinstance(value, list) else [value]
    if not names or not all(isinstance(name, str) for name in names):
        raise InputError(f'must be true, or decisions such as ["T"], not {quoted(value)}', key)
    return tuple(map(normal_name, names))


def _quantities(value: object) -> dict[str, Expression]:
    table = _flat(value)
    for name in table:
        party, _, kind = name.rpartition(".")
        if name != "cycle" and not (party and kind in QUANTITIES):
            known = ["cycle", *(f"{party or 'PARTY'}.{one}" for one in QUANTITIES)]
            raise InputError(f"unknown quantity; {nearest(name, known)}", join_key(name[:60]))
    return read_each(read_term, table)


@dataclass(frozen=True)
class TypedClaim:
    """A claim's expressions. It may have conditions and no term."""

    common: Case
    """The terms that stand outside any case. A case's own term takes the place of one of them."""
    where: tuple[Condition, ...]
    cases: tuple[Case, ...]
    quantities: Mapping[str, Expression]
    """The paper's steps on the way to its cost, in their order."""
    meaning: Meaning
    leader: str = ""
    """The party that decides first under ``--decision independent``."""

    @classmethod
    def read(cls, value: object) -> Self:
        """From the table `[claim]`, or None."""
        table = as_table({} if value is None else value)
        own_keys = "where", "cases", "quantities", "leader"
        _check_keys(table, (*_FORMULA_KEYS, *own_keys, *Meaning.model_fields))
        where, cases = table.get("where", []), []
        with located("where"):
            conditions = [read_term(one) for one in (where if isinstance(where, list) else [where])]
        with located("cases"):
            for name, case in as_table(table.get("cases", {})).items():
                with located(join_key(name[:60])):
                    cases.append(Case.read(name, case))
        with located("quantities"):
            quantities = _quantities(table.get("quantities", {}))
        meaning = Meaning.read({key: table[key] for key in Meaning.model_fields if key in table})
        common = Case("claim", _terms(table), _convex(table))
        wholes = {frozenset(WHOLES) & {*common.terms, *case.terms} for case in cases}
        if len(wholes) > 1 or any(len(kinds) > 1 for kinds in wholes):
            raise InputError("all must give a total, or all a profit, or none of them", "cases")
        if value is not None and not (common.terms or conditions or cases or quantities):
            raise InputError("needs a total, or a table of components")
        where, leader = tuple(map(Condition, conditions)), read_party(table, "leader")
        return cls(common, where, tuple(cases), quantities, meaning, leader)

    @cached_property
    def terms(self) -> dict[str, Expression]:
        """Each term as one expression for all the cases: the components, and then the whole."""
        terms = dict(self.common.terms)
        for name in dict.fromkeys(name for case in self.cases for name in case.terms):
            default = self.common.terms.get(name, read_term(0))
            *others, tree = (case.terms.get(name, default).tree for case in self.cases)
            for case, own in reversed(list(zip(self.cases, others, strict=False))):
                assert case.condition
                tree = Tree("if", (own, case.condition.expression.tree, tree))
            terms[name] = Expression.of(tree)
        return dict(sorted(terms.items(), key=lambda item: item[0] in WHOLES))

    @property
    def curves(self) -> list[str]:
        """The quantities that depend on the time."""
        return [name for name in self.quantities if name.endswith(".stock")]

    def cost_places(self) -> Iterator[tuple[str, Expression]]:
        """Each expression on which the cost depends, with its key."""
        yield from (place for case in (self.common, *self.cases) for place in case.places())

    def places(self) -> Iterator[tuple[str, Expression]]:
        """Each expression but the closed forms, with its key."""
        yield from self.cost_places()
        yield from (("claim.where", condition.expression) for condition in self.where)
        for name, quantity in self.quantities.items():
            yield join_key("claim", "quantities", name), quantity

    def check_names(self, symbols: Collection[str], decisions: Collection[str]) -> None:
        """Refuse a name that is not a symbol, or not a decision where one is due."""
        timed = {join_key("claim", "quantities", name) for name in self.curves}
        if timed and TIME in symbols:
            cause = (
                f"{TIME!r} is the time here, and also one of your symbols; give yours another name"
            )
            raise InputError(cause, min(timed))
        places = list(self.places())
        for case in (self.common, *self.cases):
            places += [(f"{case.key}.optimum.{name}", form) for name, form in case.optima.items()]
            for key, names in (("optimum", case.optima), ("convex", case.convex or ())):
                for name in (name for name in names if name not in decisions):
                    cause = f"no decision is named {quoted(name)}; {nearest(name, decisions)}"
                    raise InputError(cause, f"{case.key}.{key}")
        for key, expression in places:
            with located(key):
                expression.check([*symbols, TIME] if key in timed else symbols)

    def check_costs(self, costs: Collection[str]) -> None:
        """Refuse a component that is not among these names of the scenario's costs."""
        named = [
            (f"{c.key}.components", name) for c in (self.common, *self.cases) for name in c.terms
        ]
        named += [("claim.pooled", name) for pool in self.meaning.pooled for name in pool]
        for key, name in named:
            if name not in costs and name not in WHOLES:
                raise InputError(f"no cost is named {quoted(name)}; {nearest(name, costs)}", key)

    def case_at(self, values: Mapping[str, Any]) -> Case:
        """The first case that applies."""
        for case in self.cases or [self.common]:
            if case.applies(values):
                return case
        names = (n for one in self.cases if one.condition for n in one.condition.expression.names)
        used = listed({name: values[name] for name in names if name in values})
        raise InputError(f"none applies when {used}", "claim.cases")

    def term(self, name: str, values: Mapping[str, Any]) -> float:
        """The value of one term. A component that only other cases have is 0."""
        case = own if name in (own := self.case_at(values)).terms else self.common
        try:
            return case.terms[name].number(values) if name in case.terms else 0.0
        except InputError as error:
            raise InputError(error.cause, case.key_of(name)) from None

    def cost(self, values: Mapping[str, Any]) -> float:
        """The total cost per year. A profit is a negative cost."""
        if "total" in self.terms:
            return self.term("total", values)
        if "profit" in self.terms:
            return -self.term("profit", values)
        return fsum([self.term(name, values) for name in self.terms])

    def check(self, values: Mapping[str, Any]) -> None:
        """Refuse values at which a condition does not hold."""
        for condition in self.where:
            with located("claim.where"):
                holds = condition.holds(values)
            if not holds:
                raise condition.error(values)

    def at(self, values: Mapping[str, Any]) -> Claim:
        """The claim in numbers. Pooled components count only towards its total."""
        self.check(values)
        summed = {*WHOLES, *(name for pool in self.meaning.pooled for name in pool)}
        parts = [name for name in self.terms if name not in summed]
        total = self.cost(values) if len(parts) < len(self.terms) else None
        components = {name: self.term(name, values) for name in parts}
        with located("claim"):
            return Claim.read({"total": total, "components": components})
