"""A rule for every party."""

from collections.abc import Mapping
from typing import Annotated, Any, NoReturn, Self

from pydantic import PlainValidator, model_validator

from ..values.errors import InputError
from ..values.value import Value, by_kind, optional, read_each, read_kind
from .protocols import LotRule, OrderRule
from .rules import Lot, OrderUpTo, ReorderPoint, Timetable

BUYER_RULES = by_kind(ReorderPoint, OrderUpTo, Timetable)
VENDOR_RULES = by_kind(Lot, Timetable)

BuyerRule = OrderRule | Timetable
VendorRule = LotRule | Timetable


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
        return read_kind(kinds, value)
    if isinstance(value, (*kinds.values(), protocol)):
        return value
    needs = " and ".join(name for name in vars(protocol) if not name.startswith("_"))
    raise InputError(f"must be a rule of kind {', '.join(kinds)}, or an object with {needs}")


def _buyer_rules(table: object) -> _Rules:
    return _Rules(read_each(lambda rule: _rule(rule, BUYER_RULES, OrderRule), table))


def _vendor_rule(rule: object) -> VendorRule:
    return _rule(rule, VENDOR_RULES, LotRule)


class Policy(Value):
    """The vendor's rule (none for an outside supplier), and each buyer's by name."""

    vendor: Annotated[VendorRule | None, PlainValidator(optional(_vendor_rule))] = None
    buyers: Annotated[Mapping[str, BuyerRule], PlainValidator(_buyer_rules)]

    @model_validator(mode="after")
    def _timetables_share_a_cycle(self) -> Self:
        if isinstance(self.vendor, Timetable):
            for name, rule in self.buyers.items():
                if isinstance(rule, Timetable) and rule.cycle != self.vendor.cycle:
                    raise InputError(
                        f"must equal the vendor's cycle ({self.vendor.cycle!r})",
                        f"buyers.{name}.cycle",
                    )
        return self

    @model_validator(mode="after")
    def _rounding_leaves_no_remainder(self) -> Self:
        """A lot typed to six digits misses its whole number of orders by a hair."""
        if isinstance(self.vendor, Lot) and (order := self.common_order()):
            whole = order * round(self.vendor.quantity / order)
            if 0 < abs(whole / self.vendor.quantity - 1) < 1e-5:
                vars(self)["vendor"] = self.vendor.replace(quantity=whole)
        return self

    def common_order(self) -> float | None:
        """The quantity that every buyer orders, if there is one."""
        rules = self.buyers.values()
        sizes = {rule.quantity if isinstance(rule, ReorderPoint) else None for rule in rules}
        return sizes.pop() if len(sizes) == 1 else None
