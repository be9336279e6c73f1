"""Checking a typed formula over its whole domain, and telling why a term fails."""

from .command import audit
from .result import Audit

__all__ = ["Audit", "audit"]
