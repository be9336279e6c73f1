"""Where the program starts."""

import gc
import logging
import os
import sys
from glob import glob

from .commands import app


def main() -> None:
    """Run the command line, and exit with its status."""
    gc.set_threshold(50_000)  # an audit builds thousands of worlds, and took 12% of its time here
    logging.disable()  # else Dask logs a traceback for each lost connection that we then report
    # Given the words, Click does not expand each `*` itself, as on Windows it would.
    app([name for word in sys.argv[1:] for name in _expanded(word)], prog_name="lotsim")


def _expanded(word: str) -> list[str]:
    """Windows shells leave `*.toml` to the program. Any other `*`, as in `--buyer *`, stays."""
    is_pattern = os.name == "nt" and word.lower().endswith((".toml", ".json"))
    return (is_pattern and sorted(glob(word))) or [word]
