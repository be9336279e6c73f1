"""A whole system, with the policy and the claim that come with it."""

from collections.abc import Callable, Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, PrivateAttr, model_validator

from ..policies import Policy
from ..values import units
from ..values.errors import InputError, located, nearest, quoted
from ..values.fuzzy import Defuzzifier, Fuzzy
from ..values.limits import check_limit
from ..values.value import Rate, Span, Value, optional, plain
from .chain import Chain
from .combinations import check_combinations
from .distributions import Normal
from .formula import Claim, FormulaFile
from .formula.building import Origin, build
from .formula.file import OWN_KEYS
from .formula.shipments import Shipments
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


class Scenario(Value):
    """A vendor or an outside supplier, and the buyers that it supplies, directly or not.

    Parameters
    ----------
    **keys
        Those of a scenario file. See docs/scenarios.md.

    Examples
    --------
    >>> scenario = lotsim.Scenario(buyers=[{"name": "shop", "demand": "10/day"}])
    >>> scenario.with_values({"buyers.shop.holding_cost": 2}).buyers[0].holding_cost
    2.0
    """

    format: Annotated[int, PlainValidator(_format)] = FORMAT
    title: str = ""
    model: str | None = None
    defuzzify: Defuzzifier = "graded-mean"
    discount_rate: Rate = 0.0
    interest_rate: Annotated[float | None, PlainValidator(optional(units.rate))] = None
    shelf_life: Span | None = None
    vendor: Annotated[Vendor | None, PlainValidator(optional(Vendor.read))] = None
    buyers: Annotated[tuple[Buyer, ...], PlainValidator(_buyers)]
    policy: Annotated[Policy | None, PlainValidator(optional(Policy.read))] = None
    claim: Annotated[Claim | None, PlainValidator(optional(Claim.read))] = None

    other_keys: ClassVar[tuple[str, ...]] = OWN_KEYS
    _origin: Origin | None = PrivateAttr(None)

    if not TYPE_CHECKING:

        def __init__(self, /, **fields: Any) -> None:
            if FormulaFile.is_needed(fields):
                self._bind(FormulaFile.read(fields))
            else:
                super().__init__(**fields)

    def _bind(self, file: FormulaFile) -> Self:
        def read(table: dict[str, Any]) -> Self:
            Value.__init__(scenario := object.__new__(type(self)), **table)
            return scenario

        fields, origin = build(file, read)
        Value.__init__(self, **fields)
        self._origin = origin
        return self

    @property
    def formula(self) -> FormulaFile | None:
        """The symbols and expressions from which the numbers came; None if there were none."""
        return self._origin.file if self._origin else None

    @property
    def shipments(self) -> Shipments | None:
        """`[policy.shipments]` in numbers, if `policy` was worked out from it."""
        return self._origin.shipments if self._origin else None

    @property
    def chain(self) -> Chain:
        """Who supplies whom. It is worked out at each call."""
        return Chain(self.vendor, self.buyers)

    @model_validator(mode="after")
    def _goods_can_flow(self) -> Self:
        chain = self.chain
        chain.check()
        check_combinations(self, chain)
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
        complete = not self.policy.is_open  # a solver is left to fill in an open one
        for name in names:
            if complete and name not in self.policy.buyers:
                raise InputError("every buyer needs a rule", join_key("policy", "buyers", name))
        if complete and self.vendor and not self.policy.vendor:
            raise InputError("is required, as the scenario has a [vendor]", "policy.vendor")
        if self.policy.vendor and not self.vendor:
            raise InputError("the scenario has no [vendor] to follow it", "policy.vendor")
        return self

    def to_dict(self) -> dict[str, Any]:
        """The keys as a scenario file has them, with expressions as they were typed."""
        return plain(self.formula.table) if self.formula else {"format": FORMAT} | super().to_dict()

    def at(self, values: Mapping[str, float]) -> Self:
        """A copy with numbers for parameters and decisions, by their names: ``{"n": 4}``."""
        if not values:
            return self
        if not self.formula:
            raise InputError("the scenario has no parameters and no decisions")
        return self._handing_on(object.__new__(type(self))._bind(self.formula.with_symbols(values)))

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked afresh.

        In a formula file, the present `policy` pins its rules, so that they no longer follow
        the parameters. None opens the decisions again. Another policy drops the claim.
        """
        if not (file := self.formula):
            return super().replace(**changes)
        table, policy = file.table, changes.get("policy", self.policy)
        if "policy" in changes and policy is None and file.decisions:
            table = file.reopened()
            del changes["policy"]
        elif policy is not None and policy != self.policy:
            table = file.with_other_policy(policy)
        return self._handing_on(self.read(table | changes))

    def model_copy(self, *, update: Mapping[str, Any] | None = None, deep: bool = False) -> Self:
        copy = super().model_copy(update=update, deep=deep)
        if update and self._origin:  # the file no longer describes it
            copy._origin = None
        return copy

    def with_values(self, changes: Mapping[str, Any]) -> Self:
        """A copy with dotted keys changed, as `--set` does: ``{"buyers.shop.lead_time": 0.1}``."""
        if not changes:
            return self
        return self._handing_on(self.read(assign(self.to_dict(), changes)))

    def _handing_on(self, changed: Self) -> Self:
        """`changed`, with the sales that this one has already read."""
        for old, new in zip(self.buyers, changed.buyers, strict=False):
            new.demand.inherit(old.demand)
        return changed

    def fuzzy_inputs(self) -> dict[str, Fuzzy]:
        """Every fuzzy number, under its dotted key."""
        symbols = self.formula.fuzzy_parameters() if self.formula else {}
        found = {f"parameters.{name}": value for name, value in symbols.items()}
        return found | {key: value for key, value in self._leaves() if isinstance(value, Fuzzy)}

    def crisp(self) -> Self:
        """A copy in which every fuzzy number is defuzzified."""
        if self.formula:
            inputs = self.fuzzy_inputs().items()
            return self.with_values({key: value.defuzzify(self.defuzzify) for key, value in inputs})
        return _mapped(self, lambda number: number.defuzzify(self.defuzzify))

    def warnings(self) -> list[str]:
        """Where an input is used otherwise than a reader might assume."""
        found = [*self._origin.file.warnings(), *self._origin.warnings] if self._origin else []
        for key, value in self._leaves():
            notes = getattr(value, "notes", ())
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
