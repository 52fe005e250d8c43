"""The command line."""

from omqa.cli.commands import main

__all__ = ["main"]
