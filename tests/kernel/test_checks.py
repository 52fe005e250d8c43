"""The kernel refuses each array and number that is out of range, since compiled it does not check its indices."""

import numpy as np
import pytest

import omqa
from omqa.engines.tableau import encoding
from omqa.kernel import codes, folds
from omqa.kernel.arrays import SparseTable
from omqa.kernel.checks import KernelError
from omqa.kernel.messages import Messages
from omqa.kernel.rules import RuleTables
from omqa.kernel.search import ModelSearch
from omqa.kernel.types import TypeStore
from omqa.normalize.counting_form import CountingForm
from omqa.policy import policy

TEXT = """
A SubClassOf (r some B) and (r max 2 C) and (s value b) and (D or {a})
B SubClassOf inverse r only D
A SubClassOf t Self
DisjointProperties r, s
A HasKey r
A(a)\nr(a, b)
"""
FAR = 10**6


def ints(*values):
    return np.array(values, np.intc).data


@pytest.fixture
def operands(monkeypatch):
    """What the encoding of an ontology with every kind of rule hands to `RuleTables`, and the number of constants."""
    clausal, calls = omqa.load(text=TEXT)._workspace.reasoner.clausal, []
    monkeypatch.setattr(encoding, "RuleTables", lambda *arguments: calls.append(arguments))
    encoding.Encoding(CountingForm(clausal.axioms), clausal.database, None)
    with_edge_objects = CountingForm(clausal.axioms)
    with_edge_objects.needs_edge_objects = True
    encoding.Encoding(with_edge_objects, clausal.database, None)
    calls[1][2]["excluded"] = calls[0][2]["excluded"]
    return calls[1], clausal.database.size


@pytest.mark.parametrize("wrong", [-FAR, FAR])
def test_each_index_in_the_rules_is_checked(operands, wrong):
    (anything, individual, tables, columns), constants = operands

    def refused(tables, columns):
        with pytest.raises(KernelError):
            ModelSearch(RuleTables(anything, individual, tables, columns), constants, 0, policy())

    ModelSearch(RuleTables(anything, individual, tables, columns), constants, 0, policy())
    indices = dict.fromkeys(["clause_index", "arc_index"], ("key", "item"))
    indices |= dict.fromkeys(["super_roles", "excluded"], ("key",))
    for name, table in tables.items():
        for part in indices.get(name, ("item",)):
            arrays = {column: np.array(getattr(table, column)) for column in ("start", "key", "item")}
            arrays[part][-1] = wrong
            refused(tables | {name: SparseTable(*(array.data for array in arrays.values()))}, columns)
    for name, column in columns.items():
        for kind in (codes.HAS_VALUE, codes.NOMINAL, codes.KEY):
            changed = np.where(np.asarray(columns["kind"]) == kind, wrong, column).astype(np.intc)
            refused(tables, columns | {name: changed.data})


@pytest.mark.parametrize("start", [(), (1, 2), (0, 3), (0, 1), (0, 3, 2)])
def test_the_offsets_of_a_table_are_checked(start):
    with pytest.raises(KernelError):
        SparseTable(ints(*start), ints(1, 2), ints(1, 2))


@pytest.mark.parametrize(
    "call",
    [
        lambda k: k.state_facts(ints(-1), ints(1), ints(codes.ATOM)),
        lambda k: k.state_facts(ints(FAR), ints(1), ints(codes.ATOM)),
        lambda k: k.state_facts(ints(0), ints(FAR), ints(codes.ATOM)),
        lambda k: k.state_facts(ints(0), ints(-FAR), ints(codes.ATOM)),
        lambda k: k.state_facts(ints(0), ints(FAR), ints(1)),
        lambda k: k.state_facts(ints(0), ints(0), ints(FAR)),
        lambda k: k.state_facts(ints(0), ints(FAR), ints(codes.BLOCKS)),
        lambda k: k.state_facts(ints(0), ints(FAR), ints(codes.STATE)),
        lambda k: k.state_facts(ints(0, 1), ints(1), ints(codes.ATOM)),
        lambda k: k.begin(0, ints(FAR), ints(1), ints(-1)),
        lambda k: k.begin(0, ints(0), ints(-FAR), ints(-1)),
        lambda k: k.begin(0, ints(0), ints(1), ints(1)),
        lambda k: k.begin(0, ints(0), ints(), ints()),
        lambda k: k.assume(0, 1),
        lambda k: (k.begin(0, ints(), ints(), ints()), k.assume(-1, 1)),
        lambda k: (k.begin(0, ints(), ints(), ints()), k.assume(0, 1), k.retract(0)),
        lambda k: k.adopt(None, ints()),
        lambda k: k.first_entry(0),
        lambda k: k.finish(),
        lambda k: k.conflict_nodes(),
        lambda k: k.rests_on_own_level(-1),
        lambda k: k.having(ints(-1), ints(1)),
        lambda k: k.having(ints(0), ints()),
        lambda k: k.reorder_agenda(ints(0)),
    ],
)
def test_the_search_checks_its_arguments(operands, call):
    arguments, constants = operands
    with pytest.raises(KernelError):
        call(ModelSearch(RuleTables(*arguments), constants, 0, policy()))


@pytest.mark.parametrize(
    "call",
    [
        lambda types: types.numbered(ints(0, 1), ints(2)),
        lambda types: types.numbered(ints(0, 2), ints(1)),
        lambda types: types.projected(ints(1), ints(1, 1)),
        lambda types: types.projected(ints(0), ints(1)),
        lambda types: types.learn(ints(0), ints(1)),
        lambda types: Messages(types, ints(1), ()),
        lambda types: Messages(types, ints(0), [(0, ints(0), ints(1))]),
        lambda types: Messages(types, ints(0), [(0, ints(-1), ints(0))]),
        lambda types: Messages(types, ints(0), ()).activate(ints(1)),
        lambda types: Messages(types, ints(0), ()).deliver(ints(0), ints()),
        lambda types: Messages(types, ints(0), ()).deliver(ints(0), ints(1)),
        lambda _: folds.mark_above(ints(0), ints(3), np.zeros(3, np.uint8).data),
        lambda _: folds.upward(ints(0), ints(1), ints(), ints(0, 0, 0), None),
        lambda _: folds.downward(ints(0), ints(1), ints(0), ints(0, 0, 0), np.zeros(2, np.uint8).data, {}, None),
        lambda _: folds.absorb(ints(0), ints(-1), ints(0), ints(0, 0), ints(0), None, None),
    ],
)
def test_the_other_loops_check_their_arguments(call):
    by_atom, by_clause = SparseTable(ints(0, 0, 0), ints(), ints()), SparseTable(ints(0), ints(), ints())
    with pytest.raises(KernelError):
        call(TypeStore(1, by_atom, by_clause, ints(), by_atom))
