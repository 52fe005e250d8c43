"""The names by which a user chooses a method."""

from typing import Literal

Engine = Literal["auto", "cliquewidth", "treewidth", "sat"]
