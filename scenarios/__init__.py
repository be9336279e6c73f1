"""The system as data: parties, demand, distributions and fuzzy numbers, and reading them."""

from ..values.errors import InputError, NoSteadyState
from ..values.fuzzy import Fuzzy
from ..values.limits import limits
from .parties import Buyer, Vendor
from .reading import load
from .scenario import Scenario

__all__ = ["Buyer", "Fuzzy", "InputError", "NoSteadyState", "Scenario", "Vendor", "limits", "load"]
