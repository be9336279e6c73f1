"""What a user's formula says that a policy costs: as it was typed, and in numbers."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from math import fsum
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from ...values import units
from ...values.errors import InputError, located, nearest, quoted
from ...values.expressions import Expression, Tree, is_expression
from ...values.expressions.expression import listed
from ...values.expressions.tree import constant
from ...values.value import Level, Value, as_table, read_each
from ..keys import join_key

_KEYS = "total", "profit", "components", "where"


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


@dataclass(frozen=True)
class TypedClaim:
    """A claim's expressions. It may have conditions and no term."""

    terms: Mapping[str, Expression]
    """The components by name, then ``total`` or ``profit`` if there is one."""
    where: tuple[Condition, ...]

    @classmethod
    def read(cls, value: object) -> Self:
        """From the table `[claim]`, or None."""
        table = as_table({} if value is None else value)
        for key in table:
            if key not in _KEYS:
                raise InputError(f"unknown key; {nearest(key, _KEYS)}", key[:60])
        with located("components"):
            terms = read_each(read_term, _flat(table.get("components", {})))
            for name in terms.keys() & {"total", "profit"}:
                raise InputError("belongs directly under [claim], not among the components", name)
        whole = {key: table[key] for key in ("total", "profit") if table.get(key) is not None}
        if len(whole) > 1:
            raise InputError("give a total cost or a profit, but not both", "profit")
        terms |= read_each(read_term, whole)
        where = table.get("where", [])
        with located("where"):
            conditions = [read_term(one) for one in (where if isinstance(where, list) else [where])]
        if value is not None and not terms and not conditions:
            raise InputError("needs a total, or a table of components")
        return cls(terms, tuple(map(Condition, conditions)))

    @staticmethod
    def key(term: str) -> str:
        """The dotted key of a term, as `--set` takes it."""
        return join_key("claim", *["components"] * (term not in ("total", "profit")), term)

    def places(self) -> Iterator[tuple[str, Expression]]:
        """Each expression, with its key."""
        yield from ((self.key(name), term) for name, term in self.terms.items())
        yield from (("claim.where", condition.expression) for condition in self.where)

    def term(self, name: str, values: Mapping[str, Any]) -> float:
        """The value of one term."""
        try:
            return self.terms[name].number(values)
        except InputError as error:
            raise InputError(error.cause, self.key(name)) from None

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
        """The claim in numbers."""
        self.check(values)
        parts = [name for name in self.terms if name not in ("total", "profit")]
        total = self.cost(values) if len(parts) < len(self.terms) else None
        components = {name: self.term(name, values) for name in parts}
        with located("claim"):
            return Claim.read({"total": total, "components": components})
