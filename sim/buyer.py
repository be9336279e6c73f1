"""A buyer's process: watch the position, order, receive."""

from collections.abc import Callable
from copy import deepcopy
from itertools import count
from math import inf

from simpy import Environment

from ..policies import OrderRule, Timetable
from ..scenarios import Buyer, Scenario
from ..scenarios.demand import Trapezoidal
from .counter import CounterShelf
from .customers import customers, customers_a_year
from .flow import FlowShelf, phases
from .ledger import Ledger
from .opening import opening_stock, since_review
from .party import Party, Story
from .streams import Streams
from .time_scales import (
    ask,
    endless,
    good_share,
    order_interval,
    rule_of,
    screening_surprises,
    usual_order,
)
from .transit import Transit


class BuyerProcess(Party):
    """Orders through `supplier`; with none, an outside supplier ships each order at once."""

    def __init__(
        self,
        env: Environment,
        scenario: Scenario,
        buyer: Buyer,
        streams: Streams,
        ledger: Ledger,
        age: float,
    ) -> None:
        super().__init__(env, ledger)
        self.buyer, self.rule = buyer, deepcopy(rule_of(scenario, buyer))
        self.good_share = good_share(scenario)
        self.supplier: Callable[[BuyerProcess, float], None] | None = None
        self.transit = Transit(env, buyer, streams, ledger, self.receive)
        if customers_a_year(buyer.demand):
            blocks = customers(buyer, streams, order_interval(scenario, buyer))
            self.shelf = CounterShelf(buyer, self.good_share, ledger, blocks)
        else:
            self.shelf = FlowShelf(buyer, self.good_share, ledger)
        self.shelf.net = self.opening = opening_stock(scenario, buyer, streams, age)
        self.since_review = since_review(scenario, buyer, age)
        self.on_order = self.unserved_before = self.next_review = 0.0
        self.restart = buyer.demand.restart if isinstance(buyer.demand, Trapezoidal) else None

        surprises = screening_surprises(scenario)
        self.drifts = bool(self.shelf.decay or (surprises and self.shelf.screening_rate))
        # Otherwise a delivery only turns units on order into stock, and the plan stands.
        self.replans = bool(self.drifts or surprises or buyer.lost_fraction or self.restart)
        if isinstance(self.rule, Timetable):
            self.threshold, self.scale = 0.0, max(map(abs, self.rule.levels))
        else:
            self.threshold = self.rule.threshold
            self.scale = abs(self.threshold) + usual_order(scenario, buyer)
        speed = phases(buyer.demand)[-1].rate + self.shelf.decay * self.scale
        # Rounding in the position: a part from its size, and a part that grows with the clock.
        self.slack = 1e-12 * self.scale
        self.slack_a_year = 1e-14 * (speed + surprises * self.shelf.screening_rate)

    def live(self) -> Story:
        if isinstance(self.rule, Timetable):
            yield from self._keep_timetable(self.rule)
        elif period := getattr(self.rule, "review_period", None):
            yield from self._review_every(period, self.rule)
        else:
            yield from self._watch(self.rule)

    def _watch(self, rule: OrderRule) -> Story:
        shelf, moving, now = self.shelf, self.transit.moving, 0.0
        flows = isinstance(shelf, FlowShelf)
        smooth = self.drifts or (isinstance(shelf, FlowShelf) and shelf.phase.rate > 0)
        while True:
            slack = self.slack + self.slack_a_year * now
            gap = self._review(rule, now, slack)
            if flows and self.threshold <= 0 and not self.buyer.demand.mean_rate:
                self.replans = False  # decay alone never quite empties the shelf
                return
            if gap <= slack and smooth:
                raise endless(self.buyer)
            time = inf if flows and gap <= slack else shelf.time_of_fall(gap, slack)
            if self.replans and moving and moving[0][0] < time:
                time = inf  # that delivery will set the alarm
            now = yield self.sleep_until(time)

    def _replan(self, now: float) -> None:
        """A delivery or a restart has changed the pace at which the position falls."""
        gap, slack = self.position() - self.threshold, self.slack + self.slack_a_year * now
        self.wake(self.shelf.time_of_fall(gap, slack) if gap > slack else None)

    def _review_every(self, period: float, rule: OrderRule) -> Story:
        for number in count(1 if self.since_review else 0):
            yield from self._wait_for(now := number * period - self.since_review)
            self._review(rule, now, self.slack + self.slack_a_year * now)

    def _keep_timetable(self, rule: Timetable) -> Story:
        for number in count():
            now, level = rule.entry(number)
            yield from self._wait_for(now)
            self.shelf.advance(now)
            if not self.supplier and not number % len(rule.times):
                self.on_cycle(now)
            missing = level - self.position()
            if missing > self.slack + self.slack_a_year * now:
                self._order(missing / self.good_share, now)
            elif self.supplier:
                self.supplier(self, 0.0)  # what it is still owed can leave now

    def _wait_for(self, time: float) -> Story:
        self.next_review, self.replans = time, False
        if self.env.now < time:
            yield self.sleep_until(time)

    def _review(self, rule: OrderRule, now: float, slack: float) -> float:
        """Ask the rule if the position calls for it. Returns how far above its threshold it is."""
        self.shelf.advance(now)
        position, threshold = self.position(), self.threshold
        if position > threshold + slack:
            return position - threshold
        seen = position if position < threshold else threshold
        quantity = ask(rule, seen, self.good_share, now, self.buyer)
        if quantity * self.good_share > slack:
            if not self.supplier:
                self.on_cycle(now)
            self._order(quantity, now)
            position += quantity * self.good_share
        self.threshold = threshold = rule.threshold  # a user's rule may have moved it
        return position - threshold

    def _order(self, quantity: float, now: float) -> None:
        self.on_order += quantity
        if self.ledger.log is not None:
            self.ledger.note(now, "order", quantity)
        if self.supplier:
            self.supplier(self, quantity)
        else:
            self.transit.send(now, quantity, 0.0)

    def receive(self, quantity: float, defect_rate: float) -> None:
        now, ledger, shelf = self.env.now, self.ledger, self.shelf
        shelf.advance(now)
        self.on_order -= quantity
        shelf.receive(quantity, defect_rate)
        ledger.deliveries += 1
        if ledger.unserved != self.unserved_before:
            rounding = 1e-9 * quantity + self.slack_a_year * now
            ledger.stockouts += ledger.unserved - self.unserved_before > rounding
            self.unserved_before = ledger.unserved
        if ledger.log is not None:
            ledger.note(now, "delivery", quantity)
        if self.restart == "delivery":
            self.restart_demand(now)
        elif self.replans:
            self._replan(now)

    def restart_demand(self, now: float) -> None:
        if isinstance(self.shelf, FlowShelf):
            self.shelf.advance(now)
            self.shelf.restart(now)
            if self.replans:
                self._replan(now)

    def position(self) -> float:
        """Expected good units on hand and on order, less backorders."""
        return self.shelf.net + self.good_share * (self.shelf.unscreened + self.on_order)

    def advance(self, time: float) -> None:
        self.shelf.advance(time)

    def state(self, now: float) -> tuple[list[float], list[float]]:
        shelf, moving = self.shelf, sorted(self.transit.moving)
        quantities = [shelf.net, shelf.defective, self.on_order]
        quantities += [batch.units for batch in shelf.batches] + [item[2] for item in moving]
        spans = [item[0] - now for item in moving] + [max(self.next_review - now, 0.0)]
        if isinstance(self.rule, Timetable):
            spans.append(now % self.rule.cycle)
        if self.restart and isinstance(shelf, FlowShelf):
            spans.append(now - shelf.origin)
        return quantities, spans

    def levels(self) -> dict[str, float]:
        shelf = self.shelf
        return {
            "stock": max(shelf.net, 0.0),
            "backlog": max(0.0, -shelf.net),
            "unscreened": max(shelf.unscreened, 0.0),
            "defective": max(shelf.defective, 0.0),
            "position": self.position(),
        }
