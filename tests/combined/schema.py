"""Every key of a scenario in each of its forms, read from the classes that check scenario files."""

from typing import Literal, NamedTuple, get_args, get_origin

from lotsim.analytic import MODELS
from lotsim.policies import Lot
from lotsim.policies.policy import BUYER_RULES, VENDOR_RULES
from lotsim.sales import SalesFile
from lotsim.scenarios import Fuzzy, Scenario
from lotsim.scenarios.demand.kinds import DEMANDS
from lotsim.scenarios.distributions import Distribution
from lotsim.scenarios.extra_costs import ExtraCost, ExtraCosts
from lotsim.scenarios.formula.shipments import Shipments
from lotsim.scenarios.stoppages import DatedOutage, RandomOutages
from lotsim.values.expressions import Function
from lotsim.values.value import Value

# These tables have one of several classes, which their annotations do not list.
KINDS = {
    "demand": DEMANDS,
    "supply_outages": {"random": RandomOutages, "dated": DatedOutage},
    "policy.vendor": VENDOR_RULES,
    "policy.buyers": BUYER_RULES,
    "policy.materials": BUYER_RULES,
    "policy.returns": BUYER_RULES | {"lot": Lot},
}
# No file can hold a process. The others name things, or say how a sales file is laid out.
LEFT_OUT = {"processes", "format", "name", "kind", *SalesFile.model_fields.keys() - {"period"}}
FUZZY = set()
"""The paths that take a fuzzy number."""
CLASSES = {}
"""The class of each table, by its path and its kind."""


class Key(NamedTuple):
    """A dotted path without the parties' names. `kind` is that of the table in which it stands."""

    path: str
    form: object = "plain"
    kind: str = ""

    @property
    def table(self):
        return self.path.rpartition(".")[0]

    @property
    def name(self):
        return self.path.rpartition(".")[2]

    def __str__(self):
        form = "" if self.form == "plain" else f"={self.form}"
        return f"{self.path}{form}{f'({self.kind})' * bool(self.kind)}"


def types_in(annotation):
    yield annotation
    for part in () if get_origin(annotation) is Literal else get_args(annotation):
        yield from types_in(part)


def keys_of(cls, table="", kind=""):
    CLASSES[table, kind] = cls
    for name, field in cls.model_fields.items():
        if name not in LEFT_OUT and not (name == "period" and issubclass(cls, SalesFile)):
            yield from forms_of(f"{table}.{name}".lstrip("."), field, kind)


def forms_of(path, field, kind):
    types = list(types_in(field.annotation))
    tables = [one for one in types if isinstance(one, type) and issubclass(one, Value)]
    choices = [value for one in types if get_origin(one) is Literal for value in get_args(one)]
    if Fuzzy in types:
        FUZZY.add(path)
    if kinds := KINDS.get(path) or KINDS.get(path.rpartition(".")[2]):
        for name, cls in kinds.items():
            if cls.__module__.startswith("lotsim."):  # not one that a test has registered
                yield Key(f"{path}.kind", name)
                yield from keys_of(cls, path, name)
    elif ExtraCosts in tables:
        yield from keys_of(ExtraCost, f"{path}.own")
        yield Key(f"{path}.own.amount", "varying")
    elif tables and Distribution not in tables:
        yield from keys_of(tables[0], path)
    elif choices := list(MODELS) if path == "model" else [True, False] * (bool in types) + choices:
        yield from (Key(path, one, kind) for one in choices if one != field.default)
    else:
        yield Key(path, "plain", kind)
        yield from [Key(path, "random", kind)] * (Distribution in types)
        yield from [Key(path, "varying", kind)] * (Function in types)


KEYS = (
    *keys_of(Scenario),
    *keys_of(Shipments, "policy.shipments"),
    *map(Key, Scenario.other_keys),
    Key("buyers", "several"),
)
