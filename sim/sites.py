"""What a user's own SimPy process sees of the buyers, and how it moves goods between them."""

from math import inf

from ..values import units as readers
from ..values.errors import InputError, located
from .clock import ARRIVING, Alarm, Process
from .rounding import BATCH
from .stations import Station
from .stock.cohorts import Cohort
from .stock.inflow import Feed


class Site:
    """One party of a running simulation, as a scenario's own `processes` see it.

    Examples
    --------
    >>> def weekly_help(env, sites):
    ...     while True:
    ...         yield env.timeout(1 / 52)
    ...         if sites["north"].stock > 5 and sites["south"].stock < 0:
    ...             sites["north"].send(sites["south"], 5, lead_time="1 day")
    >>> scenario = lotsim.load("warehouse-and-shops").replace(processes=[weekly_help])
    """

    def __init__(self, station: Station) -> None:
        self._station, self._node, self.name = station, station.node, station.node.name

    @property
    def stock(self) -> float:
        """The good units on hand now. It is negative when customers are waiting."""
        self._node.stock.advance(self._node.env.now)
        return self._node.stock.net

    @property
    def position(self) -> float:
        """The stock, plus what is on its way or on order, minus the orders that it owes."""
        self._node.stock.advance(self._node.env.now)
        return self._node.position()

    def send(self, to: "Site", units: float, lead_time: float | str = 0.0) -> None:
        """Take so many units from this buyer's stock now, and put them into that of another."""
        node, receiver = self._node, to._node
        with located("processes"):
            units, years = readers.amount(units), readers.duration(lead_time)
            if node.design.is_vendor or receiver.design.is_vendor or node is receiver:
                raise InputError("a transfer goes from one buyer to another")
            if units > max(self.stock, 0.0) * (1 + BATCH):
                raise InputError(
                    f"{self.name} cannot send {units:.6g} units in year {node.env.now:.6g}, as its "
                    f"stock is {self.stock:.6g}"
                )
        if not (units := min(units, max(node.stock.net, 0.0))):
            return
        now, cohorts = node.stock.time, node.stock.take(units)
        node.ledger.count("transfers", now, 1)
        node.ledger.count("transferred", now, units)
        node.ledger.note(now, "transfer", units)
        for meter in node.transfer_meters:
            meter.add(now, units)
        receiver.stock.advance(now)
        receiver.on_order += units
        receiver.in_transit.add(now, units)
        receiver.ledger.transferred_in += units
        receiver.transfers_due += units
        node.env.process(to._receive(now + years, units, cohorts))
        for one in (node, receiver):
            one.moved(now)

    def _receive(self, arrival: float, sent: float, cohorts: list[Cohort]) -> Process:
        node, stock, accepted = self._node, self._node.stock, self._station.screening.accepted
        now = yield Alarm(node.env, ARRIVING).at(arrival)
        stock.advance(now)
        node.on_order -= sent
        node.transfers_due -= sent
        node.in_transit.add(now, -sent)
        units, unpacked = stock.unpack(sent, cohorts if stock.life < inf else None)
        if accepted:
            accepted.mix(now, Feed(units, 0.0))
        stock.add(units, unpacked)
        node.ledger.note(now, "transfer arrives", sent)
        node.moved(now)
