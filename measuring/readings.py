"""Other ways to read a paper: systems that differ from a scenario only in a convention."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from itertools import combinations
from typing import Any

from ..scenarios import Scenario
from ..scenarios.formula import FormulaFile
from ..scenarios.keys import by_name, join_key, split_key
from ..sim.world import is_random
from ..values.conventions import SameAs, conventions_of
from ..values.expressions import Expression, Function, is_expression
from ..values.expressions.tree import symbol
from ..values.record import Json, Record, Worded
from ..values.value import Value, plain
from .measured import Measured
from .shell import setting_words, shell_word

Path = tuple[str, ...]

_ALIKE = 3.0  # a symbol may be meant as a time if it is within this factor of that time


@dataclass(frozen=True)
class Alternative(Record):
    """Another usual value of one convention."""

    convention: str
    phrase: str
    """Completes "this is right if ..."."""
    settings: Mapping[str, Any]
    """The dotted keys that say so, as `--set` takes them."""
    instead_of: str
    """The phrase for the scenario as it is."""
    is_stated: bool = False
    """Whether the file says that, and does not just leave it to the default."""


@dataclass(frozen=True)
class Reading(Worded):
    """Some alternatives together. With none, it is the scenario as it was written."""

    alternatives: tuple[Alternative, ...] = ()

    json = Json("settings", set="set_line")

    def __bool__(self) -> bool:
        return bool(self.alternatives)

    def __add__(self, other: "Reading") -> "Reading":
        return Reading(self.alternatives + other.alternatives)

    @property
    def settings(self) -> dict[str, Any]:
        """A whole table comes before the keys within it."""
        pairs = [pair for one in self.alternatives for pair in one.settings.items()]
        return dict(sorted(pairs, key=lambda pair: len(split_key(pair[0]))))

    @property
    def set_line(self) -> str:
        return " ".join(map(shell_word, setting_words(self.settings)))

    @property
    def distance(self) -> tuple[int, int]:
        """How far it is from the file. What a file leaves unsaid is the likelier to be meant."""
        return len(self.alternatives), sum(one.is_stated for one in self.alternatives)


def alternatives(scenario: Scenario, measured: Measured) -> list[Alternative]:
    """Those that may change a cost of this scenario, which was `measured` at some point."""
    table = scenario.to_dict()
    found = [*_declared(table, measured.scenario), *_net_stock(table, measured)]
    if file := scenario.formula:
        found += [*_other_clock(file), *_times(file, measured), *_whole_ratios(file, measured)]
    return found


def pairs(found: Iterable[Alternative]) -> Iterator[Reading]:
    """Every two of these that are about different things."""
    for one, other in combinations(found, 2):
        if one.convention != other.convention and not one.settings.keys() & other.settings.keys():
            yield Reading((one, other))


def pooling(scenario: Scenario, gaps: Mapping[str, float], slack: float) -> Alternative | None:
    """The reading that pools the costs whose `gaps` cancel, to within `slack` of their size."""
    names, pools = [name for name in gaps if "." in name and gaps[name]][:12], []
    for count in (2, 3, 4):
        for group in combinations(names, count):
            own = [gaps[name] for name in group]
            if set(group) <= set(names) and abs(sum(own)) <= slack * min(map(abs, own)):
                pools.append(list(group))
                names = [name for name in names if name not in group]
    if not pools or not scenario.formula:
        return None
    kept = plain(scenario.formula.claim.meaning.pooled)
    groups = " and ".join(" + ".join(pool) for pool in pools)
    phrase = f"a cost is filed under another party or name, so that only {groups} is compared"
    return Alternative("pooled", phrase, {"claim.pooled": kept + pools}, "each cost has its name")


def _declared(table: dict[str, Any], decided: Scenario) -> Iterator[Alternative]:
    """The other values of each key that is declared a `Convention`, for all parties at once."""
    groups: dict[tuple[str, str], list[Alternative]] = {}
    for path, owner in _owners(decided):
        written = _table_at(table, path)
        for key, convention in conventions_of(owner):
            if not convention.matters(owner, decided):
                continue
            present = getattr(owner, key)
            now = convention.phrases.get(present, f"{key} is as the file has it")
            for value, phrase in convention.phrases.items():
                value = written.get(value.key) if isinstance(value, SameAs) else value
                if value in (present, written.get(key)):
                    continue
                settings = {join_key(*path, key): value}
                if value is None and path:  # a key is left out by setting its table whole
                    settings = {join_key(*path): {k: v for k, v in written.items() if k != key}}
                one = Alternative(key, phrase, settings, now, key in written)
                groups.setdefault((key, phrase), []).append(one)
    for first, *others in groups.values():
        settings = {k: v for one in (first, *others) for k, v in one.settings.items()}
        yield Alternative(
            first.convention, first.phrase, settings, first.instead_of, first.is_stated
        )


def _owners(scenario: Scenario) -> Iterator[tuple[Path, Value]]:
    """Each table of a scenario. Rules that follow from `[policy.shipments]` are not in its file."""
    for path, owner in _tables((), scenario):
        if not (scenario.shipments and path[:1] == ("policy",)):
            yield path, owner
    if scenario.shipments:
        yield ("policy", "shipments"), scenario.shipments
    if scenario.formula and scenario.claim:
        yield ("claim",), scenario.formula.claim.meaning


def _tables(path: Path, value: object) -> Iterator[tuple[Path, Value]]:
    if isinstance(value, Value):
        yield path, value
    if isinstance(value, Value | Mapping):
        for key, item in dict(value).items():
            yield from _tables((*path, key), item)
    elif isinstance(value, tuple):
        for item in value:
            if isinstance(item, Value) and (name := dict(item).get("name")):
                yield from _tables((*path, name), item)


def _table_at(table: Any, path: Path) -> dict[str, Any]:
    """The keys that the file writes there. Lists of tables, as of buyers, go by name."""
    for key in path:
        if isinstance(table, list):
            table = by_name(table)
        table = table.get(key) if isinstance(table, dict) else None
    return table if isinstance(table, dict) else {}


def _net_stock(table: dict[str, Any], measured: Measured) -> Iterator[Alternative]:
    """Holding charged on the stock less the backlog, as in Hadley and Whitin's approximation."""
    settings: dict[str, Any] = {}
    for buyer in measured.scenario.buyers:
        price, path = buyer.holding_cost, ("buyers", buyer.name)
        if price and not isinstance(price, Function) and measured.rate(buyer.name, "owed").mean:
            written = _table_at(table, path)["holding_cost"]
            rate = Expression.read(written) if is_expression(written) else None
            net = Expression.read("=price*(held - owed)").tree
            net = net.substitute({"price": (rate or Expression.read(f"={price!r}")).tree})
            cost = {"per": "year", "amount": Expression.of(net).text}
            settings |= {
                join_key(*path, "holding_cost"): 0,
                join_key(*path, "costs", "holding"): cost,
            }
    if settings:
        phrase = "holding is charged on the net stock, which counts a backlog as negative"
        yield Alternative("net stock", phrase, settings, "holding is charged on the stock on hand")


def _other_clock(file: FormulaFile) -> Iterator[Alternative]:
    """A unit's age for the time since the cycle opened, and the reverse."""
    clocks = {"age": "a unit's age", "t": "the time since the cycle opened"}
    for old, new in (("age", "t"), ("t", "age")):
        settings = {
            key: Expression.of(expression.tree.substitute({old: symbol(new)})).text
            for key, expression in file.places
            if key.endswith((".deterioration_rate", ".holding_cost")) and old in expression.names
        }
        if settings and not clocks.keys() & file.symbols.names.keys():
            phrase, now = (f"rates depend on {clocks[name]}" for name in (new, old))
            yield Alternative("clock of rates", phrase, settings, now, True)


def _times(file: FormulaFile, measured: Measured) -> Iterator[Alternative]:
    """A symbol that is meant as a time, so that lotsim finds the quantities and not the paper."""
    scenario, shipments = measured.scenario, _table_at(file.table, ("policy", "shipments"))
    is_in_times = shipments.keys() & {"every", "run"} and "backlog" not in shipments
    is_timeable = len(scenario.buyers) == 1 and (shipments or not scenario.vendor)
    if is_in_times or not is_timeable or not scenario.formula or is_random(scenario):
        return
    [buyer], values = scenario.buyers, scenario.formula.values()
    name = buyer.name
    moving = file.symbols.following(n for n, one in file.decisions.items() if not one.discrete)
    symbols = {n: x for n, x in values.items() if n in moving and isinstance(x, float) and x > 0}
    interval = 1 / (measured.rate(name, "orders").mean or 1.0)
    is_short = measured.fill_rate(name).mean < 1 - 1e-9

    def near(time: float) -> list[str]:
        return [one for one, x in symbols.items() if 1 / _ALIKE < x / time < _ALIKE]

    def meant(phrase: str, replaced: Sequence[str], **keys: str) -> Alternative:
        table = {key: item for key, item in shipments.items() if key not in replaced} | keys
        settings = {"policy.shipments": table} if shipments else {"policy": {"shipments": table}}
        return Alternative("times", phrase, settings, "the policy's quantities are as typed", True)

    given = "sizes", "every", "run"
    for time, every, what in _intervals(shipments, values, interval, near):
        phrase = f"{time} is {what}"
        if shipments or not is_short:
            yield meant(phrase, given, every=every)
        for other in (one for one in symbols if is_short and symbols[one] < symbols[time]):
            both = f"{phrase}, and the stock lasts for {other}"
            yield meant(both, (*given, "backlog"), every=every, lasts=f"={other}")
    rate = scenario.vendor.production_rate if scenario.vendor else None
    if shipments.get("dispatch") == "continuous" and isinstance(rate, float):
        for time in near(interval * measured.rate("vendor", "made").mean / rate):
            yield meant(f"{time} is the time for which the line runs", given, run=f"={time}")


def _intervals(
    shipments: Mapping[str, Any],
    values: Mapping[str, Any],
    interval: float,
    near: Callable[[float], list[str]],
) -> Iterator[tuple[str, str, str]]:
    """Each symbol that may be a time between deliveries: its name, `every`, and what it is."""
    written = shipments.get("sizes", shipments.get("every"))
    sizes = Expression.read(written if is_expression(written) else "=[1]")
    listed = sizes.evaluate(values)
    if sizes.tree.op == "*" and isinstance(listed, tuple):  # such as [q]*n
        count = sizes.tree.args[1]
        for form, span, what in (
            ("=[time/count]*count", interval * len(listed), "the cycle's length"),
            ("=[time]*count", interval, "the time between shipments"),
        ):
            for time in near(span):
                every = Expression.read(form).tree.substitute(
                    {"time": symbol(time), "count": count}
                )
                yield time, Expression.of(every).text, what
    elif not isinstance(listed, tuple) or len(listed) == 1:
        yield from ((time, f"=[{time}]", "the cycle's length") for time in near(interval))


def _whole_ratios(file: FormulaFile, measured: Measured) -> Iterator[Alternative]:
    """A supplier's lot or period as a whole multiple of its buyer's, where both are real."""
    scenario, written, settings, ratios = measured.scenario, dict(file.places), {}, []
    real = {name for name, one in file.decisions.items() if not one.discrete}

    def decision_of(party: str, key: str) -> str | None:
        path = ("vendor",) if party == "vendor" else ("buyers", party)
        expression = written.get(join_key("policy", *path, key))
        behind = file.symbols.behind(expression.names if expression else ()) & file.decisions.keys()
        own = behind - {name for one in behind for name in file.decisions[one].needs()}
        return own.pop() if len(own) == 1 and own <= real else None

    for buyer, supplier in scenario.chain.supplier.items():
        for key in ("quantity", "review_period") if supplier else ():
            lot, order = decision_of(str(supplier), key), decision_of(buyer, key)
            if not lot or not order or lot == order:
                continue
            count = f"{lot}_over_{order}"
            settings[f"decisions.{count}"] = {"low": 1, "high": 20, "whole": True}
            if order in file.symbols.behind([lot]):
                settings[f"decisions.{lot}"] = f"={count}*{order}"
            else:
                settings[f"decisions.{order}"] = f"={lot}/{count}"
            ratios.append(f"{lot}/{order}")
    if ratios:
        names, verb = " and ".join(ratios), "are" if ratios[1:] else "is"
        phrase, now = f"{names} {verb} whole", f"{names} may be any real number"
        yield Alternative("whole ratio", phrase, settings, now)
