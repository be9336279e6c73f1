"""A node's stock between events. One calculus serves every node, with the parts that it needs."""

from math import inf

from ...values.expressions import Function
from ..ledger import Ledger
from ..network import Design, Network
from ..streams import Streams
from .aged import AgedInventory
from .base import Inventory
from .cohorts import Cohorts
from .customers import CustomerInventory
from .flow import FlowInventory, SupplierInventory
from .impatience import Impatience
from .integrated import IntegratedInventory
from .screening import ScreeningErrors

__all__ = ["Inventory", "make_inventory"]


def make_inventory(
    network: Network, design: Design, streams: Streams, ledger: Ledger, opening: float
) -> Inventory:
    """The quickest inventory that is exact for this node, with its opening stock."""
    party, demand, vendor = design.party, design.demand, network.scenario.vendor
    aged, impatient = bool(party.keys_of_age), isinstance(party.as_buyer.lost_fraction, Function)
    flows = not demand.customer_rate and (demand.is_integrated or bool(demand.mean_rate))
    if flows:
        integrated = aged or impatient or demand.is_integrated
        inventory = (IntegratedInventory if integrated else FlowInventory)(design, ledger)
    elif aged or demand.customer_rate:
        inventory = (AgedInventory if aged else CustomerInventory)(design, ledger, streams)
        if impatient:
            Impatience(inventory, design)
    else:
        inventory = SupplierInventory(design, ledger)
    shifts = vendor and party is vendor and vendor.shift
    if aged or shifts or design.shelf_life < inf:
        inventory.cohorts = Cohorts(inventory, design, network.decays)
    if party.as_buyer.false_reject or party.as_buyer.false_accept:
        inventory.errors = ScreeningErrors(inventory, design, streams)
    inventory.open(opening)
    return inventory
