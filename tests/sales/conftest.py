from itertools import count

import pytest

from lotsim.sales import SalesFile, read_sales

NUMBERS = count()


@pytest.fixture(scope="session")
def read(tmp_path_factory):
    folder = tmp_path_factory.mktemp("sales")

    def read(content, by_product=False, **options):
        path = folder / f"{next(NUMBERS)}-sales.csv"
        path.write_bytes(content.encode() if isinstance(content, str) else content)
        return read_sales(SalesFile(file=path, **options), by_product)

    return read
