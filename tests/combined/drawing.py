"""A seeded sequence of valid scenarios, which goes on to pairs of keys that it has not yet had."""

import random
from itertools import count

import lotsim

from .schema import KEYS
from .tables import Clash, Draft

PRICES = [key for key in KEYS if key.name.endswith(("_cost", "price")) and key.form == "plain"]
OTHERS = [key for key in KEYS if key not in PRICES]
MOST_KEYS = 22  # that are chosen for one scenario, apart from prices and from what they need


def valid(keys, seed, folder):
    """The draft with these keys, unless lotsim refuses it. One that fails to load is a find."""
    try:
        draft = Draft(keys, seed)
    except Clash:
        return None
    table = draft.table(folder)
    try:
        lotsim.load(table)
    except (lotsim.InputError, lotsim.NoSteadyState):
        return None
    except Exception:
        pass
    return draft


class Drawing:
    """Each scenario starts from a pair that is still open, and adds the keys that close the most.

    A pair is `refused` if no scenario with only those two keys is valid, under three seeds.
    """

    def __init__(self, seed, folder, most_keys=MOST_KEYS):
        self.most_keys = most_keys
        self.seed, self.folder, self.chance = seed, folder, random.Random(seed)
        self.open = {key: set(KEYS) - {key} for key in KEYS}
        self.refused = set()

    @property
    def open_pairs(self):
        return sum(map(len, self.open.values())) // 2

    def __iter__(self):
        for number in count():
            draft = self.grown(self.start(f"{self.seed} {number}"))
            keys = draft.keys
            for key in keys:
                self.open[key] -= keys
            self.refused = {pair for pair in self.refused if not pair <= keys}
            yield draft

    def start(self, seed):
        while waiting := [key for key in KEYS if self.open[key]]:
            first = self.chance.choices(waiting, [len(self.open[key]) for key in waiting])[0]
            second = self.chance.choice([key for key in KEYS if key in self.open[first]])
            for attempt in range(3):
                if draft := valid([first, second], f"{seed} {attempt}", self.folder):
                    return draft
            self.open[first].remove(second)
            self.open[second].remove(first)
            self.refused.add(frozenset([first, second]))
        return Draft([], seed)

    def grown(self, draft):
        for _ in range(self.chance.randint(0, self.most_keys - 2)):
            keys = draft.keys
            free = [key for key in OTHERS if key.path not in draft.forms]
            best = max(self.chance.sample(free, 25), key=lambda key: len(self.open[key] & keys))
            draft = valid([*draft.given, best], draft.seed, self.folder) or draft
        free = [key for key in PRICES if draft.has(key.table) and key.path not in draft.forms]
        free = [key for key in free if key.path != "materials.warranty_cost"]
        prices = [key for key in free if self.chance.random() < 0.7]
        return valid([*draft.given, *prices], draft.seed, self.folder) or draft
