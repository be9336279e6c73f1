"""Searching a policy's parameters by simulation."""

import math
from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ...measuring.measured import Measured
from ...measuring.pilot import default_window
from ...measuring.runner import Runner
from ...measuring.samples import Window
from ...policies import Policy
from ...scenarios import InputError, Scenario
from ...scenarios.distributions import Floats
from ...scenarios.keys import join_key
from ...sim.time_scales import time_scales
from ...sim.world import is_random
from .knobs import Knob, Knobs


class _Stage(NamedTuple):
    replications: int
    step: float


# Rough looks go far; finer ones, on more customers, tell close policies apart.
_ROUGH, _FINER, _FINEST = _Stage(1, 0.7), _Stage(6, 0.3), _Stage(20, 0.12)
_ROUGH_ROUNDS = 8
_REACH = {"cover": 1e3, "reserve": 1e3, "notice": 10.0}  # and a factor of 8 for a logarithm


class Search:
    """Nelder-Mead on a block of knobs at a time, with every candidate on the same customers.

    These random numbers are the search's own: whatever it fits to them, later runs do not share.
    """

    def __init__(
        self, scenario: Scenario, runner: Runner, floors: Mapping[str, float], budget: int
    ) -> None:
        assert scenario.policy
        self.start = self.best = scenario.policy
        self.runner, self.floors, self.budget = runner, floors, budget
        # The search warms up briefly, so it leaves out opening stocks that would outlast that.
        rates = {buyer.name: float(buyer.demand.mean_rate) for buyer in scenario.buyers}
        cycle, vendor = time_scales(scenario).cycle, scenario.vendor
        large: dict[str, float | None] = {
            join_key("buyers", buyer.name, "initial_stock"): None
            for buyer in scenario.buyers
            if abs(buyer.initial_stock or 0) > cycle * rates[buyer.name]
        }
        if vendor and vendor.initial_stock > cycle * sum(rates.values()):
            large["vendor.initial_stock"] = 0
        self.scenario, self.random = scenario.with_values(large), is_random(scenario)
        self.evaluations, self.still_falling = 0, True

    def run(self) -> Policy:
        """The best policy found, which may be the start."""
        for _ in range(_ROUGH_ROUNDS):
            if self._improve(_ROUGH) < 0.02:
                self.still_falling = False
                break
        self._improve(_FINER)
        self._improve(_FINEST)
        self._follow_floors()
        if not self._short(self.start) and self._cost(self.start) <= self._cost(self.best):
            return self.start
        return self.best

    def _improve(self, stage: _Stage) -> float:
        """One pass over the blocks. Returns the share of the cost that it saved."""
        warmup, horizon = default_window(self.scenario.replace(policy=self.best))
        self.count = stage.replications if self.random else 1
        horizon = horizon if self.random else max(horizon / 8, 4 * warmup)
        self.window = Window(3 * warmup, horizon)
        self.seen: dict[str, Measured] = {}
        self.weight = self._cost(self.best) / max(len(self.floors), 1)
        before = self._penalised(self.best)
        blocks = self._knobs().blocks()
        for block in blocks[:1] if stage is _FINEST and self.random else blocks:
            self._turn(block, stage)
        return 1 - self._penalised(self.best) / before if before else 0.0

    def _knobs(self) -> Knobs:
        return Knobs(self.scenario.replace(policy=self.best))

    def _turn(self, block: list[Knob], stage: _Stage) -> None:
        from scipy.optimize import minimize

        knobs, lowest = self._knobs(), self._penalised(self.best)
        reach = np.array([_REACH.get(knob, math.log(8)) for _, knob in block])

        def objective(turns: Floats) -> float:
            nonlocal lowest
            if self.evaluations >= self.budget or (np.abs(turns) > reach).any():
                return 1e300
            try:
                policy = knobs.policy(dict(zip(block, turns.tolist(), strict=True)))
            except InputError:
                return 1e300
            if (cost := self._penalised(policy)) < lowest:
                lowest, self.best = cost, policy
            return cost

        start = np.zeros(len(block))
        if stage is _ROUGH:
            # Deep in shortage, or far from it, a small step in cover changes nothing.
            covers = np.array([knob == "cover" for _, knob in block], dtype=float)
            start = min((covers * far for far in (0, 1, 4, 16, 64, -1, -4, -16)), key=objective)
        simplex = start + np.vstack([0 * start, stage.step * np.eye(len(block))])
        closeness = stage.step / (4 if self.random else 100)
        limits = {"xatol": closeness, "fatol": math.inf, "maxfev": 60 * len(block)}
        # The best point is kept as it is seen, so stopping short of convergence loses nothing.
        minimize(
            objective, start, method="Nelder-Mead", options={"initial_simplex": simplex} | limits
        )

    def _follow_floors(self) -> None:
        """The penalty stops just short of a floor. Step onto it, and then a little way along it."""
        if not (short := self._short(self.best)):
            return
        knobs = self._knobs()
        sizes = (0.0, 0.08, -0.08) if ("*", "size") in knobs.blocks()[0] else (0.0,)
        found = [self._covered(knobs, size, short) for size in sizes]
        self.best = min(found, key=lambda policy: (len(self._short(policy)), self._cost(policy)))

    def _covered(self, knobs: Knobs, size: float, buyers: list[str]) -> Policy:
        """By bisection, the least cover at which these buyers reach their floors."""

        def policy(covers: Mapping[str, float]) -> Policy:
            return knobs.policy(
                {("*", "size"): size} | {(b, "cover"): x for b, x in covers.items()}
            )

        low, high = dict.fromkeys(buyers, -0.04), dict.fromkeys(buyers, math.inf)
        for _ in range(7 if self.random else 30):
            covers = {b: min((low[b] + high[b]) / 2, 3 * low[b] + 0.16) for b in buyers}
            missed = self._short(policy(covers))
            for buyer, cover in covers.items():
                (low if buyer in missed else high)[buyer] = cover
        return policy({buyer: cover for buyer, cover in high.items() if cover < math.inf})

    def _short(self, policy: Policy) -> list[str]:
        """The buyers whose fill rate is not safely at its floor."""
        measured = self._measure(policy)
        rates = {buyer: measured.fill_rate(buyer).estimate() for buyer in self.floors}
        return [
            buyer
            for buyer, rate in rates.items()
            if rate.mean - 1.5 * (rate.half_width or 0) < self.floors[buyer] - 1e-9
        ]

    def _cost(self, policy: Policy) -> float:
        return self._measure(policy).total().mean

    def _penalised(self, policy: Policy) -> float:
        measured = self._measure(policy)
        excess = [
            math.log((1.001 - measured.fill_rate(buyer).mean) / (1.001 - floor))
            for buyer, floor in self.floors.items()
        ]
        return self._cost(policy) + self.weight * sum(max(x, 0.0) ** 2 for x in excess)

    def _measure(self, policy: Policy) -> Measured:
        if (key := repr(policy)) not in self.seen:
            self.evaluations += 1
            scenario = self.scenario.replace(policy=policy)
            [samples] = self.runner.sample([(scenario, self.window)], range(self.count), "search")
            self.seen[key] = Measured(scenario, "replications", self.window, samples)
        return self.seen[key]
