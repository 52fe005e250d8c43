import tempfile
import warnings
from pathlib import Path

import omqa
from omqa.logic.terms import local_name

ENGINES = ("auto", "cliquewidth", "treewidth", "sat")


def names(result):
    """The rows by local names, as 'a' or 'a b'."""
    return {" ".join(v if isinstance(v, omqa.Literal) else local_name(v or "-") for v in row) for row in result}


def answers(files, query, engine="auto"):
    """The set of rows, or 'inconsistent'. `files` has texts by file name."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "no axiom or fact mentions")
        for name, text in files.items():
            (Path(folder) / name).write_text(text, encoding="utf-8")
        try:
            result = omqa.load(*(Path(folder) / name for name in files)).query(query, engine=engine)
        except omqa.InconsistentError:
            return "inconsistent"
    assert result.complete
    assert len(result) == len(set(result))
    return {tuple(row) for row in result}
