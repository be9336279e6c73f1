"""What every experiment does first and last: open the scenario, and record the run."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from math import inf
from typing import Any
from warnings import WarningMessage

from ..analytic.exact import Floor
from ..analytic.model import FormulaName
from ..analytic.paper_files import as_file
from ..analytic.prediction import nonlinearity
from ..analytic.predictors import needs_policy, predictor_of
from ..analytic.registry import find_model
from ..policies import Policy
from ..scenarios import Scenario
from ..scenarios.keys import join_key
from ..scenarios.reading import Source, open_scenario
from ..values.errors import InputError, located
from ..values.library_warnings import caught_warnings, explained
from ..values.record import described
from .checkpoint import Checkpoint, identity
from .grids import idle_keys
from .ineffective_keys import Use, ineffective_keys
from .measured import Measured
from .records import Run, extent, sales_digests
from .runner import Runner
from .settings import Settings
from .software import checkpoint_stamp
from .windows import runs_for_one


@dataclass
class Experiment:
    """An experiment under way. `options` are the arguments on which its numbers depend."""

    command: str
    scenario: Scenario
    name: str
    options: dict[str, Any]
    runner: Runner
    notes: list[str] = field(default_factory=list)
    caught: Sequence[WarningMessage] = ()
    """What the libraries have warned of so far."""
    was_reported: bool = False
    """Whether the scenario is the saved result of another command."""

    def __post_init__(self) -> None:
        self._note_use()

    def _note_use(self) -> None:
        command, predictor = self.command, predictor_of(self.scenario)
        opening = command == "plot" or self.options.get("warmup") == 0
        claim = command != "solve" or predictor.reads_claim
        policy = command != "solve" or predictor.reads_policy(self.scenario)
        self._use = Use(command, bool(predictor.model), policy, opening, claim)
        self._varied: Sequence[Scenario] = ()
        self._set_keys = [*(self.runner.settings.set or ())]

    @property
    def floor(self) -> Floor:
        """The least service of a policy that is solved for."""
        return Floor.read(self.options.get("fill_rate"), self.options.get("cycle_service"))

    def read_model_as_file(self, default: FormulaName = "corrected") -> None:
        """Go on with the formula file of the scenario's model. That settles which formula it is."""
        paper, changes = as_file(self.scenario, self.options.pop("formula", default))
        self.scenario, self.name, notes, _ = open_scenario(paper, changes)
        self.notes = [*notes]
        self.runner.settings = self.runner.settings.replace(set=changes or None)
        self._note_use()

    def formula_for_objective(self) -> Any:
        """The option `formula`, or None if only the model's file can minimise the fuzzy cost."""
        scenario = self.scenario
        solves = needs_policy(scenario) or self.command == "solve" or "formula" in self.options
        if scenario.model and not scenario.formula and solves and nonlinearity(scenario):
            self.read_model_as_file()
        return self.options.get("formula")

    def pin_policy(self, policy: Policy | None = None) -> Scenario:
        """Settle on `policy`, a formula's that was asked for, the scenario's, or the corrected."""
        formula, decision = self.options.get("formula"), self.options.get("decision")
        asked = formula or decision or self.floor or self.options.get("resolve")
        solves = policy is None and bool(asked or needs_policy(self.scenario))
        predictor = predictor_of(self.scenario, *((formula, decision) if solves else ()))
        predictor = predictor.with_floor(self.floor) if solves else predictor
        by_model, typed = solves and bool(predictor.model), predictor.reads_claim
        self._use = self._use._replace(
            solves=by_model,
            reads_policy=not (policy or by_model),
            reads_claim=typed and (solves or self.command not in ("simulate", "plot", "optimize")),
        )
        if policy is not None:
            if formula or decision or self.floor:
                cause = "give a policy, or a formula or a floor to find one, but not both"
                raise InputError(cause, "policy")
            self.scenario = self.scenario.replace(policy=policy)
        elif solves:
            self.scenario = predictor.decide(self.scenario, self.warn)
            self.warn(predictor.simplifications(self.scenario))
        return self.scenario

    def allow_for_short_runs(self, scenario: Scenario, asked: Mapping[str, Any]) -> None:
        """Under a planning horizon, raise the numbers of replications that the command has chosen.

        Those that the user `asked` for stay as they are.
        """
        if not (scenario.planning_horizon and scenario.policy):
            return
        runs, cap = runs_for_one(scenario.crisp()), asked.get("max_replications") or inf
        counts = {
            key: min(runs * self.options[key], cap)
            for key in ("replications", "max_replications")
            if self.options.get(key) and not asked.get(key)
        }
        self.runner.settings = self.runner.settings.replace(**counts)
        self.options |= counts

    def sets(self, keys: Iterable[str], solves: bool, reads_policy: bool) -> None:
        """For a command that opens its scenarios itself: note the keys that the user set."""
        self._set_keys = list(keys)
        claim = predictor_of(self.scenario).reads_claim
        self._use = self._use._replace(solves=solves, reads_policy=reads_policy, reads_claim=claim)

    def varies(
        self,
        scenarios: Sequence[Scenario],
        outcomes: Sequence[tuple[Mapping[str, Any], Measured | None]],
        solves: bool = False,
    ) -> None:
        """Note the variations that were run, and warn of each varied key that changed nothing.

        `outcomes` has the values at each point of a grid. `solves` says whether a model was solved
        again at each point.
        """
        self._varied, keys = scenarios, outcomes[0][0] if outcomes else ()
        ineffective = ineffective_keys(
            keys, scenarios, self._use._replace(solves=solves, reads_policy=True)
        )
        self.warn(ineffective.values())
        self.warn(
            f"{key}: its values all give the same cost and the same fill rate here"
            for key in idle_keys(outcomes)
            if key not in ineffective
        )

    def warn(self, warnings: Iterable[str]) -> None:
        self.notes += warnings

    @property
    def warnings(self) -> tuple[str, ...]:
        ineffective = ineffective_keys(
            self._watched_keys(), [self.scenario, *self._varied], self._use
        )
        return tuple(dict.fromkeys([*self.notes, *ineffective.values(), *explained(self.caught)]))

    def _watched_keys(self) -> Sequence[str]:
        """A safety_factor in a file looks as if it counted, so it is watched like a set key."""
        factors = [buyer.name for buyer in self.scenario.buyers if buyer.safety_factor is not None]
        if not factors or any(key.endswith(".safety_factor") for key in self._set_keys):
            return self._set_keys
        name = "*" if len(factors) > 1 else factors[0]
        return [*self._set_keys, join_key("buyers", name, "safety_factor")]

    def run(self, measured: Measured | None = None) -> Run:
        """The record, with the length of the main measurement."""
        length = extent(measured) if measured else {}
        sales = sales_digests(self.scenario)
        return Run(self.command, self.scenario, self.options, self.name, sales, **length)


@contextmanager
def experiment(
    command: str, source: Source, shared: Mapping[str, Any], **own: Any
) -> Iterator[Experiment]:
    """Check the options, open the scenario, and name its file in any error from inside."""
    settings = Settings(**shared)
    scenario, name, warnings, was_reported = open_scenario(
        source, settings.set, settings.encoding, command=command, options=own
    )
    options = {key: value for key, value in own.items() if value is not None} | settings.decisive()
    with located(file=name), caught_warnings() as caught, Runner(settings) as runner:
        if command not in ("solve", "audit"):
            scenario.check_has_system()
        if scenario.model is not None:
            find_model(scenario.model)
        if settings.checkpoint:
            inputs = {"command": command, "scenario": identity(scenario)}
            inputs |= described(options) | checkpoint_stamp()
            runner.checkpoint = Checkpoint(settings.checkpoint, inputs)
        sales = sales_digests(scenario)
        yield Experiment(
            command, scenario, name, options, runner, list(warnings), caught, was_reported
        )
        if changed := [
            buyer for buyer, now in sales_digests(scenario).items() if now != sales[buyer]
        ]:
            key = join_key("buyers", changed[0], "demand", "file")
            raise InputError("changed during the run, so no result is given", key)
