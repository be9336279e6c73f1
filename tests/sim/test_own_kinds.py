"""A new rule and a new demand each need one class, and one line that registers it."""

from itertools import count
from typing import Literal

import numpy as np
import pytest

import lotsim
from lotsim.policies.base import Rule
from lotsim.policies.policy import BUYER_RULES, VENDOR_RULES, register_rule
from lotsim.reports.figures import draw
from lotsim.scenarios.demand import DEMANDS, Demand, register_demand
from lotsim.scenarios.demand.base import Block

SCENARIO = """
[[buyers]]
name = "depot"
holding_cost = 1
initial_stock = 0

[[buyers]]
name = "shop"
supplier = "depot"
demand = { kind = "coach", every = 0.125, size = 10 }
order_cost = 7
holding_cost = 2
initial_stock = 40

[policy.buyers]
depot = { kind = "two-bin", bin = 80 }
shop = { kind = "two-bin", bin = 40 }
"""


class TwoBin(Rule):
    """Order one bin whenever no more than one is left."""

    kind: Literal["two-bin"] = "two-bin"
    bin: float

    @property
    def threshold(self):
        return self.bin

    def order(self, position, good_share, time, /):
        return self.bin * (1 + (self.bin - position) // self.bin)

    @property
    def marks(self):
        return {"one bin": self.bin}


class Coach(Demand):
    """A coach party comes at fixed intervals."""

    kind: Literal["coach"] = "coach"
    every: float
    size: float

    @property
    def mean_rate(self):
        return self.size / self.every

    @property
    def customer_rate(self):
        return 1 / self.every

    def customers(self, streams, name, interval):
        for first in count(0, 100):
            times = self.every * (first + 1 + np.arange(100.0))
            yield Block(times, self.size, times[-1])


@pytest.fixture
def file(tmp_path):
    register_rule(TwoBin)
    register_demand(Coach)
    (path := tmp_path / "own.toml").write_text(SCENARIO)
    yield path
    del BUYER_RULES["two-bin"], VENDOR_RULES["two-bin"], DEMANDS["coach"]


def test_they_are_simulated_from_a_file(file):
    """The shop holds 80, 70, 60 and 50 in turn, and the depot 160 and 120."""
    result = lotsim.simulate(file, workers=1)
    costs = {name: cost.mean for name, cost in result.cost.components.items()}
    assert costs == pytest.approx({"depot.holding": 140, "shop.order": 14, "shop.holding": 130})
    assert result.to_dict()["policy"]["buyers"]["shop"] == {"kind": "two-bin", "bin": 40}


def test_they_are_plotted_from_a_file(file):
    result = lotsim.plot(file, file.with_suffix(".svg"), warmup=1, horizon=2)
    assert set(result.curves["shop"]["stock"].round(6)) == {50, 60, 70, 80}
    marks = [line for ax in draw(result) for line in ax.lines if line.get_label() == "one bin"]
    assert [line.get_ydata()[0] for line in marks] == [80, 40]
    assert file.with_suffix(".svg").stat().st_size > 1000
