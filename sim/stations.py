"""Which processes each node starts, and what a reader of the run may ask of the node."""

from math import fsum
from typing import Protocol, cast

from ..scenarios import Vendor
from .ledger import SizeMeter
from .materials import Materials
from .node import Node
from .ordering import ordering
from .outlets import Outlet, ToBuyers
from .phases import since_outage, since_review, wear
from .production import Line, Purchases
from .quality import Quality
from .screening import Screening
from .shipping import MadeToOrder, Shipping
from .streams import Streams
from .transit import OutsideSupplier, transit


class _Timed(Protocol):
    def spans(self, now: float) -> list[float]: ...


class Station:
    """A node with its processes running. The stations `below` it are started first."""

    def __init__(
        self,
        node: Node,
        below: dict[Node, "Station"],
        materials: list[Node],
        streams: Streams,
        age: float,
    ) -> None:
        self.node, design, start = node, node.design, node.env.process
        self.screening, self.line, inspect = Screening(node, streams), None, None
        take_in = self.screening.take_in
        if isinstance(vendor := design.party, Vendor):
            quality = Quality(node, vendor, streams)
            take_in = Purchases(node, quality).take_in
            inspect = quality.inspect if vendor.defect_rate or vendor.shift else None
            if vendor.production_rate is not None:
                outlet = Outlet(quality)
                if design.traits.direct:
                    outlet = ToBuyers(quality, {one: below[one].screening for one in node.buyers})
                self.line = Line(
                    vendor, quality, outlet, Materials(materials), streams, wear(design, age)
                )
                take_in = self.line.take_in

        echelon = list(below) if design.traits.echelon else []
        self.ordering = ordering(node, echelon, since_review(design, age))
        self._timed: list[_Timed] = [self.ordering, *([self.line] if self.line else [])]
        start(transit(node, take_in))
        if not design.traits.direct:
            start(self.ordering.run())
        if design.screening_rate:
            start(self.screening.run())
        if node.buyers:
            start((MadeToOrder if design.traits.direct else Shipping)(node, inspect).run())
        if outages := design.party.supply_outages:
            outside = OutsideSupplier(node, outages, streams, since_outage(design, age))
            self._timed.append(outside)
            start(outside.run())
        _fit_meters(node)

    def settle(self, now: float) -> None:
        """Bring the accounts up to `now`, once every stock has been advanced to it."""
        node = self.node
        for pile in (node.in_transit, node.defectives, node.overdue):
            pile.settle(now)
        if self.line:
            self.line.quality.scrap.settle(now)
        if self.screening.accepted:
            self.screening.accepted.settle(now)

    def state(self, now: float) -> tuple[list[float], list[float]]:
        """The quantities, and the spans of time, that decide what follows if nothing is random."""
        node, (quantities, spans) = self.node, self.node.stock.state(now)
        quantities += [node.on_order, node.owed, node.defectives.units, node.in_transit.units]
        quantities.append(float(node.has_run_short))
        for shipment in sorted(node.moving):
            quantities += [shipment.units, shipment.units * shipment.defect_rate]
            spans.append(shipment.arrival - now)
            if shipment.cohorts:
                births = fsum(cohort.total_birth(now) for cohort in shipment.cohorts)
                spans.append(now - births / shipment.units)
        for order in (*(entry[1] for entry in sorted(node.due)), *node.orders):
            quantities.append(order.units)
            spans.append(max(order.due - now, 0.0))
        if node.design.fed_at:
            spans += [due - now for due in node.promised]
        return quantities, spans + [span for part in self._timed for span in part.spans(now)]

    def levels(self, now: float) -> dict[str, float]:
        """What a trajectory shows at `now`, which no event to come precedes."""
        self.node.stock.advance(now)
        node, stock, echelon = self.node, self.node.stock, self.ordering.echelon
        levels = {"stock": max(stock.net, 0.0)}
        if not node.design.is_vendor:
            levels["backlog"] = max(0.0, -stock.net)
            levels["unscreened"] = max(stock.inflow.waiting, 0.0)
            levels["defective"] = max(node.defectives.units, 0.0)
        if self.line and cast(Vendor, node.design.party).sorts:
            for buyer in node.buyers if node.design.traits.direct else ():
                buyer.stock.advance(stock.time)  # the line's work is followed there
            levels["defective"] = max(node.defectives.units + self.line.quality.scrap.units, 0.0)
        if stock.ages and stock.ageing.has_rooms:
            levels["overflow"] = fsum(one.units for one in stock.ages.cohorts if one.overflows)
        if node.buyers:
            levels["overdue"] = node.overdue.units
        return levels | {
            "position": echelon.position_at(stock.time) if echelon else node.position()
        }


def _fit_meters(node: Node) -> None:
    """Put each of a party's functions of size where those shipments or lots are counted."""
    for name, per, function in node.design.party.meters:
        meter = SizeMeter(node.ledger, name, function)
        if per == "lot":
            (node.supplier or node).lot_meters.append(meter)
        elif per == "shipment":
            for receiver in node.buyers if node.name == "vendor" else [node]:
                receiver.shipment_meters.append(meter)
        elif per == "transfer":
            node.transfer_meters.append(meter)
