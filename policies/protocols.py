"""What a user's own rule must offer. Each run works on a fresh copy, so a rule may keep state."""

from typing import Protocol, runtime_checkable


@runtime_checkable
class OrderRule(Protocol):
    """What a user's own ordering rule must offer.

    A rule that also has a `review_period`, in years, is asked only at multiples of it. One whose
    `position` is "echelon" is given the echelon position.

    Examples
    --------
    >>> class Pallets:
    ...     threshold = 30
    ...     def order(self, position, good_share, time):
    ...         return 96
    >>> isinstance(Pallets(), lotsim.OrderRule)
    True
    """

    @property
    def threshold(self) -> float:
        """The rule is asked while the inventory position is at or below this."""
        ...

    def order(self, position: float, good_share: float, time: float, /) -> float:
        """Units to order now, of which `good_share` are expected to be good; 0 for none."""
        ...


@runtime_checkable
class LotRule(Protocol):
    """What a user's own rule for the vendor's lots must offer.

    Examples
    --------
    >>> class CoverTheGap:
    ...     start_below, notice = 0.0, 0.0
    ...     def lot(self, position, time):
    ...         return 500 - position
    >>> isinstance(CoverTheGap(), lotsim.LotRule)
    True
    """

    @property
    def start_below(self) -> float:
        """The rule is asked when stock plus work to come, less orders owed, falls below this."""
        ...

    @property
    def notice(self) -> float:
        """Years from an order to the time at which it is due to leave."""
        ...

    def lot(self, position: float, time: float, /) -> float:
        """The size of the lot to start now, above 0. Asked again if one lot is not enough."""
        ...
