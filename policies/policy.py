"""A rule for every party."""

from collections.abc import Mapping
from typing import Annotated, Any, NoReturn, Self

from pydantic import PlainValidator, model_validator

from ..values.errors import InputError
from ..values.value import Value, by_kind, optional, read_each, read_kind
from .base import OpenRule, Rule, is_open, traits_of
from .protocols import LotRule, OrderRule
from .rules import Continuous, Lot, OrderUpTo, ReorderPoint, Timetable

BUYER_RULES: dict[str, type[Any]] = by_kind(ReorderPoint, OrderUpTo, Timetable)
VENDOR_RULES: dict[str, type[Any]] = by_kind(Lot, Timetable, ReorderPoint, OrderUpTo, Continuous)

BuyerRule = OrderRule | Timetable
VendorRule = LotRule | Timetable | OrderRule


def register_rule(rule: type[Rule]) -> None:
    """Let scenario files give this kind of rule to any party."""
    BUYER_RULES.update(by_kind(rule))
    VENDOR_RULES.update(by_kind(rule))


class _Rules(dict[str, BuyerRule]):
    """A table that cannot be changed; unlike a mapping proxy, it can be sent to a worker."""

    def _refuse(self, *args: Any, **kwargs: Any) -> NoReturn:
        raise TypeError("a policy is immutable: use policy.replace(buyers=...)")

    __setitem__ = __delitem__ = __ior__ = clear = pop = popitem = _refuse
    setdefault = update = _refuse  # pyright: ignore[reportAssignmentType]

    def __hash__(self) -> int:  # pyright: ignore[reportIncompatibleVariableOverride]
        return hash(frozenset(self.items()))

    def __reduce__(self) -> tuple[Any, ...]:
        return _Rules, (dict(self),)


def _rule(value: object, kinds: Mapping[str, type], protocol: type) -> Any:
    if isinstance(value, Mapping):
        return _open_rule(value, kinds) or read_kind(kinds, value)
    is_rule = isinstance(value, (Rule, protocol, OrderRule))
    if is_rule and (protocol is LotRule or not _only_for_the_vendor(value)):
        return value
    needs = " and ".join(name for name in vars(protocol) if not name.startswith("_"))
    raise InputError(f"must be a rule of kind {', '.join(kinds)}, or an object with {needs}")


def _only_for_the_vendor(rule: object) -> bool:
    return traits_of(rule).starts_lots or traits_of(rule).direct


def _open_rule(table: Mapping[str, Any], kinds: Mapping[str, Any]) -> OpenRule | None:
    """The request, if the table names a kind that needs numbers and gives none of them."""
    if not (isinstance(kind := table.get("kind"), str) and kind in kinds):
        return None
    fields = kinds[kind].model_fields
    needs_numbers = any(field.is_required() for field in fields.values())
    gives_none = table.keys() <= OpenRule.model_fields.keys() & fields.keys()
    return OpenRule(**table) if needs_numbers and gives_none else None


def _buyer_rules(table: object) -> _Rules:
    return _Rules(read_each(lambda rule: _rule(rule, BUYER_RULES, OrderRule), table))


def _vendor_rule(rule: object) -> VendorRule:
    return _rule(rule, VENDOR_RULES, LotRule)


def _returns_rule(rule: object) -> VendorRule:
    return _rule(rule, BUYER_RULES | {"lot": Lot}, LotRule)


class Policy(Value):
    """A rule for every party.

    Parameters
    ----------
    vendor : rule, optional
        The vendor's rule. Leave it out when the buyers have an outside supplier.
    buyers : mapping
        Each buyer's rule, by name. A rule is an object or a table of its keys. A table with a
        `kind` and no numbers asks `solve` or `optimize` for the best rule of that kind.
    materials : mapping, optional
        Each material's rule, by name.
    returns : rule, optional
        The rule that starts the recovery of returns.

    Examples
    --------
    >>> policy = lotsim.Policy(buyers={"shop": {"kind": "order-up-to", "level": 12}})
    >>> policy.buyers["shop"].level
    12.0
    """

    vendor: Annotated[VendorRule | None, PlainValidator(optional(_vendor_rule))] = None
    buyers: Annotated[Mapping[str, BuyerRule], PlainValidator(_buyer_rules)] = _Rules()
    materials: Annotated[Mapping[str, BuyerRule], PlainValidator(_buyer_rules)] = _Rules()
    returns: Annotated[VendorRule | None, PlainValidator(optional(_returns_rule))] = None

    @model_validator(mode="after")
    def _timetables_share_a_cycle(self) -> Self:
        if cycle := traits_of(self.vendor).cycle:
            for name, rule in self.buyers.items():
                if traits_of(rule).cycle not in (None, cycle):
                    cause = f"must equal the vendor's cycle ({cycle!r})"
                    raise InputError(cause, f"buyers.{name}.cycle")
        return self

    @model_validator(mode="after")
    def _rounding_leaves_no_remainder(self) -> Self:
        """A lot typed to six digits misses its whole number of orders by a hair."""
        rule: Any = self.vendor
        if (lot := traits_of(rule).quantity) and (order := self.common_order()):
            whole = order * round(lot / order)
            if 0 < abs(whole / lot - 1) < 1e-5:
                vars(self)["vendor"] = rule.replace(quantity=whole)
        return self

    @property
    def rules(self) -> dict[str, Any]:
        """Every party's rule, with the vendor's first, under the name "vendor"."""
        return by_party(vars(self))

    @property
    def is_open(self) -> bool:
        """Whether some rules are still to be found. Such a policy may leave parties out."""
        if not self.buyers and traits_of(self.vendor).direct:
            return True
        return any(map(is_open, self.rules.values()))

    @classmethod
    def of(cls, rules: Mapping[str, Any]) -> Self:
        """The inverse of `rules`, where there are no materials and no returns."""
        buyers = {name: rule for name, rule in rules.items() if name != "vendor"}
        return cls(vendor=rules.get("vendor"), buyers=buyers)

    def with_rules(self, rules: Mapping[str, Any]) -> Self:
        """A copy with some of its `rules` replaced."""
        buyers = {name: rules.get(name, rule) for name, rule in self.buyers.items()}
        materials = {name: rules.get(name, rule) for name, rule in self.materials.items()}
        returns = rules.get("returns", self.returns) if self.returns else None
        vendor = rules.get("vendor", self.vendor)
        return type(self)(vendor=vendor, buyers=buyers, materials=materials, returns=returns)

    def common_order(self) -> float | None:
        """The quantity that every buyer orders, if there is one."""
        sizes = {traits_of(rule).quantity for rule in self.buyers.values()}
        return sizes.pop() if len(sizes) == 1 else None

    def to_dict(self) -> dict[str, Any]:
        """The keys as a scenario file has them. A rule that no file can name is left as it is."""
        buyers = {name: _written(rule) for name, rule in self.buyers.items()}
        table = ({"vendor": _written(self.vendor)} if self.vendor else {}) | {"buyers": buyers}
        if self.materials:
            table["materials"] = {name: _written(rule) for name, rule in self.materials.items()}
        return table | ({"returns": _written(self.returns)} if self.returns else {})


def by_party(table: Mapping[str, Any]) -> dict[str, Any]:
    """A policy's table, or its fields, as one rule under the name of each party."""
    rules = {"vendor": table.get("vendor"), **table.get("buyers", {}), **table.get("materials", {})}
    rules.setdefault("returns", table.get("returns"))
    return {name: rule for name, rule in rules.items() if rule is not None}


def _written(rule: Any) -> Any:
    named = type(rule) in (OpenRule, *BUYER_RULES.values(), *VENDOR_RULES.values())
    return rule.to_dict() if named else rule
