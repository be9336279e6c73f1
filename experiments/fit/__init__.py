"""A record of sales, turned into the demand of each buyer and each product."""

from .command import fit
from .result import BuyerFit, Fit, ProductFit

__all__ = ["BuyerFit", "Fit", "ProductFit", "fit"]
