"""Sales files, as people save them, read into units sold period by period."""

from .options import EVERYONE, Period, SalesFile
from .series import Sales, columns_sentence, read_sales

__all__ = ["EVERYONE", "Period", "Sales", "SalesFile", "columns_sentence", "read_sales"]
