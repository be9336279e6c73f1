"""What every experiment does first and last: open the scenario, and record the run."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass, field
from typing import Any

from ..policies import Policy
from ..scenarios import Scenario
from ..scenarios.keys import join_key
from ..scenarios.reading import Source, open_scenario
from ..values.errors import InputError, located
from .checkpoint import Checkpoint
from .formulas import model_of, simplifications, solved
from .identity import identity
from .measured import Measured
from .records import Run, described, extent, sales_digests
from .runner import Runner
from .settings import Settings
from .software import checkpoint_stamp


@dataclass
class Experiment:
    """An experiment under way. `options` are the arguments on which its numbers depend."""

    command: str
    scenario: Scenario
    name: str
    options: dict[str, Any]
    runner: Runner
    notes: list[str] = field(default_factory=list)

    def pin_policy(self, policy: Policy | None = None) -> Scenario:
        """Settle on `policy`, a formula's that was asked for, the scenario's, or the corrected."""
        formula, decision = self.options.get("formula"), self.options.get("decision")
        if policy is not None:
            if formula or decision:
                raise InputError("give a policy, or a formula to find one, but not both", "policy")
            self.scenario = self.scenario.replace(policy=policy)
        elif formula or decision or self.scenario.policy is None:
            self.scenario = solved(self.scenario, formula, decision)
            self.warn(simplifications(self.scenario, formula == "published"))
        return self.scenario

    def warn(self, warnings: Iterable[str]) -> None:
        self.notes += warnings

    @property
    def warnings(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self.notes))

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
    # To give a saved search again, `optimize` must begin where that search began.
    scenario, name, warnings = open_scenario(
        source, settings.set, settings.encoding, found_policy=command != "optimize"
    )
    options = {key: value for key, value in own.items() if value is not None} | settings.decisive()
    with located(file=name), Runner(settings) as runner:
        if scenario.model is not None:
            model_of(scenario)
        if settings.checkpoint:
            inputs = {"command": command, "scenario": identity(scenario)}
            inputs |= described(options) | checkpoint_stamp()
            runner.checkpoint = Checkpoint(settings.checkpoint, inputs)
        sales = sales_digests(scenario)
        yield Experiment(command, scenario, name, options, runner, list(warnings))
        if changed := [
            buyer for buyer, now in sales_digests(scenario).items() if now != sales[buyer]
        ]:
            key = join_key("buyers", changed[0], "demand", "file")
            raise InputError("changed during the run, so no result is given", key)
