"""A whole system, with the policy and the claim that come with it."""

from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Self

from pydantic import PlainValidator, model_validator

from ..policies import Policy
from ..values import units
from ..values.errors import InputError, located, nearest, quoted
from ..values.fuzzy import Defuzzifier, Fuzzy
from ..values.limits import check_limit
from ..values.value import Level, Rate, Value, as_table, optional, read_each
from .chain import Chain
from .distributions import Normal
from .keys import assign, join_key
from .parties import Buyer, Vendor

FORMAT = 1


def _format(value: object) -> int:
    if type(value) is not int or value != FORMAT:
        raise InputError(f"this version of lotsim reads format {FORMAT}, not {quoted(value)}")
    return value


def _buyers(tables: object) -> tuple[Buyer, ...]:
    if not isinstance(tables, list | tuple) or not tables:
        raise InputError("must be a list of one or more buyers: in TOML, [[buyers]] tables")
    check_limit("buyers", len(tables), f"there are {len(tables):,} buyers")
    buyers: dict[str, Buyer] = {}
    for index, table in enumerate(tables, 1):
        name = table.get("name") if isinstance(table, Mapping) else getattr(table, "name", None)
        named = isinstance(name, str) and name.strip() and name.isprintable()
        with located(join_key(str(name)) if named else f"#{index}"):
            buyer = Buyer.read(table)
            if buyers.setdefault(buyer.name, buyer) is not buyer or len(buyers) < index:
                raise InputError(f"two buyers are named {quoted(buyer.name)}", "name")
    return tuple(buyers.values())


def _components(table: object) -> tuple[tuple[str, float], ...]:
    flat: dict[str, object] = {}
    for key, value in (dict(table) if isinstance(table, tuple) else as_table(table)).items():
        if isinstance(value, Mapping):  # what TOML makes of an unquoted vendor.setup
            flat |= {f"{key}.{kind}": cost for kind, cost in value.items()}
        else:
            flat[key] = value
    return tuple(read_each(units.number, flat).items())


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


class Scenario(Value):
    """One item, one vendor (or an outside supplier) and its buyers. Keys are those of the file."""

    format: Annotated[int, PlainValidator(_format)] = FORMAT
    title: str = ""
    model: str | None = None
    defuzzify: Defuzzifier = "graded-mean"
    discount_rate: Rate = 0.0
    interest_rate: Annotated[float | None, PlainValidator(optional(units.rate))] = None
    vendor: Annotated[Vendor | None, PlainValidator(optional(Vendor.read))] = None
    buyers: Annotated[tuple[Buyer, ...], PlainValidator(_buyers)]
    policy: Annotated[Policy | None, PlainValidator(optional(Policy.read))] = None
    claim: Annotated[Claim | None, PlainValidator(optional(Claim.read))] = None

    @property
    def chain(self) -> Chain:
        """Who supplies whom. It is worked out at each call."""
        return Chain(self.vendor, self.buyers)

    @model_validator(mode="after")
    def _goods_can_flow(self) -> Self:
        self.chain.check()
        return self

    @model_validator(mode="after")
    def _policy_fits_the_parties(self) -> Self:
        if self.policy is None:
            return self
        names = dict.fromkeys(buyer.name for buyer in self.buyers)
        for name in self.policy.buyers:
            if name not in names:
                key = join_key("policy", "buyers", name)
                raise InputError(f"no buyer has this name; {nearest(name, names)}", key)
        for name in names:
            if name not in self.policy.buyers:
                raise InputError("every buyer needs a rule", join_key("policy", "buyers", name))
        if self.vendor and not self.policy.vendor:
            raise InputError("is required, as the scenario has a [vendor]", "policy.vendor")
        if self.policy.vendor and not self.vendor:
            raise InputError("the scenario has no [vendor] to follow it", "policy.vendor")
        return self

    def to_dict(self) -> dict[str, Any]:
        return {"format": FORMAT} | super().to_dict()

    def with_values(self, changes: Mapping[str, Any]) -> Self:
        """A copy with dotted keys changed, as `--set` does: ``{"buyers.shop.lead_time": 0.1}``."""
        if not changes:
            return self
        changed = self.read(assign(self.to_dict(), changes))
        for old, new in zip(self.buyers, changed.buyers, strict=False):
            new.demand.inherit(old.demand)
        return changed

    def fuzzy_inputs(self) -> dict[str, Fuzzy]:
        """Every fuzzy number, under its dotted key."""
        return {key: value for key, value in self._leaves() if isinstance(value, Fuzzy)}

    def crisp(self) -> Self:
        """A copy in which every fuzzy number is defuzzified."""
        return _mapped(self, lambda number: number.defuzzify(self.defuzzify))

    def warnings(self) -> list[str]:
        """Where an input is used otherwise than a reader might assume."""
        found = []
        for key, value in self._leaves():
            notes = getattr(getattr(value, "recording", None), "notes", ())
            found += [f"{key}: {note}" for note in notes]
            if isinstance(value, Normal) and value.expected() > 1.001 * value.mean:
                found.append(
                    f"{key}: cutting this normal at zero moves its mean from {value.mean:.4g} "
                    f"to {value.expected():.4g}; a gamma would keep it"
                )
        return found

    def _leaves(self) -> Iterator[tuple[str, object]]:
        yield "discount_rate", self.discount_rate
        yield from _walk("vendor", self.vendor)
        for buyer in self.buyers:
            yield from _walk(join_key("buyers", buyer.name), buyer)


def _walk(key: str, value: object) -> Iterator[tuple[str, object]]:
    yield key, value
    if isinstance(value, Value):
        for name, item in value:
            yield from _walk(f"{key}.{name}", item)


def _mapped(value: Any, function: Callable[[Fuzzy], float]) -> Any:
    if isinstance(value, Fuzzy):
        return function(value)
    if isinstance(value, tuple):
        return tuple(_mapped(item, function) for item in value)
    if isinstance(value, Value):
        return value.model_copy(update={key: _mapped(item, function) for key, item in value})
    return value
