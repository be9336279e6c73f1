"""A shop, or a serial chain, in other packages. It prints their seconds and their cost per year.

It runs in their own environment: python peer_models.py '[NAME, RATE, STAGES, ORDER_COST, YEARS]'
"""

import json
import random
import sys
import time
from collections.abc import Callable
from itertools import pairwise

from baseline import BACKORDER, HOLDING, LEAD_TIME

Model = Callable[[float], float]
Stages = list[list[int]]
"""The reorder point and the quantity of each stage, from the top down."""


def supplynetpy(rate: float, stages: Stages, order_cost: float) -> Model:
    """Its customers are told to wait. It has no shortage cost, so their waiting is priced here."""
    import SupplyNetPy.Components as scm

    def stage(name: str, point: int, quantity: int) -> dict:
        node = {"ID": name, "name": name, "capacity": float("inf")}
        node |= {"node_type": "retailer" if name == names[-1] else "distributor"}
        node |= {"initial_level": point + quantity, "inventory_holding_cost": HOLDING}
        node |= {"replenishment_policy": scm.RQReplenishment}
        node |= {"policy_param": {"R": point, "Q": quantity}}
        return node | {"product_buy_price": 1, "product_sell_price": 1}

    names = [f"stage{n}" for n in range(len(stages))]

    def run(years: float) -> float:
        random.seed(1)
        outside = {"ID": "outside", "name": "outside", "node_type": "infinite_supplier"}
        link = {"cost": order_cost, "lead_time": lambda: LEAD_TIME}
        demand = {"ID": "demand", "name": "demand", "demand_node": names[-1]}
        demand |= {"tolerance": float("inf"), "order_quantity_model": lambda: 1}
        net = scm.create_sc_net(
            nodes=[outside, *(stage(name, *own) for name, own in zip(names, stages, strict=True))],
            links=[
                link | {"ID": f"to {sink}", "source": source, "sink": sink}
                for source, sink in pairwise(["outside", *names])
            ],
            demands=[demand | {"order_arrival_model": lambda: random.expovariate(rate)}],
        )
        nodes = scm.simulate_sc_net(net, years, logging=False)["nodes"]
        stats = [nodes[name].stats for name in names]
        cost = sum(own.inventory_carry_cost + own.transportation_cost for own in stats)
        return (cost + BACKORDER * stats[-1].waiting_time) / years

    return run


def stockpyl(rate: float, stages: Stages, order_cost: float) -> Model:
    """A period is about a day: a fifteenth of the lead time. Its orders are priced here."""
    from stockpyl.sim import simulation
    from stockpyl.supply_chain_network import serial_system

    period, levels = LEAD_TIME / 15, [sum(stage) for stage in stages]
    points, quantities = map(list, zip(*stages, strict=True))
    rule = {"policy_type": "rQ", "reorder_point": points, "order_quantity": quantities}
    if max(quantities) == 1:
        rule = {"policy_type": "BS", "base_stock_level": levels}

    def run(years: float) -> float:
        network = serial_system(
            len(stages),
            local_holding_cost=HOLDING * period,
            in_transit_holding_cost=0,
            stockout_cost=BACKORDER * period,
            shipment_lead_time=15,
            demand_type="P",
            mean=rate * period,
            initial_inventory_level=levels,
            **rule,
        )
        periods = round(years / period)
        cost = simulation(network, periods, 1, progress_bar=False, consistency_checks="N")
        for node in network.nodes:
            states = node.state_vars[:periods]
            ordered = sum(sum(by.values()) for s in states for by in s.order_quantity.values())
            cost += order_cost * ordered / quantities[node.index]
        return cost / years

    return run


def cimba(rate: float, stages: Stages, order_cost: float) -> Model:
    """Compiled, with one event a customer. Its first, short run pays for the compiling."""
    import cimba as cb

    ((point, quantity),) = stages

    class Shop(cb.Model):
        gap: cb.Input[float] = cb.inputs.dist.exponential(mean=1 / rate)
        orders: cb.Container
        net: float = float(point + quantity)
        position: float = float(point + quantity)
        last: float = 0.0
        spent: float = 0.0
        cost: cb.Output[float]

        @cb.function
        def move(self, change: float) -> None:
            rate = HOLDING * self.net if self.net > 0 else -BACKORDER * self.net
            self.spent += rate * (cb.now() - self.last)
            self.last = cb.now()
            self.net += change

        @cb.process
        def customers(self) -> None:
            while True:
                cb.hold(self.gap.next())
                self.move(-1.0)
                self.position -= 1
                if self.position <= point:
                    self.position += quantity
                    self.spent += order_cost
                    self.orders.put(1)

        @cb.process
        def carrier(self) -> None:
            while True:  # in these workloads an order arrives long before the next is placed
                self.orders.get(1)
                cb.hold(LEAD_TIME)
                self.move(float(quantity))

        @cb.on_end
        def measure(self) -> None:
            self.cost = self.spent

    model = Shop()

    def run(years: float) -> float:
        results = cb.Experiment(model, window=cb.Window(duration=years), seed=1).run(workers=1)
        return float(results[model].cost.values.mean()) / years

    return run


if __name__ == "__main__":
    name, *system, years = json.loads(sys.argv[1])
    model = globals()[name](*system)
    model(years / 100)
    began = time.process_time()
    cost = model(years)
    print(time.process_time() - began, cost)
