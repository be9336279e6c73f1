"""Whether plans keep their promise on real sales, with how much stock, and how quickly.

    python benchmarks/plans.py FOLDER [--earlier] [--only NAME...]

FOLDER holds m5.csv, vn2.csv, vn2-in-stock.csv and raf.csv; docs/performance.md says what they are.
`--earlier` uses only the sales before each cut-off, which is where a method must be chosen.
With no FOLDER, only the speed is measured, on synthetic sales.
"""

import argparse
import subprocess
import sys
import tempfile
import time
from datetime import date, timedelta
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import psutil
from scipy.stats import norm

import lotsim
from lotsim.experiments.planning.calibration import monthly_marks
from lotsim.experiments.planning.catalogue import Catalogue
from lotsim.experiments.planning.inputs import Inputs
from lotsim.experiments.planning.outcomes import Replayed
from lotsim.experiments.planning.sizing import Rules

TARGETS = 0.90, 0.95, 0.98
SHOP = {"name": "shop", "lead_time": "2 weeks", "order_cost": 20, "holding_cost": 2}
DEPOT = {
    "name": "dc",
    "lead_time": "4 weeks",
    "order_cost": 100,
    "holding_cost": 1,
    "partial": True,
}
STORE = {
    "name": "store",
    "supplier": "dc",
    "lead_time": "1 week",
    "order_cost": 5,
    "holding_cost": 2,
}
# The shares of demand that the plain rule may be told to leave short.
SHORTS = (
    0.2,
    0.1,
    0.05,
    0.025,
    0.01,
    3e-3,
    1e-3,
    1e-4,
    1e-6,
    1e-9,
    1e-13,
    1e-20,
    1e-35,
    1e-70,
    1e-200,
)


class Record(NamedTuple):
    file: str
    cut_off: date
    earlier: date
    """The cut-off within the sales before `cut_off`."""
    buyers: list[dict[str, Any]]
    options: dict[str, Any]


def records(folder: Path) -> dict[str, Record]:
    vn2 = "vn2.csv", date(2023, 4, 10), date(2022, 4, 11)
    return {
        "M5": Record("m5.csv", date(2015, 6, 20), date(2013, 6, 22), [SHOP], {}),
        "VN2": Record(*vn2, [SHOP], {}),
        "RAF": Record(
            "raf.csv", date(2001, 1, 1), date(1999, 7, 1), [SHOP], {"holding_rate": 0.25}
        ),
        "VN2-in-stock": Record(*vn2, [SHOP], {"in_stock": folder / "vn2-in-stock.csv"}),
        "VN2-warehouse": Record(*vn2, [DEPOT, STORE], {}),
    }


def normal_rule(points: Catalogue, cut: int, short: float) -> Rules:
    """The economic order quantity and the normal reorder point, from all sales before the cut."""
    past, lead = points.demand[:, :cut], np.maximum(points.each("lead_time"), 1 / 365)
    rate = past.mean(axis=1) * points.per_year
    sd = np.maximum(past.std(axis=1, ddof=1) * np.sqrt(lead * points.per_year), 1e-9)
    quantity = np.sqrt(2 * points.each("order_cost") * rate / points.each("holding_cost"))
    quantity = np.maximum(quantity.round(), 1)

    def loss(level: np.ndarray) -> np.ndarray:
        z = (level - rate * lead) / sd
        return sd * (norm.pdf(z) - z * norm.sf(z))

    low, high = -quantity - 1, np.ceil(rate * lead + 35 * sd)
    while np.any(high - low > 1):
        middle = np.floor((low + high) / 2)
        enough = loss(middle) - loss(middle + quantity) <= short * quantity
        low, high = np.where(enough, low, middle), np.where(enough, middle, high)
    nothing = np.full(len(rate), np.nan)
    unstocked = np.where(rate > 0, np.nan, 0)
    return Rules(np.where(rate > 0, high, -1), quantity, nothing, nothing, unstocked, nothing)


def hindsight(inputs: Inputs, ours: lotsim.Backtest, highest: float) -> np.ndarray:
    """The fill rate, stock and cost of the plain rule at ever higher targets, on the same dates."""
    points, curve = inputs.points, []
    opening, start = points.sales.edges.searchsorted(
        np.array([ours.warmup_start, ours.start], "M8[D]")
    )
    cuts = range(opening, points.periods, inputs.step)
    marks = monthly_marks([int(start), points.periods], points.per_year)
    for short in SHORTS:
        plans = {cut: normal_rule(points, cut, short) for cut in cuts}
        got = Replayed.run(points, plans, marks, 0).overall().achieved
        curve.append((got.fill_rate, got.mean_stock, got.cost))
        if curve[-1][0] > highest:
            break
    return np.array(curve)


def promise(folder: Path, name: str, record: Record, earlier: bool) -> None:
    file, scenario, options = folder / record.file, {"buyers": record.buyers}, dict(record.options)
    if earlier:
        options["to"] = record.cut_off - timedelta(1)
    start, began = record.earlier if earlier else record.cut_off, time.process_time()
    results = [lotsim.backtest(file, scenario, start, fill_rate=t, **options) for t in TARGETS]
    products = len({one.product for one in results[0].products})
    each = (time.process_time() - began) / len(TARGETS) / products
    print(f"\n{name}: {products:,} products from {start} to {results[0].end}, {each:.3f} s each")
    print("target  promised  achieved      under 90%  stock     plain rule  stock  cost")
    curve = None
    if len(record.buyers) == 1:
        highest = max(result.achieved.fill_rate for result in results)
        curve = hindsight(Inputs.read(file, scenario, options), results[0], highest)
    for target, result in zip(TARGETS, results, strict=True):
        got, rates = result.achieved, [one.achieved.fill_rate for one in result.products]
        low = sum(rate is not None and rate < 0.9 for rate in rates)
        line = f"{target:6.0%}  {result.promised.fill_rate:8.1%}  {got.fill_rate:.1%} ± "
        line += f"{100 * result.chance:<4.1f}  {low:9,}  {got.mean_stock:8,.0f}"
        if curve is not None and curve[0, 0] <= got.fill_rate <= curve[-1, 0]:
            shorts = -np.log(1.0001 - curve[:, 0])
            stock, cost = (
                np.interp(-np.log(1.0001 - got.fill_rate), shorts, curve[:, n]) for n in (1, 2)
            )
            line += (
                f"  {stock:10,.0f}  {got.mean_stock / stock - 1:+5.0%}  {got.cost / cost - 1:+4.0%}"
            )
        elif curve is not None:
            line += f"  it gives only {curve[0, 0]:.1%} to {curve[-1, 0]:.1%}"
        print(line, flush=True)


def timed(folder: Path, products: int) -> tuple[float, float]:
    """The CPU seconds and the peak megabytes of `plan`, with its backtest and its CSV."""
    rng, weeks = np.random.default_rng(0), np.arange(156)
    means = rng.lognormal(1.5, 1.3, (products, 1)) * (1 + 0.3 * np.sin(2 * np.pi * weeks / 52))
    sold = rng.poisson(means * rng.gamma(3, 1 / 3, means.shape))
    dates = [str(date(2023, 1, 2) + timedelta(7 * int(week))) for week in weeks]
    rows = (f"P{n},{','.join(map(str, row))}" for n, row in enumerate(sold.tolist()))
    (folder / "sales.csv").write_text("\n".join([",".join(["sku", *dates]), *rows]))
    keys = "\n".join(f"{key} = {value!r}" for key, value in SHOP.items())
    (folder / "shop.toml").write_text(f"[[buyers]]\n{keys}")
    words = sys.executable, "-m", "lotsim", "plan", "sales.csv", "shop.toml", "--csv", "plan.csv"
    process = psutil.Popen(words, cwd=folder, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    seconds = peak = 0.0
    while process.poll() is None:
        seconds, peak = sum(process.cpu_times()[:2]), max(peak, process.memory_info().rss / 1e6)
        time.sleep(0.02)
    assert process.returncode == 0
    return seconds, peak


def speed() -> None:
    with tempfile.TemporaryDirectory() as folder:
        runs = {products: timed(Path(folder), products) for products in (1000, 10_000)}
    print("\nplan, with its backtest, on three years of weekly sales")
    for products, (seconds, peak) in runs.items():
        ratio = seconds / runs[1000][0]
        print(
            f"{products:6,} products: {seconds:5.1f} s of CPU ({ratio:.1f} times), {peak:,.0f} MB"
        )


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", nargs="?", type=Path)
    parser.add_argument("--earlier", action="store_true")
    parser.add_argument("--only", nargs="+", help="records by name, or speed")
    given = parser.parse_args()
    for name, record in records(given.folder).items() if given.folder else ():
        if not given.only or name in given.only:
            promise(given.folder, name, record, given.earlier)
    if not given.only or "speed" in given.only:
        speed()


if __name__ == "__main__":
    main()
