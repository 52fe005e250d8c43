"""The command line. Its modules import what needs NumPy or Polars only when a command runs."""

import atexit
import gc
import os
import sys

from omqa.cli import interrupts

__all__ = ["main"]


def main() -> None:
    """Run the command, as the owner of the process: this sets signal handlers, allocators and the way it exits."""
    interrupts.hold()
    _reserve_closed_streams()
    gc.set_threshold(200_000)  # imports make no garbage; types are many small sets, and few are in a cycle
    from omqa.cli import libraries

    libraries.configure()
    codes: list[int] = []
    atexit.register(_leave, codes)  # before any library registers, and so called after them all
    from omqa.cli.commands import app

    try:
        app(prog_name="omqa", windows_expand_args=False)  # see omqa.cli.paths
    except SystemExit as end:
        codes += [int(end.code)] if isinstance(end.code, int) else []
        raise


def _reserve_closed_streams() -> None:
    """Give each closed standard stream its descriptor again, which the next file to be opened would otherwise get.

    Standard input and output are opened the wrong way round, so that using them is still an error.
    """
    for name, flags, mode in (("stdin", os.O_WRONLY, "r"), ("stdout", os.O_RDONLY, "w"), ("stderr", os.O_WRONLY, "w")):
        if getattr(sys, name) is None:
            descriptor = os.open(os.devnull, flags)  # the lowest that is free
            os.set_inheritable(descriptor, True)
            setattr(sys, name, os.fdopen(descriptor, mode, encoding="utf-8"))


def _leave(codes: list[int]) -> None:
    """Exit without freeing every object first, which takes longer than a small query."""
    try:
        sys.stdout.flush()
        sys.stderr.flush()
    except (OSError, ValueError, AttributeError):  # Python's own exit deals with a stream that is broken or closed
        return
    if codes:
        os._exit(codes[0])
