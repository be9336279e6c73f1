"""The four checks of a drawn scenario: it ends, it is covered, its solver is right, it reopens."""

import json
import math
import re
import time
import traceback
from dataclasses import dataclass, field
from functools import partial
from typing import NamedTuple

import lotsim

from .budget import OverBudget, budget
from .drawing import valid
from .schema import Key

QUICK, SLOW, BUDGET = 0.5, 60, 300  # seconds of processor time for one command
SHORT = {"replications": 2, "warmup": 0.5, "horizon": 1, "workers": 1}
LONGER, LONG_RUNS = 30, 4
FAR = 5  # half-widths
ROUNDING = 1e-6  # of a figure
NOTHING = lotsim.Estimate(0.0, 0.0)
OTHER_OPENING = 47
COMPARISONS = "long run", "exact long run", "solver"
HOLDING = "buyers.shop.holding_cost"
COMMANDS = {
    "validate": partial(lotsim.validate, **SHORT),
    "plot": lambda table: lotsim.plot(table, cycles=2),
    "optimize": partial(lotsim.optimize, evaluations=12, **SHORT),
    "compare": partial(lotsim.compare, vary={HOLDING: [1, 2]}, **SHORT),
    "fuzzy": partial(lotsim.fuzzy, cuts=3, **SHORT),
    "audit": partial(lotsim.audit, points=8, no_repair=True, **SHORT),
    "stress": partial(lotsim.stress, **SHORT),
    "sensitivity": partial(lotsim.sensitivity, by=[0.2], parameter=[HOLDING], **SHORT),
    "derive": partial(lotsim.derive, workers=1),
}
# Without these keys, a command would only refuse.
ADDED = {
    "fuzzy": [Key("defuzzify", "centroid")],
    "validate": [Key("claim.total")],
    "sensitivity": [Key("claim.total"), Key("parameters")],
    "audit": [Key("ranges")],
    "derive": [Key("ranges")],
}


class Fault(NamedTuple):
    kind: str
    command: str
    detail: str
    table: dict


@dataclass
class Trial:
    """The checks of one draft, and what they have found."""

    draft: object
    folder: object
    budget: float = BUDGET
    faults: list = field(default_factory=list)
    warned: list = field(default_factory=list)
    """The terms that are far off, but that a warning names."""
    endings: list = field(default_factory=list)
    """A command, how it ended, and its seconds."""
    covered: dict = field(default_factory=lambda: {name: [] for name in COMPARISONS})
    """For each term that is not 0, whether the interval held the other figure."""
    refusal: Exception | None = None

    @property
    def table(self):
        return self.draft.table(self.folder)

    @property
    def is_quick(self):
        """Whether its first short run was."""
        return self.endings[0][2] < QUICK

    def run(self, command, call, table, seconds=None):
        """The result, if there is one. A command that is given its own `seconds` may run out."""
        result, ending, start, self.refusal = None, "result", time.process_time(), None
        try:
            with budget(seconds or self.budget), lotsim.limits(repair_steps=1e5):
                found = call(table)
                json.dumps(found.to_dict(), allow_nan=False), found.to_text(), found.to_frame()
                result = found
        except (lotsim.InputError, lotsim.NoSteadyState) as error:
            ending, self.refusal = "refusal", error
        except OverBudget:
            ending = "too slow" if seconds else "hang"
        except Exception:
            ending = "traceback"
            self.faults.append(Fault(ending, command, traceback.format_exc(-4), table))
        if ending == "hang":
            self.faults.append(Fault(ending, command, f"over {self.budget} s", table))
        self.endings.append((command, ending, time.process_time() - start))
        return result

    def simulate(self, twice=True):
        """A short run, and perhaps the same again from its saved result."""
        short = partial(lotsim.simulate, **SHORT)
        if not (first := self.run("simulate", short, self.table)):
            return None
        self.reopen("simulate", first, self.table)
        again = self.run("reopen", short, saved(first)) if twice else first
        if not again or terms(again) != terms(first):
            detail = f"{first.cost.total}, and then {again.cost.total if again else self.refusal}"
            self.faults.append(Fault("reopened", "simulate", detail, self.table))
        return first

    def command(self, name):
        draft = valid([*self.draft.given, *ADDED.get(name, ())], self.draft.seed, self.folder)
        table = (draft or self.draft).table(self.folder)
        call = COMMANDS[name]
        if name == "stress" and not self.is_quick:  # the standard test has some fifty points
            call = partial(call, vary={"buyers.shop.lead_time": [0.02, 0.05]})
        if result := self.run(name, call, table):
            self.reopen(name, result, table)

    def reopen(self, command, result, table):
        if not (policy := getattr(result, "policy", None)):
            return
        try:
            opened = lotsim.load(saved(result)).policy
        except Exception as error:
            opened = error
        if opened != policy:
            self.faults.append(Fault("reopened", command, f"{policy}, and then {opened}", table))

    def solve(self, simulates):
        """Keys that the solver refuses are dropped, until it takes the scenario."""
        draft = self.draft
        floor = draft.chance("floor").choice([{}, {"fill_rate": 0.95}, {"cycle_service": 0.8}])
        while draft:
            table = draft.table(self.folder)
            if "decisions" not in table:
                table = {key: table[key] for key in table if key not in ("policy", "claim")}
            asked = {} if table.keys() & {"model", "claim"} else floor
            if solution := self.run(f"solve {asked}", partial(lotsim.solve, **asked), table):
                self.reopen("solve", solution, table)
                if simulates and solution.answer:
                    self.replay(solution, table)
                return
            if not (self.refusal and draft.given):
                return
            named = set(re.findall(r"\w+", getattr(self.refusal, "key", ""))) - {"buyers"}
            kept = [key for key in draft.given if named.isdisjoint(key.path.split("."))]
            kept = kept if len(kept) < len(draft.given) else kept[:-1]
            draft = valid(kept, draft.seed, self.folder)

    def replay(self, solution, table):
        call = partial(lotsim.simulate, seed=1, replications=10, horizon=25, workers=1)
        if not (found := self.run("replay", call, saved(solution))):
            self.faults.append(Fault("far off", "solve", f"not replayed: {self.refusal}", table))
            return
        stated = dict(solution.cost.components)
        for name, service in solution.answer.service.items():
            stated |= {f"{name}.{key}": one for key, one in service.items() if one is not None}
        chance = terms(solution.simulated) if solution.simulated else {}
        truth = {
            name: lotsim.Estimate(value, chance.get(name, NOTHING).half_width)
            for name, value in stated.items()
        }
        self.judge("solver", found, truth, table)

    def long_run(self, seconds):
        """The default run beside a far longer one, unless it would take over these `seconds`."""
        table, call = self.table, partial(lotsim.simulate, workers=1)
        if "planning_horizon" in table:
            return  # the opening stock is part of the question, as it is with a dated outage
        if not self.run("glance", partial(call, replications=2), table, seconds / 3):
            return
        if not (usual := self.run("default run", call, table, 2 * seconds)):
            return
        warmup, horizon = usual.window
        if not (warmup or usual.method == "exact"):
            return
        window = {"warmup": LONGER * (warmup or horizon), "horizon": LONGER * horizon}
        call = partial(call, seed=1, replications=LONG_RUNS, set=other_opening(usual), **window)
        if long := self.run("long run", call, saved(usual), LONGER * seconds):
            self.judge("exact " * (usual.method == "exact") + "long run", usual, terms(long), table)
        elif self.refusal:
            self.faults.append(Fault("far off", "long run", str(self.refusal), table))

    def judge(self, check, result, truth, table):
        """The half-width of a difference has the chance of both its sides."""
        found = terms(result)
        least = 1e-9 * max(abs(one.mean) for one in truth.values())  # all that rounding leaves of 0
        for name, true in truth.items():
            estimate = found.get(name, NOTHING)
            if max(abs(true.mean), abs(estimate.mean)) <= least:
                continue
            off = abs(estimate.mean - true.mean) - ROUNDING * abs(true.mean)
            half_width = math.hypot(estimate.half_width, true.half_width)
            self.covered[check].append(off <= half_width)
            if off > FAR * half_width:
                # A warning about the key `shop.order_cost` does not name the term `shop.order`.
                named = re.search(rf"(?<![\w.]){re.escape(name)}\b", " ".join(result.warnings))
                detail = f"{name} is {estimate}, against {true}"
                faults = self.warned if named else self.faults
                faults.append(Fault("far off", check, detail, table))


def other_opening(result):
    """A stock that was given is part of the question. A part of a sale would stay for ever."""
    [shop] = (buyer for buyer in result.run.scenario.crisp().buyers if buyer.name == "shop")
    if shop.initial_stock is not None:
        return {}
    sale = shop.demand.size_step or 1
    return {"buyers.shop.initial_stock": sale * round(OTHER_OPENING / sale)}


def saved(result):
    return json.loads(json.dumps(result.to_dict()))


def terms(result):
    """Each cost, and each buyer's two measures of service."""
    found = dict(result.cost.components)
    for name, service in result.service.items():
        found[f"{name}.fill_rate"] = service.fill_rate
        found[f"{name}.cycle_service_level"] = service.cycle_service_level
    return found


def check(draft, number, folder, whole=False):
    """Every scenario is simulated, reopened and solved.

    The costly checks come in rotation, unless the `whole` of them is asked for. A long run is
    tried wherever the short one was quick or exact.
    """
    trial = Trial(draft, folder)
    first = trial.simulate(twice=whole or number % 4 == 1)
    trial.solve(simulates=whole or number % 4 == 3)
    for index, name in enumerate(COMMANDS):
        if whole or number % (4 * len(COMMANDS)) == 4 * index + 2:
            trial.command(name)
    if first and (whole or first.method == "exact" or trial.is_quick):
        trial.long_run(seconds=BUDGET if whole else 1.2)
    return trial
