"""From a large synthetic export to a policy for every product: time, memory and growth."""

import json
import os
import subprocess
import sys
import tempfile
import time
from pathlib import Path
from typing import NamedTuple

import numpy as np
from workloads import report

PRODUCTS, DAYS = 1000, 730
SHOP = """[[buyers]]
name = "shop"
lead_time = "10 days"
order_cost = 20
holding_cost = 2
backorder_cost = 40
"""


class Usage(NamedTuple):
    seconds: float
    processor_seconds: float
    megabytes: float
    output: str


def write_export(path: Path, rows: int, stores: int) -> np.ndarray:
    """Order lines with a time, a receipt number and a price. Returns each product's units."""
    rng = np.random.default_rng(0)
    popularity = rng.lognormal(0, 1, PRODUCTS)
    products = rng.choice(PRODUCTS, rows, p=popularity / popularity.sum())
    products[:PRODUCTS] = np.arange(PRODUCTS)
    units = np.where(products % 2, rng.geometric(0.4, rows), 1)  # half of them sell one by one
    seconds = np.sort(rng.integers(DAYS * 86_400, size=rows))
    times = np.datetime64("2024-01-01T00:00:00") + seconds.astype("timedelta64[s]")
    columns = times.astype(str), products.tolist(), rng.integers(stores, size=rows), units.tolist()
    with path.open("w") as file:
        file.write("InvoiceNo,InvoiceDate,StockCode,Store,Quantity,Revenue\n")
        for line, (moment, product, store, count) in enumerate(zip(*columns, strict=True)):
            money = count * (1 + product % 37 / 4)
            file.write(f"{500_000 + line},{moment},P{product:04},S{store},{count},{money:.2f}\n")
    return np.bincount(products, units)


def lotsim(*words: object) -> Usage:
    """The whole command, from the start of Python. The memory is that of its largest process."""
    began = time.perf_counter()
    with tempfile.TemporaryFile("w+") as output:
        command = [sys.executable, "-m", "lotsim", *map(str, words)]
        process = subprocess.Popen(command, stdout=output, stderr=subprocess.DEVNULL)
        _, status, usage = os.wait4(process.pid, 0)
        process.returncode, seconds = status, time.perf_counter() - began
        if status:
            raise SystemExit(f"{' '.join(command)} failed")
        output.seek(0)
        megabytes = usage.ru_maxrss / (1e6 if sys.platform == "darwin" else 1e3)
        return Usage(seconds, usage.ru_utime + usage.ru_stime, megabytes, output.read())


def timed(case: str, usage: Usage, goal: float) -> None:
    figure = f"{usage.seconds:.1f} s ({usage.processor_seconds:.1f} s of processor)"
    report(case, figure, f"under {goal:g} s", usage.seconds < goal)


def main() -> None:
    import pandas as pd

    with tempfile.TemporaryDirectory() as name:
        sales, fitted, shop = (Path(name, file) for file in ("sales.csv", "fit.csv", "shop.toml"))
        write_export(sales, 100_000, 1)
        small = lotsim("fit", sales, "--csv", fitted)
        for stores, case in ((10, "in 10 stores"), (1, "in one store")):
            units = write_export(sales, 1_000_000, stores)
            large = lotsim("fit", sales, "--csv", fitted)
            rates = pd.read_csv(fitted).groupby("product")["rate"].sum()
            if not np.allclose(rates, units * 365 / DAYS):
                raise SystemExit("the fitted rates are not those of the export")
            timed(f"fit: 1,000,000 rows, {case}", large, 15)
            report(
                "  its memory", f"{large.megabytes:,.0f} MB", "under 1 GB", large.megabytes < 1000
            )
        ratio = large.processor_seconds / small.processor_seconds
        report("fit: 10 times the rows", f"{ratio:.1f} times as long", "at most 12", ratio <= 12)
        shop.write_text(SHOP)
        plan = lotsim("solve", shop, "--cases", fitted, "--xlsx", Path(name, "plan.xlsx"), "--json")
        if sum(bool(case["result"]) for case in json.loads(plan.output)["cases"]) != PRODUCTS:
            raise SystemExit("some products have no policy")
        timed("solve --cases --xlsx: 1,000 products", plan, 30)


if __name__ == "__main__":
    main()
