"""One shop in other packages. Run in their own environment, it prints seconds and cost a year.

python peer_models.py NAME RATE POINT QUANTITY YEARS
"""

import random
import sys
import time
from collections.abc import Callable

from baseline import BACKORDER, HOLDING, LEAD_TIME, ORDER

Model = Callable[[float], float]


def supplynetpy(rate: float, point: int, quantity: int) -> Model:
    """Its customers are told to wait. It has no shortage cost, so their waiting is priced here."""
    import SupplyNetPy.Components as scm

    def run(years: float) -> float:
        random.seed(1)
        shop = {"ID": "shop", "name": "shop", "node_type": "retailer", "capacity": float("inf")}
        shop |= {"initial_level": point + quantity, "inventory_holding_cost": HOLDING}
        shop |= {"replenishment_policy": scm.RQReplenishment}
        shop |= {"policy_param": {"R": point, "Q": quantity}}
        shop |= {"product_buy_price": 1, "product_sell_price": 1}
        link = {"ID": "link", "source": "supplier", "sink": "shop", "cost": ORDER}
        demand = {
            "ID": "demand",
            "name": "demand",
            "demand_node": "shop",
            "tolerance": float("inf"),
        }
        demand |= {"order_arrival_model": lambda: random.expovariate(rate)}
        net = scm.create_sc_net(
            nodes=[{"ID": "supplier", "name": "supplier", "node_type": "infinite_supplier"}, shop],
            links=[link | {"lead_time": lambda: LEAD_TIME}],
            demands=[demand | {"order_quantity_model": lambda: 1}],
        )
        stats = scm.simulate_sc_net(net, years, logging=False)["nodes"]["shop"].stats
        cost = stats.inventory_carry_cost + stats.transportation_cost
        return (cost + BACKORDER * stats.waiting_time) / years

    return run


def stockpyl(rate: float, point: int, quantity: int) -> Model:
    """A period is about a day: a fifteenth of the lead time. Its orders are priced here."""
    from stockpyl.sim import simulation
    from stockpyl.supply_chain_network import single_stage_system

    period = LEAD_TIME / 15

    def run(years: float) -> float:
        network = single_stage_system(
            holding_cost=HOLDING * period,
            stockout_cost=BACKORDER * period,
            shipment_lead_time=15,
            demand_type="P",
            mean=rate * period,
            policy_type="rQ",
            reorder_point=point,
            order_quantity=quantity,
            initial_inventory_level=point + quantity,
        )
        periods = round(years / period)
        cost = simulation(network, periods, 1, progress_bar=False, consistency_checks="N")
        states = network.nodes[0].state_vars[:periods]
        ordered = sum(sum(by.values()) for s in states for by in s.order_quantity.values())
        return (cost + ORDER * ordered / quantity) / years

    return run


def cimba(rate: float, point: int, quantity: int) -> Model:
    """Compiled, with one event a customer. Its first, short run pays for the compiling."""
    import cimba as cb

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
                    self.spent += ORDER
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
    name, rate, point, quantity, years = sys.argv[1:]
    model = globals()[name](float(rate), int(point), int(quantity))
    model(float(years) / 100)
    began = time.perf_counter()
    cost = model(float(years))
    print(time.perf_counter() - began, cost)
