"""Ordering: sleep until the position is down to the reorder point, or until the review; order."""

from collections.abc import Iterator
from math import fsum, inf

from ..policies.base import AnyRule, Review, is_built_in
from ..values.limits import check_limit, in_force
from .clock import ORDERING, Alarm, Process
from .node import Node
from .rounding import BATCH, CLOCK, LEVEL


class Echelon:
    """The nodes at and below one node, seen as one stock."""

    def __init__(self, nodes: list[Node]) -> None:
        self.nodes = nodes
        self._falling = [node for node in nodes if node.design.falls]

    def position_at(self, now: float) -> float:
        for node in self.nodes:
            node.stock.advance(now)
        return fsum(node.position() for node in self.nodes)

    def fall_rate(self) -> float:
        return fsum(node.stock.fall_rate() for node in self._falling)

    def time_of_fall(self, gap: float, slack: float) -> float:
        """Never late: the sum cannot fall by `gap` before some part has fallen by its share."""
        speeds = [node.stock.fall_rate() + node.design.lumpy_rate for node in self._falling]
        least = 1e-6 * fsum(speeds) or 1.0
        total = fsum(speeds) + least * len(speeds)
        time = inf
        for node, speed in zip(self._falling, speeds, strict=True):
            share = (speed + least) / total
            # A part that is smaller than rounding would seem to be gone at once, time after time.
            part = max(gap * share, slack / (4 * len(speeds)))
            time = min(time, node.stock.time_of_fall(part, slack * share))
        return time


class ContinuousReview:
    """Asks a node's rule whenever the position is at or below its threshold."""

    def __init__(self, node: Node, rule: AnyRule, echelon: Echelon | None) -> None:
        design = node.design
        self.node, self.design, self.echelon = node, design, echelon
        self._view, self._most_reviews = echelon or node.stock, in_force()["events"]
        members = [one.design for one in echelon.nodes] if echelon else [design]
        # Rounding in the position: a part from its size, and a part that grows with the clock.
        self._slack = LEVEL * fsum(abs(one.threshold) + one.usual_order for one in members)
        if node.design.user:  # a remainder at which the line stops must not hold back an order
            self._slack += BATCH * node.design.size
        self._slack_a_year = CLOCK * fsum(one.speed for one in members)
        self._falls = any(one.falls for one in members)
        self._drifts = any(one.drifts for one in members)
        self._only_decays = not (echelon or design.sells or design.shelf_life < inf)
        self._rounds = bool(design.party.pack or design.party.minimum_order)
        self.follow(rule)

    def run(self) -> Process:
        alarm, stock = self.node.reviewing, self.node.stock
        now = yield alarm.at(0.0)
        while True:
            stock.advance(now)
            now = stock.time
            gap, slack = self._review(now, self._rule)
            now = yield alarm.after(now, self._time_of_fall(gap, slack))

    def follow(self, rule: AnyRule) -> None:
        """Use this rule from now on."""
        self._rule, self._is_own, self.node.threshold = rule, not is_built_in(rule), rule.threshold

    def spans(self, now: float) -> list[float]:
        """What decides its coming reviews."""
        return []

    def _look(self, now: float) -> tuple[float, float]:
        """The position, and its rounding error."""
        node = self.node
        node.reviews += 1
        if node.reviews > self._most_reviews:  # a rule can be far busier than its first order
            what = f"{node.name} has acted {node.reviews:,} times in one run"
            check_limit("events", node.reviews, what, "policy")
        slack = self._slack + self._slack_a_year * now + (node.slack() if node.buyers else 0.0)
        return self.echelon.position_at(now) if self.echelon else node.position(), slack

    def _review(self, now: float, rule: AnyRule) -> tuple[float, float]:
        """Order what is called for. Returns the height above the threshold, and its slack."""
        node, design, (position, slack) = self.node, self.design, self._look(now)
        threshold, share = node.threshold, node.good_share
        if threshold < position <= threshold + slack and node.stock.lingers(position - threshold):
            slack = 0.0
        if position <= threshold + slack:
            units = rule.order(position if position < threshold else threshold, share, now)
            if self._is_own:
                units = design.checked(units)
            if units * share > slack or (self._rounds and self._tops_up_a_flow()):
                units = design.rounded(units) if self._rounds else units
                if node.on_cycle:
                    node.start_cycle(now)
                node.order(now, units)
                position += units * share
            if self._is_own:  # a user's rule may have moved its threshold
                node.threshold = threshold = rule.threshold
        return position - threshold, slack

    def _tops_up_a_flow(self) -> bool:
        """Whether base stock is about to miss a crumb, which is then rounded up to an order."""
        return self.design.traits.level is not None and self._view.fall_rate() > 0

    def _time_of_fall(self, gap: float, slack: float) -> float:
        """When to look again, if nothing is delivered or ordered before then."""
        node = self.node
        if not self._falls or (self._only_decays and node.owed + node.threshold <= slack):
            return inf  # decay alone never quite empties the stock
        if gap <= slack:
            if self._drifts and self._view.fall_rate() > slack * (1 + self.design.decay):
                raise self.design.endless()
            gap = 2 * slack if self._drifts or self.echelon else 0.0
        return self._view.time_of_fall(gap, slack)


class LotReview(ContinuousReview):
    """Starts lots while the position is below the threshold, or is just falling through it."""

    def _review(self, now: float, rule: AnyRule) -> tuple[float, float]:
        node, design = self.node, self.design
        while True:
            position, _ = self._look(now)
            if self._is_own:
                node.threshold = rule.threshold
            gap = position - node.threshold
            if gap >= 0 and not self._falls:
                return gap, 0.0
            slack = node.slack()
            if self._drifts and self._is_falling(slack):
                slack = self._slack + self._slack_a_year * now + CLOCK * node.ledger.bought
            else:
                slack += self._slack if self._falls else 0.0
                gap += 2 * slack
            if gap >= slack:
                return gap, slack
            node.start_cycle(now)
            node.order(now, design.rounded(design.ask(rule.order, position, now)))

    def _time_of_fall(self, gap: float, slack: float) -> float:
        node = self.node
        if not self._falls or not (self.echelon or node.owed + node.threshold > slack):
            return inf  # left alone, the position falls no lower than minus what is owed
        return self._view.time_of_fall(gap, slack)

    def _is_falling(self, slack: float) -> bool:
        node = self.node
        if self.echelon:
            return self.echelon.fall_rate() > 0
        spoils = node.stock.decay or node.stock.fall_rate()
        return bool(spoils) and node.owed + node.threshold > slack


class PeriodicReview(ContinuousReview):
    """Looks at the position only at the times of a calendar."""

    def __init__(
        self, node: Node, rule: AnyRule, echelon: Echelon | None, calendar: Iterator[Review]
    ) -> None:
        super().__init__(node, rule, echelon)
        self._calendar = calendar

    def run(self) -> Process:
        node, alarm = self.node, Alarm(self.node.env, ORDERING + self.design.ordering_turn)
        for review in self._calendar:
            self._expect(review)
            now = yield alarm.at(review.time)
            node.stock.advance(now)
            self._keep(review, now)

    def spans(self, now: float) -> list[float]:
        return [self.node.next_review - now]

    def _expect(self, review: Review) -> None:
        node = self.node
        node.next_review, node.threshold = review.time, self._threshold(review)
        if node.stock.shortage.by_wait:
            node.changed(node.stock.time)

    def _threshold(self, review: Review) -> float:
        return self._rule.threshold

    def _keep(self, review: Review, now: float) -> None:
        self.node.threshold = self._rule.threshold
        self._review(now, self._rule)

    def _tops_up_a_flow(self) -> bool:
        return False


class TimetableReview(PeriodicReview):
    """Tops the position up to a level at each of its times."""

    def spans(self, now: float) -> list[float]:
        return [*super().spans(now), now % (self.design.traits.cycle or inf)]

    def _threshold(self, review: Review) -> float:
        return review.rule.threshold

    def _keep(self, review: Review, now: float) -> None:
        node, design = self.node, self.design
        if review.starts_cycle:
            node.start_cycle(now)
        position, slack = self._look(now)
        if not self.echelon:  # its own top-up comes before the orders of the same instant
            position += node.just_ordered(now)
        if design.traits.nets_lots:
            position -= node.still_needed(now)
        if design.traits.adds_returns and node.waiting_returns:
            position += node.waiting_returns(now)
        if node.threshold - position > slack:
            node.order(now, design.rounded(design.ask(review.rule.order, position, now)))
        elif node.supplier:
            node.supplier.take_order(now, node, 0.0)


def ordering(node: Node, below: list[Node], since_review: float) -> ContinuousReview:
    """What follows a node's rule. `below` has all the nodes under it, if the rule looks at them."""
    rule, echelon = node.design.fresh_rule(), Echelon([node, *below]) if below else None
    if calendar := rule.schedule(since_review):
        kind = TimetableReview if rule.traits.cycle else PeriodicReview
        return kind(node, rule, echelon, calendar)
    for member in (node, *below):
        if member.design.replans or (member is not node and member.good_share < 1):
            member.on_change.append(node.reviewing.wake_by)
    return (LotReview if rule.traits.starts_lots else ContinuousReview)(node, rule, echelon)
