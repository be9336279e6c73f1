"""What every rule can tell about itself, and how a user's own object becomes such a rule."""

from collections.abc import Iterator
from itertools import count
from typing import Any, Literal, NamedTuple, Protocol

from ..values.errors import InputError
from ..values.value import Span, Value, plain
from .protocols import LotRule, OrderRule

Position = Literal["installation", "echelon"] | None


class Traits(NamedTuple):
    """How a rule behaves. The defaults are those of continuous review."""

    review_period: float | None = None
    cycle: float | None = None
    """The length of the timetable that it keeps."""
    reviews: int = 1
    """How many times it reviews in that cycle."""
    opens_at: float | None = None
    """The time in that cycle at which the cycle of its whole chain opens, if it says so."""
    notice: float = 0.0
    """Years from an order that its party receives to the time at which that is due to leave."""
    echelon: bool = False
    is_punctual: bool = False
    """It ships what there is, and does not hold that back for a lot that is yet to come in."""
    nets_lots: bool = False
    """It looks at a material's position less what the open lots of its line still need."""
    adds_returns: bool = False
    """It looks at the position plus the returns that wait to be recovered."""
    starts_lots: bool = False
    """It is asked only below its threshold, and again if one lot is not enough."""
    direct: bool = False
    """Each order that its party receives is made as one lot, and handed over as it is made."""
    quantity: float | None = None
    """Every order is known to be a whole multiple of this."""
    level: float | None = None
    """Every order is known to lift the position to this."""


class Review(NamedTuple):
    """A time at which the position is looked at, and the rule that decides then."""

    time: float
    rule: OrderRule
    starts_cycle: bool = False


class AnyRule(OrderRule, Protocol):
    """What the simulation asks of a rule."""

    @property
    def traits(self) -> Traits: ...

    def schedule(self, since_review: float, /) -> Iterator[Review] | None: ...


class _Reviewing:
    """The answers that follow from a rule's optional attributes."""

    @property
    def traits(self) -> Traits:
        """How this rule behaves."""
        return Traits(
            review_period=getattr(self, "review_period", None) or None,
            notice=getattr(self, "notice", 0.0),
            echelon=getattr(self, "position", None) == "echelon",
        )

    def schedule(self: Any, since_review: float, /) -> Iterator[Review] | None:
        """Its reviews from time 0 on, or None under continuous review."""
        if not (period := self.traits.review_period):
            return None
        return (Review(n * period - since_review, self) for n in count(1 if since_review else 0))


class Rule(Value, _Reviewing):
    """A rule that a scenario file can name. A subclass has a `kind`, `threshold` and `order`."""

    def to_dict(self) -> dict[str, Any]:
        """Every key that has a value, defaults too, so that a printed policy is complete."""
        return {key: plain(value) for key, value in self if value is not None}

    @property
    def threshold(self) -> float:
        """The rule is asked while the inventory position is at or below this."""
        raise NotImplementedError

    def order(self, position: float, good_share: float, time: float, /) -> float:
        """Units to order now, of which `good_share` are expected to be good; 0 for none."""
        raise NotImplementedError

    @property
    def marks(self) -> dict[str, float]:
        """The levels of the position that a figure should draw, by name."""
        return {"reorder point": self.threshold}

    @property
    def built_in(self) -> bool:
        """Whether this is one of lotsim's own rules. A user's subclass of one is not."""
        return type(self).__module__.startswith(f"{__package__}.")


class OpenRule(Rule):
    """A `kind` of rule with no numbers, which asks a solver for the best rule of that kind."""

    kind: str
    review_period: Span | None = None
    position: Position = None

    @property
    def threshold(self) -> float:
        cause = f"a {self.kind} rule has no numbers yet; `solve` or `optimize` finds them"
        raise InputError(cause, "policy")

    def order(self, position: float, good_share: float, time: float, /) -> float:
        return self.threshold


class _OwnOrderRule(_Reviewing):
    """A user's object that follows `OrderRule`."""

    def __init__(self, own: Any) -> None:
        self._own = own

    def __getattr__(self, name: str) -> Any:
        if name.startswith("_"):
            raise AttributeError(name)
        return getattr(self._own, name)


class _OwnLotRule(_OwnOrderRule):
    """A user's object that follows `LotRule`."""

    @property
    def traits(self) -> Traits:
        return super().traits._replace(starts_lots=True, review_period=None)

    @property
    def threshold(self) -> float:
        return self._own.start_below

    def order(self, position: float, good_share: float, time: float, /) -> float:
        return self._own.lot(position, time)


def as_rule(rule: object) -> AnyRule:
    """Any rule that a policy may hold, with all the methods that the simulation calls."""
    wrapped: Any = rule
    if not isinstance(rule, Rule):
        wrapped = _OwnLotRule(rule) if isinstance(rule, LotRule) else _OwnOrderRule(rule)
    return wrapped


def traits_of(rule: object) -> Traits:
    """How a rule behaves; the defaults for None."""
    return Traits() if rule is None else as_rule(rule).traits


def is_built_in(rule: object) -> bool:
    """Whether a rule does exactly what its `kind` and its numbers say."""
    return isinstance(rule, Rule) and rule.built_in


def is_open(rule: object) -> bool:
    """Whether a solver is to choose the rule: it is missing, or it has no numbers."""
    return rule is None or isinstance(rule, OpenRule)


def kind_of(rule: object) -> str | None:
    """The `kind` of a built-in rule. A user's rule has none, even if it is a subclass of one."""
    return getattr(rule, "kind", None) if is_built_in(rule) else None
