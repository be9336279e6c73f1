"""Materials: stock points that feed a production line."""

from collections.abc import Iterator, Mapping
from typing import Annotated, Any, ClassVar, Self

from pydantic import AfterValidator, PlainValidator, model_validator

from ..values import units
from ..values.errors import InputError, located, quoted
from ..values.fuzzy import Fuzzy, Number
from ..values.limits import check_limit
from ..values.value import Amount, Cost, Rate, fuzzy, positive
from .keys import join_key
from .parties import Buyer, Vendor, party_name


class Material(Vendor):
    """The line of `used_by` takes `per_unit` of it for each unit that it makes.

    It is bought from outside, or made on a line of its own if it has a `production_rate`.
    """

    role: ClassVar[str] = "material"

    name: Annotated[str, AfterValidator(party_name)]
    per_unit: Annotated[Number, PlainValidator(fuzzy(positive(units.amount)))] = 1.0
    used_by: str = "vendor"
    order_cost: Cost = 0.0
    transit_holding_cost: Rate = 0.0
    initial_stock: Amount | None = None  # pyright: ignore[reportIncompatibleVariableOverride]

    @classmethod
    def _advice_on(cls, key: str) -> str:
        if key == "demand":
            return "a line uses a material, so give the units in each product as per_unit"
        if key == "supplier":
            return "a material comes from outside; used_by names the line that it goes to"
        if key == "shelf_life":
            return "a material does not expire; give it a deterioration_rate"
        return "only a buyer has it" if key in Buyer.model_fields else super()._advice_on(key)

    @model_validator(mode="after")
    def _passes_on_no_defective(self) -> Self:
        if self.warranty_cost:
            raise InputError(
                "is only for the vendor, as nobody returns a material", "warranty_cost"
            )
        dealt_with = self.rework_rate is not None or Fuzzy.of(self.scrap_fraction).a == 1
        if (self.defect_rate or self.shift) and not dealt_with:
            raise InputError(
                "needs scrap_fraction = 1 or a rework_rate, as a line uses only good materials",
                "defect_rate" if self.defect_rate else "shift",
            )
        return self


def read_materials(tables: object) -> tuple[Material, ...]:
    """A list of tables. One may list `materials` of its own, which are then used by it."""
    materials: dict[str, Material] = {}
    for key, table in _flattened(tables, None):
        with located(key):
            material = Material.read(table)
            if material.name in materials:
                raise InputError(f"two materials are named {quoted(material.name)}", "name")
        materials[material.name] = material
    check_limit("buyers", len(materials), f"there are {len(materials):,} materials")
    return tuple(materials.values())


def _flattened(tables: Any, user: object) -> Iterator[tuple[str, Any]]:
    if not isinstance(tables, list | tuple):
        raise InputError("must be a list of materials: in TOML, [[materials]] tables")
    for number, table in enumerate(tables, 1):
        name = table.get("name") if isinstance(table, Mapping) else getattr(table, "name", None)
        key = join_key(name) if isinstance(name, str) and name.isprintable() else f"#{number}"
        if not isinstance(table, Mapping):
            yield key, table
            continue
        own = {key: value for key, value in table.items() if key != "materials"}
        yield key, ({"used_by": user} if user else {}) | own
        with located(f"{key}.materials"):
            yield from list(_flattened(table.get("materials", ()), name))
