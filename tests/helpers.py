import tempfile
import warnings
from contextlib import contextmanager
from pathlib import Path

import omqa
from omqa.logic.terms import local_name
from omqa.policy import StateBudget, policy, using
from omqa.reasoner.reasoner import Notes
from omqa.report import Report
from omqa.services.questions import parse_query

ENGINES = ("auto", "cliquewidth", "treewidth", "sat", "split", "tight", "summary")
# On small inputs auto starts with the tableau on all the facts. The last starts with an abstraction, as auto does on
# large ones. The two before it start with the state sets, and have budgets so small that small inputs have a core,
# parts, and cliques to relax.
_WIDE = {"tableau_first": False, "vectorised_arcs": 0, "dense_degree": 2}
POLICIES = {
    "split": _WIDE | {"state_budgets": (StateBudget(2, 50_000, 3), *policy().state_budgets[1:])},
    "tight": _WIDE | {"state_budgets": (StateBudget(4, 500, 3), *policy().state_budgets[1:])},
    "summary": {"abstraction_from": 0, "tableau_facts": 10**8, "abstraction_gain": 0, "cheap_facts": 0.2},
}
POLICIES["split"] |= {"generous_contexts": 2}
POLICIES["tight"] |= {"part_states": 2, "guess_from": 0, "shared_colours_from": 0}


def state_sets_first():
    return using(tableau_first=False)


@contextmanager
def cramped(engine):
    with using(**POLICIES.get(engine, {})):
        yield "auto" if engine in POLICIES else engine


def route(kb, query, engine="auto"):
    """The rows of a query in the rule syntax by local names, and the report of the steps that it took."""
    workspace, notes = kb._workspace, Notes(engine, Report(True))
    rows = workspace.reasoner.rows(parse_query(workspace, query, None), notes)
    assert not notes.reasons
    return {" ".join(map(local_name, row[1:])) for row in rows.iter_rows()}, notes.report


def figures(report):
    """The figures of each step of a report, by its name."""
    return {line.name: line.figures for line in report.lines}


def names(result):
    """The rows by local names, as 'a' or 'a b'."""
    return {" ".join(v if isinstance(v, omqa.Literal) else local_name(v or "-") for v in row) for row in result}


def answers(files, query, engine="auto"):
    """The set of rows, or 'inconsistent'. `files` has texts by file name."""
    with tempfile.TemporaryDirectory() as folder, warnings.catch_warnings(), cramped(engine) as engine:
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


def cell_values(kb, name="v"):
    """The literals of a property in the order of their subjects, each with the local name of its datatype."""
    rows = kb.query(f"q(?x, ?v) :- {name}(?x, ?v)")
    return [f"{value} {value.datatype.partition('#')[2]}" if value.datatype else str(value) for _, value in rows]
