"""The names of `lotsim.sales`, for programs that import them from here."""

from ..sales import EVERYONE, Period, Sales, SalesFile, columns_sentence, read_sales

__all__ = ["EVERYONE", "Period", "Sales", "SalesFile", "columns_sentence", "read_sales"]
