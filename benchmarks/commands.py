"""Every command on every bundled example, beside the released commit: its JSON, and its time.

    commands.py [--stored FOLDER] [--all] [COMMAND[:EXAMPLE] ...]

Every key of the release must still be there. An exact figure must agree to 1e-9, and a random one
within the two intervals. FOLDER keeps the release's results for the next run.
"""

import argparse
import json
import math
import subprocess
import sys
import time
from collections.abc import Iterator
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

from workloads import released, report

import lotsim

QUICK = ("solve", "simulate", "plot", "validate", "reproduce")
SLOW = ("compare", "fuzzy", "audit", "sensitivity", "stress", "optimize")
# The slow commands run on these examples alone, unless `--all` is given.
SAMPLE = ("screening-rework", "screening-rework-published", "imperfect-production", "poisson-shop")
SAMPLE += (
    "adjustable-rate",
    "multi-buyer",
    "decaying-shipments",
    "trade-credit",
    "screening-errors",
)
TWICE_AS_FAST = ("stress:imperfect-production", "validate:warehouse-and-shops")
NOT_FIGURES = {"run", "warnings", "evaluations"}
TOO_SHORT_TO_TIME = 0.2  # seconds


def run(case: str) -> dict[str, Any]:
    """At default settings, on one core."""
    command, example = case.split(":")
    options: dict[str, Any] = {} if command in ("solve", "plot", "reproduce") else {"workers": 1}
    if command == "compare":
        buyer = lotsim.load(example).buyers[0].name
        options["vary"] = {f"buyers.{buyer}.order_cost": [20, 40]}
    began = time.process_time()
    try:
        result = getattr(lotsim, command)(example, **options)
    except (lotsim.InputError, lotsim.NoSteadyState) as error:
        return {"refused": str(error)}
    table = json.loads(json.dumps(result.to_dict()))
    return {"seconds": time.process_time() - began, "json": table, "text": result.to_text()}


def warm_up() -> None:
    """Load the libraries, so that the first case does not pay for them."""
    lotsim.validate("weibull-decay", workers=1).to_frame()


def store(folder: Path, cases: list[str]) -> None:
    warm_up()
    for case in cases:
        (folder / case.replace(":", " ")).write_text(json.dumps(run(case)), "utf-8")


def has_chance(node: Any) -> bool:
    if isinstance(node, dict):
        return bool(node.get("half_width")) or any(map(has_chance, node.values()))
    return isinstance(node, list) and any(map(has_chance, node))


def differences(old: Any, new: Any, chance: bool, path: str = "") -> Iterator[str]:
    """Under chance, a figure with no interval cannot be judged, and only its key is checked."""
    if isinstance(old, dict) and isinstance(new, dict):
        yield from (f"{path}.{key} is gone" for key in old.keys() - new.keys())
        if old.get("half_width") and new.get("half_width") is not None:
            # Two half-widths are four standard errors, which chance passes once in 15,000 times.
            if abs(new["mean"] - old["mean"]) > 2 * math.hypot(
                old["half_width"], new["half_width"]
            ):
                yield f"{path}: {old['mean']} ± {old['half_width']} is now {new['mean']}"
            return
        for key in old:
            if key in new and key not in NOT_FIGURES:
                yield from differences(old[key], new[key], chance, f"{path}.{key}")
    elif isinstance(old, list) and isinstance(new, list) and (chance or len(old) == len(new)):
        for index, pair in enumerate(zip(old, new, strict=False)):
            yield from differences(*pair, chance, f"{path}[{index}]")
    elif isinstance(old, int | float) and isinstance(new, int | float):
        if not chance and not math.isclose(old, new, rel_tol=1e-9, abs_tol=1e-8):
            yield f"{path}: {old} is now {new}"
    elif old != new and not (chance and type(old) is type(new)):
        yield f"{path}: {str(old)[:80]!r} is now {str(new)[:80]!r}"


def widenings(old: Any, new: Any) -> Iterator[float]:
    """Each half-width over the release's, because a shorter run is faster only at their expense."""
    if isinstance(old, dict) and isinstance(new, dict):
        if old.get("half_width") and new.get("half_width"):
            yield new["half_width"] / old["half_width"]
        for key in old.keys() & new.keys():
            yield from widenings(old[key], new[key])
    elif isinstance(old, list) and isinstance(new, list):
        for pair in zip(old, new, strict=False):
            yield from widenings(*pair)


def compare(case: str, old: dict[str, Any]) -> None:
    if "refused" in old:
        return
    new = run(case)
    if "refused" in new:
        return report(case, "is refused", new["refused"], False)
    moved = list(differences(old["json"], new["json"], has_chance(old["json"])))
    before, after = old["seconds"], new["seconds"]
    goal = 0.5 if case in TWICE_AS_FAST else 1.3
    in_time = after <= max(goal * before, TOO_SHORT_TO_TIME)
    figure = f"{after:.2f} s, {after / before:.2f} times as long"
    report(case, figure, f"at most {goal}", in_time and not moved)
    if (widths := list(widenings(old["json"], new["json"]))) and abs(median(widths) - 1) > 0.02:
        print(f"    the median interval is {median(widths):.2f} times as wide")
    for line in moved[:8]:
        print("   ", line)


def chosen(words: list[str], everything: bool) -> list[str]:
    examples = [example["name"] for example in lotsim.examples().to_dict()["examples"]]
    cases = []
    for word in words or QUICK + SLOW:
        names = examples if everything or word in QUICK else SAMPLE
        cases += [word] if ":" in word else [f"{word}:{name}" for name in names]
    return cases


def main() -> None:
    parser = argparse.ArgumentParser()
    parser.add_argument("cases", nargs="*")
    parser.add_argument("--stored", type=Path)
    parser.add_argument("--all", action="store_true")
    parser.add_argument("--store-only", action="store_true", help="with the lotsim on the path")
    given = parser.parse_args()
    cases = chosen(given.cases, given.all)
    if given.store_only:
        return store(given.stored, cases)
    with TemporaryDirectory() as scratch:
        folder = given.stored or Path(scratch)
        folder.mkdir(exist_ok=True)
        files = {case: folder / case.replace(":", " ") for case in cases}
        if missing := [case for case in cases if not files[case].exists()]:
            with released() as env:
                words = [sys.executable, __file__, "--store-only", "--stored", folder, *missing]
                subprocess.run(words, env=env, check=True)
        warm_up()
        for case in cases:
            compare(case, json.loads(files[case].read_text("utf-8")))


if __name__ == "__main__":
    main()
