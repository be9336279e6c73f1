"""What is to be optimised, and the choice between an exact solver and a search for each part."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any

from ...analytic.exact import Answer, Floor, NoSolver, exact_optimum
from ...analytic.exact.finite import check_floor, check_holding
from ...measuring.runner import Runner
from ...policies import Policy
from ...policies.base import OpenRule, is_built_in, is_open, kind_of, traits_of
from ...scenarios import InputError, Scenario
from ...sim.capacity import check_capacity
from .search import Found, search
from .space import Space
from .starts import decision_spaces, first_policies, nearest_exact, rule_spaces
from .trials import Trials

_REMADE = (
    "reorder-point",
    "order-up-to",
    "lot",
)  # the kinds of which a new start keeps only the kind


@dataclass
class Outcome:
    """The best scenario found, and how it was found."""

    best: Scenario
    safer: Scenario | None = None
    start: Scenario | None = None
    """The policy that was given, or else the first analytic one."""
    proofs: list[Answer] = field(default_factory=list)
    """The answers for the parts that an exact solver settles."""
    searches: list[Found] = field(default_factory=list)
    evaluations: int = 0
    exhausted: bool = False


@dataclass(frozen=True)
class Problem:
    """A crisp scenario. Its policy is complete, or open, or missing."""

    scenario: Scenario
    runner: Runner
    budget: int
    other_kinds: bool = False
    search_only: bool = False

    @property
    def start(self) -> Policy | None:
        """The policy that was given, if it is complete."""
        policy = self.scenario.policy
        return None if not policy or policy.is_open else policy

    def by_decisions(self, floors: Mapping[str, Floor]) -> Outcome:
        """Search the free decisions of a formula file."""
        outcome = Outcome(self.scenario, start=self.scenario if self.start else None)
        found = self._search(decision_spaces(self.scenario), floors, outcome)
        outcome.best, outcome.safer = found.scenario, found.safer
        return outcome

    def by_rules(self, floors: Mapping[str, Floor]) -> Outcome:
        """Solve or search each part that shares no supplier with another."""
        whole, chain = self._with(self.scenario, self.scenario.policy), self.scenario.chain
        rules = whole.policy.rules if whole.policy else {}
        if all(map(is_built_in, rules.values())):
            check_holding(whole, chain)
        for floor in set(floors.values()):
            check_floor(whole, chain, floor)
        outcome, best, safer, first = Outcome(whole), {}, {}, {}
        for top in chain.tops:
            below = set(chain.at_and_below(top))
            buyers = tuple(buyer for buyer in whole.buyers if buyer.name in below)
            part = whole.model_copy(update={"buyers": buyers})
            names = part.payers
            own = {name: floor for name, floor in floors.items() if name in names}
            found = self._part(part, {n: r for n, r in rules.items() if n in names}, own, outcome)
            for table, policy in zip((first, best, safer), found, strict=True):
                table |= policy.rules

        def joined(table: Mapping[str, Any]) -> Scenario:
            return self._with(whole, whole.policy_of(table))

        outcome.start, outcome.best = whole if self.start else joined(first), joined(best)
        outcome.safer = joined(safer) if safer != best else None
        return outcome

    def _part(
        self,
        part: Scenario,
        rules: Mapping[str, Any],
        floors: Mapping[str, Floor],
        outcome: Outcome,
    ) -> tuple[Policy, Policy, Policy]:
        """The first policy, the best one, and a safer one."""
        requests = {name: one for name, rule in rules.items() if (one := self._request(rule))}
        kept = frozenset(() if self.start else (n for n, r in rules.items() if _is_fixed(r)))
        starts = [part.policy_of(rules)] if self.start else []
        if starts:
            check_capacity(self._with(part, starts[0]))
        # To a solver, a safety_factor fixes the reorder point. To a search, it is nothing.
        buyers = tuple(buyer.model_copy(update={"safety_factor": None}) for buyer in part.buyers)
        asked = part.model_copy(
            update={"buyers": buyers, "policy": part.policy_of(requests) if requests else None}
        )
        shared = {floors.get(b.name, Floor()) for b in part.buyers if b.demand.mean_rate} or {
            Floor()
        }
        turned = self.start and any(map(_is_fixed, requests.values()))
        if not (self.search_only or turned) and len(shared) == 1:
            with suppress(NoSolver):
                if (answer := exact_optimum(asked, *shared)).proven:
                    outcome.proofs.append(answer)
                    return answer.policy, answer.policy, answer.policy
            if nearest := nearest_exact(asked, *shared):
                starts += first_policies(asked, requests | nearest.rules, floors)[:1]
        if any(is_open(requests.get(name)) for name in part.payers):
            starts += first_policies(asked, requests, floors)
        if not self.start:
            check_capacity(self._with(part, starts[-1]))
        # The analytic starts come first, as they set the length of a replication.
        ordered = starts[1:] + starts[:1] if self.start else starts
        spaces = [space for start in ordered for space in rule_spaces(part, start, kept)]
        if not any(space.axes for space in spaces):
            if any(map(is_built_in, rules.values())) or len(part.chain.tops) < len(
                self.scenario.chain.tops
            ):
                return starts[0], starts[0], starts[0]
            cause = "has only rules of your own, and they declare no `parameters` to search"
            raise InputError(cause, "policy")
        found = self._search([space for space in spaces if space.axes], floors, outcome)
        policies: Any = (
            one.policy for one in (found.start, found.scenario, found.safer or found.scenario)
        )
        return tuple(policies)

    def _request(self, rule: Any) -> Any:
        """What a new start must keep of a rule; None if nothing."""
        traits = traits_of(rule)
        if not self.start or not is_built_in(rule) or traits.direct:
            return rule
        if self.other_kinds and not traits.review_period:
            return None
        if (kind := kind_of(rule)) not in _REMADE:
            return rule
        position = "echelon" if traits.echelon else None
        return OpenRule(kind=kind, review_period=traits.review_period, position=position)

    def _search(self, spaces: list[Any], floors: Mapping[str, Floor], outcome: Outcome) -> Found:
        trials = Trials(self.runner, _first_scenario(spaces), floors, self.budget)
        outcome.searches.append(found := search(trials, spaces))
        outcome.evaluations = max(outcome.evaluations, len(trials.tried))
        outcome.exhausted |= trials.exhausted
        return found

    @staticmethod
    def _with(scenario: Scenario, policy: Policy | None) -> Scenario:
        """A plain scenario with this policy. A claim would be about another one."""
        return scenario.model_copy(update={"policy": policy, "claim": None})


def _is_fixed(rule: Any) -> bool:
    return not (is_open(rule) or traits_of(rule).direct)


def _first_scenario(spaces: list[Space]) -> Scenario:
    """The first start that has a scenario."""
    errors = []
    for space in spaces:
        try:
            return space.scenario(space.start)
        except InputError as error:
            errors.append(error)
    raise errors[0]
