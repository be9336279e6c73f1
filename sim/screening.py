"""Screening: take each delivery in turn; pass the good units; send the defectives off."""

from math import fsum

from .clock import WORKING, Alarm, Process
from .node import Node, Shipment
from .stock.inflow import Feed
from .streams import Streams


class Screening:
    """How a buyer takes in its deliveries. With no `rate` that takes no time, and no process."""

    def __init__(self, node: Node, streams: Streams) -> None:
        buyer = node.design.party.as_buyer
        self.node, self.rate, self._leave = node, node.design.screening_rate, buyer.defectives_leave
        self._rejects = streams.draws(node.name, "false rejects", buyer.false_reject, 0)
        self._accepts = streams.draws(node.name, "false accepts", buyer.false_accept, 0)
        self.accepted = AcceptedDefectives(node) if buyer.false_accept else None
        errs = buyer.false_reject or buyer.false_accept
        self._is_instant = not (self.rate or errs or node.stock.ages or node.ledger.discounted)
        self._alarm = Alarm(node.env, WORKING)
        if self.rate:
            node.on_change.append(lambda now: self._alarm.wake_by(node.stock.end_of_feed()))

    def run(self) -> Process:
        node, stock, now = self.node, self.node.stock, 0.0
        while True:
            now = yield self._alarm.after(now, stock.end_of_feed())
            stock.advance(now)
            while stock.inflow.feeds and stock.inflow.is_done(now):
                if stock.finish_feed().ends_shipment:
                    self.send_off(now, "screening-end")
                    node.ledger.note(now, "screening ends")
                node.changed(now)

    def take_in(self, now: float, shipment: Shipment) -> None:
        node, stock = self.node, self.node.stock
        if node.defectives.units:
            self.send_off(now, "next-delivery")
        if self._is_instant and not shipment.defect_rate:
            node.ledger.screened += shipment.units
            stock.net += shipment.units
            return
        units, cohorts = stock.unpack(shipment.units, shipment.cohorts)
        feed = self.sort(now, units, shipment.defect_rate, self.draw_errors())
        feed.cohorts = cohorts
        if self.rate:
            feed.waits = True
            stock.queue(feed)
        else:
            stock.release(feed, units)
            self.send_off(now, "screening-end")

    def draw_errors(self) -> tuple[float, float]:
        """A shipment's share of good units that are rejected, and of defectives that are not."""
        return min(next(self._rejects), 1.0), min(next(self._accepts), 1.0)

    def sort(
        self,
        now: float,
        units: float,
        defective: float,
        errors: tuple[float, float],
        share: float = 1.0,
    ) -> Feed:
        """What will become of so many units, of which this `share` reaches the buyer."""
        node, ledger = self.node, self.node.ledger
        wronged, accepted = share * (1 - defective) * errors[0], share * defective * errors[1]
        feed = Feed(units, self.rate, share * (1 - defective) - wronged, share * node.good_share)
        feed.accepted, feed.bought, feed.bulk = accepted, share, share
        feed.counts = ((ledger, "screened", share),)
        if wronged:
            feed.counts += ((ledger, "false_rejects", wronged),)
        if (rejected := share * defective - accepted + wronged) and self._leave == "at-once":
            feed.counts += ((ledger, "returned", rejected),)
        elif rejected:
            feed.asides = ((node.defectives, rejected),)
        if self.accepted:
            self.accepted.mix(now, feed)
        return feed

    def send_off(self, now: float, event: str) -> None:
        """The defectives that have been found leave, if this is the event at which they do."""
        node, units = self.node, self.node.defectives.units
        if units and self._leave == event:
            node.defectives.add(now, -units)
            node.ledger.count("returned", now, units)
            node.ledger.note(now, "return", units)


class AcceptedDefectives:
    """Defectives that screening accepts lie evenly among all the good units, `ratio` to each.

    They are held, decay and expire in step with the good ones. With each good unit that a customer
    gets, `ratio` of them have been tried and returned.
    """

    def __init__(self, node: Node) -> None:
        self.node, self.ratio = node, 0.0
        self._time, self._backlog = 0.0, max(-node.stock.net, 0.0)
        self._totals = [(0.0, 0.0), (0.0, 0.0)]

    def mix(self, now: float, new: Feed) -> None:
        """Spread them evenly again, as a feed is about to join the stock."""
        self.settle(now)
        stock, ledger = self.node.stock, self.node.ledger
        good = max(stock.net, 0.0) + fsum(feed.units * feed.good for feed in stock.inflow.feeds)
        bad, good = self.ratio * good + new.accepted * new.units, good + new.good * new.units
        self.ratio = bad / good if good else 0.0
        if not good:  # with nothing to hide among, they are found out as they are screened
            new.counts += tuple(
                (ledger, name, new.accepted) for name in ("false_accepts", "returned")
            )
            new.accepted = 0.0
        stock.bulk = 1 + self.ratio
        for feed in (*stock.inflow.feeds, new):
            feed.bulk = feed.bought - feed.accepted + self.ratio * feed.good

    def settle(self, now: float) -> None:
        """Count those that have come back since the last call."""
        ledger, backlog = self.node.ledger, max(-self.node.stock.net, 0.0)
        for book, (totals, weight, rate) in enumerate(ledger.books(now)):
            sold, owed = totals.demanded - totals.lost + totals.transferred, totals.owed
            # What was handed out is what was sold, less the growth of the backlog.
            before = ledger.weight(self._time) if book else 1.0
            growth = (
                weight * backlog - before * self._backlog + rate * (owed - self._totals[book][1])
            )
            found = self.ratio * (sold - self._totals[book][0] - growth)
            totals.false_accepts += found
            totals.returned += found
            self._totals[book] = sold, owed
        self._time, self._backlog = now, backlog
