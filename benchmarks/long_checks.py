"""Checks with chance that take too long for the test suite."""

from pathlib import Path
from tempfile import TemporaryDirectory

import library_page
from problems import one_shop

import lotsim


def the_library_and_its_page() -> None:
    for name in library_page.NAMES:
        library_page.assert_agrees(name, library_page.checked(name))
    assert library_page.PAGE.read_text("utf-8") == library_page.page()


def a_floor_is_met_on_a_replayed_record() -> None:
    rows = [f"2025-{month:02},{500 + 400 * (month % 5)}" for month in range(1, 13)]
    with TemporaryDirectory() as folder:
        (file := Path(folder) / "sales.csv").write_text("\n".join(["month,units", *rows]))
        shop = one_shop({"kind": "history", "file": str(file)}, 0.04, 400, 2)
        result = lotsim.optimize(shop, fill_rate=0.98, horizon=10, replications=6)
    assert 0.98 <= result.best.fill_rate.low < 0.985


if __name__ == "__main__":
    for check in the_library_and_its_page, a_floor_is_met_on_a_replayed_record:
        check()
        print(f"{check.__name__}: holds", flush=True)
