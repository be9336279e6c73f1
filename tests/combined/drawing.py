"""A seeded sequence of valid scenarios, which goes on to pairs of keys that it has not yet had."""

import random
from itertools import combinations, count, product

import lotsim

from .budget import OverBudget, budget
from .schema import KEYS
from .tables import Clash, Draft

PRICES = [key for key in KEYS if key.name.endswith(("_cost", "price")) and key.form == "plain"]
_TRIES = 12  # keys, until one is found that a scenario takes
MOST_KEYS = 22  # that are chosen for one scenario, apart from prices and from what they need


def valid(keys, seed, folder):
    """The draft with these keys, unless lotsim refuses it. One that fails or is slow is a find."""
    try:
        draft = Draft(keys, seed)
    except Clash:
        return None
    table = draft.table(folder)
    try:
        with budget(2):
            lotsim.load(table)
    except (lotsim.InputError, lotsim.NoSteadyState):
        return None
    except (Exception, OverBudget):
        pass
    return draft


def clash(one, other):
    """Whether two keys want the same place. Most pairs that cannot be drawn are of this sort."""
    first, second = (
        {key.path: key.form} | ({f"{key.table}.kind": key.kind} if key.kind else {})
        for key in (one, other)
    )
    rules = {key.path.split(".")[1] for key in (one, other) if key.path.startswith("policy.")}
    is_timed_twice = "shipments" in rules and not rules.isdisjoint(
        ("vendor", "buyers", "materials")
    )
    return is_timed_twice or any(second.get(path, form) != form for path, form in first.items())


class Drawing:
    """Each scenario starts from a pair that is still open, and adds the keys that close the most.

    A pair is `refused` if no scenario with only those two keys is valid, under three seeds.
    """

    def __init__(self, seed, folder, most_keys=MOST_KEYS):
        self.most_keys = most_keys
        self.seed, self.folder, self.chance = seed, folder, random.Random(seed)
        self.open = {key: set(KEYS) - {key} for key in KEYS}
        self.refused = set()
        self.keys = [key for key in KEYS if any(valid([key], n, folder) for n in range(4))]
        for pair in combinations(KEYS, 2):
            if clash(*pair):
                self.refuse(*pair)
        for pair in product(set(KEYS) - set(self.keys), KEYS):
            self.refuse(*pair)

    def refuse(self, first, second):
        if second in self.open[first]:
            self.open[first].remove(second)
            self.open[second].remove(first)
            self.refused.add(frozenset([first, second]))

    @property
    def open_pairs(self):
        return sum(map(len, self.open.values())) // 2

    def __iter__(self):
        for number in count():
            seed = f"{self.seed} {number}"
            if number % 8 == 4 or not self.open_pairs:  # a long run of a small one can be afforded
                draft = self.grown(Draft([], seed), self.chance.randint(2, 6), greedily=False)
            else:
                draft = self.grown(self.start(seed), self.chance.randint(0, self.most_keys - 2))
            keys = draft.keys
            for key in keys:
                self.open[key] -= keys
            self.refused -= set(map(frozenset, combinations(keys, 2)))
            yield draft

    def start(self, seed):
        while waiting := [key for key in KEYS if self.open[key]]:
            first = self.chance.choices(waiting, [len(self.open[key]) for key in waiting])[0]
            second = self.chance.choice([key for key in KEYS if key in self.open[first]])
            for attempt in range(3):
                if draft := valid([first, second], f"{seed} {attempt}", self.folder):
                    return draft
            self.refuse(first, second)
        return Draft([], seed)

    def grown(self, draft, count, greedily=True):
        untried = [key for key in self.keys if key not in PRICES]
        self.chance.shuffle(untried)
        for _ in range(count):
            keys = draft.keys if greedily else set()
            untried = [key for key in untried if key.path not in draft.forms]
            gains = {key: len(self.open[key] & keys) for key in untried}
            for key in sorted(untried, key=lambda key: -gains[key])[:_TRIES]:
                untried.remove(key)
                if larger := valid([*draft.given, key], draft.seed, self.folder):
                    draft = larger
                    break
        free = [key for key in PRICES if draft.has(key.table) and key.path not in draft.forms]
        free = [key for key in free if key.path != "materials.warranty_cost"]
        prices = [key for key in free if self.chance.random() < 0.7]
        return valid([*draft.given, *prices], draft.seed, self.folder) or draft
