"""A small scenario that has the given keys. Each number comes from the seed and its key's path."""

import random
from datetime import date, timedelta

from lotsim.scenarios.distributions import DISTRIBUTIONS

from .schema import CLASSES, FUZZY, KEYS, Key

# A value by the end of its path; the longest ending counts. A pair is a range. Each shop sells
# about 80 a year, and orders about four times a year.
VALUES = {
    **dict.fromkeys(("_cost", "price", "amount"), (0.5, 5)),
    **dict.fromkeys(("setup_cost", "order_cost", "backorder_cost", "lost_sale_cost"), (8, 30)),
    **dict.fromkeys(("lead_time", "notice", "delay", "time_to_repair"), (0.01, 0.07)),
    **dict.fromkeys(("defect_rate", "false_reject", "false_accept"), (0.02, 0.15)),
    **dict.fromkeys(("fraction", "rework_failure", "discount_rate", "interest_rate"), (0.1, 0.4)),
    **dict.fromkeys(("production_rate", "rework_rate", "recovery_rate"), (700, 1200)),
    **dict.fromkeys(("quantity", "minimum_order", "capacity", "units_to_shift"), (12, 35)),
    **dict.fromkeys(("reorder_point", "start_below", "initial_stock"), (0, 11)),
    **dict.fromkeys(("per_unit", "scale", "safety_factor", "growth", "decline"), (0.6, 1.8)),
    **dict.fromkeys(("review_period", "block", "length", "lasts", "opens_at"), (0.08, 0.2)),
    **dict.fromkeys(("time_to_failure", "start", "period", "per"), (0.3, 1)),
    **dict.fromkeys(("setup_time", "run", "time_to_shift"), (0.01, 0.04)),
    **dict.fromkeys(("pack", "size", "backlog", "priority"), (1, 4)),
    **dict.fromkeys(("level", "levels", "sizes"), (25, 45)),
    "vendor.breakdowns.time_to_failure": (0.02, 0.08),  # of running time
    "materials.breakdowns.time_to_failure": (0.005, 0.02),
    "materials.production_rate": (2500, 4000),
    "policy.vendor.quantity": (30, 70),
    "policy.materials.quantity": (50, 110),
    **dict.fromkeys(("policy.materials.level", "policy.materials.levels"), (90, 190)),
    **dict.fromkeys(("policy.vendor.level", "policy.vendor.levels"), (50, 90)),
    "shift.defect_rate": (0.2, 0.4),
    "deterioration_rate": (0.1, 1),
    "screening_rate": (500, 900),
    "lost_fraction": (0.2, 1),
    "planning_horizon": (1, 3),
    "shelf_life": (0.4, 1.2),
    "demand.rate": (50, 100),
    "demand.sd": (5, 14),
    "rise_until": (0.03, 0.08),
    "fall_from": (0.1, 0.2),
    "every": (0.25, 0.4),
    "title": "a title",
    "supplier": "hub",
    "used_by": "steel",
    "times": [0.02, 0.17],
    "cycle": 0.375,
    "shipments.materials": {"ore": 2},
    "recovered": [0, 0, 0, 1],
    "claim.total": 300,
    "claim.components": {"shop.holding": 30},
    "parameters": {"h": 2.5},
    "decisions": {"Q": {"low": 10, "high": 60}},
    "ranges": {"h": [1, 4]},
}
# Factors by which a function differs from the plain value.
AGEING = "(0.5 + 3*age)", "(1 if age > 0.15 else 0)", "(0.5 + 2*t)"
SHAPES = {
    "holding_cost": AGEING,
    "deterioration_rate": AGEING,
    "production_rate": ("(1 if t < 0.02 else 1.5)", "(1 - stock/900)", "(1 + made)^0.1"),
    "lost_fraction": ("(1 - 1/(1 + 6*wait))",),
    "poisson": ("(1 + 0.6*sin(2*pi*t))",),
    "flow": ("(0.8 + min(t, 0.3))", "(0.8 + stock/100)"),
    **dict.fromkeys(("shipment", "lot", "transfer"), ("ceil(size/9)", "sqrt(size)")),
    **dict.fromkeys(("held", "sale"), AGEING),
    "year": ("sqrt(held)", "(orders + decayed)"),
}
# What a key needs, to be valid or to matter. A dot stands for its own table or party.
LINE, DEFECTS = "vendor.production_rate", "vendor.defect_rate"
NEEDS = {
    **dict.fromkeys(("breakdowns", "setup_time", "time_to_shift"), (".production_rate",)),
    **dict.fromkeys(("scrap_fraction", "reworks"), (".defect_rate",)),
    **dict.fromkeys(("defectives_leave", "false_accept"), (DEFECTS,)),
    "materials": (LINE, "materials.holding_cost"),
    **dict.fromkeys(("continuous", "spread", "when-made"), (LINE,)),
    **dict.fromkeys(("dispatch", "start", "serve", "policy.vendor"), ("vendor.holding_cost",)),
    "ranges": ("parameters", "claim.total"),
    "supply_outages.start": (),
    "rework_rate": (".production_rate", ".defect_rate"),
    "rework_failure": (".rework_rate",),
    "scrap_leaves": (".production_rate", ".scrap_fraction"),
    "overtaking": (".lead_time",),
    "capacity": (".overflow.holding_cost",),
    "overflow": (".capacity",),
    "discounting": ("discount_rate",),
    "horizon": ("planning_horizon",),
    "run": (Key("policy.shipments.dispatch", "continuous"),),
    "policy.materials": ("materials.holding_cost",),
    **dict.fromkeys(("policy.returns", "with-returns", "recovered"), ("returns.fraction",)),
    "decisions": ("parameters", "claim.total", Key("policy.buyers.kind", "reorder-point")),
}
# Of each of these groups, a table that is there needs one key. Two would be refused.
ONE_OF = {
    "vendor.shift": ("units_to_shift", "time_to_shift"),
    "materials.shift": ("units_to_shift", "time_to_shift"),
    "policy.shipments": ("sizes", "every", "run"),
}
USUAL = ("buyers.holding_cost", "buyers.order_cost", "buyers.backorder_cost")
FORMS = {}
for _key in KEYS:
    FORMS.setdefault(_key.path, []).append(_key.form)


class Clash(Exception):
    """Two keys ask for different things in one place."""


def by_ending(table, path):
    endings = [end for end in table if path.endswith(end)]
    assert endings, f"{path} is a new key: give it a value in {__file__}"
    return table[max(endings, key=len)]


class Draft:
    """The given keys, and the others that they need. `forms` has the form of each, by its path."""

    def __init__(self, keys, seed):
        self.given, self.seed, self.forms = tuple(keys), seed, {}
        for key in keys:
            self.put(key)
        for key in keys:
            self.add_needs(key.path)
        self.complete()

    def chance(self, *purpose):
        return random.Random(" ".join(map(str, (self.seed, *purpose))))

    def put(self, key):
        if key.kind:
            self.put(Key(f"{key.table}.kind", key.kind))
        if self.forms.setdefault(key.path, key.form) != key.form:
            raise Clash(key.path)

    def has(self, table):
        return any(path.startswith(f"{table}.") for path in self.forms)

    def need(self, path):
        if path not in self.forms:
            forms = FORMS[path]
            self.forms[path] = "plain" if "plain" in forms else self.chance(path).choice(forms)
            self.add_needs(path)

    def add_needs(self, path):
        parts = path.split(".")
        if ".".join(parts[-2:]) in NEEDS and parts[0] != "policy":
            parts = [parts[0], ".".join(parts[-2:])]
        owners = [".".join(parts[:2])] if parts[0] == "policy" else parts[:-1]
        for word in (*owners, parts[-1], self.forms[path]):
            for needed in NEEDS.get(word, ()):
                if isinstance(needed, Key):
                    self.put(needed)
                    self.add_needs(needed.path)
                else:
                    self.need(parts[0] + needed if needed[0] == "." else needed)

    def complete(self):
        for path in (*USUAL, "buyers.demand.kind"):
            self.need(path)
        for party in ("vendor", "buyers", "materials", "returns"):
            timed = self.has("policy.shipments") and (
                party != "returns" or "policy.shipments.recovered" in self.forms
            )
            if timed and self.has(f"policy.{party}"):
                raise Clash("policy.shipments")
            if self.has(party) and not timed:
                self.need_rule(party)
        if self.has("materials.shift") or "materials.defect_rate" in self.forms:
            scraps = self.forms.get("materials.reworks") is False
            self.need("materials.scrap_fraction" if scraps else "materials.rework_rate")
        for table, names in ONE_OF.items():
            if self.has(table) and not any(f"{table}.{name}" in self.forms for name in names):
                self.need(f"{table}.{names[0]}")
        for (table, kind), cls in CLASSES.items():
            if self.has(table) and self.forms.get(f"{table}.kind", "") == kind:
                for name, field in cls.model_fields.items():
                    if field.is_required() and f"{table}.{name}" in FORMS:
                        self.need(f"{table}.{name}")

    def need_rule(self, party):
        rule = f"policy.{party}"
        if f"{rule}.kind" not in self.forms:
            kinds = [kind for kind in FORMS[f"{rule}.kind"] if kind != "continuous"]
            self.forms[f"{rule}.kind"] = self.chance(rule).choice(kinds)
        # Base stock would order without end wherever the position falls smoothly.
        reviewed = f"{rule}.review_period" in self.forms
        base_stock = party == "buyers" and self.chance("base stock").random() < 0.2
        if self.kind(rule) == "order-up-to" and not (reviewed or base_stock):
            self.need(f"{rule}.reorder_point")

    @property
    def keys(self):
        """All that its table has."""
        return {
            key
            for key in KEYS
            if self.forms.get(key.path) == key.form
            and key.kind in ("", self.forms.get(f"{key.table}.kind"))
        }

    def value(self, path, party):
        form, (table, _, name) = self.forms[path], path.rpartition(".")
        if form not in ("plain", "random", "varying") or name == "kind":
            return form
        if not isinstance(usual := by_ending(VALUES, path), tuple):
            return usual
        # The shipments of several buyers must last equally long.
        chance = self.chance(path, "" if self.has("policy.shipments") else party)
        number = round(chance.uniform(*usual), 4)
        if usual[1] > 2 and self.chance("round numbers").random() < 0.3:  # they make ties
            number = round(number) or usual[0]
        if form == "random":
            return distribution(chance, number, is_share=usual[1] < 0.2 and "time" not in name)
        if form == "varying":
            shapes = SHAPES.get(name) or SHAPES[self.forms.get(f"{table}.per") or self.kind(table)]
            return f"={number}*{chance.choice(shapes)}"
        recovers = "policy.shipments.recovered" in self.forms
        if name == "levels":
            return [number, number + 5][: 1 + (f"{table}.times" in self.forms)]
        if name in ("sizes", "every"):
            whole = self.forms.get(f"{table}.dispatch") == "continuous"
            count = 1 if whole else self.chance("shipments").randint(1, 3)
            return [number] * (4 if recovers else count)
        if name == "fraction" and recovers:
            return 0.25
        if name in ("lost_fraction", "scrap_fraction") and chance.random() < 0.4:
            return 1.0
        if path in FUZZY and self.is_fuzzy and (name == "holding_cost" or chance.random() < 0.1):
            return [round(number * share, 5) for share in (0.8, 1, 1.1)]
        return number

    def kind(self, table):
        return self.forms.get(f"{table}.kind")

    @property
    def is_fuzzy(self):
        return any("fuzz" in path for path in self.forms)

    def part(self, table, party="", share=1.0):
        """The keys under `table`, nested. A further party has only a `share` of its first keys."""
        found = {}
        for path in (path for path in self.forms if path.startswith(f"{table}.")):
            *above, name = path.removeprefix(f"{table}.").split(".")
            first = (*above, name)[0].replace("capacity", "overflow")
            if first == "demand" or self.chance(party, first).random() < share:
                inner = found
                for step in above:
                    inner = inner.setdefault(step, {})
                inner[name] = self.value(path, party)
        found.get("supply_outages", {}).pop("kind", None)
        return found

    def table(self, folder):
        """The scenario. A history's sales are written into `folder`."""
        table = {path: self.value(path, "") for path in self.forms if "." not in path}
        table |= {
            name: self.part(name) for name in ("vendor", "returns", "claim") if self.has(name)
        }
        table["buyers"] = self.buyers(folder)
        if self.has("materials"):
            table["materials"] = [self.part("materials") | {"name": "ore"}]
            if "materials.used_by" in self.forms:
                table["materials"].append({"name": "steel", "production_rate": 1900})
        table["policy"] = self.policy(table)
        if "parameters" in table:
            table["buyers"][0]["order_cost"] = "=8*h"
        if "decisions" in table:
            table["policy"]["buyers"]["shop"]["quantity"] = "=Q"
            table["claim"]["total"] = "=640*h/Q + h*Q/2"
        return table

    def buyers(self, folder):
        buyers = [self.part("buyers") | {"name": "shop"}]
        if "buyers" in self.forms or self.forms.keys() & {
            "buyers.priority",
            "policy.shipments.serve",
        }:
            buyers.append(self.part("buyers", "stall", 0.7) | {"name": "stall"})
        if "buyers.supplier" in self.forms:
            hub = self.part("buyers", "hub", 0.5) | {"name": "hub"}
            for key in ("supplier", "false_accept", *["demand"] * (self.chance().random() < 0.7)):
                hub.pop(key, None)
            buyers = [*(buyer | {"supplier": "hub"} for buyer in buyers), hub]
        for buyer in buyers:
            if "supplier" in buyer or self.has("vendor"):
                self.move_outages(buyer, buyers[-1])
            if buyer.get("demand", {}).get("kind") == "history":
                buyer["demand"]["file"] = sales_file(folder)
        return buyers

    def move_outages(self, buyer, top):
        """Only a party that buys from outside has them."""
        if not self.has("vendor") and (outages := buyer.pop("supply_outages", None)):
            top["supply_outages"] = outages

    def policy(self, table):
        policy = {}
        for name in ("vendor", "returns", "shipments"):
            policy |= {name: self.part(f"policy.{name}")} if self.has(f"policy.{name}") else {}
        for name in ("buyers", "materials"):
            if self.has(f"policy.{name}"):
                each = [party["name"] for party in table[name]]
                policy[name] = {party: self.part(f"policy.{name}", party) for party in each}
        if len(table["buyers"]) > 1:
            for key in policy.get("shipments", {}).keys() & ONE_OF["policy.shipments"]:
                own = policy["shipments"][key]
                policy["shipments"][key] = {buyer["name"]: own for buyer in table["buyers"]}
        return policy


def distribution(chance, mean, is_share):
    """One of the kinds that a file can name. That of a share has a greatest value."""
    low, high, sd = round(0.4 * mean, 5), round(1.6 * mean, 5), round(0.3 * mean, 5)
    bounded = {
        "uniform": {"low": low, "high": high},
        "triangular": {"low": low, "mode": mean, "high": high},
        "discrete": {"values": [low, round(2.2 * mean, 5)], "weights": [2, 1]},
        "scipy": {"name": "beta", "a": 2, "b": 2, "unit": 2 * mean},
    }
    kind = chance.choice(list(bounded) if is_share else list(DISTRIBUTIONS))
    unbounded = {"mean": mean} | ({} if kind == "exponential" else {"sd": sd})
    return {"kind": kind} | bounded.get(kind, unbounded)


def sales_file(folder):
    """A year of synthetic sales, of about 80 units."""
    if not (path := folder / "sales.csv").exists():
        chance, start = random.Random(0), date(2025, 1, 1)
        days = [0, *sorted(chance.sample(range(1, 364), 38)), 364]
        rows = [f"{start + timedelta(day)},{chance.randint(1, 3)}\n" for day in days]
        path.write_text("date,quantity\n" + "".join(rows), encoding="utf-8")
    return str(path)
