"""Expands `~` and wildcards in the names of files, which the shells of Windows leave to the program.

Click would do that in every argument, and so in a query too.
"""

import glob

# Unlike those of Path, these functions raise nothing for a name that is too long, or for an unknown user.
from os.path import expanduser, lexists


def with_home(word: str) -> str:
    """Expand a leading `~`, unless a file has that very name."""
    return word if lexists(word) else expanduser(word)  # noqa: PTH111


def files_named(word: str) -> list[str]:
    """Return the file of this name, or else the files that match it as a pattern."""
    path = with_home(word)
    return [path] if lexists(path) else sorted(glob.glob(path, recursive=True))  # noqa: PTH207


def one_file(word: str) -> str:
    """Expand the value of an option that names one file to read, which a pattern does if it has one match."""
    matches = files_named(word)
    return matches[0] if len(matches) == 1 else with_home(word)
