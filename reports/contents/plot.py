"""The report of `plot`."""

from ... import experiments as results
from ..document import Document, Section, Trajectories
from ..tables import policy_table
from .frame import document, report_of


@document.register
def _trajectory(result: results.Trajectory) -> Document:
    report = report_of(result.run, result.finding, Section("Policy", [policy_table(result.policy)]))
    return report._replace(trajectories=Trajectories(result.curves, result.first_date))
