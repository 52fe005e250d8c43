import tempfile
import warnings
from contextlib import ExitStack, contextmanager
from pathlib import Path
from unittest.mock import patch

import omqa
from omqa.engines.abstraction import refinement
from omqa.engines.width import cliquewidth
from omqa.engines.width import solver as state_set_solver
from omqa.engines.width.decompositions import density, orders
from omqa.engines.width.sat import parts
from omqa.engines.width.state_sets.passes import Budget
from omqa.logic.terms import local_name
from omqa.reasoner import by_tableau

ENGINES = ("auto", "cliquewidth", "treewidth", "sat", "split", "tight", "summary")
# On small inputs auto starts with the tableau on all the facts. The last starts with a summary, as auto does on large
# ones. The two before it start with the state sets, and have budgets so small that small inputs have a core, parts, and
# cliques to relax.
CRAMPED = {"split": (Budget(2, 50_000, 3), 100), "tight": (Budget(4, 500, 3), 2)}


def state_sets_first():
    return patch.object(by_tableau.ByTableau, "goes_first", lambda *_: False)


@contextmanager
def cramped(engine):
    budget, states = CRAMPED.get(engine, (None, None))
    with ExitStack() as stack:
        if budget:
            stack.enter_context(patch.object(cliquewidth, "BUDGETS", (budget, *cliquewidth.BUDGETS[1:])))
            stack.enter_context(patch.object(parts, "_STATES", states))
            stack.enter_context(patch.object(state_set_solver, "_MANY_CONSTANTS", 0 if engine == "tight" else 2000))
            stack.enter_context(state_sets_first())
            stack.enter_context(patch.object(orders, "_MANY_ARCS", 0))
            stack.enter_context(patch.object(density, "_DENSE_DEGREE", 2))
        if engine == "summary":
            stack.enter_context(patch.object(by_tableau, "FEW_FACTS", 0))
            stack.enter_context(patch.object(by_tableau.ByTableau, "_room", lambda *_: 10**6))
            stack.enter_context(patch.multiple(refinement, _WORTHWHILE=0, _CHEAP=0.2))
        yield "auto" if budget or engine == "summary" else engine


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
