"""A whole system, with the policy and the claim that come with it."""

from collections.abc import Iterator, Mapping
from typing import TYPE_CHECKING, Annotated, Any, ClassVar, Self

from pydantic import PlainValidator, PrivateAttr, model_validator

from ..values.errors import InputError
from ..values.fuzzy import Fuzzy, Weights, check_weights
from ..values.value import Value, optional, plain
from .combinations import check_combinations
from .distributions import Normal
from .formula import Claim, FormulaFile
from .formula.building import Origin, build
from .formula.file import OWN_KEYS
from .formula.shipments import Shipments
from .keys import assign
from .plain_scenario import FORMAT, PlainScenario


class Scenario(PlainScenario):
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

    @model_validator(mode="after")
    def _keys_can_be_combined(self) -> Self:
        check_combinations(self, self.chain)
        return self

    @model_validator(mode="after")
    def _weights_fit_the_points(self) -> Self:
        if isinstance(self.defuzzify, Weights):
            check_weights(self.defuzzify, self.fuzzy_inputs())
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
            crisp = {key: value.defuzzify(self.defuzzify) for key, value in inputs}
            return self.with_points_held().with_values(crisp)
        return super().crisp()

    def with_points_held(self) -> Self:
        """A copy whose system and policy have numbers for points such as ``D[0]``.

        They then stay as they are when a fuzzy parameter is given one value.
        """
        if not (self.formula and self.formula.uses_points):
            return self
        return self._handing_on(self.read(self.formula.with_points_held()))

    def without_points(self) -> Self:
        """A copy whose claim is what a typed fuzzy objective gives when there are no spreads."""
        if not (self.formula and self.formula.uses_points):
            return self
        return self._handing_on(self.read(self.formula.without_points()))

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
        for name, party in self.payers.items():
            yield from _walk(self.key_of(name), party)


def _walk(key: str, value: object) -> Iterator[tuple[str, object]]:
    yield key, value
    if isinstance(value, Value):
        for name, item in value:
            yield from _walk(f"{key}.{name}", item)
