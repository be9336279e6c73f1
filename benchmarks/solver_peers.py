"""stockpyl's solvers, timed in the environment that `make bench` gives them.

It reads the name of a case from each line of its input, and answers with the time and the result.
"""

import json
import sys
import time
import timeit

import numpy as np
from stockpyl import eoq, helpers, newsvendor, rq, ss, ssm_serial
from stockpyl.demand_source import DemandSource


def find_nearest(array: np.ndarray, values: object, *rest: object) -> object:
    """stockpyl's serial solver treats a number and an array of one alike, as NumPy 2 does not."""
    found = helpers.find_nearest(array, np.atleast_1d(values), *rest)
    return found if np.ndim(values) else found[0]


def serial() -> list[float]:
    # Its default tails end at four standard deviations, which moves the cost's fourth digit.
    tails = [f"{of}ltd_{end}_tail_prob" for of in ("", "sum_") for end in ("lower", "upper")]
    levels, cost = ssm_serial.optimize_base_stock_levels(
        num_nodes=3,
        echelon_holding_cost=[2, 2, 3],
        lead_time=[2, 1, 1],
        stockout_cost=37.12,
        demand_source=DemandSource(type="P", mean=5),
        **dict.fromkeys(tails, 1e-9),
    )
    return [levels[3], levels[2], levels[1], cost]


CASES = {
    "(r, Q), Poisson, 1,000 a year": lambda: rq.r_q_poisson_exact(10, 100, 50, 1000, 0.04),
    "(r, Q), Poisson, 1.5 a year": lambda: rq.r_q_poisson_exact(20, 150, 100, 1.5, 2),
    "(s, S), Poisson, 20 a period": lambda: ss.s_s_discrete_exact(1, 9, 64, True, 20),
    "(r, Q), normal": lambda: rq.r_q_loss_function_approximation(0.225, 7.5, 8, 1300, 150, 1 / 12),
    "base stock, Poisson": lambda: newsvendor.newsvendor_poisson(10, 100, 40),
    "serial base stock": serial,
    "EOQ with backorders": lambda: eoq.economic_order_quantity_with_backorders(8, 0.225, 5, 1300),
    "EPQ": lambda: eoq.economic_production_quantity(8, 0.225, 1300, 1700),
}

if __name__ == "__main__":
    ssm_serial.find_nearest = find_nearest
    for line in sys.stdin:
        timer = timeit.Timer(case := CASES[line.strip()], timer=time.process_time)
        result, (count, seconds) = case(), timer.autorange()
        print(json.dumps([seconds / count, [float(value) for value in result]]), flush=True)
