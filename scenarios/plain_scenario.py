"""A system and its policy, without the formula file that their numbers may have come from."""

from collections.abc import Callable, Mapping
from inspect import isgeneratorfunction
from typing import Annotated, Any, Literal, Self

from pydantic import PlainValidator, model_validator

from ..policies import Policy
from ..policies.base import traits_of
from ..values import units
from ..values.conventions import Convention
from ..values.errors import InputError, located, nearest, quoted
from ..values.fuzzy import Defuzzifier, Fuzzy, Number, Principle, read_defuzzifier
from ..values.limits import check_limit
from ..values.value import Span, Value, fuzzy, optional
from .chain import Chain, key_of
from .keys import join_key
from .materials import Material, read_materials
from .parties import Buyer, Party, Vendor
from .returns import Returns

FORMAT = 1
FUZZY_KEYS = "defuzzify", "fuzzy_objective", "fuzzy_principle"
FUZZY_OBJECTIVE = Convention(
    {
        "inputs": "the objective is the cost at the defuzzified inputs",
        "cost": "the objective is the defuzzified cost",
    },
    lambda _, scenario: scenario.fuzzy_inputs(),
)
FUZZY_PRINCIPLE = Convention(
    {
        "function": "the fuzzy cost is by the function principle",
        "extension": "the fuzzy cost is by the extension principle",
    },
    lambda _, scenario: scenario.fuzzy_inputs(),
)


def _format(value: object) -> int:
    if type(value) is not int or value != FORMAT:
        raise InputError(f"this version of lotsim reads format {FORMAT}, not {quoted(value)}")
    return value


class NoBuyers(tuple[Buyer, ...]):
    """The buyers of a formula with no system. Any other scenario must have some."""


def _buyers(tables: object) -> tuple[Buyer, ...]:
    if isinstance(tables, NoBuyers):
        return tables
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


def _signed_rate(value: object) -> float:
    """Inflation is a negative rate of discount."""
    if isinstance(value, str) and value.strip().startswith("-"):
        return -units.rate(value.strip()[1:])
    return units.rate(value) if isinstance(value, str) else units.number(value)


def _processes(given: Any) -> tuple[Callable[..., Any], ...]:
    listed = given if isinstance(given, list | tuple) else [given]
    for process in listed:
        if not isgeneratorfunction(process):
            raise InputError(
                "must be a list of SimPy processes: functions of (env, sites) that yield events. "
                f"Only Python can give them, and {quoted(process)} is not one"
            )
    return tuple(listed)


class PlainScenario(Value):
    """The base of `Scenario`. The code that builds and checks a scenario needs only this part."""

    format: Annotated[int, PlainValidator(_format)] = FORMAT
    title: str = ""
    model: str | None = None
    defuzzify: Annotated[Defuzzifier, PlainValidator(read_defuzzifier)] = "graded-mean"
    fuzzy_objective: Annotated[Literal["inputs", "cost"], FUZZY_OBJECTIVE] = "inputs"
    fuzzy_principle: Annotated[Principle | None, FUZZY_PRINCIPLE] = None
    """None is the function principle, except for the cuts of the command `fuzzy`."""
    discount_rate: Annotated[Number, PlainValidator(fuzzy(_signed_rate))] = 0.0
    discounting: Annotated[
        Literal["per-cycle", "annuity"] | None,
        Convention(
            {
                "per-cycle": "the cost is a cycle's present worth over its length",
                "annuity": "the cost is the equivalent annual cost",
            },
            lambda scenario, _: scenario.discount_rate and scenario.cost_per == "year",
        ),
    ] = None
    planning_horizon: Span | None = None
    cost_per: Annotated[
        Literal["year", "cycle", "horizon"],
        Convention(
            {
                "year": "the costs are those of a year",
                "cycle": "the costs are those of a cycle",
                "horizon": "the costs are those of the whole horizon",
            }
        ),
    ] = "year"
    interest_rate: Annotated[float | None, PlainValidator(optional(units.rate))] = None
    shelf_life: Span | None = None
    vendor: Annotated[Vendor | None, PlainValidator(optional(Vendor.read))] = None
    buyers: Annotated[tuple[Buyer, ...], PlainValidator(_buyers)]
    materials: Annotated[tuple[Material, ...], PlainValidator(read_materials)] = ()
    returns: Annotated[Returns | None, PlainValidator(optional(Returns.read))] = None
    policy: Annotated[Policy | None, PlainValidator(optional(Policy.read))] = None
    processes: Annotated[tuple[Callable[..., Any], ...], PlainValidator(_processes)] = ()

    @property
    def chain(self) -> Chain:
        """Who supplies whom. It is worked out at each call."""
        return Chain(self.vendor, self.buyers)

    @property
    def stock_points(self) -> dict[str, Party]:
        """The vendor, the buyers and the materials, by name."""
        vendor: dict[str, Party] = {"vendor": self.vendor} if self.vendor else {}
        return vendor | {party.name: party for party in (*self.buyers, *self.materials)}

    @property
    def payers(self) -> dict[str, Party | Returns]:
        """All that have costs, a rule and a row of totals: the stock points, and the returns."""
        return {**self.stock_points, **({"returns": self.returns} if self.returns else {})}

    @property
    def feeds(self) -> dict[str, str]:
        """For each material, whose line uses it; and for the returns, whose stock they join."""
        feeds = {material.name: material.used_by for material in self.materials}
        if self.returns:
            direct = self.policy and traits_of(self.policy.vendor).direct
            feeds["returns"] = (self.chain.buyers_of["vendor"] if direct else self.chain.tops)[0]
        return feeds

    def key_of(self, name: str, *keys: str) -> str:
        """The dotted key of one of the `payers`, or of something in its table."""
        if any(material.name == name for material in self.materials):
            return join_key("materials", name, *keys)
        return join_key(name, *keys) if self.returns and name == "returns" else key_of(name, *keys)

    def policy_of(self, rules: Mapping[str, Any]) -> Policy:
        """The policy that gives each of the `payers` its rule among these, if it has one."""
        return Policy(
            vendor=rules.get("vendor"),
            buyers={one.name: rules[one.name] for one in self.buyers if one.name in rules},
            materials={one.name: rules[one.name] for one in self.materials if one.name in rules},
            returns=rules.get("returns") if self.returns else None,
        )

    def discounts_per_cycle(self, top: str) -> bool:
        """Whether a year's cost is a present worth over its years, at and below this party."""
        if self.discounting or not self.policy:
            return self.discounting != "annuity"
        return bool(traits_of(self.policy.rules.get(top)).cycle)

    @property
    def principle(self) -> Principle:
        """By which a formula's fuzzy cost is worked out."""
        return self.fuzzy_principle or "function"

    def check_has_system(self) -> None:
        """Refuse a bare formula, for a use that needs goods to move."""
        if not self.buyers:
            raise InputError(
                "is required, with a [policy], to simulate. Without them, a formula can only be "
                "solved, or have its optimum audited",
                "buyers",
            )

    def crisp(self) -> Self:
        """A copy in which every fuzzy number is defuzzified."""
        return _mapped(self, lambda number: number.defuzzify(self.defuzzify))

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
        complete = not self.policy.is_open  # a solver is left to fill in an open one
        for name in names:
            if complete and name not in self.policy.buyers:
                raise InputError("every buyer needs a rule", join_key("policy", "buyers", name))
        if complete and self.vendor and not self.policy.vendor:
            raise InputError("is required, as the scenario has a [vendor]", "policy.vendor")
        if self.policy.vendor and not self.vendor:
            raise InputError("the scenario has no [vendor] to follow it", "policy.vendor")
        return self

    @model_validator(mode="after")
    def _policy_fits_materials_and_returns(self) -> Self:
        if not (policy := self.policy):
            return self
        names = [material.name for material in self.materials]
        for name in policy.materials:
            if name not in names:
                hint = f"; {nearest(name, names)}" if names else ""
                key = join_key("policy", "materials", name)
                raise InputError(f"no material has this name{hint}", key)
        if policy.returns and not self.returns:
            raise InputError("the scenario has no [returns] to follow it", "policy.returns")
        for name in () if policy.is_open else self.payers.keys() - policy.rules.keys():
            raise InputError("is required: it needs a rule too", f"policy.{self.key_of(name)}")
        return self


def _mapped(value: Any, function: Callable[[Fuzzy], float]) -> Any:
    if isinstance(value, Fuzzy):
        return function(value)
    if isinstance(value, tuple):
        return tuple(_mapped(item, function) for item in value)
    if isinstance(value, Value):
        return value.model_copy(update={key: _mapped(item, function) for key, item in value})
    return value
