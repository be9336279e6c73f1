"""The report of `plot`."""

from ... import experiments as results
from ..document import Document, Section
from ..tables import (
    policy_table,
)
from .frame import document, report_of


@document.register
def _trajectory(result: results.Trajectory) -> Document:
    return report_of(result.run, result.finding, Section("Policy", [policy_table(result.policy)]))
