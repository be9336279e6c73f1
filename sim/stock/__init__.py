"""The stock between events: what flows in, minus demand, minus decay. Start at `stock.py`."""
