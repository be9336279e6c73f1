"""Shipments on their way to one buyer."""

from collections.abc import Callable
from heapq import heappop, heappush

from simpy import Environment, Event, Timeout

from ..scenarios import Buyer
from ..scenarios.demand import History
from .ledger import Ledger
from .streams import Streams


class Transit:
    """Each shipment is a SimPy timeout of its own, so any number can be under way."""

    def __init__(
        self,
        env: Environment,
        buyer: Buyer,
        streams: Streams,
        ledger: Ledger,
        receive: Callable[[float, float], None],
    ) -> None:
        self.env, self.ledger, self.receive = env, ledger, receive
        self.lead_times = streams.draws(buyer.name, "lead time", buyer.lead_time)
        self.overtaking, self.latest = buyer.overtaking, 0.0
        # Recorded sales and deliveries often share an instant. The delivery is to come first,
        # whichever way the two times were rounded.
        self.haste = 1 - 2e-15 if isinstance(buyer.demand, History) else 1.0
        self.moving: list[tuple[float, float, float, float]] = []

    def send(self, now: float, quantity: float, defect_rate: float) -> None:
        ledger = self.ledger
        ledger.shipments += 1
        ledger.bought += quantity
        if worth := ledger.worth:
            worth.shipments += worth.weight(now)
            worth.bought += worth.weight(now) * quantity
        if ledger.log is not None:
            ledger.note(now, "dispatch", quantity)
        arrival = (now + next(self.lead_times)) * self.haste
        held_up = not self.overtaking and bool(self.moving) and arrival <= self.latest
        self.latest = arrival = self.latest if held_up else arrival
        heappush(self.moving, (arrival, ledger.shipments, quantity, defect_rate))
        if not held_up:
            Timeout(self.env, arrival - now if arrival > now else 0).callbacks.append(self._arrive)

    def _arrive(self, _: Event) -> None:
        moving = self.moving
        arrival, _number, quantity, defect_rate = heappop(moving)
        self.receive(quantity, defect_rate)
        while not self.overtaking and moving and moving[0][0] == arrival:  # held up behind it
            self.receive(*heappop(moving)[2:])

    @property
    def units(self) -> float:
        return sum(shipment[2] for shipment in self.moving)
