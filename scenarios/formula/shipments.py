"""`[policy.shipments]`: a lot's shipments, by their sizes or their times, and how they leave."""

from collections.abc import Mapping
from typing import Annotated, Any, Literal, NamedTuple, Self

from pydantic import PlainValidator, model_validator

from ...values import units
from ...values.conventions import Convention
from ...values.errors import InputError, nearest, quoted
from ...values.limits import check_limit
from ...values.value import Level, Reader, Value, optional, plain, positive, read_each, series
from ..keys import join_key

Dispatch = Literal["when-needed", "when-made", "after-lot", "spread", "continuous"]
Numbers = tuple[float, ...]
NEARLY = 1e-4
"""The share by which times or sizes that are typed to a few digits may miss their sum."""
_AMOUNTS = "sizes", "every", "run"


def _for_each_shipment(read: Reader[float]) -> PlainValidator:
    """Reads a number or a list, or a table that has one of these for each buyer."""

    def listed(value: Any) -> Numbers:
        is_list = isinstance(value, list | tuple) or getattr(value, "ndim", 0)
        numbers = series(read)(value if is_list else [value])
        check_limit("deliveries", len(numbers), f"a lot has {len(numbers):,} shipments")
        return numbers

    def by_buyer(value: Any) -> Numbers | tuple[tuple[str, Numbers], ...]:
        if _is_by_buyer(value):
            value = dict(value)
        if not isinstance(value, Mapping):
            return listed(value)
        if not value:
            raise InputError("must give one or more shipments")
        return tuple(read_each(listed, value).items())

    return PlainValidator(optional(by_buyer))


def _mark(value: object) -> float:
    if value not in (0, 1):
        raise InputError(f"must be 1 for a shipment that is recovered, or 0, not {quoted(value)}")
    return float(value == 1)


def _lots_per_order(value: object) -> float:
    ratio = positive(units.amount)(value)
    count = max(ratio, 1 / ratio)
    if abs(count / round(count) - 1) > 1e-3:
        raise InputError(f"must be a whole number, or 1 over a whole number, not {ratio:g}")
    return ratio


def _by_material(table: Any) -> tuple[tuple[str, float], ...]:
    return tuple(
        read_each(_lots_per_order, dict(table) if isinstance(table, tuple) else table).items()
    )


def _is_by_buyer(value: object) -> bool:
    return isinstance(value, tuple) and bool(value) and isinstance(value[0], tuple)


class Decided(NamedTuple):
    """What is given of one buyer's shipments. The `amounts` are those of its `key`."""

    key: str
    amounts: Numbers
    lasts: Numbers | None
    floor: float
    """The net stock at which a shipment is due, unless `lasts` decides that."""
    recovered: tuple[bool, ...]


class Shipments(Value):
    """One lot's shipments. With several buyers there is a list for each, in order of making.

    What is not given follows from the physics: see `timing.policy_of`.
    """

    sizes: Annotated[Any, _for_each_shipment(positive(units.amount))] = None
    every: Annotated[Any, _for_each_shipment(positive(units.duration))] = None
    run: Annotated[Any, _for_each_shipment(positive(units.duration))] = None
    dispatch: Annotated[
        Dispatch,
        Convention(
            {
                "when-needed": "each shipment arrives as the buyer runs out",
                "after-lot": "no shipment leaves before the whole lot is made",
                "when-made": "each shipment leaves as soon as it is made",
                "spread": "the shipments leave evenly over the time in which the line is idle",
                "continuous": "the line feeds the buyer's stock directly",
            },
            lambda _, scenario: scenario.vendor,
        ),
    ] = "when-needed"
    backlog: Level = 0.0
    """The largest backlog, in units. A negative one is safety stock."""
    lasts: Annotated[Any, _for_each_shipment(units.duration)] = None
    opens: Annotated[
        Literal["stock", "shortage"],
        Convention(
            {
                "stock": "the cycle opens with a delivery",
                "shortage": "the cycle opens with the shortage that its delivery ends",
            },
            lambda table, _: table.lasts or table.backlog > 0,
        ),
    ] = "stock"
    start: Annotated[
        Literal["latest", "when-empty"],
        Convention(
            {
                "latest": "each lot starts as late as it can",
                "when-empty": "the vendor reorders when it is empty",
            },
            lambda table, scenario: scenario.vendor and not table.is_paced,
        ),
    ] = "latest"
    serve: Annotated[
        Literal["in-turn", "together"],
        Convention(
            {
                "in-turn": "the line serves the buyers in turn",
                "together": "the buyers' first shipments leave at one time",
            },
            lambda _, scenario: scenario.vendor and len(scenario.buyers) > 1,
        ),
    ] = "in-turn"
    materials: Annotated[tuple[tuple[str, float], ...], PlainValidator(_by_material)] = ()
    """For a material, the lots that each of its orders is for; 1 by default."""
    recovered: Annotated[Any, _for_each_shipment(_mark)] = None

    @model_validator(mode="after")
    def _says_each_thing_once(self) -> Self:
        given = [key for key in _AMOUNTS if getattr(self, key)]
        if not given:
            raise InputError("is required, or else every or run", "sizes")
        if len(given) > 1:
            raise InputError(f"cannot stand beside {given[0]}, which it replaces", given[1])
        if self.lasts and self.backlog:
            raise InputError("cannot stand beside backlog, which it replaces", "lasts")
        if self.run and self.dispatch != "continuous":
            raise InputError('needs dispatch = "continuous"', "run")
        if self.lasts and self.is_paced:
            cause = f"under {self.dispatch}, the stock does not run out after each delivery"
            raise InputError(f"{cause}; give the backlog", "lasts")
        if self.start == "when-empty" and (self.is_paced or self.dispatch == "continuous"):
            cause = f"under {self.dispatch}, the buyer's stock decides when a lot starts"
            raise InputError(cause, "start")
        if self.recovered and (self.is_paced or self.start == "when-empty"):
            raise InputError("goes only with lots that start as late as they can", "recovered")
        return self

    @property
    def key(self) -> str:
        """Which of `sizes`, `every` and `run` is given."""
        return next(key for key in _AMOUNTS if getattr(self, key))

    @property
    def is_paced(self) -> bool:
        """Whether the line, and not the buyer's need, says when the later shipments leave."""
        return self.dispatch in ("when-made", "spread")

    @property
    def has_times(self) -> bool:
        """Whether the policy is given by its times, or by when its cycle opens."""
        return bool(self.every or self.run or self.lasts or self.opens == "shortage")

    def decided(self, buyers: list[str]) -> dict[str, Decided]:
        """For each of these buyers, in the order in which their shipments are made."""
        found, lasts = {}, self._of_each("lasts", buyers) if self.lasts else {}
        marks = self._of_each("recovered", buyers) if self.recovered else {}
        for name, amounts in self._of_each(self.key, buyers).items():
            if (own := lasts.get(name)) and len(own) not in (1, len(amounts)):
                cause = f"needs one time, or one for each shipment: {len(amounts)}, not {len(own)}"
                raise InputError(cause, "lasts")
            own = own and own * (len(amounts) // len(own))
            for stocked, gap in zip(own or (), amounts if self.every else (), strict=False):
                if stocked > gap * (1 + 1e-12):
                    cause = f"is {stocked:.7g} years, but the next shipment comes after {gap:.7g}"
                    raise InputError(cause, "lasts")
            if len(marked := marks.get(name, (0.0,) * len(amounts))) != len(amounts):
                cause = f"needs a 0 or a 1 for each shipment: {len(amounts)}, not {len(marked)}"
                raise InputError(cause, "recovered")
            recovered = tuple(map(bool, marked))
            found[name] = Decided(self.key, amounts, own, 0.0 - self.backlog, recovered)
        return found

    def _of_each(self, key: str, buyers: list[str]) -> dict[str, Numbers]:
        if not _is_by_buyer(given := getattr(self, key)):
            if len(buyers) > 1:
                raise InputError("with several buyers, give a table with a list for each", key)
            return {buyers[0]: given}
        named = dict(given)
        for name in named:
            if name not in buyers:
                raise InputError(f"no buyer is named {quoted(name)}; {nearest(name, buyers)}", key)
        for name in buyers:
            if name not in named:
                raise InputError("every buyer needs its shipments", join_key(key, name))
        return named

    @property
    def by_buyer(self) -> dict[str, Numbers] | None:
        """The sizes under each buyer's name, or None if they are no such table."""
        return dict(self.sizes) if _is_by_buyer(self.sizes) else None

    def to_dict(self) -> dict[str, Any]:
        return super().to_dict() | {
            key: plain(dict(value)) for key, value in self if _is_by_buyer(value)
        }
