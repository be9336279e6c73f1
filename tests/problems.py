"""Scenarios with no policy, for the tests and benchmarks of the solvers and of `optimize`."""

from lotsim import load


def poisson(rate, sizes=None):
    """`sizes[k]` is the chance of k + 1 units."""
    values = {"kind": "discrete", "values": list(range(1, len(sizes or ()) + 1)), "weights": sizes}
    return {"kind": "poisson", "rate": rate} | ({"size": values} if sizes else {})


def one_shop(demand, lead=0.0, order=0.0, hold=10.0, back=0.0, rule=None, **keys):
    buyer = {"name": "shop", "demand": demand, "lead_time": lead, "order_cost": order}
    buyer |= {"holding_cost": hold, "backorder_cost": back} | keys
    return load({"buyers": [buyer]} | ({"policy": {"buyers": {"shop": rule}}} if rule else {}))


def tree(node, rules=None, **top):
    """From the nodes of `brute.tree_price`. `top` holds more keys for the first."""

    def buyers(node, keys):
        name, lead, holding, rest = node
        own = {"name": name, "lead_time": lead, "holding_cost": holding} | keys
        if isinstance(rest, tuple):
            return [own | {"demand": poisson(rest[0]), "backorder_cost": rest[1]}]
        return [own, *(buyer for below in rest for buyer in buyers(below, {"supplier": name}))]

    return load({"buyers": buyers(node, top)} | ({"policy": {"buyers": rules}} if rules else {}))


def pair(speed=3200, setup=400, shipment=25, vendor=4, buyer=5, policy=None, **keys):
    """A vendor, and one buyer with a steady demand of 1,000."""
    line = {"production_rate": speed, "setup_cost": setup, "holding_cost": vendor}
    shop = {"name": "shop", "demand": 1000, "order_cost": shipment, "holding_cost": buyer}
    return load({"vendor": line, "buyers": [shop | keys], "policy": policy})


SERIAL = ("a", 2, 2, [("b", 1, 4, [("c", 1, 7, (5, 37.12))])])
SHOPS = [("x", 0.05, 10, (20, 100)), ("y", 0.1, 10, (50, 100)), ("z", 0.02, 12, (30, 150))]
HUB = ("hub", 0.2, 4, SHOPS)
