"""The main figures of any command's result, picked from its JSON by the names that all share."""

from collections.abc import Iterator, Mapping
from typing import Any

from ...measuring.estimates import Estimate

Json = Mapping[str, Any]
Figure = float | Estimate | str

# A figure's name, and the paths at which a result may have it.
_PATHS = {
    "cost": (("cost", "total"), ("cost",), ("defuzzified_simulated",)),
    "predicted": (("predicted", "total"), ("predicted",), ("defuzzified_analytic",)),
    "simulated": (("simulated", "total"), ("simulated",)),
    "fill_rate": (("fill_rate",),),
    "cheapest": (("cheapest",),),
    "most_harmful": (("ranking", 0, "factor"),),
    "verdict": (("verdict",),),
}


def main_figures(result: Json) -> dict[str, Figure]:
    """Costs, service and verdicts. With several checks, each figure has the check's name first."""
    found, result = {}, _with_main_point(result)
    for name, paths in _PATHS.items():
        figures = (_figure(_at(result, path)) for path in paths)
        if (figure := next((one for one in figures if one is not None), None)) is not None:
            found[name] = figure
    for prefix, part in _parts(result):
        found |= {prefix + name: figure for name, figure in main_figures(part).items()}
    points = [main_figures(point) for point in _tables(result.get("points"))]
    for name, word, worst in (("cost", "highest", max), ("fill_rate", "lowest", min)):
        if known := [one for point in points if isinstance(one := point.get(name), Estimate)]:
            found[f"{word}_{name}"] = worst(known, key=lambda figure: figure.mean)
    if isinstance(terms := result.get("terms"), Mapping):
        found["failing_terms"] = ", ".join(
            k for k, one in terms.items() if one["verdict"] == "fails"
        )
    return found


def decisions(result: Json) -> dict[str, Any]:
    """The policy in the paper's symbols, if the result has them."""
    found = dict(_with_main_point(result).get("decisions") or {})
    for prefix, part in _parts(result):
        found |= {prefix + name: value for name, value in decisions(part).items()}
    return found


def policy_values(result: Json) -> dict[str, Any]:
    """The numbers of each rule. They have the party's name first, unless there is only one."""
    policy = _with_main_point(result).get("policy") or _at(result, ("checks", 0, "policy")) or {}
    rules = {"vendor": policy.get("vendor"), **(policy.get("buyers") or {})}
    rules = {party: rule for party, rule in rules.items() if rule}
    return {
        f"{party}.{key}" if len(rules) > 1 else key: value
        for party, rule in rules.items()
        for key, value in rule.items()
        if key != "kind"
    }


def cost_components(result: Json) -> dict[str, Figure]:
    """Each cost under its name, such as shop.holding."""
    costs = _at(result, ("cost", "components")) or _at(
        result, ("checks", 0, "predicted", "components")
    )
    found = {name: _figure(cost) for name, cost in (costs or {}).items()}
    return {name: cost for name, cost in found.items() if cost is not None}


def figure_named(result: Json, name: str) -> float | Estimate | None:
    """Our value of what a paper calls `name`: a decision, a cost, or a dotted path in the JSON."""
    first = next((part for _, part in _parts(result)), result)
    known = cost_components(result) | policy_values(result) | main_figures(first)
    known |= main_figures(result) | decisions(first) | decisions(result)
    if (total := known.get("cost", known.get("predicted"))) is not None:
        known = dict.fromkeys(("cost", "total", "total_cost", "tc"), total) | known
        if not isinstance(total, str):
            profit = (
                Estimate(-total.mean, total.half_width) if isinstance(total, Estimate) else -total
            )
            known = {"profit": profit} | known
    plain = name.lower().replace(" ", "_")
    alike = [value for key, value in known.items() if key.lower() == plain]
    value = known.get(name, alike[0] if len(alike) == 1 else _dotted(result, name))
    value = value if isinstance(value, Estimate) else _figure(value)
    return None if isinstance(value, str) else value


def _with_main_point(result: Json) -> Json:
    """A result of many points stands for the one that it starts from, or for its optimum."""
    point = result.get("base") or result.get("optimum")
    return {**point, **result} if isinstance(point, Mapping) else result


def _parts(result: Json) -> Iterator[tuple[str, Json]]:
    for key, name in (("checks", "formula"), ("alternatives", "name")):
        parts = _tables(result.get(key))
        yield from ((f"{part[name]}." * (len(parts) > 1), part) for part in parts)
    yield from ((f"{100 * part['floor']:g}%.", part) for part in _tables(result.get("curve")))


def _tables(items: Any) -> list[Json]:
    return [item for item in items if isinstance(item, Mapping)] if isinstance(items, list) else []


def _at(node: Any, path: tuple[str | int, ...]) -> Any:
    for step in path:
        try:
            node = node[step]
        except (LookupError, TypeError):
            return None
    return node


def _dotted(node: Any, path: str) -> Any:
    """The keys of the JSON may have dots of their own, as vendor.setup has."""
    items = dict(enumerate(node)) if isinstance(node, list) else node
    for key, item in items.items() if isinstance(items, Mapping) else ():
        if path == str(key):
            return item
        if (
            path.startswith(f"{key}.")
            and (found := _dotted(item, path[len(str(key)) + 1 :])) is not None
        ):
            return found
    return None


def _figure(value: Any) -> Figure | None:
    if isinstance(value, Mapping) and value.keys() >= {"mean", "half_width"}:
        return Estimate(value["mean"], value["half_width"])
    return value if isinstance(value, str | int | float) and not isinstance(value, bool) else None
