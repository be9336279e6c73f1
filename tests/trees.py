"""Random scenario tables: trees up to four buyers deep that mix every key of the physics.

Each number comes from the tree's seed and the name of its key, so no two are equal by chance.
"""

import math
import random
import re
from pathlib import Path

from naive.keys import threshold
from naive.stock import BEND, MADE_BEND

NAMES = "mcxaqhte"  # not in the order of the tree
SALES, SALES_A_YEAR = str(Path(__file__).with_name("sparse-sales.csv")), 100


def tree(seed):
    """One tree in four keeps to the keys of chains."""
    return Tree(seed, physics=seed % 4 > 0).table()


class Tree:
    def __init__(self, seed, physics):
        self.pick, self.physics = random.Random(seed).randrange, physics
        self.seed, self.name = seed, ""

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
        self.has_vendor = not self.now_and_then(4)
        self.has_line = self.has_vendor and not self.now_and_then(4)
        self.direct = self.physics and self.has_line and self.now_and_then()
        self.expires = self.physics and self.now_and_then(2)
        self.decays = self.now_and_then(2)
        self.flows, self.defects = self.now_and_then(2), self.now_and_then(2)
        self.timed = self.physics and self.now_and_then()
        self.varies = self.timed and self.has_line and self.now_and_then(2)
        self.recovers = self.physics and self.now_and_then()
        self.cycle = self.between("cycle", 0.25, 0.5)
        self.supplier = {"vendor": None} if self.has_vendor else {}
        for name in NAMES[: self.one_of(1, 1, 2, 2, 3, 4, 6)]:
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
        if self.physics and self.has_line and self.now_and_then():
            self.add_materials(table, "vendor", ["steel", "paint", "ore"])
        tops = [name for name, supplier in self.supplier.items() if supplier == "vendor"]
        if self.recovers and not (self.direct and len(tops) > 1):
            self.add_returns(
                table, parties.get(tops[0] if self.direct else next(iter(self.supplier)))
            )
        for buyer in table["buyers"]:
            if self.physics and self.now_and_then():
                self.add_room(table, buyer)
        table |= self.some(discount_rate=self.between("discount", 0.02, 0.5))
        if self.physics and self.now_and_then(6):
            table["planning_horizon"] = self.between("horizon", 0.8, 1.5)
            table |= self.some(2, discount_rate=-self.between("inflation", 0.02, 0.5))
        return table | ({"shelf_life": self.between("life", 0.25, 0.7)} if self.expires else {})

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
        if not self.now_and_then(2 if self.direct else 4):
            keys["lead_time"] = self.spread("lead time", 0.01, 0.07)
        if self.supplier.get(self.name) is None and self.now_and_then():
            up, down = self.spread("up", 0.1, 0.5), self.spread("down", 0.03, 0.2)
            dated = [{"start": self.between(n, n, n + 0.3), "length": 0.21} for n in (0.7, 0.1)]
            keys["supply_outages"] = self.one_of(
                {"time_to_failure": up, "time_to_repair": down}, dated
            )
        return keys

    def own_costs(self, keys):
        if not self.physics:
            return keys
        keys |= self.some(issue="newest")
        costs = self.some(
            4,
            freight={"per": "shipment", "amount": "=3 + 8*ceil(size/7.3)"},
            rebate={"per": "lot", "amount": "=-sqrt(size)"},
        )
        if self.now_and_then(2):
            costs |= self.some(2, interest={"per": "held", "amount": f"=3 if age > {BEND} else 0"})
            if "demand" in keys:
                costs |= self.some(2, earned={"per": "sale", "amount": f"=-max({BEND} - age, 0)"})
            keys |= self.some(2, holding_cost="=1 + 5*age^2")
            if self.decays:
                law = self.one_of("=0.2 + 2*age", f"=0.8 if age > {BEND} else 0")
                keys |= self.some(2, deterioration_rate=law)
        if self.timed and self.now_and_then(2):
            costs |= self.some(2, late={"per": "held", "amount": f"=2*max(t - {BEND}, 0)"})
            if "demand" in keys:
                costs |= self.some(2, early={"per": "sale", "amount": "=exp(-t) + age*t"})
            keys |= self.some(2, holding_cost="=1 + t*age")
            if self.decays:
                law = self.one_of("=0.3 + 1.5*t", f"=0.8 if t > {BEND} else 0")
                keys |= self.some(2, deterioration_rate=law)
        return keys | ({"costs": costs} if costs else {})

    def vendor(self):
        keys = self.party(0.0) | ({"initial_stock": 0} if self.direct else {})
        return self.maker(keys, self.has_line, self.defects)

    def maker(self, keys, has_line, has_defects):
        """The keys that the vendor and the materials share."""
        rate = self.rate[self.name]
        shifts = {"units_to_shift": self.spread("shift", 0.05 * rate, 0.3 * rate)}
        if has_defects:
            keys |= {"defect_rate": self.share("defects")} | self.some(4, reworks=True)
        if has_line:
            keys["production_rate"] = self.pace(rate * self.between("line", 2.5, 6))
            up, down = self.spread("life", 0.03, 0.2), self.spread("repair", 0.01, 0.05)
            keys |= self.some(breakdowns={"time_to_failure": up, "time_to_repair": down})
        if has_line and self.physics:
            keys |= self.some(setup_time=self.spread("setup", 0.005, 0.03))
            if not self.varies:
                shifts = self.one_of(shifts, {"time_to_shift": self.spread("shift", 0.01, 0.08)})
        if has_defects and self.physics:
            keys |= self.some(shift=shifts | {"defect_rate": self.between("shifted", 0.05, 0.3)})
            keys |= self.some(2, scrap_fraction=self.between("scrap", 0.1, 0.9))
            if has_line and "scrap_fraction" in keys:
                keys |= self.some(2, scrap_leaves="run-end")
            if has_line and self.now_and_then(2):
                keys |= {"rework_rate": rate * self.between("rework", 0.7, 7)}
                keys |= self.some(2, rework_failure=self.between("fails", 0.1, 0.5))
                keys.pop("reworks", None)
        return self.own_costs(keys)

    def on_timetable(self, rule, **keys):
        """Give these keys to most of the rules that are timetables."""
        if "cycle" in rule and self.between(f"timetable {keys}", 0, 1) < 0.7:
            rule |= keys
        return rule

    def add_materials(self, table, user, names):
        for _ in range(self.one_of(1, 1, 2)):
            if not names:
                return
            self.name = name = names.pop(0)
            per_unit, has_line = self.between("per unit", 0.5, 2), self.now_and_then(2)
            has_line &= not self.varies
            keys = {"name": name, "used_by": user, "per_unit": per_unit}
            keys = self.maker(keys | self.party(per_unit * self.rate[user]), has_line, self.defects)
            if self.defects and "rework_rate" not in keys:
                keys["scrap_fraction"] = 1
            table.setdefault("materials", []).append(keys)
            table["policy"].setdefault("materials", {})[name] = self.on_timetable(
                self.plain_rule(), position="net"
            )
            if has_line and self.now_and_then(2):
                self.add_materials(table, name, names)

    def add_returns(self, table, into):
        """`into` is the buyer that gets them, or None for the vendor."""
        self.name, into, policy = "returns", into or {}, table["policy"]
        rule = policy["buyers"][into["name"]] if into else policy["vendor"]
        self.on_timetable(rule, position="with-returns")
        share, rate = self.between("fraction", 0.15, 0.6), self.rate[next(iter(self.supplier))]
        self.rate["returns"] = share * rate
        keys = {"fraction": share} | self.some(2, delay=self.between("delay", 0.03, 0.3))
        keys |= self.some(2, initial_stock=share * rate * self.between("opening", 0, 0.4))
        if not ("screening_rate" in into or (self.direct and "lead_time" in into)):
            keys |= self.some(2, recovery_rate=rate * self.between("recovery", 0.8, 5))
        lot = {"kind": "lot", "quantity": share * rate * self.between("lot", 0.1, 0.4)}
        table["returns"], table["policy"]["returns"] = (
            keys,
            self.one_of(lot, *[self.plain_rule()] * 3),
        )

    def add_room(self, table, buyer):
        self.name, room = buyer["name"], self.some(2, used="last")
        room |= self.some(2, deterioration_rate=self.between("other decay", 0.05, 1))
        if self.now_and_then():
            laws = ["=0.3 + age", f"=1 if t > {BEND} else 0.2"]
            room |= {self.one_of("holding_cost", "deterioration_rate"): self.one_of(*laws)}
        fed = self.direct and self.supplier[self.name] == "vendor"
        fed |= "recovery_rate" in table.get("returns", {}) and not self.supplier[self.name]
        uneven = (self.has_line and self.expires) or buyer.get("issue") == "newest"
        dated = self.expires or re.search(r"\bage\b", repr([buyer, room]))
        refused = dated and (fed or ("screening_rate" in buyer and uneven))
        if not refused and (self.decays or "deterioration_rate" not in room):
            buyer["capacity"] = self.rate[self.name] * self.between("capacity", 0.03, 0.25)
            buyer["overflow"] = room

    def pace(self, rate):
        """A production rate. Its lowest level is below the demand."""
        laws = [f"(0.15 if t < {BEND} else 1.3)", f"(0.2 if made < {MADE_BEND} else 1.2)"]
        laws += ["0.5*(1 + made/9)^0.4", "(0.4 + 1/(1 + stock/9))", "(0.8 + 0.7*cos(7*t))"]
        return f"={rate}*{self.one_of(*laws)}" if self.varies else rate

    def demand(self, rate):
        size = self.between("size", 1.5, 4)
        choices = [
            {"kind": "poisson", "rate": rate},
            {"kind": "poisson", "rate": rate / size, "size": self.spread("size", 1.5, 4)},
            {"kind": "normal", "rate": rate, "sd": self.between("sd", 5, 9)} | self.some(per=0.8),
            {"kind": "history", "file": SALES, "scale": rate / SALES_A_YEAR}
            | self.one_of({}, {"resample": True, "block": 40 / 365}),
        ]
        if self.physics:
            season = f"={rate} * (1 + 0.7*sin(2*pi*t/0.6))"
            choices.append({"kind": "poisson", "rate": season, "period": 0.6})
        if not self.flows:
            return self.one_of(*choices)
        restart = {"restart": self.one_of("delivery", "cycle")}
        shape = {"growth": 1.7, "decline": 0.8, "rise_until": 0.053, "fall_from": 0.117}
        choices += [rate, rate, {"kind": "trapezoidal", "rate": rate} | shape | restart]
        if self.physics:
            choices += 2 * [
                {"kind": "flow", "rate": f"={rate}*(0.8 + min(t, {BEND})) + 0.4*stock"} | restart,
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
            if isinstance(keys["demand"], dict) and keys["demand"]["kind"] == "history":
                keys |= self.some(2, lead_time=self.one_of(3, 10) / 365)  # due with a sale
        speed = self.rate[self.name] * self.between("x", *self.one_of((4, 9), (1.2, 3)))
        keys |= self.some(screening_rate=speed)
        if self.physics and self.defects:
            keys |= self.some(2, defectives_leave=self.one_of("screening-end", "at-once"))
            keys |= self.some(false_reject=self.share("reject"))
            keys |= self.some(2, false_accept=self.share("accept"))
        if self.direct and self.varies and supplier == "vendor":  # these are refused
            keys = {key: keys[key] for key in keys if key not in ("lead_time", "screening_rate")}
        return self.own_costs(keys)

    def choices(self, point, step):
        period = {"review_period": self.between("review", 0.05, 0.25)}
        times = [self.between(n, n, n + 0.4) * self.cycle for n in (0, 0.5)]
        levels = [point + 2 * step, point + 3 * step]
        up_to = {"kind": "order-up-to", "level": point + step}
        return [
            {"kind": "reorder-point", "reorder_point": point, "quantity": step},
            {"kind": "reorder-point", "reorder_point": round(point), "quantity": math.ceil(step)},
            {"kind": "reorder-point", "reorder_point": point, "quantity": step} | period,
            up_to | {"reorder_point": point},
            up_to | {"reorder_point": point} | period,
            up_to | period,
            {"kind": "timetable", "cycle": self.cycle, "times": times, "levels": levels},
        ]

    def plain_rule(self):
        """That of a material, or of the returns."""
        rate = self.rate[self.name]
        point, step = rate * self.between("point", 0.03, 0.4), rate * self.between("step", 0.1, 0.4)
        return self.one_of(*self.choices(point, step))

    def rule(self, keys):
        rate, rule = self.rate[self.name], {}
        if self.name == "vendor" and self.direct:
            return {"kind": "continuous"}
        point = rate * self.between("point", -0.03, 0.2)
        step = rate * self.between("step", 0.1, 0.4)
        if self.supplied() and self.now_and_then():
            point, rule = point + 0.3 * rate, {"position": "echelon"}
        if keys.get("lost_fraction"):
            point = abs(point)
        choices = self.choices(point, step)
        # Base stock would order without end wherever the position falls smoothly.
        comes_by_and_by = self.has_line or self.recovers
        if not (self.decays or self.flows or self.defects or (self.expires and comes_by_and_by)):
            choices += [{"kind": "order-up-to", "level": point + step}] * 3
        if self.name == "vendor":
            lot = {"kind": "lot", "quantity": 1.5 * step} | self.some(2, start_below=abs(point))
            choices += [lot | self.some(notice=self.between("notice", 0, 0.08))] * 6
        rule |= self.one_of(*choices)
        if "cycle" in rule and self.physics:
            rule |= self.some(2, opens_at=self.cycle * self.between("opens", 0, 1))
        if self.supplied():
            self.on_timetable(rule, punctual=True)
        # The naive simulator knows the wait only if an order is out, or a review is to come.
        sure = threshold(rule) > 0 or "review_period" in rule or "cycle" in rule
        if self.physics and sure and "demand" in keys and "position" not in rule:
            keys |= self.some(lost_fraction="=0.9 - 0.8/(1 + 6*wait)")
        return rule
