"""The report of `simulate`."""

from ... import experiments as results
from ..document import Document, Section, Table
from ..tables import (
    cost_table,
    policy_table,
    production_tables,
    service_table,
)
from ..wording import costs_or_earns, figure, service
from .frame import document, report_of, words


@words.register
def _finding(result: results.Simulation) -> str:
    return (
        f"The policy {costs_or_earns(result.cost.total, result.cost.has_revenue)}, and serves "
        f"{service(result.fill_rate)} of demand at once."
    )


@document.register
def _simulation(result: results.Simulation) -> Document:
    costs = [cost_table({"simulated": result.cost})]
    if quantiles := result.yearly_cost:
        header = "quantile", *(f"{share:.0%}" for share in quantiles)
        row = "one year's cost", *(figure(cost, 4) for cost in quantiles.values())
        costs.append(Table(header, "l" + "r" * len(quantiles), [row]))
    return report_of(
        result.run,
        result.finding,
        Section("Policy", [policy_table(result.policy)]),
        Section("Cost", costs),
        Section("Service", [service_table(result), *production_tables(result)]),
    )
