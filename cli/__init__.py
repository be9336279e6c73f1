"""The `lotsim` command: parse, call, print."""

import logging

from .commands import app

__all__ = ["main"]


def main() -> None:
    """Run the command line, and exit with its status."""
    logging.disable()  # else Dask logs a traceback for each lost connection that we then report
    app(prog_name="lotsim")
