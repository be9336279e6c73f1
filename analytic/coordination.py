"""What deciding together saves, and the credit period that passes part of it to each buyer."""

import math
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import pairwise
from typing import cast

from ..policies import Policy, Timetable
from ..policies.base import kind_of
from ..scenarios import Buyer, Scenario
from ..scenarios.costs import party_of
from ..scenarios.demand.base import Phase
from ..values import units
from ..values.errors import located
from ..values.record import Json, Record
from .model import Decision, PaperFormula


@dataclass(frozen=True)
class Outcome(Record):
    """A policy, and what it costs each party a year on the defuzzified inputs."""

    policy: Policy
    costs: Mapping[str, float]
    """Under ``vendor`` and the buyers' names."""
    decisions: Mapping[str, float] | None = None
    """Those of a formula file."""

    json = Json("total", omit=["costs"], optional=["decisions"], parties="costs")

    @property
    def total(self) -> float:
        return math.fsum(self.costs.values())


@dataclass(frozen=True)
class Credit(Record):
    """How long one buyer may put off paying. Money is a year's; periods are in years."""

    share: float
    """Its part of the saving."""
    loss: float
    """How much more the joint policy costs it; below 0 if it gains."""
    period: float | None
    """Worth `share`."""
    covering_period: float | None
    """Worth `share + loss`, so that the buyer ends `share` better off than on its own."""
    reason: str = ""
    """Why a period is None."""


@dataclass(frozen=True)
class Coordination(Record):
    """The parties' own decisions beside their joint one."""

    independent: Outcome
    joint: Outcome
    saving: float
    """A year. Below 0 only where a paper's procedure misses the optimum of its own cost."""
    share: float
    """The buyers' share of the saving, which they divide in proportion to their demand.

    A warehouse's demand is that of all the customers at it and below it.
    """
    interest: float
    credits: Mapping[str, Credit]
    """By buyer."""

    json = Json("split", omit=["credits"], credit="credits")

    @property
    def split(self) -> dict[str, float]:
        """Each party's part of the saving."""
        buyers = {name: credit.share for name, credit in self.credits.items()}
        return {"vendor": (1 - self.share) * self.saving} | buyers


def coordinate(
    formula: PaperFormula,
    scenario: Scenario,
    share: float = 0.5,
    interest: float | None = None,
    *,
    known: Mapping[Decision, Policy] | None = None,
) -> Coordination:
    """Solve for independent and for joint decisions, and share out the difference.

    Parameters
    ----------
    formula : PaperFormula
    scenario : Scenario
    share : float
        The buyers' share of the saving.
    interest : float, optional
        A continuous rate per year. By default it is the scenario's `interest_rate`, or else its
        `discount_rate`.
    known : mapping, optional
        The formula's joint or independent policy, if it has been found already.

    Returns
    -------
    Coordination

    Examples
    --------
    >>> from lotsim.analytic.coordination import coordinate
    >>> formula = lotsim.analytic.MODELS["screening-rework"].corrected
    >>> round(coordinate(formula, lotsim.load("screening-rework")).saving, 2)
    17.25
    """
    crisp, known = scenario.crisp(), known or {}
    alone, joint = (
        _outcome(formula, crisp, known.get(decision) or formula.optimize(scenario, decision))
        for decision in ("independent", "joint")
    )
    return shared_out(crisp, alone, joint, share, interest)


def shared_out(
    crisp: Scenario, alone: Outcome, joint: Outcome, share: float, interest: float | None
) -> Coordination:
    """The saving from the parties' own decisions to their joint one, and its split."""
    if interest is None:
        interest = crisp.interest_rate
    with located("share"):
        share = units.fraction(share)
    with located("interest"):
        interest = units.rate(crisp.discount_rate if interest is None else interest)
    same = math.isclose(alone.total, joint.total, rel_tol=1e-12)
    saving = 0.0 if same else alone.total - joint.total
    chain, own = crisp.chain, {b.name: _yearly_demand(b, joint.policy) for b in crisp.buyers}
    demands = {name: math.fsum(own[below] for below in chain.at_and_below(name)) for name in own}
    all_demand = sum(demands.values())
    credits = {
        buyer.name: _credit(
            share=share * saving * demands[buyer.name] / all_demand,
            loss=joint.costs[buyer.name] - alone.costs[buyer.name],
            bill=float(buyer.unit_cost) * demands[buyer.name],
            interest=interest,
            obstacle=_obstacle(buyer, saving, interest),
        )
        for buyer in crisp.buyers
    }
    return Coordination(alone, joint, saving, share, interest, credits)


def credit_period(worth: float, bill: float, interest: float) -> float | None:
    """The M with `bill (1 - exp(-interest M)) = worth`; None if no delay is worth that much."""
    if worth <= 0:
        return 0.0
    return -math.log1p(-worth / bill) / interest if worth < bill and interest else None


def _outcome(formula: PaperFormula, crisp: Scenario, policy: Policy) -> Outcome:
    costs = dict.fromkeys(["vendor", *(buyer.name for buyer in crisp.buyers)], 0.0)
    for name, cost in formula.price(crisp, policy).items():
        costs[party_of(name)] += float(cost)
    return Outcome(policy, costs)


def _obstacle(buyer: Buyer, saving: float, interest: float) -> str:
    if saving < 0:
        return "this formula's joint policy costs more than its independent one: nothing is saved"
    if not buyer.unit_cost:
        return "the buyer has no unit_cost, so there is no payment to delay"
    if not interest:
        return "with no interest, paying later is worth nothing: set interest_rate"
    return ""


def _credit(share: float, loss: float, bill: float, interest: float, obstacle: str) -> Credit:
    if obstacle:
        return Credit(share, loss, None, None, obstacle)
    period, covering = (credit_period(worth, bill, interest) for worth in (share, share + loss))
    too_much = "the sum due is at least a year's purchases, and no delay is worth that much"
    return Credit(share, loss, period, covering, too_much if None in (period, covering) else "")


def _yearly_demand(buyer: Buyer, policy: Policy) -> float:
    """The mean of a pattern that rises and falls depends on how often the policy restarts it."""
    demand, rule = buyer.demand, cast(Timetable, policy.buyers[buyer.name])
    if not demand.restarts_at or kind_of(rule) != "timetable":
        return float(demand.mean_rate)
    starts = rule.times if demand.restarts_at == "delivery" else rule.times[:1]
    spans = [end - start for start, end in pairwise((*starts, starts[0] + rule.cycle))]
    return sum(_units(phase, span) for phase in demand.phases() for span in spans) / rule.cycle


def _units(phase: Phase, until: float) -> float:
    """The demand of one phase of a pattern, up to the time `until`."""
    span = max(min(phase.end, until) - phase.start, 0.0)
    if phase.decline:
        return -phase.rate * math.expm1(-phase.decline * span) / phase.decline
    return span * (phase.rate + phase.slope * span / 2)
