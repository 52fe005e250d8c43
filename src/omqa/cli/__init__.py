"""The command line. Its modules import what needs NumPy or Polars only when a command runs."""

import atexit
import gc
import os
import sys

from omqa.cli import interrupts

__all__ = ["main"]


def main() -> None:
    """Takes over the process."""
    interrupts.hold()
    gc.set_threshold(200_000)  # imports make no garbage; types are many small sets, and few are in a cycle
    from omqa.cli import libraries

    libraries.configure()
    codes: list[int] = []
    atexit.register(_leave, codes)  # before any library registers, and so called after them all
    from omqa.cli.commands import app

    try:
        app(prog_name="omqa")
    except SystemExit as end:
        codes += [int(end.code)] if isinstance(end.code, int) else []
        raise


def _leave(codes: list[int]) -> None:
    """Without freeing every object first, which takes longer than a small query."""
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    except (OSError, ValueError, AttributeError):  # Python's own exit deals with a stream that is broken or closed
        return
    if codes:
        os._exit(codes[0])
