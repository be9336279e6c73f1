"""The decisions of a formula file when each party minimises its own cost."""

import math
from collections.abc import Callable, Mapping
from dataclasses import replace

from ..scenarios.costs import party_of
from ..scenarios.formula import FormulaFile, Values
from ..scenarios.formula.claim import WHOLES
from ..values.errors import InputError
from .minimum import Minimum, Objective, decisions_at, minimise

_ROUNDS = 100


def terms_by_party(file: FormulaFile) -> dict[str, list[str]]:
    """The components of the claim that each party pays."""
    found: dict[str, list[str]] = {}
    for name in file.claim.terms:
        if name not in WHOLES:
            found.setdefault(file.firm_of(party_of(name)), []).append(name)
    return found


def independent_minimum(
    file: FormulaFile, cost_of: Callable[[list[str]], Objective], total: Objective
) -> Minimum:
    """The leader's best, given the others' answer; with no leader, where nobody wants to change.

    `cost_of` gives what a party minimises, from the names of its terms.
    """
    game = _Game(file, {party: cost_of(names) for party, names in terms_by_party(file).items()})
    leader = file.claim.leader
    values, warnings = game.led_by(leader) if leader in game.own else game.settled({})
    parts = math.fsum(file.claim.term(n, values) for n in file.claim.terms if n not in WHOLES)
    if not math.isclose(parts, file.claim.cost(values), rel_tol=1e-5):
        cause = "must add up to the total, so that each party's own cost is known"
        raise InputError(cause, "claim.components")
    return Minimum(decisions_at(file, values), values, total(values), warnings)


class _Game:
    def __init__(self, file: FormulaFile, costs: Mapping[str, Objective]) -> None:
        self.file, self.costs = file, costs
        self.own: dict[str, list[str]] = {}
        """Each party's free decisions. The buyers come first."""
        for name in sorted(file.free, key=lambda name: file.decisions[name].by == "vendor"):
            if not (party := file.decisions[name].by):
                cause = "is required by --decision independent: name the party that decides it"
                raise InputError(cause, f"decisions.{name}.by")
            if party not in costs:
                cause = f'has no cost of {party}, who decides {name}; give one as "{party}.KIND"'
                raise InputError(cause, "claim.components")
            self.own.setdefault(party, []).append(name)
        self.joint = minimise(file).values
        """Where the answers start, since it meets every condition."""

    def settled(
        self, held: Mapping[str, float], quickly: bool = False
    ) -> tuple[Values, tuple[str, ...]]:
        """The parties whose decisions are not `held` answer each other in turn, until none moves.

        To answer `quickly`, a party with only real decisions descends from where it is.
        """
        parties = [party for party, names in self.own.items() if names[0] not in held]
        current = {name: self.joint[name] for name in self.file.free} | {**held}
        warnings: dict[str, tuple[str, ...]] = {}
        for _ in range(_ROUNDS):
            moved = False
            for party in parties:
                names, cost = self.own[party], self.costs[party]
                others = {name: x for name, x in current.items() if name not in names}
                is_real = not any(self.file.decisions[name].discrete for name in names)
                near = current if quickly and is_real else None
                best = minimise(self.file, cost, others, near)
                warnings[party] = best.warnings
                changes = ((best.values[name], current[name]) for name in names)
                moved |= not all(math.isclose(new, old, rel_tol=1e-6) for new, old in changes)
                current |= {name: best.values[name] for name in names}
            if not moved or len(parties) == 1:
                return self.file.values(current), sum(warnings.values(), ())
        cause = "is required, as the parties' answers to each other never settle"
        raise InputError(cause, "claim.leader")

    def led_by(self, leader: str) -> tuple[Values, tuple[str, ...]]:
        """The leader tries its decisions, and each is priced after the others have answered."""
        file, names = self.file, self.own[leader]
        theirs = {name: self.joint[name] for name in file.free if name not in names}
        for name in names:
            if waits_for := file.symbols.behind([name]) & theirs.keys():
                cause = f"moves first, so the bounds of {name} cannot depend on {min(waits_for)}"
                raise InputError(cause, "claim.leader")

        def is_free_of_theirs(used: tuple[str, ...]) -> bool:
            return file.symbols.behind(used).isdisjoint(theirs)

        def after_answer(values: Values) -> float:
            answered, _ = self.settled({name: values[name] for name in names}, quickly=is_real)
            return self.costs[leader](answered)

        terms = (file.claim.terms[name] for name in terms_by_party(file)[leader])
        where = tuple(one for one in file.claim.where if is_free_of_theirs(one.expression.names))
        is_alone = where == file.claim.where and all(is_free_of_theirs(t.names) for t in terms)
        # A condition on the others' decisions is theirs to meet, in their answer.
        relaxed = replace(file, claim=replace(file.claim, where=where))
        is_real = not any(file.decisions[name].discrete for name in names)
        best = minimise(relaxed, self.costs[leader] if is_alone else after_answer, theirs)
        values, warnings = self.settled({name: best.values[name] for name in names})
        return values, (*best.warnings, *warnings)
