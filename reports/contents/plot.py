"""The report of `plot`."""

from ... import experiments as results
from ..document import Document, Section, Trajectories
from ..tables import policy_table
from ..wording import figure
from .frame import document, report_of, words


@document.register
def _trajectory(result: results.Trajectory) -> Document:
    report = report_of(result.run, result.finding, Section("Policy", [policy_table(result.policy)]))
    return report._replace(trajectories=Trajectories(result.curves, result.first_date))


@words.register
def _finding(result: results.Trajectory) -> str:
    kinds = [entry.event for entry in result.log]
    counts = ", ".join(f"{kind} {kinds.count(kind):,}" for kind in dict.fromkeys(kinds))
    span = f"From year {figure(result.start)} to year {figure(result.end)}"
    return f"{span}, the events were: {counts or 'none'}."
