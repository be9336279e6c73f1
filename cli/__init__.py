"""The `lotsim` command: parse, call, print."""

from .commands import app

__all__ = ["main"]


def main() -> None:
    """Run the command line, and exit with its status."""
    app(prog_name="lotsim")
