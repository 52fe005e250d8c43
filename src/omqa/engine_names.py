"""The names by which a user chooses a method. The command line reads them before it loads anything else."""

from typing import Literal

Engine = Literal["auto", "tableau", "cliquewidth", "treewidth", "sat"]
