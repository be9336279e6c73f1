"""When a node looks at its position, and what it then orders."""

from collections.abc import Iterator
from math import fsum, inf
from typing import TYPE_CHECKING

from ..policies.base import AnyRule, Review, is_built_in
from .rounding import CLOCK, INSTANT, LEVEL

if TYPE_CHECKING:
    from .node import Node


class Echelon:
    """The nodes at and below one node, seen as one stock."""

    def __init__(self, nodes: list["Node"]) -> None:
        self.nodes = nodes
        self._falling = [node.inventory for node in nodes if node.inventory.falls]

    def position_at(self, now: float) -> float:
        for node in self.nodes:
            node.advance(now)
        # Orders that a lower supplier has yet to book are owed all the same.
        inboxes = (node.queue.inbox for node in self.nodes if node.queue)
        unbooked = fsum(units for inbox in inboxes for _, units in inbox)
        return fsum(node.position() for node in self.nodes) - unbooked

    def fall_rate(self) -> float:
        return fsum(inventory.fall_rate() for inventory in self._falling)

    def time_of_fall(self, gap: float, slack: float) -> float:
        """Never late: the sum cannot fall by `gap` before some part has fallen by its share."""
        speeds = [inventory.fall_rate() + inventory.lumpy_rate for inventory in self._falling]
        least = 1e-6 * fsum(speeds) or 1.0
        total = fsum(speeds) + least * len(speeds)
        time = inf
        for inventory, speed in zip(self._falling, speeds, strict=True):
            share = (speed + least) / total
            # A part that is smaller than rounding would seem to be gone at once, time after time.
            part = max(gap * share, slack / (4 * len(speeds)))
            time = min(time, inventory.time_of_fall(part, slack * share))
        return time


class Reviewer:
    """Asks a node's rule whenever the position is at or below its threshold."""

    def __init__(self, node: "Node", rule: AnyRule, echelon: Echelon | None) -> None:
        design, inventory = node.design, node.inventory
        self.node, self.design, self.rule, self.echelon = node, design, rule, echelon
        self.queue, self.view = node.queue, echelon or inventory
        self.threshold, self.gap, self.slack = design.threshold, 0.0, 0.0
        # Rounding in the position: a part from its size, and a part that grows with the clock.
        members = echelon.nodes if echelon else [node]
        scales = [abs(one.design.threshold) + one.design.usual_order for one in members]
        self._slack = LEVEL * fsum(scales)
        self._slack_a_year = CLOCK * fsum(map(_speed, members, scales))
        self._falls = any(one.inventory.falls for one in members)
        self._drifts = any(one.inventory.drifts for one in members)
        self._only_spoils = not (echelon or inventory.sells)
        self._is_own = not is_built_in(rule)
        self._rounds = bool(design.party.pack or design.party.minimum_order)

    def review(self, now: float) -> None:
        """Place the orders that are called for now."""
        self.slack = slack = self._slack + self._slack_a_year * now
        if queue := self.queue:
            if queue.inbox:
                queue.book(now)
            self.slack = slack = slack + queue.slack()
        node, threshold, design, rule = self.node, self.threshold, self.design, self.rule
        position = self.echelon.position_at(now) if self.echelon else node.position()
        if position <= threshold + slack:
            share = design.good_share
            units = rule.order(position if position < threshold else threshold, share, now)
            if self._is_own:
                units = design.checked(units)
            if units * share > slack or (self._rounds and self._tops_up_a_flow()):
                units = design.rounded(units) if self._rounds else units
                if node.leads:
                    node.on_cycle(now)
                node.order(now, units)
                position += units * share
            if self._is_own:  # a user's rule may have moved its threshold
                self.threshold = threshold = rule.threshold
        self.gap = position - threshold

    def _tops_up_a_flow(self) -> bool:
        """Whether base stock is about to miss a crumb, which is then rounded up to an order."""
        return self.design.traits.level is not None and self.view.fall_rate() > 0

    def next_time(self, now: float) -> float:
        """When to look again, if nothing is delivered or ordered before then."""
        if not self._falls:
            return inf
        gap, slack, inventory = self.gap, self.slack, self.node.inventory
        lasts = inventory.shelf_life == inf
        if self._only_spoils and lasts and self._owed() + self.threshold <= slack:
            return inf  # decay alone never quite empties the stock
        if gap <= slack:
            if self._drifts and self.view.fall_rate() > slack * (1 + inventory.decay):
                raise self.design.endless()
            gap = 2 * slack if self._drifts or self.echelon else 0.0
        return self.view.time_of_fall(gap, slack)

    def next_order(self, position: float) -> float | None:
        """The time of the next order, if it is certain while the position only falls."""
        return None

    def spans(self, now: float) -> list[float]:
        """What decides its coming reviews."""
        return []

    def _owed(self) -> float:
        return self.queue.owed if self.queue else 0.0


class LotReviewer(Reviewer):
    """Starts lots while the position is below the threshold, or is just falling through it."""

    def review(self, now: float) -> None:
        node, design, queue = self.node, self.design, self.queue
        assert queue
        if queue.inbox:
            queue.book(now)
        while True:
            position = self.echelon.position_at(now) if self.echelon else node.position()
            if self._is_own:
                self.threshold = self.rule.threshold
            self.gap = position - self.threshold
            if self.gap >= 0 and not self._falls:
                return
            slack = queue.slack()
            if self._drifts and self._falling(slack):
                self.slack = self._slack + self._slack_a_year * now + CLOCK * node.ledger.bought
            else:
                self.slack = slack = slack + (self._slack if self._falls else 0.0)
                self.gap += 2 * slack
            if self.gap >= self.slack:
                return
            node.alarm.acts += 1
            node.alarm.check_effort()
            node.on_cycle(now)
            node.order(now, design.rounded(design.ask(self.rule.order, position, now)))

    def next_time(self, now: float) -> float:
        if not self._falls or not (self.echelon or self._owed() + self.threshold > self.slack):
            return inf  # left alone, the position falls no lower than minus what is owed
        return self.view.time_of_fall(self.gap, self.slack)

    def _falling(self, slack: float) -> bool:
        if self.echelon:
            return self.echelon.fall_rate() > 0
        inventory = self.node.inventory
        spoils = inventory.decay or inventory.fall_rate()
        return bool(spoils) and self._owed() + self.threshold > slack


class CalendarReviewer(Reviewer):
    """Looks at the position only at the times of a periodic review or of a timetable."""

    def __init__(
        self, node: "Node", rule: AnyRule, echelon: Echelon | None, schedule: Iterator[Review]
    ) -> None:
        super().__init__(node, rule, echelon)
        self._schedule, self._next = schedule, next(schedule)
        self._instant = 1 + INSTANT * (node.design.rank + 1)

    def review(self, now: float) -> None:
        queue, timetable = self.queue, self.design.traits.cycle
        while (review := self._next).time <= now * self._instant:
            self._next, self.rule = next(self._schedule), review.rule
            self.threshold = review.rule.threshold
            if timetable:
                self._top_up(review, now)
            else:
                Reviewer.review(self, now)
        if queue:
            queue.book(now)

    def _top_up(self, review: Review, now: float) -> None:
        node, design, queue = self.node, self.design, self.queue
        slack = self._slack + self._slack_a_year * now + (queue.slack() if queue else 0.0)
        if review.starts_cycle and node.leads:
            node.on_cycle(now)
        position = self.echelon.position_at(now) if self.echelon else node.position()
        if self.threshold - position > slack:
            node.order(now, design.rounded(design.ask(review.rule.order, position, now)))
        elif node.supplier:
            node.source(now, 0.0)  # what it is still owed can leave now

    def _tops_up_a_flow(self) -> bool:
        return False

    def next_time(self, now: float) -> float:
        return self._next.time

    def next_order(self, position: float) -> float | None:
        certain = not self.echelon and position < self._next.rule.threshold
        return self._next.time if certain else None

    def spans(self, now: float) -> list[float]:
        cycle = self.design.traits.cycle
        return [self._next.time - now, *([now % cycle] if cycle else [])]


def _speed(node: "Node", scale: float) -> float:
    """About the units a year by which a node's position moves between events."""
    design = node.design
    screening = float(design.party.as_buyer.screening_rate or 0) * design.surprises
    return design.demand.peak_rate + design.decay * scale + screening


def reviewer(node: "Node", echelon: Echelon | None, since_review: float) -> Reviewer:
    """What follows a node's rule."""
    rule = node.design.fresh_rule()
    if schedule := rule.schedule(since_review):
        return CalendarReviewer(node, rule, echelon, schedule)
    return (LotReviewer if rule.traits.starts_lots else Reviewer)(node, rule, echelon)
