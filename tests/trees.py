"""Scenario tables for Hypothesis: trees up to four buyers deep that mix every key.

Hypothesis chooses the shape, so a failure shrinks to few keys. The numbers come from one drawn seed
and the name of their key, because Hypothesis likes round numbers and those make exact ties.
"""

import random

from hypothesis import strategies as st
from naive.keys import BEND

NAMES = "mcxaqhte"  # not in the order of the tree


@st.composite
def trees(draw, physics=False):
    return Tree(lambda n: draw(st.integers(0, n - 1)), physics).table()


class Tree:
    """`pick(n)` chooses among n alternatives, of which the first is the plainest."""

    def __init__(self, pick, physics):
        self.pick, self.physics, self.seed, self.name = pick, physics, pick(2**20), ""

    def one_of(self, *choices):
        return choices[self.pick(len(choices))]

    def now_and_then(self, one_in=3):
        return self.pick(one_in) == one_in - 1

    def some(self, one_in=3, **keys):
        return {key: value for key, value in keys.items() if self.now_and_then(one_in)}

    def between(self, key, low, high):
        return random.Random(f"{self.seed} {self.name} {key}").uniform(low, high)

    def spread(self, key, low, high):
        mean = self.between(key, low, high)
        return self.one_of(
            mean,
            mean,
            {"kind": "uniform", "low": 0.5 * mean, "high": 1.5 * mean},
            {"kind": "exponential", "mean": mean},
            {"kind": "gamma", "mean": mean, "sd": 0.3 * mean},
            {"kind": "discrete", "values": [0.5 * mean, 2.1 * mean], "weights": [2, 1]},
        )

    def share(self, key):
        high = self.between(key, 0.05, 0.3)
        return self.one_of(high / 2, {"kind": "uniform", "low": 0, "high": high})

    def table(self):
        self.has_vendor = self.now_and_then(2)
        self.has_line = self.has_vendor and not self.now_and_then()
        self.direct = self.physics and self.has_line and self.now_and_then(6)
        self.expires = self.physics and self.now_and_then()
        self.decays = not (self.expires and self.has_line) and self.now_and_then(2)
        self.flows, self.defects = self.now_and_then(), self.now_and_then(2)
        self.cycle = self.between("cycle", 0.25, 0.5)
        self.supplier = {"vendor": None} if self.has_vendor else {}
        for name in NAMES[: 1 + self.pick(6)]:
            room = [each for each in self.supplier if self.depth(each) < 4]
            self.supplier[name] = self.one_of(*room[::-1], room[-1]) if room else None
        parties, rules = {}, {}
        self.rate = {}
        for name in reversed(self.supplier):
            self.name = name
            parties[self.name] = self.vendor() if self.name == "vendor" else self.buyer()
            rules[self.name] = self.rule(parties[self.name])
        table = {"policy": {"buyers": rules}}
        if self.has_vendor:
            table["vendor"], table["policy"]["vendor"] = parties.pop("vendor"), rules.pop("vendor")
        table["buyers"] = list(parties.values())
        table |= self.some(discount_rate=self.between("discount", 0.02, 0.5))
        return table | ({"shelf_life": self.between("life", 0.4, 0.9)} if self.expires else {})

    def depth(self, name):
        return 0 if name in (None, "vendor") else 1 + self.depth(self.supplier[name])

    def supplied(self):
        return [name for name, supplier in self.supplier.items() if supplier == self.name]

    def party(self, own_rate):
        """The keys that the vendor and the buyers share."""
        self.rate[self.name] = rate = own_rate + sum(self.rate[name] for name in self.supplied())
        keys = {"initial_stock": rate * self.between("opening", 0, 0.5)}
        keys |= self.some(4, overtaking=False, pack=self.between("pack", 1, 6))
        keys |= self.some(5, minimum_order=rate * self.between("minimum", 0.05, 0.3))
        if self.supplied():
            keys |= self.some(2, partial=True)
        if self.decays:
            keys |= self.some(2, deterioration_rate=self.between("decay", 0.05, 1))
        if self.direct and "vendor" in (self.name, self.supplier[self.name]):
            return keys
        if not self.now_and_then(4):
            keys["lead_time"] = self.spread("lead time", 0.01, 0.09)
        if self.supplier[self.name] is None and self.now_and_then():
            up, down = self.spread("up", 0.1, 0.5), self.spread("down", 0.03, 0.2)
            dated = [{"start": self.between(n, n, n + 0.3), "length": 0.21} for n in (0.7, 0.1)]
            keys["supply_outages"] = self.one_of(
                {"time_to_failure": up, "time_to_repair": down}, dated
            )
        return keys

    def own_costs(self, keys, gradual):
        if not self.physics:
            return keys
        # The naive simulator cannot date units that a flow takes as they come in.
        if not (gradual and self.expires and self.flows):
            keys |= self.some(issue="newest")
        costs = self.some(
            4,
            freight={"per": "shipment", "amount": "=3 + 8*ceil(size/7.3)"},
            rebate={"per": "lot", "amount": "=-sqrt(size)"},
        )
        if not gradual and self.now_and_then():
            costs |= self.some(2, interest={"per": "held", "amount": f"=3 if age > {BEND} else 0"})
            if "demand" in keys:
                costs |= self.some(2, earned={"per": "sale", "amount": f"=-max({BEND} - age, 0)"})
            keys |= self.some(2, holding_cost="=1 + 5*age^2")
            if self.decays:
                law = self.one_of("=0.2 + 2*age", f"=0.8 if age > {BEND} else 0")
                keys |= self.some(2, deterioration_rate=law)
        return keys | ({"costs": costs} if costs else {})

    def vendor(self):
        keys = self.party(0.0)
        rate = self.rate["vendor"]
        if self.direct:
            keys = {"initial_stock": 0}
        if self.defects:
            keys |= {"defect_rate": self.share("defects")} | self.some(4, reworks=True)
        shifts = {"units_to_shift": self.spread("shift", 0.05 * rate, 0.3 * rate)}
        if self.has_line:
            keys["production_rate"] = rate * self.between("line", 3.5, 6)
            up, down = self.spread("life", 0.03, 0.2), self.spread("repair", 0.01, 0.05)
            keys |= self.some(breakdowns={"time_to_failure": up, "time_to_repair": down})
            if self.physics:
                keys |= self.some(setup_time=self.spread("setup", 0.005, 0.03))
                shifts = self.one_of(shifts, {"time_to_shift": self.spread("shift", 0.01, 0.08)})
        if self.physics and self.defects:
            keys |= self.some(shift=shifts | {"defect_rate": self.between("shifted", 0.05, 0.3)})
        return self.own_costs(keys, gradual=self.has_line)

    def demand(self, rate):
        size = self.between("size", 1.5, 4)
        choices = [
            {"kind": "poisson", "rate": rate},
            {"kind": "poisson", "rate": rate / size, "size": self.spread("size", 1.5, 4)},
            {"kind": "normal", "rate": rate, "sd": self.between("sd", 5, 9)},
        ]
        if self.physics:
            season = f"={rate} * (1 + 0.7*sin(2*pi*t/0.6))"
            choices.append({"kind": "poisson", "rate": season, "period": 0.6})
        if not self.flows:
            return self.one_of(*choices)
        restart = {"restart": self.one_of("delivery", "cycle")}
        shape = {"growth": 1.7, "decline": 0.8, "rise_until": 0.053, "fall_from": 0.117}
        choices += [rate, rate]
        if not (self.expires and self.has_line):
            choices.append({"kind": "trapezoidal", "rate": rate} | shape | restart)
            if self.physics:
                choices += [
                    {"kind": "flow", "rate": f"={rate}*(0.8 + min(t, {BEND})) + 0.4*stock"}
                    | restart,
                    {"kind": "flow", "rate": f"={rate}*(1 + 0.4*cos(9*t))", "period": 0.47},
                ]
        return self.one_of(*choices)

    def buyer(self):
        sells = not self.supplied() or self.now_and_then()
        own_rate = self.between("rate", 15, 40) * sells
        keys, supplier = {"name": self.name} | self.party(own_rate), self.supplier[self.name]
        if supplier not in (None, "vendor"):
            keys["supplier"] = supplier
        if supplier:
            keys |= self.some(2, priority=self.one_of(1, -1, 2))
        if sells:
            keys["demand"] = self.demand(own_rate)
            keys |= self.some(lost_fraction=self.one_of(1.0, self.between("lost", 0, 1)))
            keys |= self.some(6, initial_stock=-self.between("backlog", 0, 9))
        direct = self.direct and supplier == "vendor"
        if not direct:
            keys |= self.some(4, screening_rate=self.rate[self.name] * self.between("x", 4, 9))
        if self.physics and self.defects:
            keys |= self.some(2, defectives_leave=self.one_of("screening-end", "at-once"))
            if not direct:
                keys |= self.some(false_reject=self.share("reject"))
            if not direct and not self.supplied():
                keys |= self.some(2, false_accept=self.share("accept"))
        return self.own_costs(keys, gradual=direct or "screening_rate" in keys)

    def rule(self, keys):
        rate, rule = self.rate[self.name], {}
        if self.name == "vendor" and self.direct:
            return {"kind": "continuous"}
        point, step = (
            rate * self.between("point", -0.03, 0.2),
            rate * self.between("step", 0.1, 0.4),
        )
        if self.supplied() and self.now_and_then():
            point, rule = point + 0.3 * rate, {"position": "echelon"}
        if keys.get("lost_fraction"):
            point = abs(point)
        period = {"review_period": self.between("review", 0.05, 0.25)}
        times = [self.between(n, n, n + 0.4) * self.cycle for n in (0, 0.5)]
        levels = [point + 2 * step, point + 3 * step]
        up_to = {"kind": "order-up-to", "level": point + step}
        choices = [
            {"kind": "reorder-point", "reorder_point": point, "quantity": step},
            {"kind": "reorder-point", "reorder_point": round(point), "quantity": round(step)},
            {"kind": "reorder-point", "reorder_point": point, "quantity": step} | period,
            up_to | {"reorder_point": point},
            up_to | {"reorder_point": point} | period,
            up_to | period,
            {"kind": "timetable", "cycle": self.cycle, "times": times, "levels": levels},
        ]
        # Base stock would order without end wherever the position falls smoothly.
        if not (self.decays or self.flows or self.defects or (self.expires and self.has_line)):
            choices += [up_to] * 3
        if self.name == "vendor":
            lot = {"kind": "lot", "quantity": 1.5 * step} | self.some(2, start_below=abs(point))
            choices += [lot | self.some(notice=self.between("notice", 0, 0.08))] * 6
        rule |= self.one_of(*choices)
        sure = rule.keys() == {"kind", "level", "review_period"} and not self.supplier[self.name]
        known = isinstance(keys.get("lead_time", 0), float | int) and "supply_outages" not in keys
        if self.physics and sure and known and "demand" in keys and "screening_rate" not in keys:
            keys |= self.some(1, lost_fraction="=1 - 1/(1 + 6*wait)")
        return rule
